"""What the queue and the statistics agree on, so that neither knows the other.

A kind of job is a module with three functions. `plan` checks a request and splits it into tasks, at once, in the
web process. `run` does one task, in a process that may be killed, and returns named outputs. `finish` sums the
outputs up. The warnings of the plan, and those in the summary's `meta["warnings"]`, are the job's, and its
`meta["options"]` corrects the plan's.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine
from seedbank_service.problems import Notice
from seedbank_service.records import Json


@dataclass(frozen=True)
class DatasetInput:
    id: str
    kind: str
    name: str
    table: pd.DataFrame
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True)
class FitInput:
    """A finished fit: its resolved options, and what its `finish` returned."""

    id: str
    model: str
    options: Json
    summary: Bundle


@dataclass(frozen=True)
class Task:
    """Work for one core: a population, a chain or a batch of replicates. `key` names it if it fails.

    A task that `waits` starts once the job's other tasks and its parts have ended. It is dropped if a task failed.
    """

    key: str
    inputs: Bundle
    waits: bool = False


@dataclass(frozen=True)
class Plan:
    """`options` are the request's with every default filled in. `cpu_seconds` is an estimate, where there is one."""

    options: dict[str, object]
    tasks: Sequence[Task]
    warnings: list[Notice] = field(default_factory=list)
    cpu_seconds: float = 0.0
    parts: Sequence["Part"] = ()


@dataclass(frozen=True)
class Part:
    """A job that another one starts, as a study does its fits."""

    kind: str
    request: dict[str, object]
    plan: Plan


@dataclass(frozen=True)
class EndedPart:
    """`name` is a fit's model, or else the kind of job. Only a part that succeeded has a summary."""

    id: str
    name: str
    options: dict[str, object]
    error: str | None
    summary: Bundle | None


@dataclass(frozen=True)
class Outputs:
    """What a task returns; or all that a job's tasks have returned, where a later output replaces one of its name.

    `results` are one a population or batch, and `extras` whatever else is kept. `scratch` is for the job's later
    tasks, and is deleted when the job ends. `then` and `parts` add work to the job.
    """

    results: Mapping[str, Bundle] = field(default_factory=dict)
    extras: Mapping[str, Bundle] = field(default_factory=dict)
    scratch: Mapping[str, Bundle] = field(default_factory=dict)
    then: Sequence[Task] = ()
    parts: Sequence[Part] = ()


class TaskContext(Protocol):
    engine: Engine

    def outputs(self, job: str | None = None) -> Outputs:
        """Of this job so far, or of a fit that it was made from."""

    def parts(self) -> list[EndedPart]:
        """The jobs that this one has started, for a task that waited for them."""

    def progress(self, done: float, until: float = 1.0) -> None:
        """This share of the task is done. Sampling moves it on towards `until` by itself."""


class Workload(Protocol):
    plan: Callable[..., Plan]

    def run(self, inputs: Bundle, context: TaskContext) -> Outputs: ...

    def finish(self, options: dict[str, object], outputs: Outputs) -> Bundle:
        """`outputs` are those of the tasks that succeeded, in the plan's order."""


class StoredBundles(Mapping[str, Bundle]):
    """Each is loaded from its file on access, so that going through 500 populations holds one at a time."""

    def __init__(self, files: Mapping[str, str], load: Callable[[str], Bundle]) -> None:
        self._files, self._load = files, load

    def __getitem__(self, name: str) -> Bundle:
        return self._load(self._files[name])

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def stored_outputs(files: Mapping[str, Mapping[str, str]], load: Callable[[str], Bundle]) -> Outputs:
    """`files` gives the file of each output by its role and name."""
    results, extras, scratch = (StoredBundles(files.get(role, {}), load) for role in ("results", "extras", "scratch"))
    return Outputs(results, extras, scratch)


def derive_seed(seed: int, *names: object) -> int:
    """A seed for one named piece of work, which no other piece and no order of execution can change."""
    digest = hashlib.sha256(repr((int(seed), *map(str, names))).encode()).digest()
    return int.from_bytes(digest[:4]) % (2**31 - 1) + 1
