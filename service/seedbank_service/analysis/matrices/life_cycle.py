"""What every life cycle is: its stages, and the arrows between them, each a product of vital rates.

That is all that a new one has to give. Its matrices, its step in time and every analysis follow from the arrows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import Self

import numpy as np

from seedbank_service.analysis.matrices.named_rates import SEED_RATES, VitalRate
from seedbank_service.analysis.matrices.yearly_matrices import YearlyMatrices

_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Arrow:
    """One way from a stage to a stage in a year. Its part is U or F. The factor that is `negated` enters as 1 - it."""

    source: int
    target: int
    part: str
    factors: tuple[VitalRate, ...]
    negated: VitalRate | None = None

    def __str__(self) -> str:
        return " ".join(f"(1-{rate.symbol})" if rate == self.negated else rate.symbol for rate in self.factors)


def seed_rates(age: int) -> tuple[VitalRate, ...]:
    """A seed's germination at that age, and its survival before and after."""
    return tuple(VitalRate(name, age) for name in SEED_RATES)


@dataclass(frozen=True, kw_only=True)
class LifeCycle(ABC):
    """Seeds have `ages` ages, of which the last stands for all older seeds too.

    Each of `rates` is years × draws, with one row if it is the same in every year. A life cycle without them still
    says which it needs.
    """

    ages: int
    rates: Mapping[VitalRate, np.ndarray] = field(default_factory=dict)

    @property
    @abstractmethod
    def stages(self) -> list[str]:
        """Their names, in the order of the matrix's rows."""

    @abstractmethod
    def arrows(self) -> Iterator[Arrow]: ...

    @abstractmethod
    def reproductive_success(self, stable_stage: np.ndarray) -> np.ndarray:
        """Years × draws, whose variation among years is risk. `stable_stage` is stages × draws."""

    def years_ahead(self, rate: VitalRate) -> int:
        """A year's matrix takes this rate from so many years later."""
        return 0

    def covering(self, other: Self) -> Self:
        """A life cycle with the stages and arrows of both."""
        return replace(self, ages=max(self.ages, other.ages))

    @cached_property
    def vital_rates(self) -> list[VitalRate]:
        """Those that the arrows use, in the order of the tables."""
        return sorted(dict.fromkeys(rate for arrow in self.arrows() for rate in arrow.factors), key=VitalRate.rank)

    @property
    def years(self) -> int:
        return max(map(len, self.rates.values()))

    @property
    def draws(self) -> int:
        return next(iter(self.rates.values())).shape[1]

    def terms(self, arrow: Arrow) -> list[np.ndarray]:
        """The arrays whose product is the arrow."""
        return [1 - self.rates[rate] if rate == arrow.negated else self.rates[rate] for rate in arrow.factors]

    def matrices(self, part: str = "A") -> YearlyMatrices:
        """A, or its part U or F. A part that is the same in every year has one year."""
        arrows = [arrow for arrow in self.arrows() if part in ("A", arrow.part)]
        flows = np.broadcast_arrays(np.empty((1, self.draws)), *(prod(self.terms(arrow)) for arrow in arrows))
        sources, targets = np.array([(arrow.source, arrow.target) for arrow in arrows], dtype=int).reshape(-1, 2).T
        return YearlyMatrices(len(self.stages), sources, targets, np.array(flows)[1:])

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        return replace(self, rates={rate: change(values) for rate, values in self.rates.items()})

    def of_draws(self, draws: slice | np.ndarray) -> Self:
        return self.changed(lambda values: values[:, draws])

    def of_years(self, years: list[int] | np.ndarray) -> Self:
        return self.changed(lambda values: values[years] if len(values) > 1 else values)

    def at_mean_rates(self) -> Self:
        return self.changed(lambda values: values.mean(axis=0, keepdims=True))

    def with_rate(self, name: str, value: float | np.ndarray) -> Self:
        """That kind of rate set to one value, or one a draw, at every age."""
        same = np.broadcast_to(value, (1, self.draws))
        return replace(self, rates={rate: same if rate.name == name else own for rate, own in self.rates.items()})

    def without_seed_bank(self) -> Self:
        """Seeds that do not germinate in their first year die."""
        return replace(self.with_rate("survival_after_germination", 0), ages=1)

    def lumped(self) -> Self:
        """The same dynamics in the fewest stages: the oldest ages are one stage where their fates are the same."""
        by_age = [fate for age in range(1, self.ages + 1) for fate in self._fates(age)]
        fates = np.reshape(np.broadcast_arrays(*by_age), (self.ages, -1))
        differing = np.flatnonzero(~np.isclose(fates, fates[-1], rtol=1e-11, atol=0).all(axis=1))
        return replace(self, ages=int(differing[-1]) + 2 if differing.size else 1)

    def _fates(self, age: int) -> list[np.ndarray]:
        germination, before, after = (self.rates[rate] for rate in seed_rates(age))
        return [before * germination, before * (1 - germination) * after]

    def in_batches(self, analyse: Callable[[Self], np.ndarray], numbers_a_draw: int) -> np.ndarray:
        """What `analyse` gives, with the draws on its last axis, from few enough at a time to hold in memory."""
        size = max(_NUMBERS_AT_ONCE // numbers_a_draw, 1)
        batches = (self.of_draws(slice(first, first + size)) for first in range(0, self.draws, size))
        return np.concatenate([analyse(batch) for batch in batches], axis=-1)
