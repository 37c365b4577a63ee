"""Projections of perennials and of crowded annuals whose draws are known, against matrices written out by hand."""

import numpy as np
import pytest

from seedbank_service.analysis.projection import export, export_draws
from tests.matrices.test_analyses import analyse
from tests.projection.fits import FRUITS, SEEDS, SIGMA, YEARS, Fit, aboveground, both, project, result_of, seed_bank
from tests.projection.test_projection import S0, SUCCESS, growth_of, matrix, refusal

SMALL_SURVIVAL, LARGE_FRUITS = [0.5, 0.2, 0.6, 0.4], [3, 0.5, 1, 2]
ALONE = {"germination": 0.3, "mortality": 0.2, "sigma": 0.5, "phi": 10, **S0}


def plants(recruit_stage="small", fruits=LARGE_FRUITS):
    rates = {
        ("plant_survival", "small", None): SMALL_SURVIVAL,
        ("plant_survival", "large", None): [0.9] * 4,
        ("transition", "small", "small"): [0.7] * 4,
        ("transition", "small", "large"): [0.3] * 4,
        ("transition", "large", "large"): [1.0] * 4,
        ("fruits_per_plant", "large", None): fruits,
    }
    rows = [
        ({"rate": rate, "stage": stage, "to_stage": to_stage, "year": year}, np.full(40, value))
        for (rate, stage, to_stage), values in rates.items()
        for year, value in zip(YEARS, values, strict=False)
    ]
    return Fit("plant_stages", {"A": result_of(rows)}, resolved={"recruit_stage": recruit_stage})


def by_hand(index, sigma, seeds):
    new, small = LARGE_FRUITS[index] * seeds * 0.4, SMALL_SURVIVAL[index]
    return np.array(
        [
            [0, 0, 0, new * 0.392],
            [0.432, 0.18, 0, 0],
            [0.18 * sigma, 0.05 * sigma, 0.7 * small, new * 0.24 * sigma],
            [0, 0, 0.3 * small, 0.9],
        ]
    )


@pytest.fixture(scope="module")
def shrub():
    return project([*both(), plants()], S0)


@pytest.mark.parametrize("index", range(3))
def test_a_perennials_year_takes_its_own_seeds_and_the_next_years_seedling_survival(shrub, index):
    expected = by_hand(index, SIGMA[index + 1], SEEDS[index])
    np.testing.assert_allclose(matrix(shrub, YEARS[index]), expected)
    assert shrub.mean("growth", year=YEARS[index], quantity="lambda") == pytest.approx(growth_of(expected))


def test_the_last_years_seedling_survival_is_borrowed_from_the_others(shrub):
    assert set(shrub.rows("matrices", imputed=True)["year"]) == {2004}
    last = [each.U[2, 0] / 0.18 for each in export_draws(shrub.results["A"], 40) if each.year == 2004]
    assert set(np.round(last, 9)) == set(SIGMA)
    assert shrub.one("vital_rates", symbol="sigma", year=2005)["imputed"]


def test_every_analysis_works_on_a_perennial():
    found = project([*both(), plants()], S0, imputed_years="exclude")
    years = [by_hand(index, SIGMA[index + 1], SEEDS[index]) for index in range(3)]
    reference = analyse(matrices=np.array(years).tolist())["stochastic"]
    assert found.mean("growth", quantity="log_stochastic_lambda") == pytest.approx(reference["log_lambda"], abs=0.005)
    assert found.mean("growth", quantity="tuljapurkar_log_lambda") == pytest.approx(reference["tuljapurkar_log_lambda"])
    success = np.multiply(SIGMA[1:], LARGE_FRUITS[:3]) * SEEDS[:3]
    assert found.mean("bet_hedging", quantity="risk") == pytest.approx(np.exp(np.log(success).std(ddof=1)))
    assert found.rows("elasticities", measure="variance_share")["mean"].sum() == pytest.approx(1)
    assert found.mean("elasticities", parameter="plant_survival[large]", measure="elasticity") == pytest.approx(
        found.mean("elasticities", parameter="a_3_3", measure="elasticity")
    )
    assert found.said("undefined") == "" and found.summary.meta["life_cycle"] == "perennial"


def test_the_export_and_the_graph_name_plant_stages_by_their_labels(shrub):
    entry = export(shrub.summary)[1]
    assert entry.stages == ["seed_1", "seed_2+", "small", "large"]
    assert np.flatnonzero(entry.F.any(axis=0)).tolist() == [3] and (entry.U.sum(axis=0) <= 1).all()
    arrow = shrub.one("life_cycle", from_name="large", to_name="seed_1")
    assert (arrow["rates"], arrow["part"]) == ("F[large] phi s0 s1 (1-g1) s2", "F")
    assert arrow["mean"] == pytest.approx(matrix(shrub, None)[0, 3])


def test_a_perennial_projects_with_fixed_seed_rates_and_any_of_its_own_fixed():
    fixed = {"plant_survival": {"large": 0.8}, "transition": {"small": {"large": 1}}, "F": {"small": 0.1}}
    found = project([plants()], ALONE | fixed)
    fruits = np.array([0.1, 3]) * 10 * 0.4
    expected = [[0.56, *fruits * 0.56], [0.12, *fruits * 0.12], [0, 0.5, 0.8]]
    np.testing.assert_allclose(matrix(found, 2001), expected)
    assert found.one("vital_rates", rate="plant_survival", stage="large", year=None)["source"] == "fixed"


@pytest.mark.parametrize(
    ("fits", "fixed", "options", "says"),
    [
        ([plants(None)], ALONE, {}, "Name it in recruit_stage. The stages are: small, large."),
        ([plants()], ALONE, {"recruit_stage": "tiny"}, "There is no stage tiny"),
        ([plants()], S0, {}, "seedling_survival (sigma). Give a value"),
        ([plants(fruits=[])], ALONE, {}, "No stage has any fruits"),
        ([plants()], ALONE | {"plant_survival": {"huge": 1}}, {}, "the stage huge"),
        ([plants()], ALONE | {"transition": {"small": {"large": 0.5}}}, {}, "sums to 0.5"),
        ([plants()], ALONE | {"crowding": 0.1}, {}, "rate of an annual"),
        ([plants()], ALONE | {"sigma": {"2001": 0.1}}, {}, "runs from 2002 to 2005"),
        (both(), {"plant_survival": 0.5, **S0}, {}, "needs a plant_stages fit"),
        (both(), {"crowding": 0.1, **S0}, {}, "seedling_survival with no neighbours"),
    ],
)
def test_a_life_cycle_that_cannot_be_built_is_refused_at_once(fits, fixed, options, says):
    assert says in refusal(fits, fixed, **options)


def test_the_seed_bank_is_worth_the_difference_from_killing_dormant_seeds():
    found, killed = project(both(), {"s0": 0.2}), project(both(), {"s0": 0.2, "survival_after_germination": 0})
    worth = found.rows("seed_bank_value").pivot(index="quantity", columns="seed_bank", values="mean")
    for column, source in {"with": found, "without": killed}.items():
        expected = {name: source.mean("growth", year=None, quantity=name) for name in ("lambda", "stochastic_lambda")}
        assert worth[column][list(expected)].to_dict() == pytest.approx(expected)
        assert worth[column]["quasi_extinction"] == pytest.approx(source.mean("quasi_extinction", years=50), abs=0.02)
    assert worth["without"]["stochastic_lambda"] == pytest.approx(0.24 * 0.2 * np.exp(np.log(SUCCESS).mean()))
    assert worth["without"]["quasi_extinction"] > 0.9 > 0.3 > worth["with"]["quasi_extinction"]
    np.testing.assert_allclose(worth["difference"], worth["with"] - worth["without"])


def crowded(alone):
    plain = aboveground()
    rows = list(
        zip(plain.tables["vital_rates"].to_dict("records"), plain.arrays["rates"].reshape(40, -1).T, strict=True)
    )
    rows += [
        ({"rate": "uncrowded_survival", "year": year}, np.resize(each, 40))
        for year, each in zip(YEARS, alone, strict=True)
    ]
    return result_of([*rows, ({"rate": "crowding"}, np.full(40, 0.04))])


def test_a_crowded_fit_adds_invasion_and_the_stable_germination_and_keeps_its_matrices():
    alone = [0.9, 0.012, 0.5, 0.2]
    found = project(both(seed_bank([0.3], [0.8], [0.7]), crowded(alone)), S0)
    rates = {"g1": 0.3, "s1": 0.8, "s2": 0.7, "sigma": alone, "F": FRUITS, "phi": SEEDS, "crowding": 0.04, **S0}
    yields = np.multiply(alone, FRUITS) * SEEDS * 0.4
    assert found.mean("growth", quantity="invasion_lambda") == pytest.approx(
        np.exp(np.log(0.24 * yields + 0.392).mean())
    )
    stable = found.mean("bet_hedging", quantity="ess_germination")
    assert stable == pytest.approx(analyse(vital_rates=rates)["density"]["ess_germination"], abs=0.02)
    assert stable < found.mean("bet_hedging", quantity="optimal_germination") - 0.1
    assert found.mean("bet_hedging", quantity="ess_over_observed") == pytest.approx(stable / 0.3)
    assert found.mean("growth", year=2001, quantity="lambda") == pytest.approx(0.24 * SUCCESS[0] * 0.4 + 0.392)
    assert found.mean("vital_rates", rate="crowding") == pytest.approx(0.04)


def test_a_perennial_says_that_it_leaves_crowding_out(shrub):
    above = Fit("aboveground", {"A": crowded([0.9, 0.012, 0.5, 0.2])}, options={"density": "beverton_holt"})
    found = project([both()[0], above, plants()], S0)
    assert "no invasion_lambda" in found.said("option_unused")
    assert found.rows("growth").equals(shrub.rows("growth"))


@pytest.mark.parametrize(("scales", "share"), [([1, 1, 1, 1e-4], 0.75), ([1, 1e-4, 1e-4, 1e-4], 0.25)])
def test_the_stable_germination_is_summarised_only_where_most_draws_persist(scales, share):
    found = project(both(above=crowded(np.outer([0.9, 0.012, 0.5, 0.2], scales))), S0)
    assert found.mean("bet_hedging", quantity="ess_exists") == share
    assert np.isfinite(found.mean("bet_hedging", quantity="ess_germination")) == (share > 0.5)
    assert "dies out whatever its germination" in found.said("undefined")
