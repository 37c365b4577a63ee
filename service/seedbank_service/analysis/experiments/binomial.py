"""A design's likelihood or posterior without overdispersion, at many points at once.

Counts then reduce to one total for each distinct chance, so the cost does not grow with the bags. Points are rows of
coefficients, on the logit or log scale.
"""

from copy import copy
from typing import Self

import numpy as np
from scipy.special import expit

from seedbank_service.models.likelihood.trials import TrialModel
from seedbank_service.models.likelihood.values import STEP, Values, gradient


def sorts_of_trial(model: TrialModel) -> np.ndarray:
    """For each trial, the number of its distinct chance."""
    return model.logits(Values(model.predictors, np.zeros((1, len(model.predictors)))))[1]


class Likelihood:
    """Of sets × trials of counts. With several sets, each point has its own."""

    def __init__(self, model: TrialModel, counts: np.ndarray, sizes: np.ndarray) -> None:
        self.model, sort = model, sorts_of_trial(model)
        self.count, self.size = (np.array([np.bincount(sort, row) for row in each]) for each in (counts, sizes))

    def only(self, number: int) -> Self:
        own = copy(self)
        own.count, own.size = self.count[[number]], self.size[[number]]
        return own

    def log(self, points: np.ndarray) -> np.ndarray:
        """At each point, but for a constant. A point too extreme to compute is impossible."""
        logits = self._logits(points)
        softplus = np.maximum(logits, 0) + np.log1p(np.exp(-np.abs(logits)))
        total = np.sum(self.count * logits - self.size * softplus, axis=1)
        return np.where(np.isfinite(total), total, -np.inf)

    def score(self, points: np.ndarray, sets: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The slope (points × coefficients) and the information (points × coefficients × coefficients)."""
        own, width = sets if len(self.count) > 1 else 0, points.shape[1]
        stepped = self._logits((points[:, None] + 1j * STEP * np.eye(width)).reshape(-1, width))
        logits = np.nan_to_num(stepped).reshape(len(points), width, -1)
        chance, slopes = expit(logits[:, 0].real), gradient(logits).clip(-1e8, 1e8)
        expected = self.size[own] * chance
        rise = np.einsum("ps,pks->pk", self.count[own] - expected, slopes)
        return rise, slopes * (expected * (1 - chance))[:, None] @ slopes.transpose(0, 2, 1)

    def _logits(self, points: np.ndarray) -> np.ndarray:
        return self.model.logits(Values(self.model.predictors, points))[0]


class PosteriorDensity(Likelihood):
    """As trials.stan has it for one cohort: beta priors on probabilities, and normal ones on the rest."""

    def __init__(self, model: TrialModel, counts: np.ndarray, sizes: np.ndarray) -> None:
        super().__init__(model, counts, sizes)
        prior = {name: np.asarray(value) for name, value in model.predictors.stan_data().items()}
        self._successes, self._weight = prior["prior_successes"], prior["prior_successes"] + prior["prior_failures"]
        self.centre, precision = model.predictors.normal_prior()
        self.is_probability = self._successes > 0
        self._precision = np.where(self.is_probability, 0, np.diag(precision))

    def log(self, points: np.ndarray) -> np.ndarray:
        beta = points @ self._successes - np.logaddexp(0, points) @ self._weight
        return super().log(points) + beta - 0.5 * (points - self.centre) ** 2 @ self._precision

    def score(self, points: np.ndarray, sets: np.ndarray | int = 0) -> tuple[np.ndarray, np.ndarray]:
        (rise, information), share = super().score(points, sets), expit(points)
        rise += self._successes - self._weight * share - self._precision * (points - self.centre)
        curvature = self._weight * share * (1 - share) + self._precision
        return rise, information + curvature[..., None] * np.eye(len(self.centre))
