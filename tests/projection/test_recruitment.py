"""Recruitment by year, on simulated plots whose true stochastic lambda is 1."""

import numpy as np
import pytest
from scipy.optimize import brentq

from seedbank_service.analysis import projection
from seedbank_service.analysis.projection.seed_rain import observed_growth
from tests.in_process import run_plan
from tests.projection.fits import aboveground, both, plan, project, result_of, seed_bank
from tests.projection.test_new_seed_survival import NA, census_of, fits_with, simulated

YEARS, SIGMA, SEEDS_A_PLANT = 15, 0.3, 100
EMERGING, STAYING = np.array([0.24, 0.18, 0.05]), np.array([[0, 0, 0], [0.392, 0, 0], [0, 0.432, 0.18]])
# A log sd of 1.2 around a median of 1. The first year, which no census can estimate, is the median one.
RECRUITMENT = np.exp([0, 1.3, -0.9, 0.3, -2.1, 0.9, 2.1, -0.3, -1.3, 0.6, -1.7, 1.7, -0.6, 0.1, -0.1])


def log_growth(s0):
    rng, seeds, total = np.random.default_rng(1), np.ones((3, 300)), 0
    for recruitment in rng.permuted(np.tile(RECRUITMENT, (300, 20)), axis=1).T:
        new_seeds = recruitment * (EMERGING @ seeds) * SIGMA * SEEDS_A_PLANT * s0
        seeds = STAYING @ seeds
        seeds[0] = new_seeds
        total += np.log(seeds.sum(axis=0)).mean()
        seeds /= seeds.sum(axis=0)
    return (total - np.log(3)) / (YEARS * 20)


@pytest.fixture(scope="module")
def s0():
    return brentq(log_growth, 0.01, 1, xtol=1e-4)


@pytest.fixture(scope="module")
def fits(s0):
    """Eight transects, each of which lives on its own seeds."""
    rng, rows = np.random.default_rng(1), []
    for transect in range(8):
        seeds = np.array([3000.0, 0, 0])
        for year, recruitment in enumerate(RECRUITMENT, start=2001):
            seedlings = rng.poisson(rng.gamma(25, recruitment * (EMERGING @ seeds) / 25))
            fruiting = rng.binomial(seedlings, SIGMA)
            seeds = STAYING @ seeds * (year > 2001) + [fruiting * SEEDS_A_PLANT * s0, 0, 0]
            rows.append((year, f"T{transect}", "a", seedlings, fruiting))
    return both(seed_bank(draws=1000), aboveground([SIGMA] * YEARS, [5] * YEARS, [20] * YEARS, census=census_of(rows)))


@pytest.fixture(scope="module")
def by_year(fits):
    return project(fits)


@pytest.fixture(scope="module")
def constant(fits):
    return project(fits, recruitment="constant")


def test_recruitment_by_year_finds_the_true_growth_where_a_constant_one_overstates_it(by_year, constant):
    found = by_year.one("growth", quantity="stochastic_lambda")
    assert found["lower"] < 1 < found["upper"]
    assert found["median"] == pytest.approx(1, abs=0.05)
    assert by_year.summary.meta["diagnostics"]["converged"]
    assert constant.one("growth", quantity="stochastic_lambda")["lower"] > 1.15
    assert "slower" in constant.said("observed_growth") and not by_year.said("observed_growth")
    assert "takes them as dead" in by_year.said("recruitment_by_year")


def test_each_years_recruitment_is_recovered_and_the_first_is_imputed(by_year, s0):
    rows = by_year.rows("vital_rates", symbol="r").dropna(subset="year")
    assert list(rows["imputed"]) == [True] + [False] * (YEARS - 1)
    products = rows["median"].to_numpy() * by_year.one("vital_rates", symbol="s0")["median"]
    np.testing.assert_allclose(products[1:], s0 * RECRUITMENT[1:], rtol=0.25)
    spread = by_year.one("vital_rates", rate="recruitment_spread")
    assert spread["lower"] < 1.2 < spread["upper"]
    assert by_year.summary.meta["diagnostics"]["min_ess"] <= spread["ess"]
    assert by_year.mean("vital_rates", symbol="r", year=None) == pytest.approx(rows["mean"].mean())


def test_recruitment_has_an_elasticity_and_all_the_variance_but_no_part_in_risk(by_year):
    elasticities = by_year.rows("elasticities", measure="elasticity").set_index("parameter")["mean"]
    assert elasticities["r"] == pytest.approx(elasticities["F"])
    assert by_year.mean("elasticities", measure="variance_share", parameter="r") == pytest.approx(1)
    assert by_year.mean("bet_hedging", quantity="risk") == 1


def test_the_seedlings_table_gives_the_expectation_of_all_earlier_rain(fits, s0):
    census = fits[1].results["A"].tables["census"].groupby("year")[["seedlings", "fruiting"]].sum()
    seeds, expected = np.zeros(3), []
    for fruiting in census["fruiting"]:
        expected.append(EMERGING @ seeds)
        seeds = STAYING @ seeds + [fruiting * SEEDS_A_PLANT * s0, 0, 0]
    found = project(fits, {"s0": s0})
    assert list(found.rows("seedlings")["observed"]) == list(census["seedlings"])
    np.testing.assert_allclose(found.rows("seedlings")["mean"], [np.nan, *expected[1:]])
    assert found.rows("vital_rates", symbol="r").empty


def test_observed_growth_allows_for_plots_that_were_not_counted():
    doubling = [(2001 + time, "T", plot, 10 * 2**time, 0) for time in range(6) for plot in "ab"]
    expected = ((1 + 20 * 56 / 3) / (1 + 20 * 7 / 3)) ** (1 / 3)
    assert observed_growth(census_of(doubling)) == pytest.approx(expected)
    assert observed_growth(census_of([*doubling[:-1], (2006, "T", "b", NA, 0)])) == pytest.approx(expected)
    assert np.isnan(observed_growth(census_of(doubling[:-2])))


def test_under_three_years_of_seedlings_recruitment_is_constant():
    found = project(fits_with(simulated(0.3)[0], seed_bank()), s0_years=[2002, 2003])
    assert found.rows("vital_rates", symbol="r").empty
    assert "overstates" in found.said("constant_recruitment")


def test_emergence_is_per_viable_seed():
    # Half of the buried seeds were dead, so each emergence per seed buried is half of a viable seed's.
    whole = seed_bank()
    table, draws = whole.tables["vital_rates"], whole.arrays["rates"].reshape(40, -1).T
    rows = [
        (row, values / (1 + (row["rate"] == "emergence")))
        for row, values in zip(table.to_dict("records"), draws, strict=True)
    ]
    half_dead = result_of([*rows, ({"rate": "viability", "age": 0}, np.full(40, 0.5))])
    found = [project(fits_with(simulated(0.3)[0], bank), {"s0": 0.3}).rows("seedlings") for bank in (whole, half_dead)]
    np.testing.assert_allclose(found[1]["mean"], found[0]["mean"])


def test_a_task_that_the_first_release_queued_keeps_its_constant_recruitment(fits, constant):
    planned = plan(fits)
    del planned.tasks[0].inputs.meta["options"]["recruitment"]
    summary, _ = run_plan(projection, planned, {fit.input.id: fit.outputs for fit in fits})
    assert summary.tables["growth"].equals(constant.summary.tables["growth"])
