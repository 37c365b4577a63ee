"""One population's vital rates as aligned draws, and the table of the rates used."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import RECRUITMENT, VitalRate, read_rates
from seedbank_service.analysis.projection.sources import SURVIVAL, Estimates, SourcedRate, Sources, read_estimates
from seedbank_service.analysis.projection.stored import ProjectionTask
from seedbank_service.analysis.projection.tidy import Labels, Row, tidy
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError
from seedbank_service.workload import derive_seed

ALL_IMPUTED = "Every year lacks data for some rate, so imputed_years=exclude would leave none. Include them."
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
    return Sources(estimates, read_rates(task.options.fixed, "fixed", task.germination_month), count)


@dataclass(frozen=True)
class PopulationRates:
    """`layout` is the life cycle without its rates."""

    sources: Sources
    layout: LifeCycle
    options: ProjectionOptions

    def used(self, rate: VitalRate, year: int | None) -> SourcedRate:
        found = self.sources.used(rate, year)
        assert found, "a rate that is neither estimated nor fixed is refused in planning"
        if rate != SURVIVAL or found.source == "fixed":
            return found
        lowest = 0 if self.options.failed_years == "zero" else np.maximum(found.draws, _LEAST_POOLED_SURVIVAL)
        return replace(found, draws=np.where(self._failures(found, year), lowest, found.draws))

    def _failures(self, own: SourcedRate, year: int | None) -> np.ndarray:
        """The draws in which this year failed: all, or, if it had no seedlings, those borrowed from a failed year."""
        failing = np.full(self.sources.count, self.sources.failed(year))
        for other in filter(self.sources.failed, self.sources.years if own.imputed else []):
            failing |= own.draws == self.sources.estimates[SURVIVAL, other].draws
        return failing

    @cached_property
    def imputed(self) -> list[bool]:
        return [self.sources.imputed(self.layout.vital_rates, year) for year in self.sources.years]

    @cached_property
    def every_year(self) -> LifeCycle:
        rates = {
            rate: np.array([self.used(rate, year).draws for year in self.sources.years_of(rate)])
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
        include = self.options.imputed_years == "include"
        kept = [include or not self.sources.imputed(rates, year) for year in self.sources.years]
        if not any(kept):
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
            rate: np.vstack([mean, self.every_year.rates[rate]]) if self.sources.years_of(rate) != [None] else mean
            for rate, mean in self.mean.rates.items()
        }
        return replace(self.layout, rates=rates)

    @property
    def variation_unknown(self) -> bool:
        """One measured year, which any imputed ones repeat. A caller who fixes every year has chosen the variation."""
        sources, yearly = self.sources, [rate for rate in self.layout.vital_rates if rate.yearly]
        if all(sources.fixed.get(rate, year) is not None for rate in yearly for year in sources.years):
            return False
        return self.recurring.years < 2 or max(map(sources.years_of_its_own, yearly)) < 2


def rates_table(rates: PopulationRates) -> pd.DataFrame:
    before, after = ["rate", "symbol", "age", "year", "source"], ["rhat", "ess", "imputed", "share_capped"]
    return tidy(_rate_rows(rates), before, rates.options.credible_interval, after)


def _rate_rows(rates: PopulationRates) -> Iterator[Row]:
    for rate in sorted(rates.layout.vital_rates, key=lambda rate: rate.yearly):
        labels: Labels = {"rate": rate.name, "symbol": rate.symbol, "age": rate.age}
        by_year = {year: rates.used(rate, year) for year in rates.sources.years_of(rate)}
        if None not in by_year:
            source = next((each.source for each in by_year.values() if each.source != "fixed"), "fixed")
            by_year = {None: SourcedRate(source, rates.mean.rates[rate][0]), **by_year}
        for year, each in by_year.items():
            yield {**labels, **vars(each), "year": year}, each.draws
    for (rate, year), each in rates.sources.estimates.items():
        if each.source == "seed_rain" and rate not in rates.layout.vital_rates:
            yield {"rate": rate.name, **vars(each), "year": year}, each.draws
