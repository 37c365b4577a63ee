"""Which distribution a kind of count has: what `counts` names, or what `auto` chooses from the counts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.count_bins import distinct
from seedbank_service.models.likelihood.count_families import (
    BETA_NEGATIVE_BINOMIAL,
    NEGATIVE_BINOMIAL,
    ROUNDED_NORMAL,
    CountFamily,
)
from seedbank_service.models.likelihood.dispersions import dispersion_variance
from seedbank_service.models.likelihood.values import Values

# The negative binomial is the beta-negative-binomial without its heavy tail. It comes first, to win any tie.
CANDIDATES = (NEGATIVE_BINOMIAL, BETA_NEGATIVE_BINOMIAL, ROUNDED_NORMAL)
# A smaller group lies so close to its own mean that it would favour the narrowest family.
FEWEST_FOR_SHAPE = 3


@dataclass(frozen=True)
class CountKind:
    """A count is `least` plus one from `family`, at the parameter's level. With `own_zeros` it may be zero instead."""

    parameter: Parameter
    family: CountFamily
    least: int = 0
    own_zeros: bool = False

    @property
    def name(self) -> str:
        return str(self.parameter)

    @property
    def zeros(self) -> Parameter:
        """The chance of a zero."""
        return Parameter(f"zero_{self.parameter.name}", self.parameter.age)

    @property
    def words(self) -> str:
        positive = f"1 + a {self.family.words}" if self.least else self.family.words
        return f"zero, or {positive}" if self.own_zeros else positive

    def mean(self, values: Values, condition: Condition) -> np.ndarray:
        """Draws of the arithmetic mean, zeros included."""
        variance = dispersion_variance(values.dispersion(self.name, stratum_of(condition)))
        mean = self.least + self.family.mean(values(self.parameter, condition), variance)
        return mean * expit(-values(self.zeros, condition)) if self.own_zeros else mean


def stratum_of(condition: Condition) -> str | None:
    """The label of the counts that may have a dispersion of their own: a population's year."""
    return ":".join(map(str, condition.only(["population", "year"]).values())) or None


def best_kind(parameter: Parameter, count: np.ndarray, group: np.ndarray) -> CountKind:
    """Zeros with their own chance, and the family that makes the other counts likeliest. `group` numbers the years."""
    positive = count > 0
    if not positive.any():
        return CountKind(parameter, NEGATIVE_BINOMIAL)
    telling = positive & (np.bincount(group, positive)[group] >= FEWEST_FOR_SHAPE)
    family = max(CANDIDATES, key=lambda each: round(_peak_log_likelihood(each, count[telling] - 1, group[telling]), 2))
    return CountKind(parameter, family, least=1, own_zeros=not positive.all())


def _peak_log_likelihood(family: CountFamily, count: np.ndarray, group: np.ndarray) -> float:
    """At each group's own mean, and the best dispersion that all share."""
    if not count.any():
        return 0.0
    bins, _ = distinct(group, count)
    means = np.bincount(group, count)[bins.owner] / np.bincount(group)[bins.owner]
    level = family.level(np.maximum(means, 1e-9))

    def loss(log_dispersion: float) -> float:
        return -float(family.log_probability(bins.counts, level, np.exp(2 * log_dispersion)) @ bins.rows)

    return -float(minimize_scalar(loss, bounds=(-5, 2), method="bounded", options={"xatol": 1e-3}).fun)
