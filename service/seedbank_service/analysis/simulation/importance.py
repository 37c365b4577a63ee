"""Importance sampling: the exact posterior of a small model, in a few milliseconds.

The weights correct whatever mismatch a proposal has, and they also tell when it is not good enough.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seedbank_service.analysis.experiments.binomial import Totals
from seedbank_service.analysis.experiments.peaks import BinomialPosterior, climb
from seedbank_service.analysis.simulation.proposals import Bell, Ridge
from seedbank_service.models.likelihood.priors import BetaPrior
from seedbank_service.models.likelihood.trials import TrialModel

MOST_PARAMETERS = 15
MIN_EFFECTIVE_DRAWS = 1000
MAX_WEIGHT = 0.005
# Few, so that a bell passes only where it fits closely. A poor one could miss a bent tail and never know.
BELL_DRAWS = 2048
RIDGE_DRAWS = (4096, 16384)


def suits(model: TrialModel, deficiency: int) -> bool:
    """A ridge can follow one undetermined direction, and no more.

    A beta prior with a shape below 1 is infinite at 0 or 1, where the weights would then have no bound.
    """
    shapes = [min(each.successes, each.failures) for each in model.predictors.priors if isinstance(each, BetaPrior)]
    small = len(model.predictors) <= MOST_PARAMETERS and deficiency <= 1
    return model.overdispersion == "none" and small and min(shapes, default=1) >= 1


@dataclass(frozen=True)
class WeightedDraws:
    """The weights sum to 1."""

    points: np.ndarray
    weights: np.ndarray

    @property
    def effective_draws(self) -> float:
        return float(1 / np.sum(self.weights**2))

    @property
    def is_accurate(self) -> bool:
        return 0 < self.weights.max(initial=0) <= MAX_WEIGHT and self.effective_draws >= MIN_EFFECTIVE_DRAWS


def sample_each(
    posterior: BinomialPosterior, totals: Totals, rngs: list[np.random.Generator], identified: bool
) -> Iterator[WeightedDraws | None]:
    """For each set of counts, accurate draws, or None where no proposal was good enough."""
    peaks, _ = climb(posterior, np.tile(posterior.centre, (len(rngs), 1)), totals, enough=0.01)
    information = posterior.slope(peaks, totals).information
    for number, rng in enumerate(rngs):
        own = totals.rows(number)
        proposals = _proposals(posterior, own, peaks[number], information[number], identified)
        tries = (_weigh(posterior, own, *proposal.draw(count, rng)) for proposal, count in proposals)
        try:
            draws = next((each for each in tries if each.is_accurate), None)
        except np.linalg.LinAlgError:
            draws = None
        yield draws


def _proposals(
    posterior: BinomialPosterior, totals: Totals, peak: np.ndarray, information: np.ndarray, identified: bool
) -> Iterator[tuple[Bell | Ridge, int]]:
    if identified:
        yield Bell(posterior, peak, information), BELL_DRAWS
    ridge = Ridge(posterior, totals, peak, information)
    yield from ((ridge, count) for count in RIDGE_DRAWS)


def _weigh(posterior: BinomialPosterior, totals: Totals, points: np.ndarray, log_density: np.ndarray) -> WeightedDraws:
    possible = np.isfinite(log_density)
    log_weights = posterior.log(points[possible], totals) - log_density[possible]
    weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
    return WeightedDraws(points[possible], weights / weights.sum())
