"""One population's vital rates as aligned draws, and the table of the rates used."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import (
    CROWDING,
    FRUIT_CROWDING,
    RECRUITMENT,
    UNCROWDED,
    VitalRate,
    read_rates,
)
from seedbank_service.analysis.projection.sources import SURVIVAL, Estimates, SourcedRate, Sources, read_estimates
from seedbank_service.analysis.projection.stored import ProjectionTask
from seedbank_service.analysis.projection.tidy import Labels, Row, tidy
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError
from seedbank_service.workload import derive_seed

ALL_IMPUTED = "Every year lacks data for some rate, so imputed_years=exclude would leave none. Include them."
_WITHOUT_SYMBOL = (CROWDING, FRUIT_CROWDING, *UNCROWDED.values())
_MOST_DRAWS = 4_000
# No census bounds a failed year's survival from below: its draws run down through hundreds of powers of ten, and
# underflow to zero. On the log scale of risk and stochastic growth, a few of those would decide every mean.
_LEAST_POOLED_SURVIVAL = 1e-6


def paired(draws: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` of the draws on the last axis, in random order, each used as evenly as can be.

    Separate samplers' draws are independent, but would move together in their own order if they shared a seed.
    """
    return draws[..., np.resize(rng.permutation(draws.shape[-1]), count)]


def read_sources(task: ProjectionTask, results: Mapping[str, Bundle]) -> Sources:
    """`results` are the population's, by model. A pooled fit's draws take one order in all its populations."""
    count = min(max(result.arrays["rates"][:, :, 0].size for result in results.values()), _MOST_DRAWS)
    estimates: Estimates = {}
    for model, result in results.items():
        own = () if model in task.pooled else (task.population,)
        rng = np.random.default_rng(derive_seed(int(task.options.sampler["seed"]), "pairing", model, *own))
        draws = paired(result.arrays["rates"].reshape(-1, result.arrays["rates"].shape[-1]).T, count, rng)
        estimates |= read_estimates(model, result.tables["vital_rates"], draws.astype(float, order="C"))
    return sources_of(task, estimates, count)


def sources_of(task: ProjectionTask, estimates: Estimates, count: int = 0) -> Sources:
    fixed = read_rates(task.options.fixed, "fixed", task.germination_month, perennial="plant_stages" in task.fits)
    return Sources(estimates, fixed, count, task.recruit_stage)


@dataclass(frozen=True)
class PopulationRates:
    """`layout` is the life cycle without its rates."""

    sources: Sources
    layout: LifeCycle
    options: ProjectionOptions

    def used(self, rate: VitalRate, year: int | None) -> SourcedRate:
        found = self.sources.used(rate, year)
        assert found, "a rate that is neither estimated nor fixed is refused in planning"
        if rate.name not in (SURVIVAL.name, UNCROWDED[SURVIVAL.name]) or found.source == "fixed":
            return found
        lowest = 0 if self.options.failed_years == "zero" else np.maximum(found.draws, _LEAST_POOLED_SURVIVAL)
        return replace(found, draws=np.where(self.sources.failures(year), lowest, found.draws))

    def years_of(self, rate: VitalRate) -> list[int | None]:
        return self.sources.years_of(rate, self.layout)

    @property
    def imputed(self) -> np.ndarray:
        return self.sources.imputed(self.layout.vital_rates, self.layout)

    @cached_property
    def every_year(self) -> LifeCycle:
        rates = {
            rate: np.array([self.used(rate, year).draws for year in self.years_of(rate)])
            for rate in self.layout.vital_rates
        }
        return replace(self.layout, rates=rates)

    @cached_property
    def recurring(self) -> LifeCycle:
        """In the years that count."""
        return self._counted(self.layout.vital_rates)

    @property
    def at_risk(self) -> LifeCycle:
        """In the years that count for risk, of which recruitment is no part."""
        return self._counted([rate for rate in self.layout.vital_rates if rate.name != RECRUITMENT])

    def _counted(self, rates: list[VitalRate]) -> LifeCycle:
        kept = ~self.sources.imputed(rates, self.layout) | (self.options.imputed_years == "include")
        if not kept.any():
            raise InputError(ALL_IMPUTED)
        return self.every_year.of_years(np.flatnonzero(kept))

    @cached_property
    def mean(self) -> LifeCycle:
        return self.recurring.at_mean_rates()

    @property
    def reported_years(self) -> list[int | None]:
        return list(dict.fromkeys([None, *self.sources.years]))

    @cached_property
    def reported(self) -> LifeCycle:
        """With a year for each of `reported_years`: the mean rates first."""
        rates = {
            rate: np.vstack([mean, self.every_year.rates[rate]]) if self.years_of(rate) != [None] else mean
            for rate, mean in self.mean.rates.items()
        }
        return replace(self.layout, rates=rates)

    @property
    def variation_unknown(self) -> bool:
        """One measured year, which any imputed ones repeat. A caller who fixes every year has chosen the variation."""
        sources, yearly = self.sources, [rate for rate in self.layout.vital_rates if rate.yearly]
        if all(sources.fixed.get(rate, year) is not None for rate in yearly for year in self.years_of(rate)):
            return False
        return self.recurring.years < 2 or max(sources.years_of_its_own(rate, self.layout) for rate in yearly) < 2


def rates_table(rates: PopulationRates, crowded: PopulationRates | None) -> pd.DataFrame:
    rows = list(_rate_rows(rates, sorted(rates.layout.vital_rates, key=lambda rate: rate.yearly)))
    if crowded:
        rows += _rate_rows(
            crowded, [rate for rate in crowded.layout.vital_rates if rate not in rates.layout.vital_rates]
        )
    for (rate, year), each in rates.sources.estimates.items():
        if each.source == "seed_rain" and rate not in rates.layout.vital_rates:
            rows.append(({"rate": rate.name, **vars(each), "year": year}, each.draws))
    before = ["rate", "symbol", "age", "year", "source"]
    after = ["rhat", "ess", "imputed", "share_capped", "stage", "to_stage"]
    return tidy(rows, before, rates.options.credible_interval, after, text=("stage", "to_stage"))


def _rate_rows(rates: PopulationRates, wanted: list[VitalRate]) -> Iterator[Row]:
    for rate in wanted:
        symbol = rate.symbol if rate.name not in _WITHOUT_SYMBOL else None
        labels: Labels = {**rate._asdict(), "rate": rate.name, "symbol": symbol}
        by_year = {year: rates.used(rate, year) for year in rates.years_of(rate)}
        if None not in by_year:
            source = next((each.source for each in by_year.values() if each.source != "fixed"), "fixed")
            by_year = {None: SourcedRate(source, rates.mean.rates[rate][0]), **by_year}
        for year, each in by_year.items():
            yield {**labels, **vars(each), "year": year}, each.draws
