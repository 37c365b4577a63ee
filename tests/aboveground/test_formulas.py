"""Treatments and covariates on survival, fruits and seeds, in separate and pooled fits."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from seedbank_service.problems import InputError
from tests import local
from tests.aboveground.asking import coefficient, rate_at
from tests.models.judging import assert_recovers


def grid(**levels):
    return pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)


def census(sheet, logits, rng):
    survival = expit(logits)
    seedlings = 5 + rng.poisson(rng.exponential(30, len(sheet)))
    return sheet.assign(
        seedlings=seedlings, fruiting=rng.binomial(seedlings, rng.beta(20 * survival, 20 - 20 * survival))
    )


@pytest.fixture(scope="module")
def burned():
    rng = np.random.default_rng(1)
    plots, plants = (
        grid(year=[2010, 2011], fire=["burned", "control"], n=range(n)).drop(columns="n") for n in (30, 150)
    )
    fire = plants["fire"] == "burned"
    sheets = [
        census(plots, np.where(plots["fire"] == "burned", logit(0.5), logit(0.2)), rng),
        plants.assign(fruits=1 + rng.negative_binomial(2, 2 / (2 + np.where(fire, 9, 3)))),
        plants.assign(damaged="no", seeds=rng.negative_binomial(1.5, 1.5 / (1.5 + np.where(fire, 10, 20)))),
    ]
    return local.fit("aboveground", sheets, formulas="fire")


def test_a_treatment_acts_on_each_rate(burned):
    assert burned.converged
    truths = {"seedling_survival": (0.5, 0.2), "fruits_per_plant": (10, 4), "seeds_per_fruit": (10, 20)}
    for rate, pair in truths.items():
        for level, truth in zip(("burned", "control"), pair, strict=True):
            row = rate_at(burned, rate, year=2010, fire=level)
            assert_recovers(row, truth, 0.1 * truth)
            assert row["observed"] == pytest.approx(truth, rel=0.25)
    assert_recovers(coefficient(burned, "seedling_survival", "fire[control]"), logit(0.2), 0.15)
    # With no zero among the fruits, the coefficient is of what a plant has beyond its first.
    assert_recovers(coefficient(burned, "fruits_per_plant", "fire[control]"), np.log(3 / 9), 0.1)


def test_a_rate_that_names_no_variable_averages_over_the_rows(burned):
    by_level = [rate_at(burned, "fruits_per_plant", fire=level)["draws"] for level in ("burned", "control")]
    assert rate_at(burned, "fruits_per_plant")["draws"] == pytest.approx(np.mean(by_level, axis=0), rel=1e-5)


def test_a_year_with_no_counts_takes_its_own_weather():
    rng, rain = np.random.default_rng(2), dict(enumerate([100, 220, 150, 400, 80, 300, 180, 120], 2010))
    plants = grid(year=[year for year in rain if year != 2013], n=range(80)).drop(columns="n")
    plants["fruits"] = rng.negative_binomial(2, 2 / (2 + plants["year"].map(rain) / 40))
    weather = local.dataset(pd.DataFrame({"year": list(rain), "rain": list(rain.values())}), kind="covariates")
    fit = local.fit("aboveground", [plants, weather], formulas={"fruits_per_plant": "log(rain)"})
    wettest = rate_at(fit, "fruits_per_plant", year=2013)
    assert wettest["imputed"]
    assert_recovers(wettest, 10, 2)
    halved = rate_at(fit, "fruits_per_plant", year=2013, rain={"times": 0.5})["draws"] / wettest["draws"]
    assert np.log2(halved).mean() == pytest.approx(-coefficient(fit, "fruits_per_plant", "log(rain)")["mean"], abs=1e-4)


def test_confounded_treatments_are_no_estimates():
    plots = grid(year=[2010], fire=["burned", "control"], n=range(10)).drop(columns="n")
    plots = census(
        plots.assign(slope=plots["fire"].map({"burned": "north", "control": "south"})),
        np.zeros(20),
        np.random.default_rng(3),
    )
    fit = local.fit("aboveground", [plots], formulas="fire + slope")
    assert rate_at(fit, "seedling_survival")["identifiable"]
    assert rate_at(fit, "seedling_survival", fire="burned", slope="north")["identifiable"]
    assert not rate_at(fit, "seedling_survival", fire="burned")["identifiable"]


def test_a_pooled_fit_reports_each_population_from_the_sheets_that_it_has():
    rng, survival = np.random.default_rng(4), {"A": 0.15, "B": 0.3, "C": 0.5}
    plots = grid(population=list(survival), year=[2010, 2011, 2012], n=range(15)).drop(columns="n")
    plants = grid(population=["A", "B", "D"], year=[2010, 2011], n=range(60)).drop(columns="n")
    sheets = [
        census(plots, logit(plots["population"].map(survival)), rng),
        plants.assign(fruits=rng.poisson(rng.gamma(3, 2, 360))),
    ]
    fit = local.fit("aboveground", sheets, across_populations="pooled")
    assert fit.converged
    for population, truth in survival.items():
        assert rate_at(fit, "seedling_survival", population)["mean"] == pytest.approx(truth, abs=0.07)
    assert rate_at(fit, "seedling_survival", None)["mean"] == pytest.approx(0.3, abs=0.07)
    assert_recovers(rate_at(fit, "fruits_per_plant", "D", 2010), 6, 0.6)
    rates = fit.table("vital_rates").groupby("population")["rate"].agg(set)
    assert "fruits_per_plant" not in rates["C"] and "seedling_survival" not in rates["D"]
    apart = local.plan("aboveground", sheets, populations=["A"]).tasks[0]
    together = local.built(local.plan("aboveground", sheets, across_populations="pooled").tasks[0]).of("A")
    assert [each.fingerprint() for each in together.models] == [
        each.fingerprint() for each in local.built(apart).models
    ]


def test_formulas_are_refused_at_once_and_only_where_they_are_wrong():
    plots = pd.DataFrame({"population": "A", "year": 2010, "fire": ["no", "yes"], "seedlings": 9, "fruiting": 3})
    plants = pd.DataFrame({"population": "B", "year": 2010, "fruits": [1, 4]})
    assert len(local.plan("aboveground", [plots, plants], formulas={"seedling_survival": "fire"}).tasks) == 2
    with pytest.raises(InputError, match="fire"):
        local.plan("aboveground", [plots, plants], formulas={"fruits_per_plant": "fire"})
    with pytest.raises(InputError, match="seedling_survival, fruits_per_plant"):
        local.plan("aboveground", [plots, plants], formulas={"seeds_per_fruit": "fire"})
