"""Formulas on each seed rate, against simulated truth and JAGS."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from benchmarks.jags import run_jags
from seedbank_service.models.predictions import FittedModel
from seedbank_service.problems import InputError
from tests import local
from tests.models import simulated
from tests.models.judging import assert_recovers, assert_same_posterior
from tests.models.simulated import Field, seasonal, yearly
from tests.needs import program
from tests.seed_bank.asking import contrasts, predictions

EFFECT = {"burned": 0.0, "unburned": 1.0}


def moved(chances, by):
    return expit(logit(chances) + by)


def treated(sheet_of):
    """`sheet_of` makes a sheet from a treatment's effect."""
    sheets = [sheet_of(effect).assign(fire=level) for level, effect in EFFECT.items()]
    return pd.concat([sheet.drop(columns="bag", errors="ignore") for sheet in sheets])


def plots(field, germination):
    sheet = treated(lambda by: field.plots(yearly(*[0.2] * len(germination)), moved(germination, by)))
    return sheet.assign(plot=sheet["fire"] + sheet["plot"])


def fit(sheets, formulas, **options):
    result = local.fit("seed_bank", sheets, formulas=formulas, **{"overdispersion": "none"} | options)
    assert result.converged
    return result


def coefficients(result):
    return result.table("effects").query("kind == 'coefficient'").set_index("rate")


def draws_at(result, symbol, **at):
    rates = FittedModel(result.outputs, "all").rates_at(at)
    return rates.arrays["rates"][:, :, rates.tables["vital_rates"]["symbol"].tolist().index(symbol)]


def test_a_treatment_on_germination_and_survival_gives_the_posterior_of_jags():
    program("jags")
    field = Field(1)
    sheet = treated(lambda by: field.bags(yearly(*moved([0.3, 0.4], -by)), moved([0.3, 0.2], by), bags=2 + int(2 * by)))
    data = {
        "age": sheet["age"],
        "treatment": 1 + sheet["fire"].map(EFFECT),
        "seeds": 100,
        "found": sheet["germinants"] + sheet["intact"],
        "germinants": sheet["germinants"],
    }
    model = str(Path(__file__).with_name("two_rates"))
    jags = run_jags(model, data, ["g", "s"], inits={}, chains=4, warmup=500, draws=4000).draws
    result = fit([sheet], "fire")
    for age in (1, 2):
        for number, level in enumerate(EFFECT, 1):
            assert_same_posterior(draws_at(result, f"g{age}", fire=level), jags[f"g[{age},{number}]"])
            assert_same_posterior(draws_at(result, f"p_m{age}", fire=level), 1 - jags[f"s[{age},{number}]"])
    # A third of the bags were burned.
    assert_same_posterior(result.draws("g1"), (jags["g[1,1]"] + 2 * jags["g[1,2]"]) / 3)
    raw = sheet.query("age == 1").groupby("fire")[["germinants", "intact"]].sum()
    observed = predictions(result, rates=["g1"], by=["fire"])["observed"]
    assert observed.tolist() == pytest.approx((raw["germinants"] / raw.sum(axis=1)).tolist())


@pytest.mark.parametrize("mortality", ["constant", "seasonal", "weibull", "persistence"])
def test_survival_takes_a_formula_in_each_of_its_forms(mortality):
    field = Field(2)
    sheet_of = {
        "constant": lambda by: field.bags(yearly(*moved([0.4] * 2, -by)), [0.3] * 2),
        "seasonal": lambda by: field.bags(seasonal(*moved([0.7, 0.6, 0.8, 0.5], by)), [0.3] * 2, month=3),
        "weibull": lambda by: field.intact(simulated.weibull(15 * np.exp(by), 1.5), [6, 18, 30]),
        "persistence": lambda by: field.intact(yearly(*moved([0.5, 0.3], -by)), [12, 24]),
    }
    options = {} if mortality == "persistence" else {"mortality": mortality}
    assert_recovers(coefficients(fit([treated(sheet_of[mortality])], {"survival": "fire"}, **options)).iloc[0], 1, 0.1)


@pytest.mark.parametrize("key", ["lab_germination", "staining", "viability"])
def test_each_test_takes_a_formula(key):
    field = Field(3)

    def dishes(by):
        lab, stain = moved(0.4, by * (key != "staining")), moved(0.5, by * (key != "lab_germination"))
        viable = lab + (1 - lab) * stain
        return field.assays([viable], in_lab=lab / viable, bags=40)

    result = fit([field.bags(yearly(0.2), [0.3]), treated(dishes)], {key: "fire"})
    assert_recovers(coefficients(result).loc[key], 1, 0.15)
    # The bags have no such variable, so their rates are averaged over the assays' levels.
    by_level = [draws_at(result, "g1", fire=level) for level in EFFECT]
    assert result.draws("g1") == pytest.approx(np.mean(by_level, axis=0)) and (by_level[0] > by_level[1]).all()


def test_under_latent_a_formula_on_viability_acts_on_staying_viable():
    field = Field(4)
    kept = {by: moved(0.6, by) for by in EFFECT.values()}
    bags = treated(lambda by: field.bags(yearly(0.2), [0.3 * kept[by]], bags=40))
    assays = treated(lambda by: field.assays([0.7 * kept[by] / (1 - 0.3 * kept[by])], bags=40))
    fresh = field.assays([1.0]).assign(age=0)
    result = fit([bags, assays, fresh], {"viability": "fire"}, viability="latent")
    assert_recovers(coefficients(result).loc["viability"], 1, 0.15)
    assert_recovers(result.rate("g1"), 0.3, 0.02)
    assert np.array_equal(*(draws_at(result, "nu0", fire=level) for level in EFFECT))


def test_a_lone_string_goes_to_each_rate_whose_sheet_has_its_variables():
    field = Field(5)
    bags, assays = (
        treated(lambda _: field.bags(yearly(0.2), [0.3], bags=2)),
        treated(lambda _: field.assays([0.8], bags=2)),
    )
    for sheets, keys in [
        ([bags, assays.drop(columns="fire")], {"germination", "survival"}),
        ([bags, assays], {"germination", "survival", "lab_germination", "staining"}),
        ([bags.drop(columns="germinants")], {"survival"}),
        ([bags.drop(columns="intact")], {"emergence"}),
        ([plots(field, [0.2])], {"emergence"}),
    ]:
        assert set(local.built(local.plan("seed_bank", sheets, formulas="fire").tasks[0]).formulas) == keys


@pytest.mark.parametrize("source", ["covariates", "plots"])
def test_each_year_in_the_soil_has_its_own_weather(source):
    field, rain = Field(6), {"A": [20.0, 80, 40], "B": [80.0, 40, 100], "C": [40.0, 100, 10]}
    weather = pd.DataFrame(
        [(c, a, mm) for c in rain for a, mm in enumerate(rain[c], 1)], columns=["cohort", "age", "mm"]
    )
    make = field.bags if source == "covariates" else field.plots
    sheet = pd.concat(make(yearly(0.2, 0.2, 0.2), expit(-2 + 0.02 * np.array(rain[c]))).assign(cohort=c) for c in rain)
    sheets = [sheet, local.dataset(weather, kind="covariates")] if source == "covariates" else [sheet.merge(weather)]
    result = fit(sheets, {"germination": "mm"}, mortality="constant", germination="constant", pooling="complete")
    assert_recovers(coefficients(result).loc["germination"], 0.02, 0.001)
    second = np.array([each[1] for each in rain.values()])
    assert_recovers(result.rate("g2"), expit(-2 + 0.02 * second).mean(), 0.03)
    halved = draws_at(result, "g2", mm={"times": 0.5})
    assert abs(halved.mean() - expit(-2 + 0.01 * second).mean()) < 4 * halved.std()


def test_a_year_with_no_weather_is_refused():
    bags = Field(7).bags(yearly(0.2, 0.2), [0.3] * 2, bags=2).query("age == 2")
    weather = local.dataset(pd.DataFrame({"cohort": "A", "age": [2, 3], "mm": [5, 9]}), kind="covariates")
    with pytest.raises(InputError, match="cohort A, age 1"):
        local.plan("seed_bank", [bags, weather], formulas={"germination": "mm"})


@pytest.mark.parametrize("variable", ["fire", "depth"])
def test_one_year_of_seedlings_shows_an_effect_on_emergence_but_not_on_germination(variable):
    sheet = plots(Field(8), [0.2]).assign(depth=np.linspace(0, 10, 40))
    on_germination, on_emergence = (fit([sheet], {key: variable}) for key in ("germination", "emergence"))
    assert not coefficients(on_germination)["identifiable"].any()
    assert not contrasts(on_germination, rates=["germination"], compare=variable)["identifiable"].any()
    assert set(on_emergence.table("vital_rates")["rate"]) == {"emergence"}
    for result in (on_germination, on_emergence):
        (difference,) = contrasts(result, rates=["emergence"], compare=variable).itertuples()
        assert difference.identifiable and abs(difference.mean) > 5 * difference.sd
    if variable == "fire":
        assert_recovers(coefficients(on_emergence).iloc[0], logit(0.8 * moved(0.2, 1)) - logit(0.16), 0.1)


def test_a_treatment_that_is_confounded_is_marked_with_all_that_rests_on_it():
    field = Field(9)
    sheet = treated(lambda by: field.bags(yearly(0.2), moved([0.3], by), bags=6))
    sheet = sheet.assign(slope=sheet["fire"].map({"burned": "north", "unburned": "south"}), depth=[1, 5, 9] * 4)
    result = fit([sheet], {"germination": "fire + slope + depth"})
    assert coefficients(result).set_index("term")["identifiable"].to_dict() == {
        "fire[unburned]": False,
        "slope[south]": False,
        "depth": True,
    }
    assert result.rate("g1")["identifiable"]
    assert predictions(result, rates=["g1"], by=["fire", "slope"])["identifiable"].tolist() == [
        True,
        False,
        False,
        True,
    ]
    assert not contrasts(result, rates=["g1"], compare="fire")["identifiable"].any()
    assert contrasts(result, rates=["g1"], compare="depth")["identifiable"].all()


@pytest.mark.parametrize(
    ("without", "formulas", "said"),
    [
        ([], {"emergence": "fire"}, "germination, survival"),
        (["germinants"], {"germination": "fire"}, "choices are: survival"),
        (["intact"], {"emergence": "fire", "survival": "fire"}, "Keep emergence alone"),
        ([], {"staining": "fire"}, "no rate staining"),
    ],
)
def test_a_formula_with_no_rate_to_act_on_is_refused(without, formulas, said):
    bags = treated(lambda _: Field(10).bags(yearly(0.2), [0.3], bags=2))
    with pytest.raises(InputError, match=said):
        local.plan("seed_bank", [bags.drop(columns=without)], formulas=formulas)


def test_a_row_with_no_treatment_is_refused_or_dropped_but_a_control_plot_needs_none():
    sheet = Field(11).plots(yearly(0.2), [0.3], plots=4, background=1)
    sheet["fire"] = np.where(sheet["seeds"] > 0, ["a", "a", "b", "b"] * 2, None)
    assert local.plan("seed_bank", [sheet], formulas="fire").tasks
    sheet.loc[0, "fire"] = None
    with pytest.raises(InputError, match="row 2"):
        local.plan("seed_bank", [sheet], formulas="fire")
    planned = local.plan("seed_bank", [sheet], formulas="fire", missing_variables="drop")
    assert len(local.built(planned.tasks[0]).models[0].count) == 7
    assert "missing_variables" in [each["code"] for each in planned.warnings]


def test_a_pooled_population_that_lacks_a_count_borrows_the_rate_and_says_so():
    field, sheets = Field(12), []
    for name, ages in {"East": 2, "North": 2, "West": 1}.items():
        sheets.append(field.bags(yearly(0.2, 0.2), [0.3] * ages, bags=6).assign(population=name))
    sheets[-1]["germinants"] = None
    rates = fit([pd.concat(sheets)], None, across_populations="pooled").table("vital_rates")
    germination = rates.query("rate == 'germination'").fillna({"population": "typical"})
    assert germination.groupby("population")["imputed"].agg(list).to_dict() == {
        "typical": [False, False],
        "East": [False, False],
        "North": [False, False],
        "West": [True],
    }


def burned_ground():
    """Sown seeds do equally well in both treatments, but fire brings up 12 wild seedlings a plot in place of 1."""
    rng, wild = Field(13).rng, {"burned": 12, "unburned": 1}
    rows = [(fire, n, rng.binomial(n, 0.1) + rng.poisson(wild[fire])) for fire in wild for n in [0, 100] * 15]
    return pd.DataFrame(rows, columns=["fire", "seeds", "seedlings"]).assign(age=1)


def test_wild_seedlings_of_a_treatment_are_no_effect_on_the_sown_seeds():
    result = fit([burned_ground()], "fire")
    assert_recovers(coefficients(result).loc["emergence"], 0, 0.2)
    found = predictions(result, rates=["emergence", "background"], by=["fire"]).set_index(["rate", "fire"])
    for fire, wild in {"burned": 12, "unburned": 1}.items():
        assert_recovers(found.loc["emergence", fire], 0.1, 0.02)
        assert_recovers(found.loc["background", fire], wild, 1)
        assert found["observed"]["background", fire] == pytest.approx(found["mean"]["background", fire], abs=0.2)
    assert_recovers(result.rate("background"), 6.5, 0.6)
    assert "shared_controls" not in result.warnings


@pytest.mark.parametrize("level", [None, "unburned", "unsown"])
def test_treatments_that_share_their_control_plots_are_warned_of(level):
    sheet = burned_ground()
    sheet.loc[sheet["seeds"] == 0, "fire"] = level
    planned = local.plan("seed_bank", [sheet], formulas="fire")
    assert "differ in fire" in {each["code"]: each["message"] for each in planned.warnings}["shared_controls"]
    assert len(local.built(planned.tasks[0]).models[0].count) == len(sheet)
