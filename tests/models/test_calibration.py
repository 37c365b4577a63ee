"""The calibration command's parts. The command itself takes too long to be a test."""

import math

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.__main__ import REPLICATES
from benchmarks.calibration.ranks import DRAWS, uniformity


@pytest.mark.parametrize("name", REPLICATES)
def test_truths_drawn_from_the_priors_lie_within_their_posteriors(name):
    first = REPLICATES[name](1)
    assert first.converged is not False and len(first.of) >= 7
    # Each truth lies outside all its draws with a chance of 1 in 100, but those of one study move together.
    more = (REPLICATES[name](seed) for seed in range(2, 1 + math.ceil(28 / len(first.of))))
    ranks = [rank for each in (first, *more) for rank in each.of.values()]
    assert sum(rank in (0, DRAWS) for rank in ranks) <= 3


def test_the_uniformity_test_tells_narrow_posteriors_from_right_ones():
    rng = np.random.default_rng(1)
    truths, draws = rng.normal(size=(200, 1)), rng.normal(size=(200, DRAWS))
    right, narrow = (uniformity(pd.Series((draws * sd < truths).sum(axis=1))) for sd in (1, 0.6))
    assert right > 0.05 and narrow < 0.001
