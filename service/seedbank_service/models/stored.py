"""What a fit stores. Every release must go on reading all of it: see `records`.

A task's inputs are a `FitTask` and a table for each kind of dataset.

A population's result is a `PopulationRecord` with these tables and arrays. Arrays are chain × draw × row of the table.
    vital_rates, and the array `rates`         the reported rates
    parameters, and the array `parameters`     means on the logit or log scale, which `prior_from` reads
    effects, checks, contraction, pointwise    as the routes of those names, and LOO's terms; `effects` since format 2
    curves, counts, census                     a model's own

The fit's summary is a `FitSummary` with the tables of `GATHERED`, each under a first column `population`.
"""

from dataclasses import dataclass, field

from seedbank_service.models.convergence import Diagnostics, SamplerOptions
from seedbank_service.models.effects import LABELS
from seedbank_service.problems import Notice
from seedbank_service.records import Json
from seedbank_service.summaries import SUMMARY_COLUMNS

# The columns are for a fit that has no rows in that table.
GATHERED = {
    "vital_rates": [],
    "checks": [],
    "effects": [*LABELS, *SUMMARY_COLUMNS, "identifiable", "rhat", "ess"],
    "curves": ["curve", "months", *SUMMARY_COLUMNS],
    "counts": ["cohort", "curve", "months", "count", "seeds", "share"],
    "contraction": ["rate", "symbol", "age", "scale", "prior_sd", "posterior_sd", "contraction"],
    "pointwise": ["units", "elpd", "pareto_k"],
}


@dataclass(frozen=True)
class FitTask:
    """`options` are those of the `model`, as its options record stores them."""

    model: str
    population: str
    options: Json
    sampler: SamplerOptions
    seed: int
    first_year: int | None = None
    last_year: int | None = None


@dataclass(frozen=True)
class PopulationRecord:
    """`batches` are digests of the censuses used, and `data_digest` is one of the counts as the likelihood saw them."""

    diagnostics: Diagnostics
    resolved: Json
    priors: dict[str, str]
    data_digest: str
    warnings: list[Notice]
    batches: list[str]
    equations: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class WorstDiagnostics:
    converged: bool
    max_rhat: float
    min_ess: float
    divergences: int


@dataclass(frozen=True)
class FitSummary:
    """`resolved` and `data_digest` are by population."""

    warnings: list[Notice]
    diagnostics: WorstDiagnostics
    populations: list[str]
    resolved: dict[str, Json]
    priors: dict[str, str]
    data_digest: dict[str, str]
