"""The posterior of a binomial likelihood, and the peak of either, for many starting points at once."""

from typing import Protocol

import numpy as np
from scipy.special import expit

from seedbank_service.analysis.experiments.binomial import BinomialLikelihood, Slope, Totals
from seedbank_service.models.likelihood.priors import BetaPrior

# On the logit or log scale. Beyond this, a rate is 0 or 1 for any practical purpose.
FURTHEST = 20.0
LONGEST_STEP = 2.0
STEPS = 150


class Density(Protocol):
    def log(self, points: np.ndarray, totals: Totals) -> np.ndarray: ...

    def slope(self, points: np.ndarray, totals: Totals) -> Slope: ...


class BinomialPosterior:
    """As trials.stan has it for one cohort: beta priors on probabilities, and lognormal ones on the rest."""

    def __init__(self, likelihood: BinomialLikelihood) -> None:
        self.likelihood, priors = likelihood, likelihood.predictors.priors
        self.centre = np.array([prior.centre for prior in priors])
        self.is_probability = np.array([isinstance(prior, BetaPrior) for prior in priors])
        shapes = [(each.successes, each.failures) if isinstance(each, BetaPrior) else (0, 0) for each in priors]
        self._successes, self._weight = np.array(shapes)[:, 0], np.sum(shapes, axis=1)
        self._precision = np.where(self.is_probability, 0, [prior.precision for prior in priors])

    def log(self, points: np.ndarray, totals: Totals) -> np.ndarray:
        beta = points @ self._successes - np.logaddexp(0, points) @ self._weight
        return self.likelihood.log(points, totals) + beta - 0.5 * (points - self.centre) ** 2 @ self._precision

    def slope(self, points: np.ndarray, totals: Totals) -> Slope:
        own, share = self.likelihood.slope(points, totals), expit(points)
        rise = self._successes - self._weight * share - self._precision * (points - self.centre)
        curvature = self._weight * share * (1 - share) + self._precision
        return Slope(own.gradient + rise, own.information + curvature[..., None] * np.eye(len(self.centre)))


def climb(
    density: Density,
    starts: np.ndarray,
    totals: Totals,
    held: np.ndarray | None = None,
    enough: float = 1e-5,
    most_steps: int = STEPS,
) -> tuple[np.ndarray, np.ndarray]:
    """Damped Fisher scoring from each start, until a step promises less than `enough`. Gives peaks and heights.

    The parameters marked in `held` stay where they start.
    """
    points, free = starts.copy(), ~np.broadcast_to(False if held is None else held, starts.shape)
    heights, damping = density.log(points, totals), np.full(len(points), 1e-2)
    going = np.arange(len(points))
    for _ in range(most_steps):
        own = totals.rows(going)
        slope = density.slope(points[going], own)
        steps = _steps(slope, free[going], damping[going])
        tried = np.clip(points[going] + steps, -FURTHEST, FURTHEST)
        promise = np.sum((tried - points[going]) * slope.gradient, axis=1)
        reached = density.log(tried, own)
        gain = reached - heights[going]
        better = gain > 0
        points[going[better]], heights[going[better]] = tried[better], reached[better]
        damping[going] = np.clip(damping[going] * np.where(gain > promise / 4, 0.2, 6), 1e-7, 1e15)
        going = going[promise > enough]
        if not len(going):
            break
    return points, heights


def _steps(slope: Slope, free: np.ndarray, damping: np.ndarray) -> np.ndarray:
    information = slope.information * free[:, :, None] * free[:, None, :]
    floor = damping + 1e-13 * np.trace(information, axis1=1, axis2=2)
    damped = information + floor[:, None, None] * np.eye(free.shape[1])
    steps = np.linalg.solve(damped, (slope.gradient * free)[..., None])[..., 0]
    return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
