"""Importance sampling: the exact posterior of a small model, in a few milliseconds.

The weights correct whatever mismatch a proposal has, and they also tell when it is not good enough.
"""

from collections.abc import Iterator

import numpy as np

from seedbank_service.analysis.experiments.binomial import PosteriorDensity
from seedbank_service.analysis.simulation.proposals import PeakProposal, RidgeProposal
from seedbank_service.models.likelihood.priors import BetaPrior
from seedbank_service.models.likelihood.scoring import climb
from seedbank_service.models.likelihood.trials import TrialModel

MOST_PARAMETERS = 15
MIN_EFFECTIVE_DRAWS = 1000
MAX_WEIGHT = 0.005
# Few, so that a proposal at the peak passes only where it fits closely. A poor one could miss a bent tail unseen.
PEAK_DRAWS = 2048
RIDGE_DRAWS = (4096, 16384)

# Points × coefficients, and weights that sum to 1.
Weighted = tuple[np.ndarray, np.ndarray]


def suits(model: TrialModel, deficiency: int) -> bool:
    """A ridge can follow one undetermined direction, and no more.

    A beta prior with a shape below 1 is infinite at 0 or 1, where the weights would then have no bound.
    """
    shapes = [min(each.successes, each.failures) for each in model.predictors.priors if isinstance(each, BetaPrior)]
    small = len(model.predictors) <= MOST_PARAMETERS and deficiency <= 1
    return model.overdispersion == "none" and small and min(shapes, default=1) >= 1


def sample_each(
    posterior: PosteriorDensity, rngs: list[np.random.Generator], identified: bool
) -> Iterator[Weighted | None]:
    """For each set of counts, accurate draws, or None where no proposal was good enough."""
    peaks = climb(posterior.score, np.tile(posterior.centre, (len(rngs), 1)), 0.01)
    _, information = posterior.score(peaks, np.arange(len(rngs)))
    for number, rng in enumerate(rngs):
        own = posterior.only(number)
        proposals = _proposals(own, peaks[number], information[number], identified)
        try:
            draws = next(filter(None, (_weigh(own, *each.draw(count, rng)) for each, count in proposals)), None)
        except np.linalg.LinAlgError:
            draws = None
        yield draws


def _proposals(
    posterior: PosteriorDensity, peak: np.ndarray, information: np.ndarray, identified: bool
) -> Iterator[tuple[PeakProposal | RidgeProposal, int]]:
    if identified:
        yield PeakProposal(posterior, peak, information), PEAK_DRAWS
    ridge = RidgeProposal(posterior, peak, information)
    yield from ((ridge, count) for count in RIDGE_DRAWS)


def _weigh(posterior: PosteriorDensity, points: np.ndarray, log_density: np.ndarray) -> Weighted | None:
    possible = np.isfinite(log_density)
    log_weights = posterior.log(points[possible]) - log_density[possible]
    weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
    weights /= weights.sum()
    accurate = 0 < weights.max(initial=0) <= MAX_WEIGHT and 1 / np.sum(weights**2) >= MIN_EFFECTIVE_DRAWS
    return (points[possible], weights) if accurate else None
