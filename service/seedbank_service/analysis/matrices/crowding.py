"""An annual whose seedlings compete, and the germination that no mutant can improve on (Ellner 1985).

A seedling among N yields K / (1 + (a + b σ) N), where K and σ are the year's with no neighbours.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seedbank_service.analysis.matrices import growth, stochastic
from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.life_cycle import seed_rates
from seedbank_service.analysis.matrices.named_rates import CROWDING, FRUIT_CROWDING, RECRUITMENT, VitalRate
from seedbank_service.analysis.matrices.stochastic import Years
from seedbank_service.analysis.matrices.yearly_matrices import YearlyMatrices, in_year

_BISECTIONS = 10
_MUTATION = 1e-4
# Where nothing competes, the residents would overflow.
_MOST_SEEDS = 1e100


@dataclass(frozen=True, kw_only=True)
class CrowdedAnnual(Annual):
    """Its arrows are those of a rare plant, with no neighbours. `crowding` names which of a and b it has."""

    crowding: tuple[str, ...] = (CROWDING,)

    @cached_property
    def vital_rates(self) -> list[VitalRate]:
        return [*super().vital_rates, *map(VitalRate, self.crowding)]

    @cached_property
    def competition(self) -> np.ndarray:
        """Years × draws: a + b σ."""
        reach = {CROWDING: 1, FRUIT_CROWDING: self.rates[VitalRate(self.fecundity[0])]}
        return sum((self.rates[VitalRate(name)] * reach[name] for name in self.crowding), np.zeros((self.years, 1)))

    @cached_property
    def _emerging(self) -> np.ndarray:
        by_age = (seed_rates(age) for age in range(1, self.ages + 1))
        return np.array([self.rates[germination] * self.rates[before] for germination, before, _ in by_age])

    @cached_property
    def _recruitment(self) -> np.ndarray:
        return np.broadcast_to(self.rates.get(VitalRate(RECRUITMENT), 1), (self.years, self.draws))

    @cached_property
    def _parts(self) -> tuple[YearlyMatrices, YearlyMatrices]:
        return self.matrices("U"), self.matrices("F")

    def seedlings(self, seeds: np.ndarray, year: int | np.ndarray) -> np.ndarray:
        """Runs × draws in a plot, from its seeds as stages × runs × draws."""
        return in_year(self._recruitment, year) * (self._emerging * seeds).sum(axis=0)

    def step(self, seeds: np.ndarray, year: int | np.ndarray, neighbours: np.ndarray) -> np.ndarray:
        """The seeds a year on, if their seedlings grow among so many `neighbours`."""
        survival, reproduction = self._parts
        thinning = 1 + in_year(self.competition, year) * neighbours
        return survival.step(seeds, 0) + reproduction.step(seeds, year) / thinning

    def starting_seeds(self, runs: int) -> np.ndarray:
        """Stages × runs × draws: about as many as begin to compete."""
        return np.ones((self.ages, runs, 1)) / np.maximum(self.competition.mean(axis=0), 1 / _MOST_SEEDS)


def ess_germination(cycle: CrowdedAnnual, years: Years, weights: np.ndarray | None = None) -> np.ndarray:
    """Each draw's one fraction for all ages that no rare mutant can invade; NaN where no fraction persists.

    A resident that dies out leaves an empty plot, where selection leads towards the fractions that can persist.
    """
    cycle = cycle.with_rate("germination", 0.5).lumped()
    low, high = np.zeros(cycle.draws), np.ones(cycle.draws)
    for _ in range(_BISECTIONS):
        resident = (low + high) / 2
        rising = _advantage_of_germinating_more(cycle, resident, years) > 0
        low, high = np.where(rising, resident, low), np.where(rising, high, resident)
    fraction = (low + high) / 2
    rare = stochastic.log_stochastic_growth(
        cycle.with_rate("germination", fraction).matrices(), weights, lambda: years, 1
    )
    return np.where(rare.rate > 0, np.where(high == 1, 1, fraction), np.nan)


def _advantage_of_germinating_more(cycle: CrowdedAnnual, resident: np.ndarray, years: Years) -> np.ndarray:
    """The log growth of a rare mutant that germinates a little more, less that of one that germinates a little less."""
    count = cycle.draws
    fractions = np.concatenate([resident, resident + _MUTATION, resident - _MUTATION])
    three = cycle.of_draws(np.tile(np.arange(count), 3)).with_rate("germination", fractions)
    seeds, sizes = three.starting_seeds(np.size(years[0])), []
    residents, mutants = np.s_[..., :count], np.s_[..., count:]
    with np.errstate(divide="ignore", invalid="ignore"):
        for year in _after_settling(years):
            neighbours = three.seedlings(seeds, year)[residents]
            seeds = three.step(seeds, year, np.hstack([neighbours] * 3))
            sizes.append(seeds[mutants].sum(axis=0))
            seeds[mutants] /= sizes[-1]
            np.minimum(seeds, _MOST_SEEDS, out=seeds)
        more, less = np.split(np.log(sizes[-len(years) :]).sum(axis=(0, 1)), 2)
        return more - less


def _after_settling(years: Years) -> list[int | np.ndarray]:
    return [*years[-len(years) // 5 :], *years]


def equilibrium_seedlings(cycle: CrowdedAnnual, years: Years) -> np.ndarray:
    """Each draw's seedlings in a plot in the long run: their mean, where years differ. It must be able to persist."""
    if cycle.years == 1:
        return (growth.generations(cycle)[1, 0] - 1) / cycle.competition[0]
    seeds, counts = cycle.starting_seeds(np.size(years[0])), []
    for year in _after_settling(years):
        counts.append(cycle.seedlings(seeds, year))
        seeds = cycle.step(seeds, year, counts[-1])
    return np.mean(counts[-len(years) :], axis=(0, 1))
