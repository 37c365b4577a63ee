"""`counts: auto` fits the shapes that real counts have, and keeps F and φ arithmetic means."""

import numpy as np
import pandas as pd
import pytest

from seedbank_service.models.comparison import compare
from tests import local
from tests.models.judging import assert_recovers
from tests.needs import shared_data

YEAR = np.repeat([2010, 2011, 2012], 300)


def passed(fit, kind):
    checks = fit.table("checks")
    return dict(zip(*(checks[column][checks["data"] == kind] for column in ("check", "passed")), strict=True))


def test_plants_with_no_zero_and_fruits_with_many():
    rng, fruits, seeds = np.random.default_rng(1), np.array([3, 8, 5]), np.array([30, 22, 36])
    empty = np.array([0.02, 0.25, 0.05])
    plants = 1 + rng.poisson((fruits[YEAR - 2010] - 1) * rng.lognormal(-0.32, 0.8, len(YEAR)))
    filled = rng.normal(seeds[YEAR - 2010], 7).round().clip(0) * (rng.uniform(size=len(YEAR)) > empty[YEAR - 2010])
    sheets = [
        pd.DataFrame({"year": YEAR, "fruits": plants}),
        pd.DataFrame({"year": YEAR, "seeds": filled, "damaged": "no"}),
    ]
    auto, plain = (local.fit("aboveground", sheets, name=name, counts=name) for name in ("auto", "negative_binomial"))
    for number, year in enumerate((2010, 2011, 2012)):
        assert_recovers(auto.rate("F", year=year), fruits[number], 0.07 * fruits[number])
        assert_recovers(auto.rate("phi", year=year), seeds[number] * (1 - empty[number]), 0.8)
    for kind in ("fruits_per_plant", "seeds_per_fruit"):
        assert all(passed(auto, kind).values()) and not passed(plain, kind)["share_of_zeros"]
    table, _ = compare([plain.input, auto.input])
    assert table["fit"].tolist() == ["auto", "negative_binomial"] and table["elpd_diff"][1] < -300


def test_each_years_dispersion_is_reported_and_judged_unless_they_share_one():
    rng, truths = np.random.default_rng(3), {2010: 0.3, 2011: 1.0, 2012: 0.55}
    size = pd.Series(YEAR).map(truths) ** -2
    sheet = pd.DataFrame({"year": YEAR, "fruits": 1 + rng.negative_binomial(size, size / (size + 20))})
    # A formula keeps the negative binomial, whose dispersions these are.
    sheet["side"], options = ["north", "south"] * (len(YEAR) // 2), {"formulas": "side"}
    by_year, shared = (local.fit("aboveground", [sheet], dispersion=d, **options) for d in ("by_cohort", "shared"))
    effects = by_year.table("effects").set_index(["kind", "term"])
    for year, truth in truths.items():
        assert_recovers(effects.loc["dispersion", str(year)], truth, 0.07 * truth)
    assert ("spread", "year") in effects.index
    judged, diagnostics = pd.concat([effects, by_year.table("vital_rates")]), by_year.input.summary.meta["diagnostics"]
    assert effects[["rhat", "ess"]].notna().all(axis=None)
    assert [diagnostics["max_rhat"], diagnostics["min_ess"]] == [judged["rhat"].max(), judged["ess"].min()]
    assert shared.table("effects").query("kind == 'dispersion'")["term"].tolist() == ["typical"]


def test_damage_that_falls_on_large_plants_is_counted_by_the_fruit():
    rng = np.random.default_rng(2)
    fruits = 1 + rng.poisson(rng.exponential(12, 500))
    damaged = rng.binomial(fruits, np.where(fruits > 15, 0.8, 0.1))
    sheet = pd.DataFrame({"year": 2010, "undamaged": fruits - damaged, "damaged": damaged})
    fit = local.fit("aboveground", [sheet], damaged_seed_ratio=0)
    assert np.mean(damaged / fruits) < 0.6 * damaged.sum() / fruits.sum()
    assert fit.rate("F", year=2010)["mean"] == pytest.approx(np.mean(fruits - damaged), rel=0.1)


@pytest.mark.parametrize(
    "sheet, rate, mean",
    [
        ({"seeds": [4] * 60}, "phi", 4),
        ({"seeds": [1] * 60}, "phi", 1),
        ({"seeds": [4, 4, 4, 3, 4, 0] * 10}, "phi", 19 / 6),
        ({"undamaged": [2, 5, 8] * 20, "damaged": [0] * 60}, "F", 5),
        ({"undamaged": [2, 5, 8] * 20, "damaged": [None, 2, 2] * 20}, "F", 6),
    ],
    ids=["always four", "always one", "four nutlets", "no damage", "some damage not counted"],
)
def test_counts_with_little_to_go_on(sheet, rate, mean):
    fit = local.fit("aboveground", [pd.DataFrame(sheet).assign(year=[2010] * 30 + [2011] * 30)], damaged_seed_ratio=0.5)
    assert fit.converged and fit.rate(rate, year=2010)["mean"] == pytest.approx(mean, rel=0.06)


def test_counts_that_are_all_zero_give_only_an_upper_limit():
    plots = pd.DataFrame({"year": [2010, 2011, 2012] * 5, "seedlings": 30, "fruiting": 0})
    fruits = pd.DataFrame({"year": [2010, 2011, 2012] * 5, "fruits": 0})
    none, one = (local.fit("aboveground", [plots.assign(fruiting=[n] + [0] * 14), fruits]) for n in (0, 1))
    assert "behind seedling_survival, fruits_per_plant is 0" in none.warnings["only_zeros"]
    assert "behind fruits_per_plant is 0" in one.warnings["only_zeros"]


def test_a_callers_prior_is_on_the_mean_itself():
    sheet, belief = pd.DataFrame({"year": 2010, "fruits": [1, 2, 5, 9]}), {"mean": 2.0, "lower": 1.5, "upper": 2.6}
    row = local.fit("aboveground", [sheet], priors={"fruits_per_plant": belief}, prior_only=True).rate("F")
    assert [row[name] for name in belief] == pytest.approx(list(belief.values()), rel=0.04)


def test_a_clarkia_population_passes_its_checks_near_its_raw_means():
    fit = local.fit("aboveground", local.clarkia(shared_data("clarkia"), "aboveground"), populations=["CF"])
    assert fit.converged and all(all(passed(fit, kind).values()) for kind in ("fruits_per_plant", "seeds_per_fruit"))
    rates = fit.table("vital_rates").dropna(subset="year").query("symbol in ['F', 'phi']")
    assert len(rates) == 30 and ((rates["mean"] - rates["observed"]).abs() < 2 * rates["sd"]).all()
