"""Small fits against their exact posteriors, integrated on a grid."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

from tests import local
from tests.models.judging import assert_same_posterior
from tests.models.simulated import Field, yearly

CONSTANT = {"mortality": "constant", "germination": "constant", "sampler": {"draws": 1500}}


def grid(points, *more):
    """Mortality and germination under uniform priors, and any further axes."""
    axis = (np.arange(points) + 0.5) / points
    return np.meshgrid(axis, axis, *more, indexing="ij", sparse=True)


def assert_matches(fit, log_posterior, **quantities):
    weights = np.exp(log_posterior - logsumexp(log_posterior))
    assert fit.converged
    for rate, values in quantities.items():
        mean = np.sum(weights * values)
        assert_same_posterior(fit.draws(rate, age=1), (mean, np.sqrt(np.sum(weights * (values - mean) ** 2))))


def emergence(m, g, age):
    return (1 - m) ** age * (1 - g) ** (age - 1) * g


def test_burial():
    bags = Field(1).bags(yearly(0.3, 0.3, 0.3), [0.2] * 3, bags=3, seeds=20)
    m, g = grid(300)
    log_posterior = sum(
        stats.binom.logpmf(bag.germinants + bag.intact, 20, (1 - m) ** bag.age * (1 - g) ** (bag.age - 1))
        + stats.binom.logpmf(bag.germinants, bag.germinants + bag.intact, g)
        for bag in bags.itertuples()
    )
    fit = local.fit("seed_bank", [bags], overdispersion="none", **CONSTANT)
    assert_matches(fit, log_posterior, mortality=m, germination=g)


@pytest.mark.parametrize("dispersion", ["shared", "by_cohort"])
def test_burial_with_beta_overdispersion(dispersion):
    bags = Field(2, "beta", 0.8).bags(yearly(0.3, 0.3), [0.4] * 2, bags=3, seeds=30)
    spreads = np.geomspace(0.004, 20, 90)
    m, g, own = grid(70, spreads)
    concentration = 4 / own**2
    # On a grid of logs: the prior of a kind's dispersion, and that of an age's given its kind's.
    of_kind = stats.halfnorm.pdf(spreads) * spreads
    of_age = stats.norm.pdf(np.log(spreads)[:, None], np.log(spreads), 0.5)
    of_age = of_age / of_age.sum(axis=0) if dispersion == "by_cohort" else np.eye(len(spreads))

    def log_evidence(counted, out_of, chance):
        """Each kind of count has its own dispersions, which are integrated out."""
        evidence = of_kind
        for age, rows in bags.groupby("age"):
            shapes = concentration * chance(age), concentration * (1 - chance(age))
            terms = (stats.betabinom.logpmf(k, n, *shapes) for k, n in zip(rows[counted], rows[out_of], strict=True))
            evidence = evidence * (np.exp(sum(terms)) @ of_age)
        return np.log(evidence.sum(axis=2, keepdims=True))

    fit = local.fit("seed_bank", [bags], dispersion=dispersion, **CONSTANT)
    bags["found"] = bags["germinants"] + bags["intact"]
    in_soil = log_evidence("found", "seeds", lambda age: (1 - m) ** age * (1 - g) ** (age - 1))
    assert_matches(fit, in_soil + log_evidence("germinants", "found", lambda _: g), mortality=m, germination=g)


def test_addition_with_new_plots_each_year():
    plots = Field(3).plots(yearly(0.3, 0.3, 0.3), [0.3] * 3, plots=4, seeds=50, followed=False)
    m, g = grid(400)
    log_posterior = sum(stats.binom.logpmf(row.seedlings, 50, emergence(m, g, row.age)) for row in plots.itertuples())
    fit = local.fit("seed_bank", [plots], overdispersion="none", **CONSTANT)
    assert_matches(fit, log_posterior, mortality=m, germination=g, emergence=emergence(m, g, 1))


def test_followed_plots_are_multinomial():
    plots = Field(4).plots(yearly(0.1, 0.1, 0.1), [0.5] * 3, plots=3, seeds=30)
    m, g = grid(400)
    totals = plots.groupby("age")["seedlings"].sum()
    never = 1 - sum(emergence(m, g, age) for age in totals.index)
    log_posterior = sum(n * np.log(emergence(m, g, age)) for age, n in totals.items())
    fit = local.fit("seed_bank", [plots], overdispersion="none", **CONSTANT)
    assert_matches(fit, log_posterior + (90 - totals.sum()) * np.log(never), mortality=m, germination=g)


def test_control_plots_add_a_poisson_background():
    plots = Field(5).plots(yearly(0.2, 0.2), [0.4] * 2, plots=3, seeds=25, followed=False, background=2)
    m, g, log_rate = grid(80, np.linspace(-4, 3, 70))
    log_posterior = 0
    for age, rows in plots.groupby("age"):
        year = stats.norm.logpdf(log_rate, 0, 2)
        for row in rows.itertuples():
            splits = (
                stats.binom.pmf(own, row.seeds, emergence(m, g, age))
                * stats.poisson.pmf(row.seedlings - own, np.exp(log_rate))
                for own in range(row.seedlings + 1)
            )
            year = year + np.log(sum(splits) + 1e-300)
        log_posterior = log_posterior + logsumexp(year, axis=2, keepdims=True)
    fit = local.fit("seed_bank", [plots], overdispersion="none", **CONSTANT)
    assert_matches(fit, log_posterior, mortality=m, germination=g)


@pytest.mark.parametrize(
    ("missing", "log_likelihood"),
    [
        ("intact_end", lambda pulse, g, rest: 70 * np.log(pulse) + 30 * np.log(1 - pulse) + ratio(20, 50, g)),
        ("seeds", lambda pulse, g, rest: ratio(20, 50, g) + ratio(30, 20, rest)),
        ("germinants", lambda pulse, g, rest: ratio(50, 50, pulse * (1 - g)) + ratio(30, 20, rest)),
        ("intact", lambda pulse, g, rest: three_ways(20, 30, pulse * g, pulse * (1 - g) * rest)),
    ],
)
def test_a_bag_with_a_missing_count_says_what_it_still_can(missing, log_likelihood):
    whole = {"age": 1, "seeds": 10, "germinants": 2, "intact": 7, "intact_end": 6}
    partial = {"age": 1, "seeds": 100, "germinants": 20, "intact": 50, "intact_end": 30} | {missing: None}
    m, g = grid(300)
    pulse, rest = (1 - m) ** 0.25, (1 - m) ** 0.75
    log_posterior = ratio(9, 1, pulse) + ratio(2, 7, g) + ratio(6, 1, rest) + log_likelihood(pulse, g, rest)
    fit = local.fit("seed_bank", [pd.DataFrame([whole, partial])], overdispersion="none", **CONSTANT)
    assert_matches(fit, log_posterior, mortality=m, germination=g)


def ratio(successes, failures, chance):
    return successes * np.log(chance) + failures * np.log(1 - chance)


def three_ways(first, second, first_chance, second_chance):
    lost = (100 - first - second) * np.log(1 - first_chance - second_chance)
    return first * np.log(first_chance) + second * np.log(second_chance) + lost
