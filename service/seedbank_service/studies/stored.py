"""What a study stores: its task's inputs, and the account that is its summary. Neither has tables or arrays."""

from collections.abc import Collection
from dataclasses import dataclass, field

from seedbank_service.problems import Notice

Formulas = str | dict[str, str]


@dataclass(frozen=True)
class StudyRequest:
    """Options and rates are passed on unread, to the part that checks them."""

    sampler: dict[str, int | float]
    name: str | None = None
    populations: list[str] = field(default_factory=list)
    formulas: Formulas = field(default_factory=dict)
    seed_bank: dict[str, object] = field(default_factory=dict)
    aboveground: dict[str, object] = field(default_factory=dict)
    plant_stages: dict[str, object] = field(default_factory=dict)
    projection: dict[str, object] = field(default_factory=dict)
    fixed: dict[str, object] = field(default_factory=dict)
    at: dict[str, object] = field(default_factory=dict)

    def for_part(self, **own: object) -> dict[str, object]:
        """A part's request, as its own route would have stored it."""
        fields = {"name": self.name, "sampler": self.sampler, **own}
        return {name: value for name, value in fields.items() if value or name == "options"}


@dataclass(frozen=True)
class StudySheet:
    """A dataset as the study found it. One that no fit uses has a `reason`."""

    dataset: str
    name: str
    kind: str
    rows: int
    populations: list[str]
    warnings: list[Notice]
    reason: str = ""
    detail: str = ""


@dataclass(frozen=True)
class StudyInputs:
    request: StudyRequest
    sheets: list[StudySheet]
    missing: list[str]

    def populations(self, kinds: Collection[str]) -> set[str]:
        """The chosen populations that have any of these kinds of data."""
        present = {name for each in self.sheets if each.kind in kinds and not each.reason for name in each.populations}
        return present & set(self.request.populations or present)


@dataclass(frozen=True)
class PartFailure:
    """`population` names the part, since every job lists its failures under that key."""

    population: str
    error: str


@dataclass(frozen=True)
class StudyDiagnostics:
    converged: bool
    max_rhat: float | None = None
    min_ess: float | None = None
    divergences: int | None = None


@dataclass(frozen=True)
class Account:
    """`missing` says what the data cannot give, and `failures` what they should have given."""

    sheets: list[StudySheet]
    part_names: list[str]
    missing: list[str]
    failures: list[PartFailure]
    error: str | None
    warnings: list[Notice]
    populations: list[str]
    diagnostics: StudyDiagnostics
