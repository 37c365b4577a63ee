"""The calibration command's parts. The command itself takes too long to be a test."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.__main__ import REPLICATES
from benchmarks.calibration.ranks import DRAWS, uniformity


@pytest.mark.parametrize("name", REPLICATES)
def test_truths_drawn_from_the_priors_lie_within_their_posteriors(name):
    ranks, converged = REPLICATES[name](1)
    # Each truth lies outside all its draws with a chance of 1 in 100, and some truths move together.
    outside = [each for each, rank in ranks.items() if rank in (0, DRAWS)]
    assert converged is not False and len(ranks) >= 7 and len(outside) <= 1 + len(ranks) // 20


def test_the_uniformity_test_tells_narrow_posteriors_from_right_ones():
    rng = np.random.default_rng(1)
    truths, draws = rng.normal(size=(200, 1)), rng.normal(size=(200, DRAWS))
    right, narrow = (uniformity(pd.Series((draws * sd < truths).sum(axis=1))) for sd in (1, 0.6))
    assert right > 0.05 and narrow < 0.001
