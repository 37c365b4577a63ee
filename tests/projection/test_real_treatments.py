"""Scenarios, pooled populations and perennials from real fits, against the truth and the fits' own predictions."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from seedbank_service.analysis.projection import between_populations, export_draws
from seedbank_service.problems import InputError
from seedbank_service.summaries import Interval
from tests import local
from tests.needs import PROJECT, shared_data
from tests.projection.fits import plan, project

PERENNIAL = PROJECT / "examples" / "perennial"
TEN_SEEDS = {"reproductive_success": 10, "s0": 1}
PLAIN = {"mortality": "constant", "germination": "constant", "overdispersion": "none"}
RAIN = dict(zip(range(2001, 2009), [100, 300, 150, 400, 250, 120, 350, 200], strict=True))


def bags(germination, seed=1, **labels):
    """With a yearly mortality of 0.2, so that lambda is 0.8 (10 g + 1 - g)."""
    rng, age = np.random.default_rng(seed), np.repeat([1, 2], 10)
    left = rng.binomial(100, 0.8**age * (1 - germination) ** (age - 1))
    germinants = rng.binomial(left, germination)
    return pd.DataFrame({**labels, "age": age, "seeds": 100, "germinants": germinants, "intact": left - germinants})


def near(row, truth):
    return abs(row["mean"] - truth) < 3.5 * row["sd"]


def test_burning_raises_growth_through_germination_alone():
    sheet = pd.concat([bags(0.2, fire="unburned"), bags(0.4, seed=2, fire="burned")])
    fit = local.fit("seed_bank", [sheet], formulas={"germination": "fire"}, **PLAIN)
    found = project([fit], TEN_SEEDS, at={"fire": ["unburned", "burned"]})
    assert near(found.one("growth", scenario="fire=burned", quantity="lambda"), 0.8 * 4.6)
    contrast = found.one("contrasts", quantity="lambda")
    assert near(contrast, 0.8 * 9 * 0.2) and contrast["sd"] < 0.2 and contrast["probability_greater"] == 1
    assert found.one("ltre")["parameter"] == "germination" and found.mean("ltre") == pytest.approx(contrast["mean"])
    with pytest.raises(InputError, match="Its levels are: burned, unburned"):
        plan([fit], TEN_SEEDS, at={"fire": "mown"})


def test_less_rain_moves_each_years_survival_by_the_change_in_its_linear_predictor():
    rng, years = np.random.default_rng(1), np.repeat(list(RAIN), 6)
    rain = pd.Series(years).map(RAIN)
    census = pd.DataFrame({"year": years, "plot": list("abcdef") * len(RAIN), "rain": rain, "seedlings": 200})
    census["fruiting"] = rng.binomial(200, expit(-1 + 1.5 * np.log(rain / 200) + np.repeat(rng.normal(0, 0.1, 8), 6)))
    fit = local.fit("aboveground", [census], formulas={"seedling_survival": "log(rain)"}, overdispersion="none")
    fixed = {"germination": 0.3, "mortality": 0.2, "F": 4, "phi": 5, "s0": 0.5}
    found = project([fit], fixed, at={"rain": {"times": [1, 0.5]}})
    wet, dry = (
        found.rows("vital_rates", symbol="sigma", scenario=f"rain*{times}").dropna(subset="year") for times in (1, 0.5)
    )
    np.testing.assert_allclose(wet["mean"], [fit.rate("sigma", year=year)["mean"] for year in RAIN], rtol=1e-6)
    shifts = logit(dry["median"].to_numpy()) - logit(wet["median"].to_numpy())
    assert np.ptp(shifts) < 0.05 and shifts.mean() == pytest.approx(1.5 * np.log(0.5), abs=0.25)
    assert found.one("contrasts", quantity="stochastic_lambda")["probability_greater"] == 0


def test_populations_of_a_pooled_fit_are_contrasted_draw_by_draw():
    sheet = pd.concat(bags(0.3, seed, population=name) for seed, name in enumerate("ABC"))
    fit = local.fit("seed_bank", [sheet], across_populations="pooled", **PLAIN)
    found = between_populations("contrasts", project([fit], TEN_SEEDS).results, ["B"], "A", Interval()).iloc[0]

    def growth(name):
        table, draws = fit.results[name].tables["vital_rates"], fit.results[name].arrays["rates"]
        germination, survival = (draws[:, :, table["symbol"].tolist().index(symbol)] for symbol in ("g1", "s1"))
        return survival * (1 + 9 * germination)

    # Thinning to the projection's most draws is all that could part the two.
    difference = growth("B") - growth("A")
    assert (found["mean"], found["sd"]) == pytest.approx(
        (difference.mean(), difference.std()), abs=0.05 * difference.std()
    )


def test_columbines_fitted_lambda_is_near_that_of_its_raw_proportions():
    fit = local.fit("plant_stages", [shared_data("other-labs/columbine-plants.csv")], pooling="complete")
    found = project([fit], {"germination": 0.05, "mortality": 0.8, "phi": 120, "sigma": 1, "s0": 1})
    assert found.one("growth", year=None, quantity="lambda")["median"] == pytest.approx(0.8363, abs=0.025)
    assert "pooling=partial" in found.said("constant_years")


def test_burning_raises_a_perennials_growth_through_its_fruits():
    plants = pd.read_csv(PERENNIAL / "plants.csv")
    burned = plants["plant"] % 2 == 1
    plants = plants.assign(fire=np.where(burned, "burned", "unburned"), fruits=plants["fruits"] * (1 + burned))
    fits = [
        local.fit("plant_stages", [plants], name="plants", formulas={"fruits_per_plant": "fire"}),
        local.fit("seed_bank", [PERENNIAL / "seed_bags.csv"], name="bank", **PLAIN),
    ]
    found = project(fits, {"phi": 20, "sigma": 0.1, "s0": 0.5}, at={"fire": ["unburned", "burned"]})

    def true_growth(fruits):
        """From the rates in examples/perennial.py. The stages are seeds, seedlings, rosettes and flowering plants."""
        staying, recruiting, new_seeds = 0.7 * 0.85, 0.7 * 0.15 * 0.1, fruits * 20 * 0.5
        matrix = [
            [staying, 0, 0, new_seeds * staying],
            [recruiting, 0, 0, new_seeds * recruiting],
            [0, 0.35, 0.8 * 0.65, 0.65 * 0.55],
            [0, 0, 0.8 * 0.35, 0.65 * 0.45],
        ]
        return np.linalg.eigvals(matrix).real.max()

    for scenario, fruits in {"fire=unburned": 6, "fire=burned": 12}.items():
        growth = found.one("growth", scenario=scenario, year=None, quantity="lambda")
        assert near(growth, true_growth(fruits)) and growth["sd"] < 0.03
        exported = [each.A for each in export_draws(found.results["Meadow"], 1000, scenario) if each.year is None]
        assert np.linalg.eigvals(exported).real.max(axis=1).mean() == pytest.approx(growth["mean"], abs=0.004)
    contrast = found.one("contrasts", quantity="lambda")
    assert near(contrast, true_growth(12) - true_growth(6)) and contrast["probability_greater"] == 1
    assert found.one("ltre")["parameter"] == "fruits_per_plant"
    assert found.mean("ltre") == pytest.approx(contrast["mean"])
    worth = found.rows("seed_bank_value", quantity="stochastic_lambda", seed_bank="difference")
    assert len(worth) == 2 and (worth["lower"] > 0).all()
    assert found.summary.meta["diagnostics"]["converged"] and not found.said("undefined")
