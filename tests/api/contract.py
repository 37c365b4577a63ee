"""openapi.yaml, and a caller that holds every reply to it."""

import json
import re
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

import jsonschema_rs
import yaml

from tests.needs import PROJECT

DOCUMENT = yaml.load((PROJECT / "openapi.yaml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@dataclass(frozen=True)
class Operation:
    method: str
    path: str

    @property
    def definition(self):
        return DOCUMENT["paths"][self.path][self.method.lower()]

    @property
    def name(self):
        return self.definition["operationId"]

    @property
    def collection(self):
        return self.path.removeprefix("/v1").split("/")[1]

    @property
    def query(self):
        """What the route needs in order to answer for the jobs of `tests.api.study`."""
        needed = {"get_fit_contrasts": {"compare": "population"}, "get_fit_stan": {"population": "=1+1"}}
        return needed.get(self.name, {})

    def filled(self, **values):
        return self.path.format_map({"id": "x", "user": "ecologist", "name": "x", "kind": "fruits", **values})


OPERATIONS = [
    Operation(method.upper(), path)
    for path, item in DOCUMENT["paths"].items()
    for method in item
    if method != "parameters"
]


def operation_of(method, url):
    path = urlsplit(url).path
    found = (each for each in OPERATIONS if re.fullmatch(re.sub(r"{\w+}", "[^/]+", each.path), path))
    return next((each for each in found if each.method == method), None)


def check_reply(reply):
    """The status, the media type and a JSON body are all as openapi.yaml says."""
    if not (operation := operation_of(reply.request.method, reply.url)):
        return
    documented = operation.definition["responses"]
    assert str(reply.status_code) in documented, f"{operation} answered {reply.status_code}: {reply.text[:500]}"
    media_type = reply.headers.get("Content-Type", "").partition(";")[0]
    assert media_type in _content(operation, reply.status_code), (operation, media_type)
    if media_type.endswith("json"):
        _validator(operation, reply.status_code, media_type).validate(json.loads(reply.content, parse_constant=_fail))


def _fail(constant):
    raise AssertionError(f"{constant} is not JSON")


def _content(operation, status):
    response = operation.definition["responses"][str(status)]
    if "$ref" in response:
        response = DOCUMENT["components"]["responses"][response["$ref"].rpartition("/")[2]]
    return response.get("content", {"": None})


@cache
def _validator(operation, status, media_type):
    schema = {**_content(operation, status)[media_type]["schema"], "components": DOCUMENT["components"]}
    return jsonschema_rs.Draft202012Validator(schema, validate_formats=True)


class Caller:
    """Plain HTTP, as another lab's pipeline speaks it: `api("GET", "/v1/fits", 200)` also checks the status."""

    def __init__(self, service, token):
        self.url, self.token, self.session = service.url, token, service.session(token)

    def __call__(self, method, path, status=None, **request):
        reply = self.session.request(method, self.url + path, timeout=300, allow_redirects=False, **request)
        assert status in (None, reply.status_code), f"{method} {path}: {reply.status_code} {reply.text[:1000]}"
        check_reply(reply)
        return reply

    def read(self, path, **params):
        return self("GET", path, 200, params=params).json()

    def upload(self, content, **params):
        return self("POST", "/v1/datasets", 201, data=content, params=params).json()

    def refused(self, method, path, status=422, **request):
        reply = self(method, path, status, **request)
        assert reply.headers["Content-Type"] == "application/problem+json"
        return reply.json()
