"""Distributions of a count from zero upwards. Each has a level on the log scale, and the variance of a dispersion.

They mirror stan_models/functions/count_families.stan. All arguments broadcast against each other.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaln, ndtr, ndtri

from seedbank_service.models.likelihood.quadrature import poisson_lognormal_terms

Array = np.ndarray
LARGEST_RATE = 1e15
# Counts that never vary would otherwise shrink the normal to a point, whose likelihood has cliffs.
LEAST_SD = 0.2


class CountFamily(ABC):
    """The level is the log of the mean, unless a family says otherwise."""

    name: str
    words: str

    @abstractmethod
    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        """The log chance of each count."""

    @abstractmethod
    def count_variance(self, level: Array, variance: Array) -> Array:
        """The variance of the counts themselves."""

    @abstractmethod
    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        """One count for each level."""

    def mean(self, level: Array, variance: Array) -> Array:
        """The arithmetic mean of the counts."""
        return np.exp(level)

    def mean_slope(self, level: Array) -> Array:
        """How fast the mean rises with the level."""
        return np.exp(level)

    def level(self, mean: Array) -> Array:
        """The level whose mean is about this one."""
        return np.log(mean)


class NegativeBinomial(CountFamily):
    name, words = "negative_binomial", "negative binomial"

    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        size, log_odds = 1 / variance, level + np.log(variance)
        rest = np.logaddexp(0, log_odds)
        return log_rising(size, count) - gammaln(count + 1) + count * (log_odds - rest) - size * rest

    def count_variance(self, level: Array, variance: Array) -> Array:
        return np.exp(level) + variance * np.exp(2 * level)

    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        return _poisson(np.exp(level) * variance * rng.standard_gamma(1 / variance, level.shape), rng)


class PoissonLognormal(CountFamily):
    name, words = "poisson_lognormal", "Poisson-lognormal"

    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        return poisson_lognormal_terms(count, level - variance / 2, variance) - gammaln(count + 1)

    def count_variance(self, level: Array, variance: Array) -> Array:
        return np.exp(level) + np.expm1(variance) * np.exp(2 * level)

    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        return _poisson(np.exp(level - variance / 2 + np.sqrt(variance) * rng.standard_normal(level.shape)), rng)


class BetaNegativeBinomial(CountFamily):
    """A negative binomial of size r whose chance is Beta(r + 2, β), with r = 2 / variance.

    Tying the tail to the size keeps the variance finite. It also leaves the posterior one mode, where a free size
    could change places with β.
    """

    name, words = "beta_negative_binomial", "beta-negative-binomial"

    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        size, alpha, beta = self._shapes(level, variance)
        of_zero = log_rising(alpha, size) - log_rising(alpha + beta, size)
        rising = log_rising(size, count) + log_rising(beta, count) - log_rising(size + alpha + beta, count)
        return of_zero + rising - gammaln(count + 1)

    def count_variance(self, level: Array, variance: Array) -> Array:
        return np.exp(level) * (1 + np.exp(level) * variance / 2) * (2 + variance / 2)

    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        size, alpha, beta = (rng.standard_gamma(shape, level.shape) for shape in self._shapes(level, variance))
        return _poisson(size * beta / alpha, rng)

    def _shapes(self, level: Array, variance: Array) -> tuple[Array, Array, Array]:
        size = 2 / variance
        return size, size + 2, np.exp(level) * (1 + 1 / size)


class RoundedNormal(CountFamily):
    """A normal that is cut off at zero and rounded down. Its centre lies 1 / dispersion of its sd above zero.

    The level is the log of the mean before rounding, so the counts' own mean is about a half less.
    """

    name, words = "rounded_normal", "rounded normal"

    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        centre, sd = self._normal(level, variance)
        # Both bounds are taken in the lower tail, where a difference of small chances keeps its digits.
        distance = np.abs(count + 0.5 - centre)
        within = ndtr((0.5 - distance) / sd) - ndtr((-0.5 - distance) / sd)
        return np.log(within + 1e-300) - np.log(ndtr(centre / sd))

    def mean(self, level: Array, variance: Array) -> Array:
        return self._moments(level, variance)[0]

    def count_variance(self, level: Array, variance: Array) -> Array:
        return self._moments(level, variance)[1]

    def _moments(self, level: Array, variance: Array) -> tuple[Array, Array]:
        """Sums over the chances to reach 1, 2, …: by Euler and Maclaurin, or for a narrow normal term by term."""
        centre, sd = np.broadcast_arrays(*self._normal(level, variance))
        edge = _edge_density(centre / sd)
        unrounded = centre + sd * edge
        mean = unrounded - 0.5 + edge / (12 * sd)
        spread = sd**2 - sd * edge * unrounded + (1 - 2 * unrounded * edge / sd) / 12
        narrow, steps = sd < 2, np.arange(1, 26)[:, None]
        centre, sd = centre[narrow], sd[narrow]
        sure = np.maximum(np.floor(centre) - 12, 0)
        reaching = ndtr((centre - sure - steps) / sd) / ndtr(centre / sd)
        mean[narrow] = sure + reaching.sum(axis=0)
        spread[narrow] = ((2 * steps - 1) * reaching).sum(axis=0) - reaching.sum(axis=0) ** 2
        return mean, spread

    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        centre, sd = self._normal(level, variance)
        below = ndtri(rng.uniform(1e-300, 1, level.shape) * ndtr(centre / sd))
        return np.clip(centre - sd * below, 0, LARGEST_RATE).astype(int)

    def level(self, mean: Array) -> Array:
        return np.log(mean + 0.5)

    def _normal(self, level: Array, variance: Array) -> tuple[Array, Array]:
        above = variance**-0.5
        sd = np.exp(level) / (above + _edge_density(above))
        return above * sd, np.hypot(sd, LEAST_SD)


class BetaBinomial(CountFamily):
    """Counts out of `size`. The level is the logit of the mean share."""

    name, words = "beta_binomial", "beta-binomial"

    def __init__(self, size: Array) -> None:
        self.size = size

    def log_probability(self, count: Array, level: Array, variance: Array) -> Array:
        total, rest = 4 / variance, self.size - count
        ways = gammaln(self.size + 1) - gammaln(count + 1) - gammaln(rest + 1)
        rising = log_rising(total * expit(level), count) + log_rising(total * expit(-level), rest)
        return ways + rising - log_rising(total, self.size)

    def mean(self, level: Array, variance: Array) -> Array:
        return self.size * expit(level)

    def mean_slope(self, level: Array) -> Array:
        return self.size * expit(level) * expit(-level)

    def count_variance(self, level: Array, variance: Array) -> Array:
        return self.mean_slope(level) * (1 + (self.size - 1) / (1 + 4 / variance))

    def draw(self, level: Array, variance: Array, rng: np.random.Generator) -> Array:
        return rng.binomial(self.size, rng.beta(4 / variance * expit(level), 4 / variance * expit(-level)))


NEGATIVE_BINOMIAL, POISSON_LOGNORMAL = NegativeBinomial(), PoissonLognormal()
BETA_NEGATIVE_BINOMIAL, ROUNDED_NORMAL = BetaNegativeBinomial(), RoundedNormal()
# As counts.stan numbers them.
FAMILIES: tuple[CountFamily, ...] = (NEGATIVE_BINOMIAL, POISSON_LOGNORMAL, BETA_NEGATIVE_BINOMIAL, ROUNDED_NORMAL)


def log_rising(shape: Array, count: Array) -> Array:
    """The log of shape (shape + 1) … (shape + count - 1)."""
    return gammaln(shape + count) - gammaln(shape)


def _edge_density(above: Array) -> Array:
    """The density of a standard normal at a cut that lies `above` under its centre, over the share that is kept."""
    return np.exp(-(above**2) / 2) / np.sqrt(2 * np.pi) / ndtr(above)


def _poisson(rate: Array, rng: np.random.Generator) -> Array:
    return rng.poisson(np.minimum(rate, LARGEST_RATE))
