"""Every function in stan_models/functions, against SciPy or a sum over all cases."""

import re
from functools import cache
from itertools import product

import numpy as np
import pytest
import stanli
from scipy import integrate, optimize, special, stats

from seedbank_service.engines.base import PROGRAMS
from seedbank_service.models.likelihood import curves, quadrature
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.sparse_matrices import stan_matrix
from tests.models import simulated

FILES = sorted((PROGRAMS / "functions").glob("*.stan"))
RULE = {"nodes": quadrature.NODES, "weights": quadrature.NODE_WEIGHTS}


@cache
def compiled():
    return stanli.stan_to_mir("functions {\n" + "\n".join(path.read_text() for path in FILES) + "\n}")


def stan(name, **arguments):
    return stanli.Function(name, mir=compiled())(**arguments)


def test_every_function_is_tested_here(request):
    """But for the families of counts, which tests/aboveground holds to their probabilities."""
    files = [path for path in FILES if path.stem != "count_families"]
    defined = {name for path in files for name in re.findall(r"^\w+ (\w+)\(", path.read_text(), re.MULTILINE)}
    assert defined == set(re.findall(r'stan\(\s*"(\w+)"', request.path.read_text()))


@pytest.mark.parametrize("curve", CURVES)
def test_curves(curve):
    months, survival = np.array([0.1, 5, 40, 360]), getattr(simulated, curve)(20, 1.7)
    half_life = optimize.brentq(lambda t: survival(t) - 0.5, 1, 100)
    logs = {"log_half_life": np.log([half_life] * 4), "log_shape": np.log([1.7] * 4)}
    in_stan = stan("log_survival", curve=list(CURVES).index(curve) + 1, log_months=np.log(months), **logs)
    assert in_stan == pytest.approx(np.log(survival(months)))
    assert curves.log_survival(curve, months, half_life, 1.7) == pytest.approx(in_stan)


def test_beta_binomial_from_rising_factorials():
    terms = stan("log_rising_factorials", shape=[1.5, 4.0, 5.5], cell=[1, 2, 3], count=[7, 13, 20])
    assert terms @ [1, 1, -1] + np.log(special.comb(20, 7)) == pytest.approx(stats.betabinom.logpmf(7, 20, 1.5, 4))


def test_the_least_dispersion_is_still_a_binomial():
    shape = 4 / stan("dispersion_variance", dispersion=[0.0])[0] * np.array([0.3, 0.7, 1])
    terms = stan("log_rising_factorials", shape=shape, cell=[1, 2, 3], count=[25, 75, 100])
    assert terms @ [1, 1, -1] == pytest.approx(25 * np.log(0.3) + 75 * np.log(0.7), abs=1e-4)


def test_negative_binomial_from_totals():
    counts, mean, size = np.array([0, 3, 3, 40]), 6.0, 0.7
    totals = stan("negative_binomial_totals", n_rows=[4], total=[46], log_mean=[np.log(mean)], size=[size])
    rest = special.gammaln(size + counts) - special.gammaln(size) - special.gammaln(counts + 1)
    assert totals + rest.sum() == pytest.approx(stats.nbinom.logpmf(counts, size, size / (size + mean)).sum())


def normalised(log_density, lower, upper):
    x = np.linspace(lower, upper, 801)
    density = np.exp([log_density(each) for each in x])
    area = integrate.cumulative_simpson(density, x=x, initial=0)
    return x, area / area[-1]


def test_priors_on_the_sampled_scale():
    raw, share = normalised(lambda x: stan("soft_half_normal_lpdf", raw=[x], scale=[0.7]), -20, 10)
    assert share == pytest.approx(stats.halfnorm.cdf(stan("soft_positive", raw=raw), scale=0.7), abs=1e-5)
    logit, share = normalised(lambda x: stan("logit_beta_lpdf", x=[x], successes=[2], failures=[5]), -12, 8)
    assert share == pytest.approx(stats.beta.cdf(special.expit(logit), 2, 5), abs=1e-5)


@pytest.mark.parametrize(
    "matrix", [[[0, 2.0, 0], [0, 0, 0], [-1, 0, 3]], [[0.0, 0, 0], [0, 0, 0]], [[0.0, 0, 4], [0, 0, 0]]]
)
def test_a_sparse_product(matrix):
    parts, x = stan_matrix("a", np.array(matrix)), np.array([1.0, 10, 100])
    product = stan("times", n_rows=len(matrix), entry=parts["a_entry"], column=parts["a_column"], x=x)
    assert product == pytest.approx(matrix @ x)


def test_path_totals():
    edge = np.log([0.2, 0.3, 0.5, 0.7])
    totals = stan(
        "log_path_totals", edge=edge, edge_from=[1, 1, 2, 3], first_edge=[1, 1, 2, 3, 5], first_node=[2, 4, 5]
    )
    assert np.exp(totals) == pytest.approx([1, 0.2, 0.3, 0.2 * 0.5 + 0.3 * 0.7])


def exact(log_likelihood, location, sd):
    """By brute force, on a fine grid around the integrand's peak."""

    def kernel(x):
        return log_likelihood(x) + stats.norm.logpdf(x, location, sd)

    coarse = np.linspace(-40, 40, 160_001)
    live = coarse[(values := kernel(coarse)) > values.max() - 60]
    x = np.linspace(live[0] - 1e-3, live[-1] + 1e-3, 4001)
    return special.logsumexp(kernel(x)) + np.log(x[1] - x[0])


# The error of a log likelihood, by the standard deviation among plants or plots.
ERRORS = {0.01: 1e-6, 0.5: 1e-6, 1: 1e-4, 2: 2e-3, 3: 1e-2}


@pytest.mark.parametrize("sd", ERRORS)
def test_poisson_lognormal_quadrature_also_at_extreme_counts(sd):
    y, location = np.array(list(product([0, 1, 7, 300, 20_000], [-4, 0, 2, 7])), dtype=float).T
    variance = np.full(len(y), sd**2, dtype=float)
    terms = stan("poisson_lognormal_terms", y=y, location=location, variance=variance, **RULE)
    truth = [exact(lambda x, k=k: k * x - np.exp(x), centre, sd) for k, centre in zip(y, location, strict=True)]
    assert terms == pytest.approx(truth, abs=ERRORS[sd], rel=0)
    assert quadrature.poisson_lognormal_terms(y, location, variance) == pytest.approx(terms)


@pytest.mark.parametrize("sd", ERRORS)
def test_logit_normal_quadrature_also_at_extreme_counts(sd):
    trials = [(0, 1), (1, 2), (0, 100), (3, 100), (50, 100), (0, 5000), (2000, 5000)]
    y, size, location = np.array([(*trial, centre) for trial, centre in product(trials, [-7, -2, 0, 3])], dtype=float).T
    variance = np.full(len(y), sd**2, dtype=float)
    terms = stan("logit_normal_terms", y=y, size=size, location=location, variance=variance, **RULE)
    truth = [
        exact(lambda x, k=k, n=n: k * x - n * np.logaddexp(0, x), centre, sd)
        for k, n, centre in zip(y, size, location, strict=True)
    ]
    assert terms == pytest.approx(truth, abs=ERRORS[sd], rel=0)
    assert quadrature.logit_normal_terms(y, size, location, variance) == pytest.approx(terms)
    mirrored = quadrature.logit_normal_terms(size - y, size, -location, variance)
    assert mirrored == pytest.approx(truth, abs=ERRORS[sd], rel=0)


def test_the_quadrature_finds_its_peaks():
    peak = optimize.brentq(lambda x: 12 - np.exp(x) - (x - 1) / 0.5, -9, 9)
    assert stan("rough_poisson_mode", y=[12], location=[1], variance=[0.5])[0] == pytest.approx(peak, abs=0.03)
    peak = optimize.brentq(lambda x: 12 - 40 * special.expit(x) - 2 * (x - 1), -9, 9)
    nearer = stan("nearer_binomial_mode", x=[peak + 0.1], y=[12], size=[40], location=[1], precision=[2])
    assert nearer[0] == pytest.approx(peak, abs=0.002)


def test_a_plots_own_logit_is_drawn_from_its_posterior():
    x, share = normalised(lambda x: -30 * np.logaddexp(0, x) - (x + 1) ** 2 / 8, -14, 4)
    drawn = quadrature.draw_logits(0, 30, np.full(20_000, -1.0), 4.0, np.random.default_rng(1))
    assert stats.kstest(drawn, lambda each: np.interp(each, x, share)).pvalue > 0.01
