"""A fit's summary, as the report reads it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.stored import FitSummary
from seedbank_service.records import from_stored
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import with_reliability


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


class Fit:
    """Figures are drawn without the job, and need none of its options."""

    def __init__(self, summary: Bundle, job: ReportedJob | None = None) -> None:
        self.meta, self.tables = from_stored(FitSummary, summary.meta), summary.tables
        self.stored_options = job.provenance.options if job else {}
        self.options = SharedOptions.stored(self.stored_options)
        self.interval = self.options.credible_interval
        self.resolved = from_stored(dict[str, FittedPopulation], self.meta.resolved)
        self.of_seeds = any(own.mortality for own in self.resolved.values())
        self.title = "Seed fates" if self.of_seeds else "Aboveground rates"
        self.prior_only = self.warned("prior_only")
        unconverged = {name for name, own in self.resolved.items() if not own.converged}
        self.populations = Populations(self.meta.populations, unconverged)
        self.rates = with_reliability(summary.tables["vital_rates"], unconverged)
        self.of_populations = self.rates[self.rates["cohort"].isna() & self.rates["year"].isna()]
        self.rate_names = set(self.rates["rate"])

    def table(self, name: str) -> pd.DataFrame:
        """Empty for a result that is older than that table."""
        rows = self.tables.get(name, pd.DataFrame())
        return with_reliability(rows, self.populations.unconverged) if len(rows) else rows

    def warned(self, code: str) -> bool:
        return any(warning["code"] == code for warning in self.meta.warnings)

    def rate(self, name: str, age: int | None = None) -> pd.DataFrame:
        """The populations' own rows, with no cohort and no year."""
        rows = self.of_populations[self.of_populations["rate"] == name]
        return rows if age is None else rows[rows["age"] == age]

    def distinct(self, setting: str) -> list[Any]:
        return list(dict.fromkeys(getattr(own, setting) for own in self.resolved.values()))
