"""A projection's summary, as the report reads it."""

from dataclasses import dataclass, field

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.records import from_stored
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import with_reliability
from seedbank_service.summaries import Interval


@dataclass(frozen=True)
class ProjectedOptions:
    """A field's default is what the first release did."""

    fixed: dict[str, object] = field(default_factory=dict)
    s0_years: list[int] | None = None
    imputed_years: str = "include"
    failed_years: str = "pooled"
    extinction_threshold: float = 0.01
    extinction_years: int = 50


class Projection:
    """Figures are drawn without the job, and need none of its options."""

    def __init__(self, summary: Bundle, job: ReportedJob | None = None) -> None:
        self._tables = summary.tables
        self.options = from_stored(ProjectedOptions, job.provenance.options if job else {})
        self.interval = job.interval if job else Interval()
        names = summary.meta["populations"]
        unconverged = summary.meta.get("unconverged", [] if summary.meta["diagnostics"]["converged"] else names)
        self.populations = Populations(names, set(unconverged or ()))
        self.years: list[int] = sorted(summary.tables["growth"]["year"].dropna().unique().tolist())
        self.correlations = summary.tables["correlations"]

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows with those values, where None asks for an empty cell."""
        rows = self._tables[table]
        for column, value in wanted.items():
            rows = rows[rows[column].isna() if value is None else rows[column] == value]
        return with_reliability(rows, self.populations.unconverged)

    def yearly_lambda(self) -> pd.DataFrame:
        rows = self._tables["growth"].query("quantity == 'lambda'").dropna(subset="year")
        imputed = self._tables["matrices"][["population", "year", "imputed"]].drop_duplicates(["population", "year"])
        rows = rows.drop(columns="imputed", errors="ignore").merge(imputed, on=["population", "year"])
        return with_reliability(rows, self.populations.unconverged)

    def hedging(self, quantity: str) -> pd.DataFrame:
        return self.rows("bet_hedging", quantity=quantity)

    @property
    def varies(self) -> bool:
        """Whether there are different kinds of year, without which there is no bet to hedge."""
        return bool((self.hedging("lambda_variance")["mean"] > 0).any())

    @property
    def has_extinction(self) -> bool:
        """One year of data says nothing of the variation that causes it."""
        return bool(self._tables["quasi_extinction"]["mean"].notna().any())
