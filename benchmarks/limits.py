"""Each limit, at its value and just past it, under caps on memory and time: `python -m benchmarks.limits`. Linux."""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path

import psutil
import requests

from seedbank_service import limits
from seedbank_service.settings import Settings
from tests.api.contract import Caller
from tests.api.limits import LIMITS, Limit, bags, fit_request, names_limit, sheet_of_bytes
from tests.api.study import BURIAL
from tests.service import WEB, LiveService

MB = 2**20
MEMORY_CAP_MB = 2048
CPU_SECONDS_WITHIN, CPU_SECONDS_PAST = 60, 5
TASK_SECONDS = 300
# The default of 10 GB would measure the disk.
STORAGE_MB = 8
REFUSALS = (413, 422, 429)


@dataclass(frozen=True)
class Trial:
    """`cpu_seconds` and `peak_mb` are the web process's, but for a fit that is run to its end."""

    limit: str
    size: str
    outcome: int | str
    cpu_seconds: float
    peak_mb: int | None
    passed: bool


class Meter:
    """Caps the memory of the process that answers requests, and watches it while it answers one."""

    def __init__(self, service: LiveService) -> None:
        (self._web,) = (process for process in service.processes(WEB) if not process.children())
        self._web.rlimit(resource.RLIMIT_DATA, (MEMORY_CAP_MB * MB,) * 2)

    def within(self, name: str, size: int, send: Callable[[], requests.Response], status: int) -> Trial:
        reply, seconds, peak = self._watch(send)
        passed = reply.status_code == status and "limit" not in reply.json().get("detail", "")
        return Trial(name, f"{size:,}", reply.status_code, seconds, peak, passed and seconds <= CPU_SECONDS_WITHIN)

    def past(self, name: str, limit: int, send: Callable[[], requests.Response]) -> Trial:
        reply, seconds, peak = self._watch(send)
        passed = reply.status_code in REFUSALS and names_limit(reply, limit)
        return Trial(name, "past", reply.status_code, seconds, peak, passed and seconds <= CPU_SECONDS_PAST)

    def _watch(self, send: Callable[[], requests.Response]) -> tuple[requests.Response, float, int]:
        before, peak = self._cpu_seconds(), self._web.memory_info().rss
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(send)
            while not sending.done():
                peak = max(peak, self._bytes_held())
                time.sleep(0.02)
        return sending.result(), round(self._cpu_seconds() - before, 2), peak // MB

    def _cpu_seconds(self) -> float:
        return sum(self._web.cpu_times()[:4])

    def _bytes_held(self) -> int:
        """With the process that opens an xls or ods workbook."""
        held = self._web.memory_info().rss
        with suppress(psutil.Error):
            held += sum(child.memory_info().rss for child in self._web.children())
        return held


def poster(api: Caller, route: str, body: bytes) -> Callable[[], requests.Response]:
    # Straight through the session: checking the largest replies against their schema takes longer than making them.
    return partial(api.session.post, api.url + route, data=body, timeout=600)


def request_trials(api: Caller, meter: Meter, limit: Limit) -> Iterator[Trial]:
    yield meter.past(limit.name, limit.value, poster(api, *limit.request(api, limit.value + limit.step)))
    yield meter.within(limit.name, limit.value, poster(api, *limit.request(api, limit.value)), limit.status_within)


def queue_trials(api: Caller, meter: Meter) -> Iterator[Trial]:
    most, submit = Settings().user_jobs, poster(api, *fit_request(api, BURIAL))
    for _ in range(most - 1):
        submit().raise_for_status()
    yield meter.within("queued jobs", most, submit, 202)
    yield meter.past("queued jobs", most, submit)


def storage_trials(api: Caller, meter: Meter) -> Iterator[Trial]:
    """The understood table is kept too, so the first upload leaves it some room."""
    nearly_all = STORAGE_MB * MB * 15 // 16
    yield meter.within("storage bytes", nearly_all, poster(api, "/v1/datasets", sheet_of_bytes(nearly_all)), 201)
    yield meter.past("storage bytes", STORAGE_MB, poster(api, "/v1/datasets", sheet_of_bytes(MB // 2)))


def run_to_end(service: LiveService, name: str, size: int, content: bytes, **sampler: int) -> Trial:
    api = Caller(service, service.token)
    route, body = fit_request(api, content, **sampler)
    path = api("POST", route, 202, data=body).headers["Location"]
    while (fit := api.read(path))["status"] in ("queued", "running"):
        time.sleep(0.5)
    passed = fit["status"] == "succeeded" and not fit["failures"]
    return Trial(name, f"{size:,}", fit["status"], round(fit["provenance"]["cpu_seconds"], 2), None, passed)


def with_default_settings(folder: Path) -> Iterator[Trial]:
    with LiveService(folder / "requests", workers=0) as service:
        meter, api = Meter(service), Caller(service, service.token)
        for limit in LIMITS:
            yield from request_trials(api, meter, limit)
        widest = poster(api, *fit_request(api, bags(populations=limits.POPULATIONS, ages=3)))
        yield meter.within("populations, planned in a fit", limits.POPULATIONS, widest, 202)
        yield from queue_trials(Caller(service, service.new_user()), meter)


def with_little_storage(folder: Path) -> Iterator[Trial]:
    with LiveService(folder / "storage", workers=0, user_storage_mb=STORAGE_MB) as service:
        yield from storage_trials(Caller(service, service.token), Meter(service))


def with_a_worker(folder: Path) -> Iterator[Trial]:
    with LiveService(folder / "fits", task_memory_mb=MEMORY_CAP_MB, task_seconds=TASK_SECONDS) as service:
        longest = {"chains": limits.CHAINS, "warmup": limits.ITERATIONS, "draws": limits.ITERATIONS}
        yield run_to_end(service, "chains and iterations, fitted", limits.ITERATIONS, BURIAL, **longest)
        yield run_to_end(service, "ages, fitted", limits.AGES, bags(ages=limits.AGES))


def trials(folder: Path) -> Iterator[Trial]:
    for part in (with_default_settings, with_little_storage, with_a_worker):
        yield from part(folder)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Caps: {MEMORY_CAP_MB:,} MB; {CPU_SECONDS_WITHIN} CPU s within a limit, {CPU_SECONDS_PAST} past it.\n")
    print("| Limit | Size | Outcome | CPU s | Peak MB | Passed |\n|---|---|---|---|---|---|")
    failed = []
    with tempfile.TemporaryDirectory() as folder:
        for trial in trials(Path(folder)):
            print("|", " | ".join("" if cell is None else str(cell) for cell in astuple(trial)), "|", flush=True)
            failed += [] if trial.passed else [f"{trial.limit} ({trial.size})"]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
