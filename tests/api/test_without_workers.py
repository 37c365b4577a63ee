"""A service that only serves, so that a job stays queued for as long as a test needs."""

import socket
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
import requests

from seedbank_client import JobCancelled, LimitExceeded, WaitTimeout
from seedbank_service.settings import Settings
from tests.api.contract import OPERATIONS, Caller
from tests.api.limits import SIMPLE, bags
from tests.api.study import BURIAL, DESIGN
from tests.service import LiveService, eventually


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    with LiveService(
        tmp_path_factory.mktemp("idle"), workers=0, user_jobs=2, user_storage_mb=1, read_timeout_seconds=2
    ) as live:
        yield live


@pytest.fixture
def api(idle):
    return Caller(idle, idle.new_user())


@pytest.fixture
def fit(api):
    return {"model": "seed_bank", "datasets": [api.upload(BURIAL)["id"]]}


@pytest.mark.parametrize("collection", ["fits", "simulations"])
def test_a_job_is_accepted_has_no_results_yet_and_can_be_cancelled(api, fit, collection):
    reply = api("POST", f"/v1/{collection}", 202, json=fit if collection == "fits" else DESIGN)
    job, path = reply.json(), reply.headers["Location"]
    assert (job["status"], job["progress"], job["error"]) == ("queued", 0, None)
    assert job["queue_position"] >= 1
    assert api.read(path) == job and isinstance(job["provenance"]["seed"], int)
    for operation in OPERATIONS:
        is_result = operation.path.startswith(f"/v1/{collection}/{{id}}/") and "shares" not in operation.path
        if is_result and operation.method == "GET":
            assert "still queued" in api.refused("GET", operation.filled(id=job["id"]), 409)["detail"]
    assert [api("POST", f"{path}/cancel", 200).json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert "was cancelled" in api.refused("GET", f"{path}/report", 409)["detail"]
    assert [len(api.read(f"/v1/{collection}", status=each)["items"]) for each in ("queued", "cancelled")] == [0, 1]
    api("DELETE", path, 204)
    api.refused("GET", path, 404)


def test_a_long_fit_is_announced_when_it_is_submitted(api):
    request = {"model": "seed_bank", "datasets": [api.upload(bags(populations=30, ages=4, cohorts=5))["id"]]}

    def is_announced(**sampler):
        job = api("POST", "/v1/fits", 202, json=request | {"options": SIMPLE, "sampler": sampler}).json()
        api("DELETE", f"/v1/fits/{job['id']}", 204)
        return "long_job" in [warning["code"] for warning in job["warnings"]]

    assert is_announced(chains=8, warmup=20_000, draws=20_000) and not is_announced()


def test_an_unfinished_fit_cannot_be_projected(api, fit):
    id = api("POST", "/v1/fits", 202, json=fit).json()["id"]
    assert "still queued" in api.refused("POST", "/v1/projections", 409, json={"fits": [id]})["detail"]


def test_a_retry_gets_the_same_job_and_seed_even_at_the_limit_of_jobs(api, fit):
    keyed = {"headers": {"Idempotency-Key": "first"}}
    first = api("POST", "/v1/fits", 202, json=fit, **keyed).json()
    second = api("POST", "/v1/fits", 202, json=fit).json()
    assert "limit of 2 queued" in api.refused("POST", "/v1/fits", 429, json=fit)["detail"]
    assert api("POST", "/v1/fits", 202, json=dict(reversed(fit.items())), **keyed).json() == first != second
    assert "different request" in api.refused("POST", "/v1/fits", json=fit | {"name": "b"}, **keyed)["detail"]


def test_storage_is_limited_and_deleting_frees_it(idle):
    client, padded = idle.client(idle.new_user()), BURIAL + (b" " * 999 + b"\n") * 600
    first = client.upload(padded)
    with pytest.raises(LimitExceeded, match="storage limit of 1 MB"):
        client.upload(padded)
    first.delete()
    assert client.upload(padded).rows == 30


def test_wait_tells_a_timeout_from_a_cancellation(idle, api, fit):
    job = idle.client(api.token).fit(**fit)
    with pytest.raises(WaitTimeout, match="still queued"):
        job.wait(timeout=0)
    with pytest.raises(JobCancelled, match=job.id):
        job.cancel().wait()


def test_it_is_alive_but_not_ready(idle, api):
    assert api.read("/healthz")["status"] == "ok" and not idle.client().ready()
    assert "seedbank-service worker" in api.refused("GET", "/readyz", 503)["detail"]


def half_sent(service, text):
    address = urlsplit(service.url)
    connection = socket.create_connection((address.hostname, address.port), timeout=120)
    connection.sendall(text.encode())
    return connection


def head(api, route):
    return f"POST /v1/{route} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {api.token}\r\nContent-Length: 900\r\n\r\n"


def test_a_request_that_stalls_loses_its_thread_and_logs_no_error(idle, api):
    with half_sent(idle, head(api, "datasets") + "year") as in_body, half_sent(idle, "GET /healthz HT") as in_head:
        assert in_body.makefile("rb").readline().startswith(b"HTTP/1.1 408")
        assert in_head.recv(1) == b""
    assert [line for line in idle.log() if line["level"] == "error"] == []


def test_a_users_costly_requests_are_capped_and_hold_up_nobody_else(idle, api):
    """Each holds its turn for as long as its body keeps coming."""
    matrix = {"matrices": [[[0, 2], [0.5, 0.2]]]}
    held = [half_sent(idle, head(api, "matrix-analyses")) for _ in range(Settings.user_requests)]

    def refusal():
        for connection in held:
            connection.sendall(b" ")
        # An empty body is refused at once, unless it has to wait for its turn.
        with suppress(requests.Timeout):
            reply = api.session.post(f"{idle.url}/v1/matrix-analyses", timeout=0.5)
            return reply.status_code == 429 and [reply]

    (reply,) = eventually(refusal, "the cap to be reached")
    assert (reply.headers["Retry-After"], "SEEDBANK_USER_REQUESTS" in reply.text) == ("2", True)
    Caller(idle, idle.new_user())("POST", "/v1/matrix-analyses", 200, json=matrix)
    for connection in held:
        connection.close()
    eventually(lambda: api("POST", "/v1/matrix-analyses", json=matrix).ok, "the turns to be free again")


@pytest.mark.parametrize(
    "boxed",
    [{"model": ["seed_bank"]}, {"sampler": {"seed": [1]}}, {"options": {"priors": {"germination": {"mean": [0.3]}}}}],
)
def test_the_refusal_of_a_scalar_that_r_has_boxed_names_the_remedy(api, fit, boxed):
    assert "auto_unbox=TRUE, digits=NA" in api.refused("POST", "/v1/fits", json=fit | boxed)["detail"]
    assert "auto_unbox" not in api.refused("POST", "/v1/fits", json=fit | {"datasets": [1]})["detail"]
