"""The calibration command's parts. The command itself takes too long to be a test."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import calibration


@pytest.mark.parametrize("name", calibration.STUDIES)
def test_truths_drawn_from_the_priors_lie_within_their_posteriors(name):
    ranks, converged = calibration.replicate(name, seed=1)
    outside = [each for each, rank in ranks.items() if rank in (0, calibration.DRAWS)]
    assert (
        converged and len(ranks) == len(calibration.STUDIES[name](calibration.Priors(1)).truths) and len(outside) <= 1
    )


def test_the_uniformity_test_tells_narrow_posteriors_from_right_ones():
    rng = np.random.default_rng(1)
    truths, draws = rng.normal(size=(200, 1)), rng.normal(size=(200, calibration.DRAWS))
    right, narrow = (calibration.uniformity(pd.Series((draws * sd < truths).sum(axis=1))) for sd in (1, 0.6))
    assert right > 0.05 and narrow < 0.001
