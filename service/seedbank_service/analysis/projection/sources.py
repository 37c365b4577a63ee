"""Where each rate of one population's matrix comes from: a fit, the caller, or nowhere."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import (
    BY_YEAR,
    PLANT_SURVIVAL,
    RECRUITMENT,
    SEED_RATES,
    SINGLE,
    UNCROWDED,
    Key,
    NamedRates,
    VitalRate,
)
from seedbank_service.workload import derive_seed

SURVIVAL = VitalRate("seedling_survival")
_BY_AGE = (*SEED_RATES, "emergence", "viability", "viability_at_pulse", "persistence")
_CROWDED = {alone: name for name, alone in UNCROWDED.items()}


@dataclass(frozen=True)
class SourcedRate:
    """One rate in one year, with what its `source` says of it. Planning sees no draws."""

    source: str
    draws: np.ndarray = field(default_factory=lambda: np.empty(0))
    observed: float = np.nan
    identifiable: bool = True
    imputed: bool = False
    rhat: float = np.nan
    ess: float = np.nan
    share_capped: float = np.nan


Estimates = dict[Key, SourcedRate]


def read_estimates(model: str, table: pd.DataFrame, draws: np.ndarray | None = None) -> Estimates:
    """The population's own seed rates by age, and its plants' rates by year. `draws` is rows × draws."""
    by_age = table["rate"].isin(_BY_AGE) & table["cohort"].isna() & table["age"].notna()
    by_year = table["rate"].isin(BY_YEAR) & table["year"].notna()
    positions = np.flatnonzero(by_age | by_year | table["rate"].isin(SINGLE))
    return {
        (
            VitalRate(row["rate"], _whole(row["age"]), _text(row.get("stage")), _text(row.get("to_stage"))),
            _whole(row["year"]),
        ): SourcedRate(
            model,
            np.empty(0) if draws is None else draws[position],
            identifiable=pd.isna(row["identifiable"]) or bool(row["identifiable"]),
            imputed=pd.notna(row["imputed"]) and bool(row["imputed"]),
            **{name: row[name] for name in ("observed", "rhat", "ess", "share_capped")},
        )
        for position, row in zip(positions, table.iloc[positions].to_dict("records"), strict=True)
    }


def _whole(label: float | None) -> int | None:
    return None if label is None or pd.isna(label) else int(label)


def _text(label: str | None) -> str | None:
    return None if pd.isna(label) else label


@dataclass(frozen=True)
class Sources:
    """`count` is the number of draws of each estimate. A scenario's `field` has the rates as they were observed."""

    estimates: Mapping[Key, SourcedRate]
    fixed: NamedRates
    count: int = 0
    recruit_stage: str | None = None
    field: "Sources | None" = None

    @cached_property
    def fitted_ages(self) -> int:
        return max((rate.age or 1 for rate, _ in self.estimates if rate.name != "viability"), default=1)

    @cached_property
    def fitted_years(self) -> list[int]:
        """Those of the aboveground fit."""
        return sorted({year for rate, year in self.estimates if year is not None and not rate.stage})

    @cached_property
    def plant_stages(self) -> tuple[str, ...]:
        stages = (rate.stage for rate, _ in self.estimates if rate.name == PLANT_SURVIVAL and rate.stage)
        return tuple(dict.fromkeys(stages))

    @property
    def ages(self) -> int:
        return max(self.fitted_ages, self.fixed.ages)

    @cached_property
    def years(self) -> list[int | None]:
        """Those of the matrices. With fixed fecundity there is one kind of year, which has no number."""
        staged = sorted({year for rate, year in self.estimates if year is not None and rate.stage})
        return [*(staged or self.fitted_years or self.fixed.years)] or [None]

    def years_of(self, rate: VitalRate, cycle: LifeCycle) -> list[int | None]:
        """The year from which each matrix takes this rate."""
        return (
            [None if year is None else year + cycle.years_ahead(rate) for year in self.years] if rate.yearly else [None]
        )

    def estimate(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """Rates beyond the oldest observed age stay as at that age."""
        if rate.name in SEED_RATES and rate.age:
            rate = rate._replace(age=min(rate.age, self.fitted_ages))
        if year is not None and year not in self.fitted_years and not rate.stage:
            return self._borrowed(rate, year)
        return self.estimates.get((rate, year))

    def _borrowed(self, rate: VitalRate, year: int) -> SourcedRate | None:
        """A year that the aboveground fit does not reach takes, draw by draw, a random year that had data."""
        found = (self.estimates.get((rate, other)) for other in self.fitted_years)
        if not (counted := [each for each in found if each and not each.imputed]):
            return None
        chosen = np.random.default_rng(derive_seed(year, rate.name)).integers(len(counted), size=self.count)
        draws = np.array([each.draws for each in counted])[chosen, np.arange(self.count)]
        return SourcedRate(
            counted[0].source, draws, identifiable=all(each.identifiable for each in counted), imputed=True
        )

    def used(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """What the matrix takes: the caller's value, or else the estimate."""
        fixed = self.fixed.get(rate._replace(name=_CROWDED.get(rate.name, rate.name)), year)
        estimate = self.estimate(rate, year)
        if fixed is None and estimate is None and rate.name == RECRUITMENT:
            fixed = 1
        return estimate if fixed is None else SourcedRate("fixed", np.full(self.count, fixed))

    def real(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """What held in the field: the estimate, unless only the prior determines it, or else the caller's value."""
        found = (self.estimate(rate, year), self.used(rate, year))
        return next((each for each in found if each and each.identifiable), None)

    def has_estimates(self, name: str) -> bool:
        return any(rate.name == name for rate, _ in self.estimates)

    def has(self, name: str) -> bool:
        return self.has_estimates(name) or self.fixed.has(name)

    def years_of_its_own(self, rate: VitalRate, cycle: LifeCycle) -> int:
        """How many years have a value that is neither imputed nor one fixed for every year."""
        used = {year: self.used(rate, year) for year in self.years_of(rate, cycle)}
        return sum(
            (rate, year) in self.fixed.values if each.source == "fixed" else not each.imputed
            for year, each in used.items()
            if each
        )

    def failed(self, year: int | None) -> bool:
        """Whether there were seedlings that year, and every one died."""
        survival = (self.field or self).estimates.get((SURVIVAL, year))
        return survival is not None and not survival.imputed and survival.observed == 0

    def failures(self, year: int | None) -> np.ndarray:
        """The draws in which this year failed: all, or, if it had no seedlings, those borrowed from a failed year."""
        if self.field:
            return self.field.failures(year)
        own, failing = self.estimate(SURVIVAL, year), np.full(self.count, self.failed(year))
        if own and own.imputed:
            for other in filter(self.failed, self.fitted_years):
                failing |= own.draws == self.estimates[SURVIVAL, other].draws
        return failing

    def imputed(self, rates: Iterable[VitalRate], cycle: LifeCycle) -> np.ndarray:
        """For each matrix, whether any of these rates lacks data.

        An annual's failed year has no fruits to count, yet its outcome was observed.
        """
        lacking = np.zeros(len(self.years), dtype=bool)
        for rate in rates:
            lacking |= [bool((used := self.used(rate, year)) and used.imputed) for year in self.years_of(rate, cycle)]
        return lacking if self.plant_stages else lacking & [not self.failed(year) for year in self.years]
