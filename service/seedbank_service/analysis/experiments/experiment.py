"""A planned experiment, as the tables that its field sheets would make, so that it is read like uploaded data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from seedbank_service.analysis.experiments.requests import Schedule
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.populations import Tables
from seedbank_service.models.seed_bank.model_choice import with_calendar
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.timeline import GRACE_MONTHS, Calendar, age_at
from seedbank_service.problems import Notice, field_error, listed, notice

TREATMENT, LEVELS = "treatment", ("control", "treated")
# Counts that keep every later count of a bag possible. Only their presence matters.
_STAND_INS = {"germinants": 0.0, "intact": 1.0, "intact_end": 1.0}
_ASSAY_STAND_INS = {"tested": 1.0, "germinated": 0.0, "stain_tested": 1.0, "stained": 1.0}


@dataclass(frozen=True, kw_only=True)
class Experiment(Schedule):
    """`units` is the number of bags, and of plots, at a census; with a `treatment`, in each of two groups."""

    experiment: str
    units: int = 1
    treatment: bool = False

    @classmethod
    def of(cls, schedule: Schedule, experiment: str, treatment: bool = False) -> "Experiment":
        """With one unit a census, since more add no new sort of count."""
        given = {each.name: getattr(schedule, each.name) for each in fields(Schedule)}
        return cls(experiment=experiment, treatment=treatment, **given)

    @property
    def has_bags(self) -> bool:
        return self.experiment != "addition"

    @property
    def has_plots(self) -> bool:
        return self.experiment != "burial"

    @property
    def censuses(self) -> int:
        return self.years or len(self.months or ())

    def __post_init__(self) -> None:
        if (self.years is None) == (self.months is None):
            raise field_error(
                "years", "Give either `years`, for a census at each germination pulse, or census `months`."
            )
        if self.months and "intact_end" in self.counts:
            raise field_error(
                "counts", "intact_end goes with `years`. With `months`, list each year's end as a census."
            )
        if "viability" in self.counts and not {"intact", "intact_end"} & set(self.counts):
            raise field_error("counts", "Viability is assayed on intact seeds. Add intact or intact_end to `counts`.")

    def with_calendar(self, options: SeedBankOptions, beside: Tables | None = None) -> SeedBankOptions:
        """The germination month that a fit would take for this experiment, with any data `beside` it."""
        bags = {"seed_bags": self._bags(None).assign(population="", cohort="1")} if self.has_bags else {}
        return with_calendar(options, joined(beside or {}, bags))

    def tables(self, germination_month: float | None, groups: Sequence[Mapping[str, object]] = ({},)) -> Tables:
        """Each of `groups` is a copy of the experiment, with some labels and variables of its own."""
        assert germination_month is not None
        calendar = Calendar(germination_month)
        self._check_timing(calendar)
        tables = {}
        if self.has_bags:
            tables["seed_bags"] = bags = self._bags(calendar)
            if "viability" in self.counts:
                tables["viability"] = self._assays(bags, calendar)
        if self.has_plots:
            tables["seed_addition"] = self._plots(calendar)
        if self.treatment:
            groups = [{PREFIX + TREATMENT: level} for level in LEVELS]
        return {
            kind: pd.concat([_copy(table, *each) for each in enumerate(groups)], ignore_index=True)
            for kind, table in tables.items()
        }

    def _bags(self, calendar: Calendar | None) -> pd.DataFrame:
        times = np.repeat(sorted(self.months) if self.months else np.arange(self.censuses) + 1, self.units)
        columns: dict[str, np.ndarray | float] = {"age": np.nan, "months": np.nan}
        columns["months" if self.months else "age"] = times.astype(float)
        columns |= {name: count if name in self.counts else np.nan for name, count in _STAND_INS.items()}
        if calendar and self.months:
            columns["germinants"] = np.where(np.isin(times, self._at_pulses(calendar)), columns["germinants"], np.nan)
        labels = [f"planned bag {number}" for number in range(len(times))]
        return pd.DataFrame({"row": 0, "bag": labels, "seeds": float(self.seeds), **columns})

    def _assays(self, bags: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
        """Of the bags of each year's last census, since an assay stands for the year's end."""
        if self.months:
            ages = [
                age_at(bag.months) if np.isnan(bag.germinants) else calendar.nearest_pulse(bag.months)
                for bag in bags.itertuples()
            ]
            bags = bags.assign(age=np.array(ages, dtype=float))
            bags = bags[bags["months"] == bags.groupby("age")["months"].transform("max")]
        return bags[["row", "bag", "age"]].assign(**_ASSAY_STAND_INS)

    def _plots(self, calendar: Calendar) -> pd.DataFrame:
        pulses = {calendar.nearest_pulse(months) for months in self._at_pulses(calendar)}
        ages = sorted(pulses) if self.months else range(1, self.censuses + 1)
        rows = [
            (f"planned plot {number}" + ("" if self.plots == "followed" else f" of year {age}"), float(age))
            for age in ages
            for number in range(self.units)
        ]
        table = pd.DataFrame(rows, columns=["plot", "age"])
        return table.assign(row=0, dataset=-1, seeds=float(self.seeds), seedlings=0.0)

    def _at_pulses(self, calendar: Calendar) -> list[float]:
        """Germinants and seedlings can be counted only at these censuses."""
        return [
            months
            for months in self.months or ()
            if abs(months - calendar.pulse(calendar.nearest_pulse(months))) <= GRACE_MONTHS
        ]

    @property
    def _counts_germinants(self) -> bool:
        return self.has_plots or "germinants" in self.counts

    def _check_timing(self, calendar: Calendar) -> None:
        if self.months and self._counts_germinants and not self._at_pulses(calendar):
            raise field_error(
                "months",
                f"No census is within a month of the germination pulse, at month {calendar.germination_month:g} of "
                "each year, so no germinant could be counted. Set germination_month to when seeds germinate, add a "
                'census then, or plan a burial with counts ["intact"].',
            )
        if self.has_bags and {"intact", "intact_end"} <= set(self.counts) and calendar.germination_month == 12:
            raise field_error(
                "counts",
                "With germination at month 12, intact and intact_end are the same count. Set germination_month below "
                "12, or keep one of the two.",
            )

    def warnings(self, germination_month: float | None) -> list[Notice]:
        assert germination_month is not None
        away = sorted(set(self.months or ()) - set(self._at_pulses(Calendar(germination_month))))
        message = (
            f"No germinants or seedlings are counted at month {listed(f'{months:g}' for months in away)}, more than a "
            f"month from the germination pulse at month {germination_month:g} of each year."
        )
        return [notice("away_from_pulse", message)] if away and self._counts_germinants else []


def _copy(table: pd.DataFrame, number: int, group: Mapping[str, object]) -> pd.DataFrame:
    units = {name: f"group {number}, " + table[name] for name in ("bag", "plot") if name in table}
    return table.assign(**{"population": "", "cohort": "1", **units, **group})


def joined(first: Tables, second: Tables) -> Tables:
    parts = {kind: [each[kind] for each in (first, second) if kind in each] for kind in {**first, **second}}
    return {kind: pd.concat(tables, ignore_index=True) for kind, tables in parts.items()}
