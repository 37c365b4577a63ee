"""Projections of fits whose draws are known, against matrices written out by hand."""

import numpy as np
import pandas as pd
import pytest

from seedbank_service.analysis.matrices.named_rates import VitalRate
from seedbank_service.analysis.projection.stored import read_cycle
from seedbank_service.problems import InputError
from tests.projection.fits import (
    FRUITS,
    SEEDS,
    SIGMA,
    YEARS,
    Fit,
    aboveground,
    both,
    plan,
    project,
    result_of,
    seed_bank,
)

S0 = {"s0": 0.4}
G1 = VitalRate("germination", 1)
SUCCESS = np.multiply(SIGMA, FRUITS) * SEEDS
FAILED = {("seedling_survival", 2002): {"observed": 0}, ("fruits_per_plant", 2002): {"imputed": True}}


def by_hand(seed_yield):
    return np.array([[0.24 * seed_yield, 0.18 * seed_yield, 0.05 * seed_yield], [0.392, 0, 0], [0, 0.432, 0.18]])


def growth_of(matrix):
    return np.linalg.eigvals(matrix).real.max()


def matrix(projected, year):
    return projected.rows("matrices", year=year).pivot(index="to_stage", columns="from_stage", values="mean").to_numpy()


def refusal(fits, fixed=None, **settings):
    with pytest.raises(InputError) as refused:
        plan(fits, fixed, **settings)
    return refused.value.detail


@pytest.fixture(scope="module")
def exact():
    return project(both(), S0)


@pytest.fixture(scope="module")
def uncertain():
    return project(both(seed_bank(sd=0.3, draws=600), aboveground(sd=0.2, draws=1000)), S0)


@pytest.mark.parametrize(("year", "success"), list(zip(YEARS, SUCCESS, strict=True)))
def test_each_year_has_its_matrix_and_lambda(exact, year, success):
    np.testing.assert_allclose(matrix(exact, year), by_hand(0.4 * success))
    growth = exact.one("growth", year=year, quantity="lambda")
    assert growth["mean"] == pytest.approx(growth_of(by_hand(0.4 * success)))
    assert growth["probability_above_one"] == (growth["mean"] > 1)


def test_the_matrix_of_mean_rates_and_what_follows_from_it(exact):
    expected = by_hand(0.4 * np.mean(SIGMA) * np.mean(FRUITS) * np.mean(SEEDS))
    np.testing.assert_allclose(matrix(exact, None), expected)
    assert exact.mean("vital_rates", symbol="sigma", year=None) == pytest.approx(np.mean(SIGMA))
    growth = exact.mean("growth", year=None, quantity="lambda")
    stable, value = (
        exact.rows("stages", quantity=q)["mean"].to_numpy() for q in ("stable_stage", "reproductive_value")
    )
    np.testing.assert_allclose([expected @ stable, value @ expected], [growth * stable, growth * value])
    assert exact.mean("growth", quantity="damping_ratio") == pytest.approx(
        growth / np.sort(abs(np.linalg.eigvals(expected)))[1]
    )
    cells = exact.rows("elasticities", measure="elasticity").dropna(subset="to_stage")
    np.testing.assert_allclose(
        cells["mean"].to_numpy().reshape(3, 3), np.outer(value, stable) * expected / (value @ stable) / growth
    )
    assert exact.mean("elasticities", parameter="F", measure="elasticity") == pytest.approx(cells["mean"][:3].sum())
    assert exact.rows("elasticities", measure="variance_share")["mean"].sum() == pytest.approx(1)


def test_bet_hedging_compares_growth_with_and_without_dormancy(exact):
    found = exact.rows("bet_hedging").set_index("quantity")["mean"]
    yearly, prompt = [growth_of(by_hand(0.4 * success)) for success in SUCCESS], 0.8 * 0.4 * SUCCESS
    expected = {
        "arithmetic_mean_lambda": np.mean(yearly),
        "lambda_variance": np.var(yearly, ddof=1),
        "arithmetic_mean_lambda_no_dormancy": prompt.mean(),
        "lambda_variance_no_dormancy": prompt.var(ddof=1),
        "stochastic_lambda_no_dormancy": np.exp(np.log(prompt).mean()),
        "stochastic_lambda": np.exp(exact.mean("growth", quantity="log_stochastic_lambda")),
        "risk": np.exp(np.log(SUCCESS).std(ddof=1)),
        "germination": 0.3,
        "emergence": 0.24,
        "seed_bank_entry": 0.392,
        "seed_survival": 0.7 * 0.9,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    gamma = found["intact_germination"]
    assert (gamma / (gamma + (1 - gamma) * 0.9), found["dormancy"]) == pytest.approx((0.3, (1 - gamma) * 0.9))


def test_uncertainty_carries_through_from_fits_of_different_lengths(uncertain):
    rng = np.random.default_rng(5)
    bank = seed_bank(sd=0.3, draws=20_000, seed=9).arrays["rates"].reshape(20_000, -1)
    cell = bank[:, 0] * bank[:, 3] * 0.4 * SUCCESS[0] * np.exp(0.2 * np.sqrt(3) * rng.normal(size=20_000))
    found = uncertain.one("matrices", year=2001, to_stage=0, from_stage=0)
    expected = [cell.mean(), cell.std(), *np.quantile(cell, [0.025, 0.975])]
    assert [found[name] for name in ("mean", "sd", "lower", "upper")] == pytest.approx(expected, rel=0.08)
    assert uncertain.one("growth", quantity="simulation_error")["upper"] < 0.005


def test_the_chance_that_lambda_exceeds_one_is_the_share_of_draws():
    bank = seed_bank([0.3], [0.5], [1.0], sd=0.5, draws=400)
    germination, survival = bank.arrays["rates"].reshape(400, -1).T[:2]
    found = project([Fit("seed_bank", {"A": bank}, month=12)], {"reproductive_success": 4, "s0": 1})
    expected = np.mean(survival * (germination * 4 + 1 - germination) > 1)
    assert 0.2 < expected < 0.8
    assert found.one("growth", quantity="lambda")["probability_above_one"] == expected
    assert found.one("matrices")["median"] == pytest.approx(found.one("growth", quantity="lambda")["median"])


def test_fits_that_shared_a_seed_are_still_independent():
    found = project(both(seed_bank(sd=0.3, draws=1000), aboveground(sd=0.2, draws=1000)), S0).results["A"]
    rates = read_cycle(found).rates
    assert abs(np.corrcoef(rates[G1][0], rates[VitalRate("seedling_survival")][1])[0, 1]) < 0.15


@pytest.mark.parametrize("across_populations", ["pooled", "separate"])
def test_only_a_pooled_fits_draws_stay_paired_across_populations(across_populations):
    twins = {name: seed_bank(sd=0.3) for name in "AB"}
    fit = Fit("seed_bank", twins, options={"across_populations": across_populations})
    first, second = (
        read_cycle(each).rates[G1] for each in project([fit], {"reproductive_success": 9, **S0}).results.values()
    )
    assert np.array_equal(first, second) == (across_populations == "pooled")


def test_one_seed_gives_one_result_whatever_else_is_projected():
    fits = [
        Fit("seed_bank", {name: seed_bank(sd=0.3) for name in "AB"}),
        Fit("aboveground", {name: aboveground(sd=0.2) for name in "AB"}),
    ]
    together, alone = project(fits, S0).results["B"], project(fits[::-1], S0, populations=["B"]).results["B"]
    for name, table in together.tables.items():
        pd.testing.assert_frame_equal(table, alone.tables[name])


@pytest.mark.parametrize("ages", [1, 3])
@pytest.mark.parametrize("fecundity", [{"sigma": 0.5, "F": 4, "phi": 5}, {"reproductive_success": 10}])
def test_a_yearly_census_with_fixed_fecundity_gives_the_worked_value(ages, fecundity):
    bank = seed_bank([0.3] * ages, [0.8] * ages, [1.0] * ages)
    found = project([Fit("seed_bank", {"A": bank}, month=12)], {**fecundity, "new_seed_survival": 1})
    assert found.mean("growth", quantity="lambda") == pytest.approx(2.96)
    assert found.mean("growth", quantity="stochastic_lambda") == pytest.approx(2.96)
    assert len(found.rows("matrices", year=None)) == len(found.rows("matrices")) == ages**2
    assert np.isnan(found.mean("bet_hedging", quantity="risk"))
    assert "only one kind of year" in found.said("undefined")


def test_rates_are_fixed_by_name_symbol_age_and_year():
    fixed = {"germination": [0.5, 0.4], "s3": 0.25, "survival_after_germination": {"4": 0.1}, "F": {"2003": 1}, **S0}
    found = project(both(), fixed)
    rates = found.rows("vital_rates", year=None).set_index("symbol")
    expected = {"g1": 0.5, "g2": 0.4, "g4": 0.4, "s1": 0.8, "s3": 0.25, "s6": 0.4, "s7": 0.5, "s8": 0.1}
    assert rates["mean"][list(expected)].to_dict() == pytest.approx(expected)
    assert list(rates["source"][["g1", "s1", "s0", "F"]]) == ["fixed", "seed_bank", "fixed", "aboveground"]
    assert list(found.rows("vital_rates", symbol="F").dropna(subset="year")["mean"]) == pytest.approx([8, 2, 1, 6])
    assert matrix(found, 2003)[0, 1] == pytest.approx(0.25 * 0.4 * 0.3 * 1 * 30 * 0.4)


def test_a_fixed_mortality_is_shared_out_around_the_pulse():
    rates = project(both(), {"mortality": 0.19, **S0}).rows("vital_rates").set_index("symbol")["mean"]
    assert (rates["s5"], rates["s5"] * rates["s6"]) == pytest.approx((0.81**0.25, 0.81))


def test_an_aboveground_fit_alone_projects_with_fixed_seed_rates():
    found = project(both()[1:], {"g1": 0.3, "mortality": 0.2, **S0})
    yearly = 0.8 * (0.3 * 0.4 * SUCCESS + 0.7)
    assert found.mean("growth", quantity="log_stochastic_lambda") == pytest.approx(np.log(yearly).mean())


def test_failed_years_as_zero_end_a_population_with_no_seed_bank():
    borrowing = {**FAILED, ("seedling_survival", 2004): {"imputed": True, "observed": np.nan}}
    fits = both(above=aboveground([0.5, 0.01, 0.3, 0.01], marks=borrowing))
    pooled, zero = project(fits, S0), project(fits, S0, failed_years="zero")
    assert pooled.mean("bet_hedging", quantity="stochastic_lambda_no_dormancy") > 1
    assert list(zero.rows("vital_rates", symbol="sigma").dropna(subset="year")["mean"]) == pytest.approx(
        [0.5, 0, 0.3, 0]
    )
    assert zero.mean("growth", year=2002, quantity="lambda") == pytest.approx(0.18)
    assert zero.mean("bet_hedging", quantity="stochastic_lambda_no_dormancy") == 0
    assert zero.one("bet_hedging", quantity="dormancy_advantage")["probability_above_one"] == 1
    assert zero.mean("bet_hedging", quantity="is_bet_hedging") == 1
    assert "risk is null" in zero.said("undefined")
    bare = project(fits, {"germination": 1, **S0}, failed_years="zero")
    assert np.isnan(bare.mean("growth", quantity="log_stochastic_lambda"))
    assert "log_stochastic_lambda is null" in bare.said("undefined")
    assert bare.mean("growth", year=2001, quantity="lambda") == pytest.approx(0.8 * 0.4 * SUCCESS[0])
    assert bare.mean("quasi_extinction", years=1) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("underflow", [0, 1e-200])
def test_a_pooled_failed_year_stays_small_and_positive(underflow):
    borrowing = {**FAILED, ("seedling_survival", 2004): {"imputed": True, "observed": np.nan}}
    found = project(both(above=aboveground([0.5, underflow, 0.3, underflow], marks=borrowing)), S0)
    logs = np.log(np.multiply([0.5, 1e-6, 0.3, 1e-6], FRUITS) * SEEDS)
    assert found.mean("bet_hedging", quantity="risk") == pytest.approx(np.exp(logs.std(ddof=1)))
    assert found.said("undefined") == ""


def test_a_viability_that_only_the_prior_determines_gives_no_dormancy():
    found = project(both(seed_bank(unidentified=["viability_at_pulse"])), S0)
    assert np.isnan(found.mean("bet_hedging", quantity="dormancy"))
    assert "dormancy is null where viability at the pulse is zero or not identifiable" in found.said("undefined")


def test_excluding_imputed_years_keeps_the_years_that_failed():
    fits = both(above=aboveground(marks={**FAILED, ("seeds_per_fruit", 2003): {"imputed": True}}))
    found, kept = project(fits, S0, imputed_years="exclude"), np.log(SUCCESS[[0, 1, 3]])
    assert found.mean("bet_hedging", quantity="risk") == pytest.approx(np.exp(kept.std(ddof=1)))
    assert found.mean("bet_hedging", quantity="stochastic_lambda_no_dormancy") == pytest.approx(
        0.32 * np.exp(kept.mean())
    )
    assert set(found.rows("matrices", imputed=True)["year"]) == {2003}


@pytest.mark.parametrize("imputed_years", ["include", "exclude"])
def test_one_measured_year_is_not_a_constant_environment(imputed_years):
    rates = ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")
    copies = {(rate, year): {"imputed": True} for rate in rates for year in YEARS[1:]}
    found = project(
        both(above=aboveground([0.5] * 4, [8] * 4, [20] * 4, marks=copies)), S0, imputed_years=imputed_years
    )
    for quantity in ("risk", "optimal_germination", "is_bet_hedging", "stochastic_lambda"):
        assert np.isnan(found.mean("bet_hedging", quantity=quantity))
    assert np.isnan(found.mean("growth", quantity="stochastic_lambda"))
    assert found.rows("quasi_extinction")["mean"].isna().all()
    assert np.isnan(found.results["A"].arrays["risk"]).all()
    assert "one year of plant data" in found.said("undefined")
    assert found.mean("growth", year=2001, quantity="lambda") == pytest.approx(growth_of(by_hand(32)))


@pytest.mark.parametrize("code", ["capped", "no_control", "predictive_misfit"])
def test_a_fits_warnings_that_bear_on_the_numbers_are_repeated(code):
    warnings = [{"code": code, "message": "Capped."}, {"code": "infinite_mean", "message": "Infinite."}]
    fit = Fit("seed_bank", {"A": seed_bank()}, warnings=warnings)
    carried = plan([fit], {"reproductive_success": 10, **S0}).warnings
    assert carried == [{"code": code, "message": "From the seed_bank fit: Capped."}]


def test_immortal_seeds_have_no_r0_and_the_rest_stands():
    found = project(both(), {"g3": 0, "s5": 1, "s6": 1, **S0})
    assert found.rows("growth", quantity="R0")["mean"].isna().all()
    assert "R0 is null" in found.said("undefined")
    assert found.mean("growth", year=2002, quantity="lambda") == 1


def test_a_rate_that_only_the_prior_determines_is_refused_until_fixed():
    fits = both(seed_bank(unidentified=["germination"]))
    detail = refusal(fits, {"g1": 0.2, **S0})
    assert "germination (g2), germination (g3)." in detail
    assert "Give all of these in `fixed`" in detail
    assert len(plan(fits, {"germination": 0.2, **S0}).tasks) == 1


def test_every_rate_that_is_neither_estimated_nor_fixed_is_named():
    detail = refusal(both()[:1], {"sigma": 0.2})
    assert all(name in detail for name in ("fruits_per_plant (F)", "seeds_per_fruit (phi)", "new_seed_survival (s0)"))
    assert "seedling_survival" not in detail
    bags = result_of([({"rate": "persistence", "age": 1}, np.full(40, 0.5))])
    detail = refusal(both(bags), S0)
    assert "germination (g1), survival_to_germination (s1), survival_after_germination (s2)." in detail
    assert "or fit data that count germinants" in detail


def test_a_population_that_lacks_a_rate_is_named_and_can_be_left_out():
    fits = [
        Fit("seed_bank", {"A": seed_bank(), "B": seed_bank()}),
        Fit("aboveground", {"A": aboveground(), "B": aboveground(seeds=[])}),
    ]
    assert refusal(fits, S0).startswith("Population B: Neither estimated nor fixed: seeds_per_fruit (phi).")
    assert [task.key for task in plan(fits, S0, populations=["A"]).tasks] == ["A"]


@pytest.mark.parametrize(
    ("fits", "fixed", "settings", "says"),
    [
        (both()[:1] * 2, S0, {}, "one fit of each model"),
        ([both()[0], Fit("aboveground", {"a": aboveground()})], S0, {}, "share no population"),
        (both(), S0, {"populations": ["Z"]}, "Not in every fit: Z"),
        (both(), {"g1": 1.5}, {}, "g1 is 1.5"),
        (both(), {"sigma": [0.1, 0.2], **S0}, {}, "runs from 2001 to 2004"),
        (both(), {}, {"s0_years": 2001}, "only from 2002 to 2004"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_at_once(fits, fixed, settings, says):
    assert says in refusal(fits, fixed, **settings)


def test_trouble_in_the_fits_is_passed_on():
    fits = [
        Fit("seed_bank", {name: seed_bank() for name in "ABC"}, unconverged=("B", "C")),
        Fit("aboveground", {name: aboveground() for name in "BAD"}),
    ]
    found = project(fits, S0)
    assert found.summary.meta["populations"] == ["A", "B"]
    assert found.said("not_converged").startswith("Population B: The seed_bank fit did not converge")
    assert "Population C: Only in the seed_bank fit" in found.said("population_in_one_fit")
    assert "Population D: Only in the aboveground fit" in found.said("population_in_one_fit")
    assert not found.summary.meta["diagnostics"]["converged"]
    assert found.summary.meta["unconverged"] == ["B"]
    assert plan(fits, S0, populations=["A"]).warnings == []
