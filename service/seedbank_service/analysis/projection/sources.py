"""Where each rate of one population's matrix comes from: a fit, the caller, or nowhere."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.named_rates import BY_YEAR, RECRUITMENT, SEED_RATES, NamedRates, VitalRate

SURVIVAL = VitalRate("seedling_survival")
_BY_AGE = (*SEED_RATES, "emergence", "viability", "viability_at_pulse", "persistence")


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


Estimates = dict[tuple[VitalRate, int | None], SourcedRate]


def read_estimates(model: str, table: pd.DataFrame, draws: np.ndarray | None = None) -> Estimates:
    """The population's own seed rates by age, and its aboveground rates by year. `draws` is rows × draws."""
    by_age = table["rate"].isin(_BY_AGE) & table["cohort"].isna() & table["age"].notna()
    by_year = table["rate"].isin(BY_YEAR) & table["year"].notna()
    positions = np.flatnonzero(by_age | by_year)
    return {
        (VitalRate(row["rate"], _whole(row["age"])), _whole(row["year"])): SourcedRate(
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


@dataclass(frozen=True)
class Sources:
    """`count` is the number of draws of each estimate."""

    estimates: Mapping[tuple[VitalRate, int | None], SourcedRate]
    fixed: NamedRates
    count: int = 0

    @cached_property
    def fitted_ages(self) -> int:
        return max((rate.age or 1 for rate, _ in self.estimates if rate.name != "viability"), default=1)

    @cached_property
    def fitted_years(self) -> list[int]:
        return sorted({year for _, year in self.estimates if year is not None})

    @property
    def ages(self) -> int:
        return max(self.fitted_ages, self.fixed.ages)

    @property
    def years(self) -> list[int | None]:
        """With fixed fecundity there is one kind of year, which has no number."""
        return [*(self.fitted_years or self.fixed.years)] or [None]

    def years_of(self, rate: VitalRate) -> list[int | None]:
        return self.years if rate.yearly else [None]

    def estimate(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """Rates beyond the oldest observed age stay as at that age."""
        if rate.name in SEED_RATES and rate.age:
            rate = rate._replace(age=min(rate.age, self.fitted_ages))
        return self.estimates.get((rate, year))

    def used(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """What the matrix takes: the caller's value, or else the estimate."""
        fixed, estimate = self.fixed.get(rate, year), self.estimate(rate, year)
        if fixed is None and estimate is None and rate.name == RECRUITMENT:
            fixed = 1
        return estimate if fixed is None else SourcedRate("fixed", np.full(self.count, fixed))

    def real(self, rate: VitalRate, year: int | None = None) -> SourcedRate | None:
        """What held in the field: the estimate, unless only the prior determines it, or else the caller's value."""
        found = (self.estimate(rate, year), self.used(rate, year))
        return next((each for each in found if each and each.identifiable), None)

    def has_estimates(self, name: str) -> bool:
        return any(rate.name == name for rate, _ in self.estimates)

    def years_of_its_own(self, rate: VitalRate) -> int:
        """How many years have a value that is neither imputed nor one fixed for every year."""
        estimates = (self.estimate(rate, year) for year in self.years if self.fixed.get(rate, year) is None)
        fixed = sum((rate.name, year) in self.fixed.values for year in self.years)
        return fixed + sum(not estimate.imputed for estimate in estimates if estimate)

    def failed(self, year: int | None) -> bool:
        """Whether there were seedlings that year, and every one died."""
        survival = self.estimate(SURVIVAL, year)
        return survival is not None and not survival.imputed and survival.observed == 0

    def imputed(self, rates: Iterable[VitalRate], year: int | None) -> bool:
        """A failed year has no fruits to count, yet its outcome was observed."""
        used = [self.used(rate, year) for rate in rates if rate.yearly]
        return not self.failed(year) and any(each.imputed for each in used if each)
