"""Whole studies of an annual plant, simulated at known rates with code that shares nothing with the service's models.

A buried seed is viable, dead but intact, or gone. The plots' population runs by itself: each year's seeds are those
that its plants made, and it begins with a seed bank that nobody counted.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from tests.models.simulated import Field, seasonal

# An intact seed's persistence before and after germination, and a viable seed's chance to stay so for a year.
BEFORE, AFTER, RETENTION, IN_LAB = 0.8, 0.75, 0.85, 0.6
# The share of a year's loss of viability that comes before germination.
EARLY = 1 / 3
S1, S2 = BEFORE * RETENTION**EARLY, AFTER * RETENTION ** (1 - EARLY)
SEEDLING_SURVIVAL, FRUITS, SEEDS = 0.3, 8.0, 25.0
# Standard deviations on the logit or log scale.
AMONG_COHORTS, AMONG_UNITS, AMONG_YEARS = 0.3, 0.4, np.array([0.6, 0.4, 0.2])
COHORTS, BAGS, YEARS, TRANSECTS, PLOTS, PLANTS = 3, 10, range(2001, 2011), 4, 5, 30
FIRST_SEEDLINGS = 150


class SimulatedSheets(NamedTuple):
    seed_bank: list[pd.DataFrame]
    aboveground: list[pd.DataFrame]
    truths: dict[str, float]


@dataclass(frozen=True)
class TrueStudy:
    """`germination` is that of viable seeds at every age. `options` are those of the seed-bank fit."""

    germination: float
    initial_viability: float = 1.0
    tests_fresh_seeds: bool = False
    recruitment_sd: float = 0.5
    options: dict[str, str] = field(default_factory=dict)

    def stochastic_lambda(self, yields: np.ndarray) -> float:
        """Where each year is drawn from `yields`: the viable seeds that one seedling adds to the soil."""
        return float(np.exp(np.mean(np.log(S1 * (self.germination * yields + (1 - self.germination) * S2)))))

    def _years(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """σ, F, φ and r, by year."""
        noise = rng.normal(size=(4, count)) * np.append(AMONG_YEARS, self.recruitment_sd)[:, None]
        return np.vstack([expit(logit(SEEDLING_SURVIVAL) + noise[0]), np.exp(noise[1:]) * [[FRUITS], [SEEDS], [1]]])

    @cached_property
    def new_seed_survival(self) -> float:
        """The s0 at which the population neither grows nor shrinks in the long run."""
        yields = self._years(np.random.default_rng(0), 20_000).prod(axis=0)
        return float(brentq(lambda s0: self.stochastic_lambda(s0 * yields) - 1, 1e-6, 1))

    def simulate(self, seed: int) -> SimulatedSheets:
        counts = Field(seed, "beta", AMONG_UNITS)
        bags, assays = zip(*(self._cohort(counts, number) for number in range(COHORTS)), strict=True)
        aboveground, yields = self._plots(counts)
        truths = {"g1": self.germination, "s1": S1, "s2": S2, "lambda": self.stochastic_lambda(yields)}
        return SimulatedSheets([pd.concat(bags), pd.concat(assays)], aboveground, truths)

    def _cohort(self, counts: Field, number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One is buried each year, and all end together. Each has its own rates at each age."""
        ages, label = COHORTS - number, str(number + 1)
        usual = logit([[BEFORE], [AFTER], [self.germination], [RETENTION]])
        before, after, germination, retention = expit(counts.rng.normal(usual, AMONG_COHORTS, (4, ages)))
        viable, shares, viability = self.initial_viability, [], [self.initial_viability]
        for kept, germinating in zip(retention, germination, strict=True):
            shares.append(viable * kept**EARLY * germinating)
            viable = viable * kept * (1 - germinating) / (1 - shares[-1])
            viability.append(viable)
        survival = seasonal(*np.column_stack([before, after]).ravel())
        bags = counts.bags(survival, shares, bags=BAGS, month=3, cohort=label)
        tested = viability if self.tests_fresh_seeds else viability[1:]
        assays = counts.assays(tested, in_lab=IN_LAB, bags=BAGS, tested=15, cohort=label)
        return bags, assays.assign(age=assays["age"] - self.tests_fresh_seeds)

    def _plots(self, counts: Field) -> tuple[list[pd.DataFrame], np.ndarray]:
        """The sheets, and each year's true yield. Seedlings that recruitment takes away have died unseen."""
        rng, emerging = counts.rng, S1 * self.germination
        survival, fruits, seeds, recruitment = self._years(rng, len(YEARS))
        soil, rows, per_seedling = np.full(TRANSECTS, FIRST_SEEDLINGS / emerging), [], survival.copy()
        for number, year in enumerate(YEARS):
            expected = soil * emerging * recruitment[number] * rng.gamma(AMONG_UNITS**-2, AMONG_UNITS**2, TRANSECTS)
            seedlings = rng.poisson(expected[:, None] * rng.dirichlet(np.full(PLOTS, 3), TRANSECTS))
            own = np.reshape([counts.own_chance(survival[number]) for _ in seedlings.flat], seedlings.shape)
            fruiting = rng.binomial(seedlings, own)
            per_seedling[number] = np.average(own, weights=seedlings + 1e-9)
            rows += [(year, *place, seedlings[place], fruiting[place]) for place in np.ndindex(seedlings.shape)]
            rain = fruiting.sum(axis=1) * fruits[number] * seeds[number]
            soil = soil * S1 * (1 - self.germination) * S2 + rain * self.new_seed_survival
        census = pd.DataFrame(rows, columns=["year", "transect", "plot", "seedlings", "fruiting"])
        on_plants = counts.counts("fruits", dict(zip(YEARS, fruits - 1, strict=True)), rows=PLANTS)
        in_fruits = counts.counts("seeds", dict(zip(YEARS, seeds, strict=True)), rows=PLANTS, spread=0.3)
        sheets = [census, on_plants.assign(fruits=on_plants["fruits"] + 1), in_fruits.assign(damaged="no")]
        return sheets, recruitment * per_seedling * fruits * seeds * self.new_seed_survival
