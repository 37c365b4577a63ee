"""The blueprint that every resource uses, and the OpenAPI document that its routes make."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import flask_smorest
from flask import Flask
from marshmallow import Schema, fields

from seedbank_service.api.context import LONGEST_KEY, users_turn
from seedbank_service.api.fields import OneOrMany, StrictSchema
from seedbank_service.api.parsing import StrictParser
from seedbank_service.api.schemas.common import ProblemSchema, TableSchema

VERSION = version("seedbank-service")
_DESCRIPTION = (
    "Upload counts from the field, fit Bayesian models of seed fates and plant demography, and get vital rates and "
    "projection matrices. Studies, fits, projections and simulations are jobs: submit one, then read it until it ends."
)
_PROBLEMS = {
    400: "The request could not be read.",
    401: "The token is missing, unknown or revoked.",
    403: "Shared with you to read; only its owner can do this.",
    404: "It does not exist, or is not yours to see.",
    408: "The body stopped arriving.",
    409: "Not now: the job has no results, or something still uses it.",
    413: "The body is too large, or your storage is full.",
    414: "The URL is over about 8,000 characters. The web server refuses it, in HTML.",
    422: "The data or options cannot be used. `errors` says where.",
    429: "You have too many jobs queued or running, or too many analyses under way.",
    503: "The service cannot do this just now. Try again shortly.",
    507: "The server's disk is full. Nothing was stored.",
}
_IDEMPOTENCY_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "description": "Any text of your choice. Repeating a request under one key gives back what the first one made.",
    "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
}
LOCATION = {"Location": {"description": "Where to read it.", "schema": {"type": "string"}}}
TEXT = {"type": "string"}
View = Callable[..., Any]


class NoParametersSchema(StrictSchema):
    pass


class Blueprint(flask_smorest.Blueprint):
    """Names each operation, documents its refusals, and refuses query parameters that it does not take."""

    ARGUMENTS_PARSER = StrictParser()

    def operation(
        self,
        method: str,
        rule: str,
        *,
        name: str = "",
        problems: tuple[int, ...] = (),
        public: bool = False,
        costly: bool = False,
    ) -> Callable[[View], View]:
        """A user's `costly` requests, which can take the web process seconds, run one at a time."""
        statuses = {414, 422, *problems, *(() if public else (401, 503)), *((404,) if "<" in rule else ())}
        statuses |= ({429} if costly else set()) | ({408} if 400 in problems else set())

        def register(view: View) -> View:
            operation_id = name or view.__name__
            if costly:
                view = users_turn()(view)
            if not _takes_query(view):
                view = self.ARGUMENTS_PARSER.use_kwargs(NoParametersSchema, location="query")(view)
            for status in sorted(statuses):
                view = self.alt_response(status, f"Problem{status}")(view)
            view = self.doc(operationId=operation_id, **({"security": []} if public else {}))(view)
            vars(view)["is_public"] = public
            self.add_url_rule(rule, operation_id, view, methods=[method])
            return view

        return register

    @staticmethod
    def idempotent(view: View) -> View:
        """Documents the Idempotency-Key header, beside the parameters of the `arguments` below it."""
        view._apidoc["arguments"]["parameters"].append(_IDEMPOTENCY_KEY)  # type: ignore[attr-defined]
        return view

    def table_response(self, schema: type[Schema] = TableSchema) -> Callable[[View], View]:
        as_json = self.response(200, schema, description="A table, as JSON or as CSV.")
        as_csv = self.alt_response(200, schema=TEXT, content_type="text/csv", description="A table, as JSON or as CSV.")
        return lambda view: as_json(as_csv(view))


def _takes_query(view: View) -> bool:
    parameters = getattr(view, "_apidoc", {}).get("arguments", {}).get("parameters", [])
    return any(parameter["in"] == "query" for parameter in parameters)


class Api(flask_smorest.Api):
    DEFAULT_ERROR_RESPONSE_NAME = None

    def __init__(self, app: Flask) -> None:
        about = {"title": "Seedbank", "version": VERSION, "info": {"description": _DESCRIPTION}}
        super().__init__(app, spec_kwargs={**about, "openapi_version": "3.1.0", "security": [{"token": []}]})
        self.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
        self.ma_plugin.converter.add_attribute_function(_lone_value_allowed)
        for status, description in _PROBLEMS.items():
            media_type, schema = ("text/html", TEXT) if status == 414 else ("application/problem+json", ProblemSchema)
            content = {media_type: {"schema": schema}}
            self.spec.components.response(f"Problem{status}", {"description": description, "content": content})


def _lone_value_allowed(_converter: Any, field: fields.Field, ret: dict[str, object]) -> dict[str, object]:
    if not isinstance(field, OneOrMany):
        return {}
    as_list = {key: ret.pop(key) for key in ("type", "items", "minItems", "maxItems") if key in ret}
    return {"anyOf": [as_list, as_list["items"]]}
