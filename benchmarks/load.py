"""Many clients read and upload on loopback while every worker samples: `python -m benchmarks.load`.

It fails on any error, on an upload that is lost or changed, and on a fit, a pooled fit or a study that differs
from an undisturbed one.
"""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.faults import Round, ask
from seedbank_client import Dataset, Fit, SeedbankError
from tests.api.study import BURIAL
from tests.service import LiveService

WORKERS = 2
QUEUED_FITS = 2 * WORKERS
# Each fit samples for longer than a crowded service takes to queue the next.
FIT: dict[str, Any] = {"seed": 1, "chains": 8, "warmup": 20_000, "draws": 1000}
# The Clarkia study's sheets run from a few hundred rows to tens of thousands.
SHEET_ROWS, SHEET_WEIGHTS = (200, 2_000, 20_000), (15, 4, 1)
MEAN_PAUSE_SECONDS = 0.75
LEAST_BUSY_SHARE = 0.8


class Visitor:
    """One user, who acts at random and never retries, so that no error is hidden."""

    def __init__(self, service: LiveService, number: int, shared: Fit) -> None:
        self.client = service.client(service.new_user(f"visitor{number}"), retry_seconds=0, warn=False)
        shared.share(f"visitor{number}")
        self._fit = self.client.get_fit(shared.id)
        self._random = random.Random(number)
        self.uploads: dict[Dataset, bytes] = {}
        self.timings: list[tuple[str, float]] = []
        self.errors: list[str] = []

    def visit(self, seconds: float, pause: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(self._random.uniform(0, 2 * pause))
            name, action = self._next_action()
            started = time.perf_counter()
            try:
                action()
            except SeedbankError as error:
                self.errors.append(f"{name}: {error} {error.__cause__ or ''}")
            self.timings.append((name, time.perf_counter() - started))

    def _next_action(self) -> tuple[str, Callable[[], object]]:
        reads = {"read a job": self._fit.reload, "list datasets": self.client.datasets}
        reads["read vital rates"] = self._fit.vital_rates
        if self.uploads and self._random.random() > 0.2:
            return self._random.choice([*reads.items(), ("download", self._random.choice(list(self.uploads)).download)])
        (rows,) = self._random.choices(SHEET_ROWS, SHEET_WEIGHTS)
        counts = self._random.choices(range(100), k=rows)
        content = ("population,year,fruits\n" + "".join(f"Creek,2020,{count}\n" for count in counts)).encode()
        return f"upload {rows:,} rows", lambda: self.uploads.update({self.client.upload(content): content})

    def losses(self) -> list[str]:
        stored = {dataset: dataset.download() for dataset in self.client.datasets()}
        changed = [each for each in {*stored, *self.uploads} if stored.get(each) != self.uploads.get(each)]
        short = [each for each in stored if each.rows != stored[each].count(b"\n") - 1]
        return [f"{dataset.id} is lost, changed or was never acknowledged" for dataset in changed + short]


class Sampling:
    """Keeps the queue from running dry, and notes whether every worker had a task."""

    def __init__(self, service: LiveService) -> None:
        self._service, self._client = service, service.client(warn=False, retry_seconds=0)
        self._dataset = self._client.upload(BURIAL)
        self.undisturbed = self._submit().wait(600)
        self.fits: list[Fit] = []
        self.busy: list[bool] = []

    def _submit(self) -> Fit:
        return self._client.fit("seed_bank", self._dataset, **FIT)

    def top_up(self) -> int:
        """Returns how many tasks are running."""
        statuses = [fit.reload().status for fit in self.fits if not fit.done]
        unfinished = sum(status in ("queued", "running") for status in statuses)
        self.fits += [self._submit() for _ in range(QUEUED_FITS - unfinished)]
        return ask(self._service, "SELECT count(*) FROM tasks WHERE status = 'running'")

    def differences(self) -> list[str]:
        expected = self.undisturbed.vital_rates()
        differing = [fit for fit in self.fits if not fit.wait(600).vital_rates().equals(expected)]
        return [f"{fit.id} differs from the undisturbed fit" for fit in differing]


def latency(visitors: list[Visitor]) -> pd.DataFrame:
    timings = pd.DataFrame([each for visitor in visitors for each in visitor.timings], columns=["request", "seconds"])
    by_request = (timings["seconds"] * 1000).groupby(timings["request"])
    figures = {"median": by_request.median(), "95%": by_request.quantile(0.95), "most": by_request.max()}
    return pd.DataFrame({"requests": by_request.size(), **figures})


def crowd(visitors: list[Visitor], sampling: Sampling, seconds: float) -> None:
    while sampling.top_up() < WORKERS:
        time.sleep(0.2)
    with ThreadPoolExecutor(len(visitors)) as pool:
        visits = [pool.submit(visitor.visit, seconds, MEAN_PAUSE_SECONDS) for visitor in visitors]
        while not all(visit.done() for visit in visits):
            sampling.busy.append(sampling.top_up() >= WORKERS)
            time.sleep(0.5)
    for visit in visits:
        visit.result()


def run(service: LiveService, clients: int, seconds: float) -> list[str]:
    """Prints the latency, and returns what went wrong."""
    sampling = Sampling(service)
    # Another user's, so that their tasks take turns with the long fits.
    colleague = service.client(service.new_user(), warn=False, retry_seconds=0)
    undisturbed = Round.submit(colleague).numbers()
    alone, *visitors = (Visitor(service, number, sampling.undisturbed) for number in range(clients + 1))
    alone.visit(seconds / 10, pause=0)
    crowded = Round.submit(colleague)
    crowd(visitors, sampling, seconds)
    table = latency(visitors).assign(**{"median, one client and no sampling": latency([alone])["median"]})
    print(f"Latency in ms: {clients} clients for {seconds:g} s, {WORKERS} workers.\n{table.round().to_string()}\n")
    busy = sum(sampling.busy) / len(sampling.busy)
    print(f"{table['requests'].sum():,} requests, {sum(len(each.uploads) for each in visitors):,} uploads,", end=" ")
    print(f"{len(sampling.fits)} fits. Every worker was sampling in {busy:.0%} of {len(sampling.busy)} checks.")
    faults = [fault for visitor in (alone, *visitors) for fault in visitor.errors + visitor.losses()]
    faults += sampling.differences() + crowded.differences(undisturbed)
    faults += [f"logged: {line}" for line in service.log() if line["level"].lower() == "error"]
    return faults + ([] if busy >= LEAST_BUSY_SHARE else ["the workers were idle too often for this to be a test"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, LiveService(Path(folder), workers=WORKERS) as service:
        faults = run(service, arguments.clients, arguments.seconds)
    if faults:
        sys.exit("\n".join([f"{len(faults)} faults:", *faults[:20]]))
    print("No error, and nothing lost.")


if __name__ == "__main__":
    main()
