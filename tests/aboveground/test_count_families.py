"""The families of counts against SciPy, and their short histograms against the whole ones."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from seedbank_service.models.likelihood import count_families as families
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_bins import condensed, on_log_scale, on_plain_scale
from seedbank_service.models.likelihood.count_kinds import best_kind
from tests.models.test_stan_functions import stan

HEAVY, NORMAL = families.BETA_NEGATIVE_BINOMIAL, families.ROUNDED_NORMAL
COUNTS = np.arange(20_000)


def arrays(mean, dispersion):
    return np.log([mean]), np.array([dispersion**2])


def test_probabilities_are_scipys():
    level, variance = arrays(6.0, 0.5)
    counts = COUNTS[:60]
    assert families.NEGATIVE_BINOMIAL.log_probability(counts, level, variance) == pytest.approx(
        stats.nbinom.logpmf(counts, 4, 4 / 10)
    )
    assert HEAVY.log_probability(counts, level, variance) == pytest.approx(
        stats.betanbinom.logpmf(counts, 8, 10, 6 * 9 / 8)
    )
    share = expit(level[0])
    assert families.BetaBinomial(np.array(59)).log_probability(counts, level, variance) == pytest.approx(
        stats.betabinom.logpmf(counts, 59, 16 * share, 16 * (1 - share))
    )
    sd = 6 / stats.truncnorm.mean(-2, np.inf, loc=2)
    wider = np.hypot(sd, families.LEAST_SD)
    reaching = stats.truncnorm.sf(COUNTS[:61], -2 * sd / wider, np.inf, loc=2 * sd, scale=wider)
    assert NORMAL.log_probability(counts, level, variance) == pytest.approx(np.log(-np.diff(reaching)))


@pytest.mark.parametrize("family", families.FAMILIES, ids=lambda family: family.name)
@pytest.mark.parametrize("mean, dispersion", [(0.8, 0.7), (4.2, 0.1), (3, 0.6), (4, 0.9), (30, 0.4)])
def test_moments_and_draws_follow_the_probabilities(family, mean, dispersion):
    level, variance = arrays(mean, dispersion)
    chances = np.exp(family.log_probability(COUNTS, level, variance))
    middle = chances @ COUNTS
    assert chances.sum() == pytest.approx(1, abs=1e-4)
    assert family.mean(level, variance) == pytest.approx(middle, rel=1e-4)
    assert family.count_variance(level, variance) == pytest.approx(chances @ (COUNTS - middle) ** 2, rel=1e-3)
    drawn = family.draw(np.repeat(level, 40_000), variance, np.random.default_rng(1))
    below = np.bincount(drawn, minlength=len(COUNTS)).cumsum() / len(drawn)
    assert np.abs(below - chances.cumsum()).max() < 0.012


@pytest.mark.parametrize("family", [families.NEGATIVE_BINOMIAL, HEAVY, NORMAL], ids=lambda family: family.name)
@pytest.mark.parametrize("mean", [2, 12, 300, 20_000])
def test_a_short_histogram_gives_the_same_likelihood(family, mean):
    level, variance = arrays(mean, 0.5 if family is NORMAL else 0.9)
    counts = family.draw(np.repeat(level, 500), variance, np.random.default_rng(mean))
    bins = condensed(np.zeros(500, dtype=int), counts, on_plain_scale if family is NORMAL else on_log_scale)
    levels, variances = level + np.array([-0.3, 0, 0.3])[:, None, None], variance * np.array([[0.5], [1], [2]])
    whole = family.log_probability(counts, levels, variances).sum(axis=-1)
    assert np.ptp(family.log_probability(bins.counts, levels, variances) @ bins.rows - whole) < 1e-3
    assert len(bins.rows) < 16 and bins.rows.sum() == pytest.approx(500)


def test_auto_finds_the_family_that_made_the_counts():
    rng, year = np.random.default_rng(2), np.repeat([0, 1, 2], 700)
    mean = np.array([4, 9, 25])[year]
    made = {
        families.NEGATIVE_BINOMIAL: 1 + rng.poisson(rng.exponential(mean)),
        HEAVY: 1 + rng.poisson(mean * rng.lognormal(-0.5, 1, len(year))),
        NORMAL: np.maximum(rng.normal(mean + 8, (mean + 8) / 3).round(), 0).astype(int),
    }
    for family, counts in made.items():
        kind = best_kind(Parameter("fruits"), counts, year)
        assert (kind.family, kind.least, kind.own_zeros) == (family, 1, family is NORMAL)


@pytest.mark.parametrize("counts, least", [([0, 0, 0, 0], 0), ([1, 1, 1, 1], 1), ([7], 1), ([0, 3], 1)])
def test_counts_that_show_no_shape_are_negative_binomial(counts, least):
    kind = best_kind(Parameter("fruits"), np.array(counts), np.zeros(len(counts), dtype=int))
    assert (kind.family, kind.least) == (families.NEGATIVE_BINOMIAL, least)


@pytest.mark.parametrize("family", [families.NEGATIVE_BINOMIAL, HEAVY, NORMAL, None])
def test_stan_has_the_same_likelihoods(family):
    """Stan leaves out the terms of the counts alone, so it is held to the change between two points."""
    count, size, owner = np.array([0, 3, 9, 1, 14]), np.array([2, 5, 20, 1, 15]), np.array([0, 0, 0, 1, 1])
    data = {"n": [3, 2], "owner": owner + 1, "count": count, "weight": np.ones(5)}
    if family is families.NEGATIVE_BINOMIAL:
        data["total"] = [12, 15]
    if family is None:
        family, owners = families.BetaBinomial(size), np.r_[3 * owner + 1, 3 * owner + 2, 3 * owner + 3]
        data = {"owner": owners, "count": np.r_[count, size - count, size], "weight": np.repeat([1.0, 1.0, -1.0], 5)}
    gaps = [
        stan(f"{family.name}_bins", level=level, variance=variance, **data)
        - family.log_probability(count, level[owner], variance[owner]).sum()
        for level, variance in np.array([[[1.0, 2.0], [0.3, 0.8]], [[1.7, 0.6], [0.9, 0.2]]])
    ]
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-9)
