"""A perennial with a seed bank, counted just before the seeds fall, so that new seeds are not a stage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seedbank_service.analysis.matrices.life_cycle import Arrow, LifeCycle, seed_rates
from seedbank_service.analysis.matrices.named_rates import (
    FECUNDITY_RATES,
    NEW_SEED_SURVIVAL,
    PLANT_SURVIVAL,
    TRANSITION,
    VitalRate,
)
from seedbank_service.problems import InputError, listed

_SURVIVAL, _FRUITS, _SEEDS = map(VitalRate, FECUNDITY_RATES)


@dataclass(frozen=True, kw_only=True)
class Perennial(LifeCycle):
    """`transitions` are the possible pairs of plant stages, from and to; `fruiting` the stages with fruits."""

    plants: tuple[str, ...]
    recruit: str
    transitions: tuple[tuple[str, str], ...]
    fruiting: tuple[str, ...]

    @property
    def stages(self) -> list[str]:
        oldest = self._seed_stages
        return [*(f"seed_{age}" for age in range(1, oldest)), f"seed_{oldest}+", *self.plants]

    @property
    def _seed_stages(self) -> int:
        return max(self.ages - 1, 1)

    def _place(self, plant: str) -> int:
        return self._seed_stages + self.plants.index(plant)

    def arrows(self) -> Iterator[Arrow]:
        recruit = self._place(self.recruit)
        for stage in range(self._seed_stages):
            germination, before, after = seed_rates(min(stage + 2, self.ages))
            yield Arrow(stage, recruit, "U", (before, germination, _SURVIVAL))
            yield Arrow(stage, min(stage + 1, self._seed_stages - 1), "U", (before, germination, after), germination)
        for start, end in self.transitions:
            moving = VitalRate(PLANT_SURVIVAL, stage=start), VitalRate(TRANSITION, stage=start, to_stage=end)
            yield Arrow(self._place(start), self._place(end), "U", moving)
        # A new seed meets its first chance to germinate before the next census, and waits no year for it.
        germination, before, after = seed_rates(1)
        for plant in self.fruiting:
            new_seeds = _FRUITS._replace(stage=plant), _SEEDS, VitalRate(NEW_SEED_SURVIVAL), before, germination
            yield Arrow(self._place(plant), recruit, "F", (*new_seeds, _SURVIVAL))
            yield Arrow(self._place(plant), 0, "F", (*new_seeds, after), germination)

    def years_ahead(self, rate: VitalRate) -> int:
        return int(rate == _SURVIVAL)

    def reproductive_success(self, stable_stage: np.ndarray) -> np.ndarray:
        """σ F φ, where F is that of the stable mix of plants."""
        shares = {plant: stable_stage[self._place(plant)] for plant in self.plants}
        fruits = sum(self.rates[_FRUITS._replace(stage=plant)] * shares[plant] for plant in self.fruiting)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.rates[_SURVIVAL] * self.rates[_SEEDS] * fruits / sum(shares.values())

    def covering(self, other: Self) -> Self:
        if (set(self.plants), self.recruit) != (set(other.plants), other.recruit):
            each = "; ".join(f"{listed(cycle.plants)}, recruiting to {cycle.recruit}" for cycle in (self, other))
            raise InputError(f"Their plant stages differ ({each}). Compare populations that have the same stages.")
        return replace(
            super().covering(other),
            transitions=tuple(dict.fromkeys(self.transitions + other.transitions)),
            fruiting=tuple(dict.fromkeys(self.fruiting + other.fruiting)),
        )
