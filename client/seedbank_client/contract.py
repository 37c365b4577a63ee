"""What a service says of itself in its OpenAPI document, so that no option or table is listed a second time here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from seedbank_client.errors import SeedbankError
from seedbank_client.values import Record

REQUESTS = {
    "upload": "/v1/datasets",
    "fit": "/v1/fits",
    "project": "/v1/projections",
    "study": "/v1/studies",
    "simulate": "/v1/simulations",
    "identifiability": "/v1/identifiability",
    "analyse_matrices": "/v1/matrix-analyses",
}


class Option(NamedTuple):
    """`group` is the object of the request that holds it, such as `options` or `sampler`. `help` gives the default."""

    group: str | None
    name: str
    values: str
    help: str


@dataclass(frozen=True)
class Contract:
    document: Record

    def tables(self, collection: str) -> list[str]:
        """The routes of one of its items that can answer in CSV."""
        prefix = f"/v1/{collection}/{{id}}/"
        return [
            path.removeprefix(prefix)
            for path, item in self.document["paths"].items()
            if path.startswith(prefix) and "format" in [each.get("name") for each in _parameters(item.get("get", {}))]
        ]

    def options(self, request: str) -> list[Option]:
        path = REQUESTS.get(request.replace("-", "_"))
        if path not in self.document["paths"]:
            known = (name for name, path in REQUESTS.items() if path in self.document["paths"])
            raise SeedbankError(f"{request!r} has no options. The choices are: {', '.join(known)}.")
        operation = self.document["paths"][path]["post"]
        if request == "upload":
            query = (each for each in _parameters(operation) if each.get("in") == "query")
            return [Option(None, each.name, self._values(each.schema), each.get("description", "")) for each in query]
        return list(self._members(operation["requestBody"]["content"]["application/json"]["schema"], None))

    def _members(self, schema: Record, group: str | None) -> Iterator[Option]:
        for name, member in self._resolved(schema)["properties"].items():
            member = self._resolved(member)
            if "properties" in member and group is None:
                yield from self._members(member, name)
            else:
                yield Option(group, name, self._values(member), member.get("description", ""))

    def _resolved(self, schema: Record) -> Record:
        if "$ref" in schema:
            return Record(self.document["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | schema)
        return Record(self._resolved(schema["allOf"][0]) | schema) if "allOf" in schema else schema

    def _values(self, schema: Record) -> str:
        """In words: the choices, or the type and its range."""
        schema = self._resolved(schema)
        kind = schema.get("type")
        if alternatives := schema.get("anyOf") or schema.get("oneOf"):
            return " or ".join(dict.fromkeys(map(self._values, alternatives)))
        if "enum" in schema:
            return ", ".join(str(choice) for choice in schema["enum"] if choice is not None)
        if kind == "array":
            return "a list"
        if kind == "object" or "additionalProperties" in schema:
            return "names with values"
        words = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text"}
        bounds = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to", "exclusiveMaximum": "below"}
        limits = (f"{word} {schema[key]:,}" for key, word in bounds.items() if abs(schema.get(key, 1e99)) < 1e15)
        return " ".join([words.get(str(kind), "any value"), *limits])


def _parameters(operation: Record) -> list[Record]:
    return operation.get("parameters", [])
