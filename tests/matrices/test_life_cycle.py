"""Growth of an annual with a seed bank, against LAPACK, closed forms and brute force."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import minimize_scalar
from scipy.stats import binom

from seedbank_service.analysis.matrices import eigen, growth, perturbation, stochastic, varying_years
from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.named_rates import FECUNDITY_RATES, VitalRate
from tests.matrices.cycles import annual, by_age, copies, dense, rows

SHARES = st.one_of(st.floats(0.001, 0.999), st.sampled_from([0.0, 1.0]))
YIELDS = st.one_of(st.floats(-12, 12).map(lambda power: 10**power), st.just(0.0))
SEED_RATES = st.integers(1, 7).flatmap(lambda ages: arrays(float, (3, ages), elements=SHARES))


def rng(seed=1):
    return np.random.default_rng(seed)


def plain_simulation(matrices, rng, runs=400, years=2000):
    seeds, total = np.ones((runs, matrices.shape[1], 1)), np.zeros(runs)
    for year in range(-50, years):
        seeds = matrices[rng.integers(len(matrices), size=runs)] @ seeds
        size = seeds.sum(axis=1, keepdims=True)
        seeds /= size
        total += np.log(size).ravel() * (year >= 0)
    return total.mean() / years, total.std() / years / np.sqrt(runs)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(SEED_RATES, YIELDS)
def test_growth_its_vectors_and_r0_hold_at_any_scale(seed_rates, seed_yield):
    cycle = annual(*seed_rates, [seed_yield])
    (matrix,), centre = dense(cycle), growth.dominant(cycle)
    root, stable, value = centre.growth[0], centre.stable_stage[:, 0], centre.reproductive_value[:, 0]
    assert root == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max(), rel=1e-7)
    assert growth.yearly_growth(cycle)[0, 0] == pytest.approx(root, rel=1e-10)
    if np.isfinite(centre.sensitivity_matrix()).all() and root > 0:
        np.testing.assert_allclose(matrix @ stable, root * stable, rtol=1e-7)
        np.testing.assert_allclose(value @ matrix, root * value, rtol=1e-7)
        assert (matrix * centre.sensitivity_matrix()[..., 0]).sum() == pytest.approx(root, rel=1e-7)
    germination, before, after = seed_rates
    staying = before * (1 - germination) * after
    emergence = before * germination * np.cumprod([1, *staying[:-1]])
    lifetime = np.nan if staying[-1] == 1 else emergence[:-1].sum() + emergence[-1] / (1 - staying[-1])
    assert growth.generations(cycle)[1, 0, 0] == pytest.approx(seed_yield * lifetime, rel=1e-8, nan_ok=True)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(1, 8).flatmap(lambda size: arrays(float, (size, size), elements=st.sampled_from([0, 0, 0, 1, 2]))))
def test_powers_find_the_root_and_vectors_of_periodic_reducible_and_tied_matrices(matrix):
    found, careful = eigen.dominant_of_each(matrix[None]), eigen.dominant(matrix)
    # LAPACK keeps only some digits of a repeated root.
    assert found.growth[0] == pytest.approx(np.linalg.eigvals(matrix).real.max(), abs=0.02)
    assert found.growth[0] == pytest.approx(careful.growth, rel=1e-12)
    np.testing.assert_allclose(found.stable_stage[:, 0], careful.stable_stage, atol=1e-9)
    np.testing.assert_allclose(found.reproductive_value[:, 0], careful.reproductive_value, atol=1e-9)


@pytest.mark.parametrize("ages", [2, 3, 12, 50])
def test_many_years_and_draws_at_once_agree_with_eig(ages):
    cycle = annual(*rng(ages).uniform(0.05, 0.95, (3, ages, 20)), rng().lognormal(0, 4, (5, 20)))
    moduli = np.sort(np.abs(np.linalg.eigvals(cycle.matrices().dense())), axis=-1)
    np.testing.assert_allclose(growth.yearly_growth(cycle), moduli[..., -1], rtol=1e-7)
    np.testing.assert_allclose(growth.damping_ratio(cycle), moduli[..., -1] / moduli[..., -2], rtol=1e-7)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(SEED_RATES, YIELDS)
def test_with_no_dormancy_lambda_is_s1_times_the_yield(seed_rates, seed_yield):
    found = growth.yearly_growth(annual(*seed_rates, [seed_yield]).with_rate("germination", 1))
    assert found[0, 0] == pytest.approx(seed_rates[1, 0] * seed_yield, rel=1e-12)


@pytest.mark.parametrize("count", [1, 2, 15, 40])
def test_balanced_years_hold_every_pair_equally_often(count):
    years = stochastic.balanced_years(count, 500, rng())
    pairs = Counter(zip([0, *years], years, strict=False))
    assert len(years) >= 500
    assert pairs == dict.fromkeys(product(range(count), repeat=2), len(years) // count**2)


def test_stochastic_growth_agrees_with_a_plain_simulation():
    cycle = annual([0.6, 0.1, 0.3], [0.9, 0.5, 0.8], [0.7, 0.9, 0.6], [0, 0.3, 2, 9, 40])
    expected, error = plain_simulation(dense(cycle), rng())
    assert error < 0.002
    assert varying_years.log_stochastic_growth(cycle, rng(2)).rate[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("years", [2, 15])
def test_every_draws_simulation_error_is_under_the_promise(years):
    cycle = annual(*rng(years).uniform(0.05, 0.95, (3, 3, 4)), rng().lognormal(0.5, 2.5, (years, 4)))
    found = varying_years.log_stochastic_growth(cycle, rng())
    for draw in range(4):
        expected, _ = plain_simulation(dense(cycle.of_draws([draw])), rng(), runs=1000)
        assert found.rate[draw] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("scale", [1e-60, 1e14])
def test_extreme_yields_neither_overflow_nor_underflow(scale):
    # Every seed waits exactly two years, so the growth rate is half the mean log of their product.
    yields = np.array([1, 1.2]) * scale
    found = varying_years.log_stochastic_growth(annual([0, 1], [1e-9, 0.5], [0.5, 0.5], yields), rng())
    assert found.rate[0] == pytest.approx(np.log(yields * 0.25e-9).mean() / 2, abs=0.005)


def test_seeds_of_bounded_age_cannot_outlast_a_long_run_of_failures():
    seeds = np.repeat(rows([0.2] * 7 + [1]), 2, axis=1), np.full((8, 2), 0.9), np.full((8, 2), 0.9)
    failing, lean = varying_years.log_stochastic_growth(annual(*seeds, [[0, 0.01], *[[20, 20]] * 14]), rng()).rate
    assert failing == -np.inf < 0 < lean


def test_tuljapurkars_approximation_holds_for_small_noise():
    cycle = annual([0.3, 0.2], [0.8, 0.6], [0.7, 0.9], [4, 5, 6])
    approximate = varying_years.tuljapurkar(cycle)
    assert approximate == pytest.approx(varying_years.log_stochastic_growth(cycle, rng()).rate, abs=2e-4)
    assert np.log(growth.yearly_growth(cycle.at_mean_rates())) - approximate > 3e-3


@pytest.mark.parametrize(("good_years", "seed_yield"), [(1, 30), (2, 8), (3, 5), (4, 20), (1, 2), (5, 3)])
def test_optimal_germination_is_cohens(good_years, seed_yield):
    # With good years of chance p and otherwise total failure, g = (pY - s) / (Y - s).
    cycle = annual([0.1, 0.4], [0.9, 0.9], [0.7, 0.7], [seed_yield] * good_years + [0] * (5 - good_years))
    expected = np.clip((good_years / 5 * seed_yield - 0.7) / (seed_yield - 0.7), 0, 1)
    found = varying_years.optimal_germination(cycle, rng())
    assert found[0] == pytest.approx(expected, abs=0.003 if 0 < expected < 1 else 0)


def test_optimal_germination_by_age_agrees_with_a_long_search():
    cycle = annual([0.1] * 3, [0.5, 0.95, 0.7], [0.9, 0.5, 0.8], [0, 0.05, 0.4, 3, 12, 60])

    def loss(fraction):
        return -plain_simulation(dense(cycle.with_rate("germination", fraction)), rng(), years=500)[0]

    expected = minimize_scalar(loss, bounds=(0, 1), options={"xatol": 0.002}).x
    assert varying_years.optimal_germination(cycle, rng(2))[0] == pytest.approx(expected, abs=0.01)


def test_quasi_extinction_is_a_random_walks_first_passage():
    # The population halves or doubles. By reflection, P(ever 3 down in t steps) = P(S <= -3) + P(S < -3).
    curve = varying_years.quasi_extinction(copies(annual([1], [1], [1], [0.5, 2]), 50), 0.2, 20, 400, rng())
    steps = np.arange(1, 21)
    expected = binom.cdf((steps - 3) // 2, steps, 0.5) + binom.cdf((steps - 4) // 2, steps, 0.5)
    np.testing.assert_allclose(curve.mean(axis=1), expected, atol=0.012)


def test_a_steady_decline_crosses_the_threshold_on_time():
    cycle = annual([0.3, 0.1], [0.8, 0.6], [0.7, 0.9], [1])
    curve = varying_years.quasi_extinction(cycle, 0.01, 30, 1, rng())
    np.testing.assert_array_equal(curve[:, 0], growth.yearly_growth(cycle)[0] ** np.arange(1, 31) < 0.01)


def test_quasi_extinction_finds_a_failure_after_growth_beyond_any_float():
    cycle = copies(annual([1], [1], [1], [0, *[1e12] * 99]), 50)
    curve = varying_years.quasi_extinction(cycle, 0.01, 200, 400, rng()).mean(axis=1)
    np.testing.assert_allclose(curve, 1 - 0.99 ** np.arange(1, 201), atol=0.012)


def test_variance_shares_follow_the_variances_and_covariances():
    # Relative deviations: σ ±2%, F ±1% independently of it, and φ against σ at half its size.
    a, b = rows([1, 1, -1, -1]), rows([1, -1, 1, -1])
    yearly = dict(zip(map(VitalRate, FECUNDITY_RATES), (0.2 + 0.004 * a, 5 + 0.05 * b, 20 - 0.2 * a), strict=True))
    cycle = Annual(ages=1, rates=by_age([0.3], [0.8], [0.7]) | yearly | {VitalRate("new_seed_survival"): rows([0.4])})
    slopes = perturbation.sensitivities(cycle.at_mean_rates(), growth.dominant(cycle))
    shares = perturbation.variance_shares(cycle, slopes)
    assert [shares[rate][0] for rate in yearly] == pytest.approx([1, 0.5, -0.5])
