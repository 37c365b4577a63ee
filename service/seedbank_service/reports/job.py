"""What a report reads of a job, as the API sends it."""

from dataclasses import dataclass, field

from seedbank_service.problems import Notice
from seedbank_service.records import Json
from seedbank_service.summaries import Interval


@dataclass(frozen=True)
class NamedInput:
    id: str
    kind: str
    name: str | None
    sha256: str | None


@dataclass(frozen=True)
class Origins:
    inputs: list[NamedInput]
    options: Json
    seed: int
    engine: str | None
    versions: dict[str, str]


@dataclass(frozen=True)
class FailedPart:
    population: str
    error: str


@dataclass(frozen=True)
class ReportedJob:
    id: str
    name: str | None
    finished_at: str | None
    warnings: list[Notice]
    provenance: Origins
    failures: list[FailedPart] = field(default_factory=list)
    model: str | None = None
    populations: list[str] | None = None

    @property
    def interval(self) -> Interval:
        options = self.provenance.options
        return Interval(options.get("interval", Interval.level), options.get("interval_type", Interval.type))
