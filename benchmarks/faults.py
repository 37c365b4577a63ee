"""`python -m benchmarks.faults`: kills the service's processes at random during real jobs, and compares the numbers.

Two workers run the simulated example as a study, and as a pooled fit, round after round, while a client submits them.
Each kill is `kill -9` of the web process, a worker or a sampler, at a random moment while a task is running.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from seedbank_client import Client, Fit, Study
from tests.jobs.course import QUICK, numbers
from tests.needs import PROJECT
from tests.postgresql import Cluster
from tests.service import SAMPLER, WEB, WORKER, LiveService, eventually, has_ended

VICTIMS = {"web": WEB, "worker": WORKER, "sampler": SAMPLER}
SHEETS = ("seed_bags", "viability", "plot_census", "fruits", "seeds_per_fruit")
SAMPLER_SETTINGS: dict[str, Any] = {"seed": 1, "chains": 2, "warmup": 150, "draws": 150, "retries": 0}


@dataclass
class Findings:
    kills: Counter = field(default_factory=Counter)
    rounds: int = 0
    interrupted_tasks: int = 0
    faults: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Round:
    """A study of the example's five sheets, and a pooled fit of its bags."""

    study: Study
    pooled: Fit

    @classmethod
    def submit(cls, client: Client, populations: list[str] | None = None) -> "Round":
        folder = PROJECT / "examples" / "study"
        datasets = [client.upload(folder / f"{sheet}.csv", seeds=100 if "bags" in sheet else None) for sheet in SHEETS]
        study = client.study(datasets, populations, **SAMPLER_SETTINGS)
        return cls(study, client.fit("seed_bank", datasets[:1], across_populations="pooled", **QUICK, seed=1))

    def numbers(self) -> dict[str, str]:
        """Of each job, to the last digit."""
        self.study.wait(timeout=600)
        projection = self.study.part("projection")
        return {
            **{model: numbers(self.study.part(model)) for model in ("seed_bank", "aboveground")},
            "projection": projection.csv("growth", exact=True) + projection.csv("matrices", exact=True),
            "pooled fit": numbers(self.pooled),
        }

    def differences(self, undisturbed: dict[str, str]) -> list[str]:
        differing = [name for name, found in self.numbers().items() if found != undisturbed[name]]
        return [f"the {name} of the round of {self.study.id} differs from an undisturbed one" for name in differing]


def ask(service: LiveService, query: str) -> int:
    with service.open_store() as store, store.read() as connection:
        return connection.exec_driver_sql(query).scalar()


def kill_at_random(
    service: LiveService, count: int, rng: random.Random, abandoned: threading.Event
) -> list[tuple[str, list[psutil.Process]]]:
    """Every three kills hit each kind of process once. Returns the kind and the process of each."""
    killed: list[tuple[str, list[psutil.Process]]] = []
    kinds: list[str] = []
    while len(killed) < count and not abandoned.is_set():
        kinds = kinds or rng.sample(list(VICTIMS), len(VICTIMS))
        time.sleep(rng.uniform(0, 1))
        candidates = service.processes(VICTIMS[kinds[-1]])
        if candidates and ask(service, "SELECT count(*) FROM tasks WHERE status = 'running'"):
            with suppress(psutil.NoSuchProcess):
                victim = rng.choice(candidates)
                family = [victim, *victim.children(recursive=True)]
                victim.kill()
                killed.append((kinds.pop(), family))
                await_progress(service, abandoned)
    return killed


def await_progress(service: LiveService, abandoned: threading.Event) -> None:
    """Some task ends between two kills, or they would all hit processes that are still starting."""
    before = successes(service).total()
    while successes(service).total() == before and not abandoned.wait(0.2):
        pass


def successes(service: LiveService) -> Counter[str]:
    lines = (line for line in service.log() if line["message"] == "A task succeeded.")
    return Counter(f"task {line['position']} ({line['task']}) of {line['job']}" for line in lines)


def disturb(service: LiveService, kills: int, seed: int, populations: list[str] | None) -> Findings:
    client = service.client(warn=False, retry_seconds=300)
    undisturbed = Round.submit(client, populations).numbers()
    rounds, abandoned = [], threading.Event()
    with ThreadPoolExecutor(1) as pool:
        killer = pool.submit(kill_at_random, service, kills, random.Random(seed), abandoned)
        try:
            while not killer.done():
                rounds.append(Round.submit(client, populations))
                rounds[-1].study.wait(timeout=600)
        finally:
            abandoned.set()
    faults = [fault for each in rounds for fault in each.differences(undisturbed)]
    faults += audit(service, client, len(rounds) + 1)
    processes = [process for _, family in killer.result() for process in family]
    eventually(lambda: all(map(has_ended, processes)), "the children of killed processes to end")
    restarts = ask(service, "SELECT sum(starts - 1) FROM tasks")
    return Findings(Counter(kind for kind, _ in killer.result()), len(rounds), restarts, faults)


def audit(service: LiveService, client: Client, rounds: int) -> list[str]:
    faults = [f"{task} was finished twice" for task, count in successes(service).items() if count > 1]
    stored = len(client.datasets()), len(client.studies()), len(client.fits()), len(client.projections())
    if stored != (accepted := (rounds * len(SHEETS), rounds, 3 * rounds, rounds)):
        faults.append(f"{accepted} uploads, studies, fits and projections were due, but {stored} are stored")
    return faults


def run(
    folder: str | Path, kills: int, seed: int = 1, database_url: str = "", populations: list[str] | None = None
) -> Findings:
    with LiveService(folder, workers=2, database_url=database_url) as service:
        return disturb(service, kills, seed, populations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1, help="of the order and the moments of the kills")
    parser.add_argument("--postgresql", action="store_true", help="on a throwaway cluster, in place of SQLite")
    options = parser.parse_args()
    with ExitStack() as stack:
        url = stack.enter_context(Cluster()).new_database() if options.postgresql else ""
        found = run(stack.enter_context(tempfile.TemporaryDirectory()), options.kills, options.seed, url)
    kills = ", ".join(f"{count} {kind}" for kind, count in sorted(found.kills.items()))
    print(f"{found.kills.total()} kills ({kills}) during {found.rounds} studies and as many pooled fits.")
    print(f"{found.interrupted_tasks} tasks restarted.")
    print("\n".join(found.faults) or "Every job gave the numbers of an undisturbed one, to the last digit.")
    sys.exit(bool(found.faults))


if __name__ == "__main__":
    main()
