"""An annual plant with a seed bank, counted at burial time, when every individual is a seed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import Self

import numpy as np

from seedbank_service.analysis.matrices.life_cycle import Arrow, LifeCycle, seed_rates
from seedbank_service.analysis.matrices.named_rates import FECUNDITY_RATES, NEW_SEED_SURVIVAL, RECRUITMENT, VitalRate


@dataclass(frozen=True, kw_only=True)
class Annual(LifeCycle):
    """`fecundity` names the rates whose product is a seedling's seeds. With `recruitment`, each year has its own r."""

    fecundity: tuple[str, ...] = FECUNDITY_RATES
    recruitment: bool = False

    @property
    def stages(self) -> list[str]:
        return [f"seed_{stage}" for stage in range(self.ages - 1)] + [f"seed_{self.ages - 1}+"]

    def arrows(self) -> Iterator[Arrow]:
        seed_yield = [
            VitalRate(name) for name in (*[RECRUITMENT] * self.recruitment, *self.fecundity, NEW_SEED_SURVIVAL)
        ]
        for stage in range(self.ages):
            germination, before, after = seed_rates(stage + 1)
            yield Arrow(stage, 0, "F", (before, germination, *seed_yield))
            yield Arrow(stage, min(stage + 1, self.ages - 1), "U", (before, germination, after), germination)

    def reproductive_success(self, stable_stage: np.ndarray) -> np.ndarray:
        return np.asarray(prod(self.rates[VitalRate(name)] for name in self.fecundity))

    def covering(self, other: Self) -> Self:
        return replace(super().covering(other), recruitment=self.recruitment or other.recruitment)
