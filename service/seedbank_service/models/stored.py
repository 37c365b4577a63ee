"""What a fit stores. Every release must go on reading all of it: see `records`.

A task's inputs are a `FitTask` and a table for each kind of dataset.

A population's result is a `PopulationRecord` with these tables and arrays. Arrays are chain × draw × row of the table.
    vital_rates, and the array `rates`         the reported rates
    parameters, and the array `parameters`     means on the logit or log scale, which `prior_from` reads
    effects, and the array `effects`           coefficients, spreads and dispersions
    checks, contraction, pointwise             as the routes of those names, and LOO's terms
    by_variable, contrasts, raw_rates          for the report: each variable's rates, differences and single counts
    curves, counts, census                     a model's own
Format 1 has no effects, by_variable, contrasts or raw_rates, and no extras.

The extra `POOLED` is the result of a pooled fit's typical population, which alone has the parameters and effects.
The extra `model_name` is a `ModelRecord`, the task's tables, the `earlier` fit's parameters, and where there are
formulas each model's draws as `coefficient 0`, `spread 0`, `dispersion 0` and so on.

The fit's summary is a `FitSummary` with the tables of `GATHERED`, each under a first column `population`.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from seedbank_service.engines.base import SamplerSettings
from seedbank_service.models.convergence import Diagnostics, SamplerOptions
from seedbank_service.models.effects import LABELS
from seedbank_service.problems import Notice
from seedbank_service.summaries import SUMMARY_COLUMNS

POOLED = "pooled"
# A number with more values than this is predicted on a grid of so many.
GRID = 12
_RATE = ["rate", "age", "stage", "to_stage", "variable"]
# The columns are for a fit that has no rows in that table.
GATHERED = {
    "vital_rates": [],
    "checks": [],
    "effects": [*LABELS, *SUMMARY_COLUMNS, "identifiable", "rhat", "ess"],
    "by_variable": [*_RATE, "level", "value", *SUMMARY_COLUMNS, "observed", "identifiable"],
    "contrasts": [*_RATE, "level", "reference", *SUMMARY_COLUMNS, "probability_greater", "identifiable"],
    "raw_rates": [*_RATE, "level", "value", "observed"],
    "equations": ["paragraph"],
    "curves": ["curve", "months", *SUMMARY_COLUMNS],
    "counts": ["cohort", "curve", "months", "count", "seeds", "share"],
    "contraction": ["rate", "symbol", "age", "scale", "prior_sd", "posterior_sd", "contraction"],
    "pointwise": ["units", "elpd", "pareto_k"],
}


def model_name(population: str, pooled: bool) -> str:
    return "pooled model" if pooled else f"model of {population}"


@dataclass(frozen=True)
class Round:
    """One task of one attempt at a pooled fit: a `chain`, or else a `step` for a `share` of the populations.

    In a share, None is the typical population. With no share, the task is for all.
    """

    populations: list[str]
    settings: SamplerSettings
    attempt: int = 1
    chain: int | None = None
    reconsidered: bool = False
    step: Literal["judge", "decide", "report"] = "judge"
    share: list[str | None] | None = None


@dataclass(frozen=True)
class FitTask:
    """`options` are those of the `model`, as its options record stores them. The fit has so many `populations`."""

    model: str
    population: str
    options: dict[str, object]
    sampler: SamplerOptions
    seed: int
    first_year: int | None = None
    last_year: int | None = None
    populations: int = 1
    round: Round | None = None


@dataclass(frozen=True)
class ModelRecord:
    """By model of the fit: the seed of its `Values`, and the names of its stored coefficients."""

    task: FitTask
    seeds: list[int]
    coefficients: list[list[str]]


@dataclass(frozen=True)
class Variable:
    """One that a prediction can set. `values` are its levels, or for a number with `quartiles` a grid over its range.

    One that is `groups_only` has no fixed effect.
    """

    values: list[str | float]
    is_category: bool
    groups_only: bool = False
    reference: str | float | None = None
    quartiles: list[str | float] = field(default_factory=list)

    @property
    def is_number(self) -> bool:
        return not (self.is_category or self.groups_only)

    def allows(self, value: object) -> bool:
        return isinstance(value, int | float) if self.is_number else value in self.values

    def merged(self, other: "Variable") -> "Variable":
        values = sorted({*self.values, *other.values}, key=lambda value: (isinstance(value, str), value))
        return replace(other if self.groups_only else self, values=values)

    def compact(self) -> "Variable":
        if not self.is_number or len(self.values) <= GRID:
            return self
        numbers = np.array(self.values, dtype=float)
        grid, quartiles = (
            np.linspace(numbers[0], numbers[-1], GRID),
            np.quantile(numbers, [0.25, 0.75], method="nearest"),
        )
        return replace(self, values=grid.tolist(), quartiles=self.quartiles or quartiles.tolist())


@dataclass(frozen=True)
class PopulationRecord:
    """`batches` are digests of the censuses used, and `data_digest` is one of the counts as the likelihood saw them."""

    diagnostics: Diagnostics
    resolved: dict[str, object]
    priors: dict[str, str]
    data_digest: str
    warnings: list[Notice]
    batches: list[str]
    equations: list[str] = field(default_factory=list)
    formulas: dict[str, str] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)


@dataclass(frozen=True)
class WorstDiagnostics:
    converged: bool
    max_rhat: float
    min_ess: float
    divergences: int


@dataclass(frozen=True)
class FitSummary:
    """`resolved` and `data_digest` are by population. `options` correct the job's, where a fit changed its choice."""

    warnings: list[Notice]
    diagnostics: WorstDiagnostics
    populations: list[str]
    resolved: dict[str, dict[str, object]]
    priors: dict[str, str]
    data_digest: dict[str, str]
    formulas: dict[str, str] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
