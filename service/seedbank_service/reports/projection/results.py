"""A projection's summary, as the report reads it."""

import pandas as pd

from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.records import from_stored
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import with_reliability
from seedbank_service.summaries import SUMMARY_COLUMNS


class Projection:
    """Figures are drawn without the job, and need none of its options.

    A population under each scenario is drawn as if it were another population: `populations` names them all, and
    `real_populations` those in the field.
    """

    def __init__(self, summary: Bundle, job: ReportedJob | None = None) -> None:
        meta, self._tables = summary.meta, summary.tables
        self.options = from_stored(ProjectionOptions, job.provenance.options if job else {})
        self.interval = self.options.credible_interval
        self.scenarios: list[str] = meta.get("scenarios", [])
        self.is_perennial = meta.get("life_cycle") == "perennial"
        names = meta["populations"]
        stuck = set(meta.get("unconverged", [] if meta["diagnostics"]["converged"] else names) or ())
        self.real_populations = Populations(names, stuck)
        cases = {self._case(name, each): name for name in names for each in self.scenarios or [None]}
        self.populations = Populations(list(cases), {case for case, name in cases.items() if name in stuck})
        self.years: list[int] = sorted(summary.tables["growth"]["year"].dropna().unique().tolist())
        self.correlations = summary.tables["correlations"]

    def _case(self, population: str, scenario: str | None) -> str:
        if not isinstance(scenario, str):
            return population
        return scenario if len(self.real_populations.names) == 1 else f"{population}: {scenario}"

    def real_rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows with those values, where None asks for an empty cell. An older result may lack the table."""
        rows = self._tables.get(table, pd.DataFrame())
        if rows.empty:
            return pd.DataFrame(columns=["population", "scenario", "reliability", *wanted, *SUMMARY_COLUMNS])
        for column, value in wanted.items():
            own = rows[column] if column in rows else pd.Series(None, rows.index, object)
            rows = rows[own.isna() if value is None else own == value]
        return with_reliability(rows, self.real_populations.unconverged)

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The same, with each scenario as a population."""
        rows = self.real_rows(table, **wanted)
        if not self.scenarios:
            return rows
        return rows.assign(population=list(map(self._case, rows["population"], rows["scenario"])))

    def yearly_lambda(self) -> pd.DataFrame:
        rows, keys = self.rows("growth", quantity="lambda").dropna(subset="year"), ["population", "year"]
        imputed = self.rows("matrices")[[*keys, "imputed"]].drop_duplicates(keys)
        rows = rows.drop(columns="imputed", errors="ignore").merge(imputed, on=keys)
        return with_reliability(rows, self.populations.unconverged)

    def hedging(self, quantity: str) -> pd.DataFrame:
        return self.rows("bet_hedging", quantity=quantity)

    @property
    def varies(self) -> bool:
        """Whether there are different kinds of year, without which there is no bet to hedge."""
        return bool((self.hedging("lambda_variance")["mean"] > 0).any())

    @property
    def quoted_growth(self) -> tuple[str, str]:
        """The quantity and its name: stochastic λ, unless too few years were measured to give one."""
        if self.varies and self.rows("growth", quantity="stochastic_lambda")["median"].notna().all():
            return "stochastic_lambda", "stochastic λ"
        return "lambda", "λ at the mean rates"

    @property
    def has_extinction(self) -> bool:
        """One year of data says nothing of the variation that causes it."""
        return bool(self._tables["quasi_extinction"]["mean"].notna().any())

    @property
    def is_crowded(self) -> bool:
        return len(self.rows("growth", quantity="invasion_lambda")) > 0

    @property
    def individuals(self) -> str:
        return "seeds and plants" if self.is_perennial else "seeds"
