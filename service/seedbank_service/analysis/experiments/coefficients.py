"""The coefficients of a model's formulas, as a fit reports them."""

from collections.abc import Iterator

import numpy as np

from seedbank_service.models.likelihood.predictors import Predictors


def coefficients(predictors: Predictors) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each one's rate, its term, and its weights on the fixed coefficients."""
    for slopes in predictors.slopes:
        weights = slopes.report @ np.eye(predictors.fixed)[predictors.place[slopes]]
        yield from ((slopes.rate, term, own) for term, own in zip(slopes.reported, weights, strict=True))
