"""Seeded schemathesis: no 500, and no reply outside openapi.yaml."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.api.contract import DOCUMENT, OPERATIONS, Caller
from tests.api.study import BURIAL, COLLECTIONS

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
# FUZZ_DEPTH=10 tries ten times as many requests, and other ones.
DEPTH = int(os.environ.get("FUZZ_DEPTH", "1"))


@pytest.fixture(scope="module")
def schema():
    """Without its security, or most bad requests would only lack a token, and get no further."""
    return schemathesis.openapi.from_dict(DOCUMENT | {"security": []})


@pytest.fixture(scope="module")
def reader(service, study):
    """Can read the study, so that requests get past the lookup of an id, and cannot delete it."""
    token = service.new_user("fuzzer")
    for item in (*map(study.item, COLLECTIONS), study.above, study.rival):
        item.share("fuzzer")
    return Caller(service, token)


def aim_at_study(case, study, turn):
    """Random ids name nothing, so two requests in three get real ones. A report is too slow to draw each time."""
    item = study.item(case.path.split("/")[2]) if "{id}" in case.path else None
    if turn % 3 == 2 or case.path.endswith(("/report", "/archive")):
        return
    if item:
        case.path_parameters["id"] = item.id
    if case.path == "/v1/datasets" and case.media_type == "application/octet-stream":
        case.body = BURIAL
    if isinstance(case.body, dict):
        other = study.rival if case.path == "/v1/comparisons" else study.above
        real = {"datasets": [study.bags.id], "fits": [study.bank.id, other.id], "populations": ["=1+1"]}
        case.body = case.body | {name: ids for name, ids in real.items() if name in case.body}


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.name)
def test_no_request_gets_a_reply_outside_the_document(schema, study, reader, operation):
    fuzzed, statuses = schema[operation.path][operation.method], []
    has_body = "requestBody" in operation.definition

    @seed(DEPTH)
    @settings(
        max_examples=DEPTH * (18 if has_body else 3),
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(fuzzed.as_strategy(GenerationMode.POSITIVE) | fuzzed.as_strategy(GenerationMode.NEGATIVE))
    def send(case):
        aim_at_study(case, study, len(statuses))
        reply = case.call(reader.url, reader.session, headers=dict(reader.session.headers), timeout=300)
        statuses.append(reply.status_code)
        if reply.status_code == 202:  # it could sample for hours
            reader("DELETE", reply.headers["location"][0], 204)
        case.validate_response(reply, checks=CHECKS)

    send()
    assert statuses and 401 not in statuses
