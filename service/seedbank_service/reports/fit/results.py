"""A fit's summary, as the report reads it."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.stored import FitSummary
from seedbank_service.records import from_stored
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import with_reliability

TYPICAL = "Typical population"


@dataclass(frozen=True)
class FittedPopulation:
    """What any of the models may have settled for a population."""

    converged: bool
    mortality: str = ""
    germination: str = ""
    germination_month: float = 12
    ages: int = 0
    assayed: bool = False
    viability: str = ""
    initial_viability: float | None = 1
    first_year: int = 0
    last_year: int = 0
    stages: list[str] | None = None
    distributions: dict[str, str] = field(default_factory=dict)


class Fit:
    """Figures are drawn without the job, and need none of its options.

    `populations` are those in the field. Charts and tables of rates show those `listed`, which in a pooled fit start
    with the typical one.
    """

    def __init__(self, summary: Bundle, job: ReportedJob | None = None) -> None:
        self.meta = from_stored(FitSummary, summary.meta)
        self.stored_options = job.provenance.options if job else {}
        self.options = SharedOptions.stored(self.stored_options)
        self.interval = self.options.credible_interval
        self.resolved = from_stored(dict[str, FittedPopulation], self.meta.resolved)
        self.of_seeds, self.of_stages = (
            any(self.distinct("mortality")),
            any(own.stages for own in self.resolved.values()),
        )
        self.prior_only = self.warned("prior_only")
        names, stuck = self.meta.populations, {name for name, own in self.resolved.items() if not own.converged}
        self.pooled = bool(summary.tables["vital_rates"]["population"].isna().any())
        self.typical = TYPICAL + " (of all)" * (TYPICAL in names)
        self.populations = Populations(names, stuck)
        self.listed = Populations([self.typical] * self.pooled + names, stuck and {*stuck, self.typical})
        self.tables = {
            name: rows.assign(population=rows["population"].fillna(self.typical))
            for name, rows in summary.tables.items()
        }
        self.rates = self.table("vital_rates")
        self.of_populations = self.rates[self.rates["cohort"].isna() & self.rates["year"].isna()]
        self.rate_names = set(self.rates["rate"])

    @property
    def separately(self) -> str:
        return "for all populations in one model" if self.pooled else "for each population separately"

    @property
    def has_own_dispersions(self) -> bool:
        """Whether a kind of count has several, by cohort and age or by year."""
        effects = self.table("effects")
        return bool(len(effects) and ((effects["kind"] == "dispersion") & (effects["term"] != "typical")).any())

    def table(self, name: str) -> pd.DataFrame:
        """Empty for a result that is older than that table."""
        rows = self.tables.get(name, pd.DataFrame())
        return with_reliability(rows, self.listed.unconverged) if len(rows) else rows

    def warned(self, code: str) -> bool:
        return any(warning["code"] == code for warning in self.meta.warnings)

    def rate(self, name: str, age: int | None = None) -> pd.DataFrame:
        """The populations' own rows, with no cohort and no year."""
        rows = self.of_populations[self.of_populations["rate"] == name]
        return rows if age is None else rows[rows["age"] == age]

    def distinct(self, setting: str) -> list[Any]:
        return list(dict.fromkeys(getattr(own, setting) for own in self.resolved.values()))
