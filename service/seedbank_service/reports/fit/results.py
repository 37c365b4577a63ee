"""A fit's summary, as the report reads it. A field's default is what the first release did."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.problems import Notice
from seedbank_service.records import from_stored
from seedbank_service.reports.job import Chains, ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import with_reliability
from seedbank_service.summaries import Interval


@dataclass(frozen=True)
class FittedOptions:
    """Of any model."""

    sampler: Chains = field(default_factory=Chains)
    priors: dict[str, object] = field(default_factory=dict)
    prior_only: bool = False
    prior_from: str | None = None
    overdispersion: str = "beta"
    pooling: str = "partial"
    viability: str = "interpolated"
    germination_month: float | None = None
    viability_exponent: float | None = None
    min_tested_share: float = 0.5
    undercount: str = "raise"
    counts: str = "negative_binomial"
    damaged_seed_ratio: float | None = None


@dataclass(frozen=True)
class FittedPopulation:
    converged: bool
    mortality: str = ""
    germination: str = ""
    germination_month: float = 12
    ages: int = 0
    assayed: bool = False
    first_year: int = 0
    last_year: int = 0


@dataclass(frozen=True)
class WorstChains:
    max_rhat: float
    min_ess: float
    divergences: int


@dataclass(frozen=True)
class FitFacts:
    populations: list[str]
    resolved: dict[str, FittedPopulation]
    priors: dict[str, str]
    diagnostics: WorstChains
    warnings: list[Notice]


class Fit:
    """Figures are drawn without the job, and need none of its options."""

    def __init__(self, summary: Bundle, job: ReportedJob | None = None) -> None:
        self.meta, self.tables = from_stored(FitFacts, summary.meta), summary.tables
        self.options = from_stored(FittedOptions, job.provenance.options if job else {})
        self.interval = job.interval if job else Interval()
        self.resolved = self.meta.resolved
        self.of_seeds = any(own.mortality for own in self.resolved.values())
        self.prior_only = self.warned("prior_only")
        unconverged = {name for name, own in self.resolved.items() if not own.converged}
        self.populations = Populations(self.meta.populations, unconverged)
        self.rates = with_reliability(summary.tables["vital_rates"], unconverged)
        self.of_populations = self.rates[self.rates["cohort"].isna() & self.rates["year"].isna()]
        self.rate_names = set(self.rates["rate"])

    def warned(self, code: str) -> bool:
        return any(warning["code"] == code for warning in self.meta.warnings)

    def rate(self, name: str, age: int | None = None) -> pd.DataFrame:
        """The populations' own rows, with no cohort and no year."""
        rows = self.of_populations[self.of_populations["rate"] == name]
        return rows if age is None else rows[rows["age"] == age]

    def distinct(self, setting: str) -> list[Any]:
        return list(dict.fromkeys(getattr(own, setting) for own in self.resolved.values()))
