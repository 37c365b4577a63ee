"""Chances as products of powers of a few factors.

One expression is evaluated in NumPy, differentiated for the rank test, and handed to Stan as a row of a matrix, so
that the three cannot drift apart. The functions here take complex values, for the sake of the derivatives.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_expit, logit

from seedbank_service.models.likelihood import curves
from seedbank_service.models.likelihood.conditions import CONSTANT, TYPICAL, Condition, Parameter
from seedbank_service.models.likelihood.values import Values

HALF_LIFE = Parameter("half_life")
SHAPE = Parameter("shape")
SMALLEST = 1e-300


def log_of_logit(value: np.ndarray) -> np.ndarray:
    """The log of the probability that has this logit."""
    return -np.log(1 + np.exp(-value)) if np.iscomplexobj(value) else log_expit(value)


@dataclass(frozen=True)
class Rate:
    """A probability, or with `sign` -1 its complement. `offset` adds to the parameter's logit."""

    parameter: Parameter
    condition: Condition
    sign: int = 1
    offset: float = 0.0

    def log(self, values: Values) -> np.ndarray:
        return log_of_logit(self.sign * (values(self.parameter, self.condition) + self.offset))


@dataclass(frozen=True)
class CurvePoint:
    curve: str
    months: float
    condition: Condition

    def log(self, values: Values) -> np.ndarray:
        return curves.log_survival(
            self.curve, self.months, np.exp(values(HALF_LIFE, self.condition)), np.exp(values(SHAPE, self.condition))
        )


@dataclass(frozen=True)
class Remainder:
    """One minus the chances of some outcomes that exclude each other."""

    losses: tuple["Chance", ...]

    def log(self, values: Values) -> np.ndarray:
        left = 1 - np.sum([loss.value(values) for loss in self.losses], axis=0)
        return np.log(np.where(left.real > 0, left, SMALLEST))


Factor = Rate | CurvePoint | Remainder


class Chance:
    """A product of powers of factors. The empty product is certainty."""

    def __init__(self, powers: Iterable[tuple[Factor, float]] = ()) -> None:
        total: dict[Factor, float] = defaultdict(float)
        for factor, power in powers:
            total[factor] += power
        self.powers = {factor: power for factor, power in total.items() if abs(power) > 1e-12}
        self._hash = hash(frozenset(self.powers.items()))

    @classmethod
    def of(cls, factor: Factor) -> "Chance":
        return cls([(factor, 1.0)])

    @property
    def sole_factor(self) -> Factor | None:
        return next(iter(self.powers)) if list(self.powers.values()) == [1.0] else None

    def __mul__(self, other: "Chance") -> "Chance":
        return Chance([*self.powers.items(), *other.powers.items()])

    def __truediv__(self, other: "Chance") -> "Chance":
        return self * other**-1

    def __pow__(self, exponent: float) -> "Chance":
        return Chance((factor, power * exponent) for factor, power in self.powers.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chance) and self.powers == other.powers

    def __hash__(self) -> int:
        return self._hash

    def log(self, values: Values) -> np.ndarray:
        total = np.zeros(len(values), dtype=values.vector.dtype)
        for factor, power in self.powers.items():
            if factor not in values.memory:
                values.memory[factor] = factor.log(values)
            total = total + power * values.memory[factor]
        return total

    def value(self, values: Values) -> np.ndarray:
        return np.exp(self.log(values))


CERTAIN = Chance()


def rate(parameter: Parameter, condition: Condition) -> Chance:
    return Chance.of(Rate(parameter, condition))


def constant(probability: float) -> Chance:
    return CERTAIN if probability == 1 else Chance.of(Rate(CONSTANT, TYPICAL, offset=float(logit(probability))))


def product(chances: Iterable[Chance]) -> Chance:
    return Chance(pair for chance in chances for pair in chance.powers.items())


def none_of(*outcomes: Chance) -> Chance:
    """The chance that none of some exclusive outcomes happens."""
    if not outcomes:
        return CERTAIN
    sole = outcomes[0].sole_factor if len(outcomes) == 1 else None
    if isinstance(sole, Rate):
        return Chance.of(replace(sole, sign=-sole.sign))
    if isinstance(sole, Remainder) and len(sole.losses) == 1:
        return sole.losses[0]
    return Chance.of(Remainder(outcomes))
