"""s0 from seed rain, with the real sampler, against simulated truth and a posterior on a grid."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom

from seedbank_service.analysis.projection.seed_rain import seedlings_after_rain
from seedbank_service.problems import InputError
from tests.projection.fits import aboveground, both, project, seed_bank

# Beyond the third age, a share 0.18 of the seeds stay each year.
EMERGENCE = np.array([0.24, 0.392 * 0.18, *(0.392 * 0.432 * 0.05 * 0.18 ** np.arange(40))])
FRUITS, SEEDS = np.array([8, 2, 4, 6, 3, 5, 9, 2]), np.array([20, 10, 30, 25, 15, 20, 10, 30])
NA = np.nan


def census_of(rows):
    census = pd.DataFrame(rows, columns=["year", "transect", "plot", "seedlings", "fruiting"])
    return census.astype({"transect": object, "plot": object, "seedlings": float, "fruiting": float})


def simulated(s0, transects=12):
    """The census, and each usable transect-year's seedlings and potential. A transect has two equal plots."""
    rng, rows, pairs = np.random.default_rng(1), [], []
    for transect in range(transects):
        fruiting = rng.poisson(rng.choice([0, 3], 8))
        rain = 2 * fruiting * FRUITS * SEEDS
        for year in range(8):
            potential = sum(rain[year - age] * EMERGENCE[age - 1] for age in range(1, year + 1))
            seedlings = rng.poisson(rng.gamma(4, (s0 * potential + 1.5 * 2) / 4))
            rows += [(2001 + year, f"T{transect}", p, n, fruiting[year]) for p, n in (("a", seedlings), ("b", 0))]
            pairs += [(seedlings, potential)] * (year > 0)
    return census_of(rows), np.array(pairs).T


def fits_with(census, bank=None):
    return both(bank or seed_bank(draws=2000), aboveground([0.2] * 8, FRUITS, SEEDS, census=census))


def test_the_posterior_matches_a_grid_and_covers_the_truth():
    census, (seedlings, potential) = simulated(0.3)
    found = project(fits_with(census), recruitment="constant", sampler={"draws": 1000})
    s0, background, spread = np.meshgrid(
        np.linspace(0.18, 0.45, 40), np.linspace(0.2, 4, 25), np.linspace(0.25, 0.85, 20), indexing="ij", sparse=True
    )
    log_density = -(background**2) / 8 - spread**2 / 2
    for count, promise in zip(seedlings, potential, strict=True):
        log_density = log_density + nbinom.logpmf(
            count, spread**-2, 1 / (1 + (s0 * promise + 2 * background) * spread**2)
        )
    mass = np.exp(log_density - log_density.max()).sum(axis=(1, 2))
    mean = np.average(s0.ravel(), weights=mass)
    sd = np.sqrt(np.average((s0.ravel() - mean) ** 2, weights=mass))
    row = found.one("vital_rates", rate="new_seed_survival")
    assert row["mean"] == pytest.approx(mean, abs=0.15 * sd)
    assert row["sd"] == pytest.approx(sd, rel=0.1)
    assert abs(mean - 0.3) < 3 * sd
    assert (row["source"], row["rhat"] <= 1.01, row["ess"] >= 400) == ("seed_rain", True, True)
    assert found.summary.meta["diagnostics"]["converged"]


def test_s0_offsets_the_uncertainty_in_emergence_and_is_capped():
    bank = seed_bank(sd=0.3, draws=2000)
    found = project(fits_with(simulated(0.3)[0], bank), recruitment="constant")
    first_cell = found.one("matrices", year=2001, to_stage=0, from_stage=0)
    emergence = found.one("bet_hedging", quantity="emergence")
    assert first_cell["sd"] / first_cell["mean"] < 0.5 * emergence["sd"] / emergence["mean"]
    high = project(fits_with(simulated(0.9)[0], bank))
    row = high.one("vital_rates", rate="new_seed_survival")
    assert (row["upper"], row["share_capped"] > 0.05) == (1, True)
    assert "s0" in high.said("capped")


def test_fixing_another_rate_leaves_s0_as_the_data_give_it():
    fits = fits_with(simulated(0.3)[0], seed_bank())
    plain, what_if = project(fits), project(fits, {"germination": 1, "F": 100})
    assert what_if.mean("vital_rates", symbol="s0") == plain.mean("vital_rates", symbol="s0")


def test_s0_years_limits_the_seedlings_used():
    census = simulated(0.2)[0]
    census.loc[census["year"] == 2004, "seedlings"] *= 3
    assert project(fits_with(census, seed_bank()), s0_years=2004).mean("vital_rates", symbol="s0") > 0.4
    assert project(fits_with(census, seed_bank()), s0_years=[2002, 2003]).mean("vital_rates", symbol="s0") < 0.3


def test_too_short_a_run_is_reported_and_a_retry_mends_it():
    fits = fits_with(simulated(0.3)[0], seed_bank())
    short = project(fits, sampler={"draws": 60, "retries": 0})
    assert not short.summary.meta["diagnostics"]["converged"]
    assert "s0" in short.said("not_converged")
    assert project(fits, sampler={"draws": 60, "retries": 4}).summary.meta["diagnostics"]["converged"]


def test_without_any_rain_s0_is_refused():
    with pytest.raises(InputError, match=r"new_seed_survival \(s0\).*`fixed`"):
        project(fits_with(simulated(0.3)[0].assign(fruiting=0.0)))


def pairs(rows):
    table, warnings = seedlings_after_rain(
        census_of(rows), dict.fromkeys(range(1, 6), 10.0), np.array([0.5, 0.1]), None
    )
    return table.drop(columns="place").to_numpy().tolist(), " ".join(warning["message"] for warning in warnings)


def test_seedlings_without_rain_are_kept():
    assert pairs([(1, "T", "a", 9, 0), (2, "T", "a", 4, 2), (3, "T", "a", 0, 0)]) == ([[2, 4, 1, 0], [3, 0, 1, 10]], "")


def test_a_missing_seedling_count_is_not_a_zero():
    rows = [(1, "T", "a", 0, 2), (1, "T", "b", 0, 4), (2, "T", "a", 7, 0), (2, "T", "b", NA, 0)]
    table, said = pairs([*rows, (3, "T", "a", NA, 1), (3, "T", "b", NA, 1)])
    assert table == [[2, 7, 1, 15]]
    assert "no seedling count are left out (2, 3)" in said


def test_a_missing_count_of_fruiting_plants_is_not_zero_rain():
    table, said = pairs([(1, "T", "a", 0, 2), (1, "T", "b", 0, NA), (2, "T", "a", 7, 0), (2, "T", "b", 1, 0)])
    assert table == [[2, 8, 2, 20]]
    assert "take the mean of their transect" in said


@pytest.mark.parametrize("gap", [[], [(2, "T", "a", NA, NA)]])
def test_a_year_without_a_census_is_not_zero_rain(gap):
    table, said = pairs([(1, "T", "a", 0, 2), *gap, (3, "T", "a", 5, 3), (4, "T", "a", 6, 0)])
    assert table == [[4, 6, 1, 15]]
    assert "the year before has no count of fruiting plants (3)" in said
    assert "older year's rain was not recorded, and its seedlings count as background (4)" in said


@pytest.mark.parametrize(
    ("plots", "expected"), [("ab", [[2, 7, 1, 10], [2, 1, 1, 20]]), ([None, None], [[2, 8, 2, 30]])]
)
def test_without_transects_the_rain_is_a_plots_or_the_populations(plots, expected):
    first, second = plots
    rows = [(1, None, first, 0, 2), (1, None, second, 0, 4), (2, None, first, 7, 0), (2, None, second, 1, 0)]
    assert pairs(rows)[0] == expected
