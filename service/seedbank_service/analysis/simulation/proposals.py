"""Two proposals for importance sampling. Each gives points on the link scale, and their log density but for a constant.

Their t distributions treat probabilities as they are, not as logits. A posterior that reaches 0 or 1 is then a cut-off
bell, where on the logit scale it has a long, bent tail.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from seedbank_service.analysis.experiments.binomial import PosteriorDensity
from seedbank_service.models.likelihood.scoring import FURTHEST, climb

DEGREES_OF_FREEDOM = 6
RIDGE_POINTS = 64
# In standard deviations at the peak, spaced ever more widely, so that no far end of a ridge is missed.
RIDGE_REACH = 60
# Only points far off the ridge take longer to reach their peak.
CLIMB_STEPS = 25
# A proposal is flatter along a ridge than the posterior seems, to keep draws in both tails.
FLATTENING = 0.7

Proposed = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class NaturalScale:
    """A place is a point with its logits turned to probabilities."""

    is_probability: np.ndarray

    def places(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.is_probability, special.expit(points), points)

    def points(self, places: np.ndarray) -> np.ndarray:
        """NaN outside [0, 1]."""
        return np.where(self.is_probability, np.log(places / (1 - places)), places)

    def stretch(self, places: np.ndarray) -> np.ndarray:
        return np.where(self.is_probability, places * (1 - places), 1)

    def log_jacobian(self, places: np.ndarray) -> np.ndarray:
        return np.log(self.stretch(places)) @ np.ones(len(self.is_probability))

    def spreads(self, places: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Triangular matrices that turn standard draws, as rows, into steps from each place."""
        return np.linalg.inv(np.linalg.cholesky(information)) * self.stretch(places)[..., None, :]


class PeakProposal:
    """A multivariate t at the posterior's peak."""

    def __init__(self, posterior: PosteriorDensity, peak: np.ndarray, information: np.ndarray) -> None:
        self._scale = NaturalScale(posterior.is_probability)
        self._centre = self._scale.places(peak)
        self._spread = self._scale.spreads(self._centre, information)

    def draw(self, count: int, rng: np.random.Generator) -> Proposed:
        _, standard, log_density = _standard_draws(count, len(self._centre), rng)
        places = self._centre + standard @ self._spread
        return self._scale.points(places), log_density + self._scale.log_jacobian(places)


class RidgeProposal:
    """Follows a curved posterior, such as that of a seed addition.

    The parameter most entangled with the others leads: it is drawn from a Laplace approximation to its marginal, over
    its whole range. The others come from a t at their own peak for that value.
    """

    def __init__(self, posterior: PosteriorDensity, peak: np.ndarray, information: np.ndarray) -> None:
        variances = np.diag(np.linalg.inv(information))
        self._lead = np.argmax(variances * np.diag(information))
        self._rest = rest = np.arange(len(peak)) != self._lead
        self._scale = NaturalScale(posterior.is_probability[rest])
        self._steps = _steps(peak[self._lead], np.sqrt(variances[self._lead]))
        starts = np.where(rest, peak, self._steps[:, None])
        crest = climb(posterior.score, starts, 0.02, held=~rest, most_steps=CLIMB_STEPS)
        across = posterior.score(crest)[1][:, rest][:, :, rest]
        self._crest = self._scale.places(crest[:, rest])
        self._spreads = self._scale.spreads(self._crest, across)
        marginal = FLATTENING * (posterior.log(crest) - np.linalg.slogdet(across)[1] / 2)
        marginal = np.exp(marginal - marginal.max())
        mass = (marginal[1:] + marginal[:-1]) * np.diff(self._steps)
        self._below = np.concatenate([[0], np.cumsum(mass) / mass.sum()])

    def draw(self, count: int, rng: np.random.Generator) -> Proposed:
        levels, standard, log_density = _standard_draws(count, self._rest.sum(), rng)
        position = np.interp(levels, self._below, np.arange(RIDGE_POINTS))
        step, nearest = position.astype(int).clip(max=RIDGE_POINTS - 2), position.round().astype(int)
        part, lengths = position - step, np.diff(self._steps)
        centres = self._crest[step] + part[:, None] * np.diff(self._crest, axis=0)[step]
        places = centres + np.einsum("pk,pkj->pj", standard, self._spreads[nearest])
        along = np.log(np.diff(self._below) / lengths)[step]
        across = log_density - np.linalg.slogdet(self._spreads)[1][nearest] + self._scale.log_jacobian(places)
        lead = self._steps[step] + part * lengths[step]
        return np.insert(self._scale.points(places), self._lead, lead, axis=1), along + across


def _steps(peak: float, deviation: float) -> np.ndarray:
    unit = min(deviation, 1) / 2
    down, up = np.arcsinh(np.minimum(np.array([FURTHEST + peak, FURTHEST - peak]) / unit, 2 * RIDGE_REACH))
    return peak + unit * np.sinh(np.linspace(-down, up, RIDGE_POINTS))


def _standard_draws(count: int, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Uniform levels, standard t draws and their log density.

    One even spread of points, shifted and turned at random, has far less noise than fresh draws.
    """
    levels, standard, log_density = _even_spread(count, int(size))
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0] * rng.choice([-1, 1], size)
    return (levels + rng.uniform()) % 1, standard @ turn, log_density


@cache
def _even_spread(count: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    uniform = qmc.Sobol(size + 2, seed=0).random(count)
    stretch = np.sqrt(DEGREES_OF_FREEDOM / special.chdtri(DEGREES_OF_FREEDOM, uniform[:, -2:-1]))
    standard = special.ndtri(uniform[:, :-2]) * stretch
    log_density = -(DEGREES_OF_FREEDOM + size) / 2 * np.log1p(np.sum(standard**2, axis=1) / DEGREES_OF_FREEDOM)
    return uniform[:, -1], standard, log_density
