"""Retries, tokens and errors, against a scripted server on loopback that can fail on cue."""

import json
import threading
import time
import warnings
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

import seedbank_client as sdk
from seedbank_client import Client, credentials, transport
from tests.client.lines import Line

HANG_UP = object()


def job(status, **fields):
    return 200, {"id": "j1", "status": status, "progress": 0.5, "warnings": [], "error": None, **fields}


class Scripted(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append((self.command, self.path, self.headers, body))
        step = self.server.script.pop(0) if len(self.server.script) > 1 else self.server.script[0]
        if step is HANG_UP:
            return
        status, reply = step
        self.send_response(status)
        if "retry_after" in reply:
            self.send_header("Retry-After", reply["retry_after"])
        self.send_header("Content-Type", "application/problem+json" if "detail" in reply else "application/json")
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    do_GET = do_POST = do_DELETE = answer

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as running:
        running.seen, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def scripted(server, *steps, **options):
    server.script = list(steps)
    return Client(server.url, "secret", **options)


def test_a_post_is_repeated_under_one_idempotency_key(server):
    client = scripted(server, HANG_UP, (503, {}), job("queued"), retry_seconds=600)
    client.fit("seed_bank", "d1")
    client.fit("seed_bank", "d1")
    keys = [headers["Idempotency-Key"] for _, _, headers, _ in server.seen]
    assert len(keys) == 4 and keys[0] == keys[1] == keys[2] != keys[3]


def test_the_pauses_between_tries_grow_to_a_bound(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(transport, "time", SimpleNamespace(monotonic=time.monotonic, sleep=pauses.append))
    scripted(server, *[(503, {})] * 10, job("queued"), retry_seconds=600).fit("seed_bank", "d1")
    assert len(pauses) == 10 and pauses[:6] == sorted(pauses[:6])
    assert pauses[0] <= 0.1 and all(1 < pause < 4 for pause in pauses[5:])


@pytest.mark.parametrize(
    ("status", "error"),
    [(401, sdk.AuthenticationError), (409, sdk.Conflict), (429, sdk.LimitExceeded), (507, sdk.ServerError)],
)
def test_a_refusal_is_typed_and_not_repeated(server, status, error):
    with pytest.raises(error, match="Do this instead"):
        scripted(server, (status, {"detail": "Do this instead."})).fit("seed_bank", "d1")
    assert len(server.seen) == 1


def test_a_busy_service_is_given_the_time_it_asks_for_and_a_full_queue_is_told_at_once(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(transport, "time", SimpleNamespace(monotonic=time.monotonic, sleep=pauses.append))
    busy, full = ((429, {"detail": "Wait.", "retry_after": seconds}) for seconds in (2, 30))
    assert scripted(server, busy, busy, (200, {"matrices": []})).analyse_matrices([[1]]) == {"matrices": []}
    assert len(pauses) == 2 and min(pauses) >= 2
    for step, patience in [(full, 600), (busy, 0)]:
        with pytest.raises(sdk.LimitExceeded) as caught:
            scripted(server, step, retry_seconds=patience).fit("seed_bank", "d1")
        assert (caught.value.retry_after, len(pauses)) == (step[1]["retry_after"], 2)


def test_an_upload_outlasts_the_connect_timeout_and_shows_its_progress(server, monkeypatch, capsys):
    # More than the sockets' buffers hold, so the client must wait for the line.
    content = bytes(12 * 2**20)
    monkeypatch.setattr(transport, "CONNECT_SECONDS", 0.2)
    server.script = [(200, {"status": "ok"}), HANG_UP, (201, {"id": "d1"})]
    with Line(server.server_port, stall_seconds=0.6) as line:
        assert Client(f"http://127.0.0.1:{line.port}", "secret").upload(content, progress=True).id == "d1"
    assert [body == content for method, _, _, body in server.seen if method == "POST"] == [True, True]
    assert "Uploading: 100%" in capsys.readouterr().err


def test_an_errors_message_names_each_row_and_column(server):
    faults = [{"row": row, "column": "intact", "message": "Too many."} for row in range(2, 30)]
    with pytest.raises(sdk.InvalidInput) as caught:
        scripted(server, (422, {"detail": "Mend these.", "errors": faults})).upload(b"x")
    assert "row 2, intact: Too many." in str(caught.value) and "8 more" in str(caught.value)
    assert caught.value.errors == faults


def test_a_redirect_is_not_followed(server):
    with pytest.raises(sdk.ApiError, match="points to /elsewhere"):
        scripted(server, (301, {})).fit("seed_bank", "d1")
    assert len(server.seen) == 1


def test_a_delete_whose_reply_was_lost_succeeds(server):
    fit = scripted(server, job("failed"), HANG_UP, (404, {"detail": "No such fit."})).get_fit("j1")
    fit.delete()
    with pytest.raises(sdk.NotFound):
        fit.delete()


def test_wait_rides_out_an_outage_longer_than_other_calls_would(server):
    client = scripted(server, job("queued"), HANG_UP, (408, {}), (502, {}), job("succeeded"), retry_seconds=0)
    assert client.get_fit("j1").wait().status == "succeeded"


@pytest.mark.parametrize("then", [job("running"), HANG_UP])
def test_wait_times_out_whether_or_not_the_service_answers(server, then):
    fit = scripted(server, job("running"), then).get_fit("j1")
    started = time.monotonic()
    with pytest.raises(sdk.WaitTimeout, match=r"still running \(50% done\)") as caught:
        fit.wait(timeout=0.2)
    assert time.monotonic() - started >= 0.2 and caught.value.job is fit


@pytest.mark.parametrize(
    ("state", "shown"),
    [(job("running"), "running  50%"), (job("queued", queue_position=3), "queued, number 3 in line")],
)
def test_wait_shows_progress_when_asked(server, capsys, state, shown):
    fit = scripted(server, state).get_fit("j1")
    with pytest.raises(TimeoutError):
        fit.wait(timeout=0.8, progress=True)
    assert f"Fit j1 {shown}" in capsys.readouterr().err


def test_a_failed_job_raises_its_own_error(server):
    with pytest.raises(sdk.JobFailed, match="Fit j1 failed: Out of memory"):
        scripted(server, job("failed", error="Out of memory.")).get_fit("j1").wait()


def test_a_doubtful_fit_warns_once_at_the_callers_line_even_without_wait(server):
    doubtful = job("succeeded", diagnostics={"converged": False}, failures=[{"population": "BG", "error": "Killed"}])
    fit = scripted(server, doubtful, (200, {"columns": [], "rows": []})).get_fit("j1")
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fit.vital_rates()
        fit.wait()
    assert [warning.message.code for warning in raised] == ["partly_failed", "not_converged"]
    assert {(warning.category, warning.filename) for warning in raised} == {(sdk.UnreliableResultWarning, __file__)}
    assert "BG (Killed)" in str(raised[0].message) and "not converged" in repr(fit)


def test_values_from_r_and_numpy_are_sent_as_the_service_takes_them(server):
    client = scripted(server, job("queued"))
    client.fit("seed_bank", "d1", 7.0, seed=np.int64(4), sampler=[], prior_from=client.get_fit("j1"), pooling=None)
    assert json.loads(server.seen[-1][3]) == {
        "model": "seed_bank",
        "datasets": ["d1"],
        "populations": ["7"],
        "options": {"prior_from": "j1"},
        "sampler": {"seed": 4},
    }
    client.upload("a,b\n1,2", seeds=100.0, cumulative=True)
    assert server.seen[-1][1] == "/v1/datasets?seeds=100&cumulative=true"


def test_an_absent_service_is_named_with_the_remedy(server):
    with pytest.raises(sdk.ServiceUnreachable, match=f"{server.url}.*seedbank-service serve"):
        scripted(server, HANG_UP, retry_seconds=0.1).datasets()


def test_the_local_token_is_used_on_loopback_only(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("local\n")
    monkeypatch.setenv("SEEDBANK_HOME", str(tmp_path))
    monkeypatch.delenv("SEEDBANK_TOKEN", raising=False)
    for url in ("http://127.0.0.1:8000", "http://localhost:1", "http://[::1]:8000"):
        assert credentials.find_token(None, url) == "local"
    for url in ("https://seeds.invalid", "http://localhost.invalid", "http://127.0.0.1.invalid"):
        with pytest.raises(sdk.AuthenticationError, match="token create"):
            credentials.find_token(None, url)
    with pytest.raises(sdk.SeedbankError, match="must look like"):
        credentials.service_url("http://seeds.invalid\\@127.0.0.1")
