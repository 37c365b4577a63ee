"""The plant_stages model recovers simulated rates, and says what a sheet leaves open."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logit

from seedbank_service.models.comparison import compare
from seedbank_service.problems import InputError
from tests import local
from tests.aboveground.asking import coefficient, rate_at
from tests.models.judging import assert_recovers
from tests.needs import PROJECT, shared_data

EXAMPLES = PROJECT / "examples"


def sheet(*groups):
    """From (year, stage, fate, plants). Only `adult`s have fruits."""
    rows = pd.DataFrame([group[:3] for group in groups for _ in range(group[3])], columns=["year", "stage", "fate"])
    return rows.assign(fruits=(rows["stage"] == "adult") * (rows.index % 4))


def stages_of(plants, **options):
    return local.built(local.plan("plant_stages", [plants], **options).tasks[0]).stages


def test_the_example_is_what_its_script_writes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "perennial.py", tmp_path], check=True)
    written = {path.relative_to(tmp_path): path.read_text() for path in tmp_path.rglob("*.csv")}
    assert len(written) == 4 and written == {path: (EXAMPLES / path).read_text() for path in written}


def test_the_examples_rates_are_recovered():
    fit = local.fit("plant_stages", [EXAMPLES / "perennial/plants.csv"])
    assert fit.converged and fit.results["Meadow"].meta["resolved"]["stages"] == ["seedling", "rosette", "flowering"]
    truths = pd.read_csv(EXAMPLES / "perennial_true_rates.csv").dropna(subset="stage").replace({np.nan: None})
    for rate, stage, to_stage, truth in truths.to_numpy():
        row = rate_at(fit, rate, stage=stage, to_stage=to_stage)
        if truth == 1:
            assert (row["draws"] == 1).all()
        else:
            assert_recovers(row, truth, 0.2 * truth)
    assert len(fit.table("vital_rates")) == len(truths) * 9
    assert "seedling to flowering" in fit.warnings["transitions_not_seen"]
    assert "seedling, rosette" in fit.warnings["no_fruits"]


def test_complete_pooling_gives_the_dirichlet_posterior_and_its_loo():
    fates = {"adult": 9, "young": 4, "resting": 2, "dead": 5}
    groups = [(2010, "young", fate, plants) for fate, plants in fates.items()]
    plants = sheet(*groups, (2010, "adult", "dead", 6), (2010, "resting", "dead", 3))
    fit = local.fit("plant_stages", [plants], pooling="complete", recruit_stage="young", sampler={"draws": 2000})
    moves = {to: rate_at(fit, "transition", stage="young", to_stage=to) for to in ("adult", "young", "resting")}
    for to_stage, row in moves.items():
        exact = stats.beta(1 + fates[to_stage], 17 - fates[to_stage])
        assert [row["mean"], row["sd"]] == pytest.approx([exact.mean(), exact.std()], abs=0.008)
    assert sum(row["draws"] for row in moves.values()) == pytest.approx(1)
    assert rate_at(fit, "plant_survival", stage="young")["mean"] == pytest.approx(16 / 22, abs=0.008)
    assert not rate_at(fit, "plant_survival", stage="adult")["draws"].any() and "adult" in fit.warnings["no_survivors"]
    left_out = np.log([15 / 21 * 9 / 17, 15 / 21 * 4 / 17, 15 / 21 * 2 / 17, 5 / 21])
    pointwise = fit.table("pointwise")[:4]
    assert pointwise["units"].tolist() == list(fates.values())
    assert pointwise["elpd"].to_numpy() == pytest.approx(left_out, abs=0.25)


def test_a_treatment_acts_on_survival_and_fruits_and_wins_the_comparison():
    rng = np.random.default_rng(1)
    plants = pd.DataFrame({"year": 2010, "stage": np.repeat(["young", "adult"], 400), "grazed": ["no", "yes"] * 400})
    grazed, adult = plants["grazed"] == "yes", plants["stage"] == "adult"
    survives = rng.logistic(size=800) < np.where(adult, logit(0.8), logit(0.5)) - grazed
    plants["fate"] = np.where(survives, "adult", "dead")
    plants["fruits"] = adult * rng.negative_binomial(2, 2 / (2 + np.where(grazed, 2, 6)))
    treated, plain = (local.fit("plant_stages", [plants], name=str(f), formulas=f) for f in ("grazed", None))
    assert_recovers(coefficient(treated, "plant_survival", "grazed[yes]"), -1, 0.2)
    assert_recovers(rate_at(treated, "plant_survival", stage="adult", grazed="no"), 0.8, 0.03)
    assert_recovers(rate_at(treated, "fruits_per_plant", stage="adult", grazed="yes"), 2, 0.2)
    assert compare([plain.input, treated.input])[0]["fit"][0] == "grazed"
    assert "grazed" in plain.warnings["omitted_variable"]


@pytest.mark.parametrize("options", [{"pooling": "none"}, {"across_populations": "pooled"}])
def test_stages_with_no_plants_are_imputed(options):
    usual = [(year, "young", fate, 8) for year in (2010, 2011, 2012) for fate in ("adult", "dead")]
    here = sheet(*usual, *((year, "adult", fate, 10) for year in (2010, 2012) for fate in ("adult", "dead")))
    plants = here.assign(population="A")
    if "across_populations" in options:
        plants = pd.concat([plants, sheet(*usual).assign(population="B")])
    fit = local.fit("plant_stages", [plants], **options)
    for rate in ("plant_survival", "fruits_per_plant"):
        imputed = [rate_at(fit, rate, "A", year, "adult")["imputed"] for year in (2010, 2011, 2012)]
        assert imputed == [False, True, False]
        assert all(rate_at(fit, rate, other, None, "adult")["imputed"] for other in set(fit.results) - {"A"})
    assert "adult in 2011" in str(fit.input.summary.meta["warnings"])


def test_the_shape_of_the_life_cycle_is_checked():
    usual = [(2010, "young", "adult", 3), (2010, "adult", "adult", 3)]

    def warnings(*groups, **options):
        return {each["code"]: each["message"] for each in stages_of(sheet(*usual, *groups), **options).warnings()}

    assert set(warnings()) == {"no_fruits"}
    lost = (2010, "resting", "adult", 2)
    assert {"recruit_stage_unknown", "stage_not_reached"} <= set(warnings(lost))
    assert "reach resting" in warnings(lost, recruit_stage="young")["stage_not_reached"]
    assert "reach resting" in warnings((2010, "resting", "resting", 2))["stage_not_reached"]
    assert set(warnings((2010, "adult", "young", 1))) >= {"recruit_stage_unknown"}
    with pytest.raises(InputError, match="The stages are: adult, young"):
        warnings(recruit_stage="seedling")
    elsewhere = pd.concat([sheet(*usual).assign(population="A"), sheet(usual[0]).assign(population="B")])
    with pytest.raises(InputError, match=r"Population B: The fate adult \(first in row 8\) is never a stage"):
        stages_of(elsewhere)


def test_blank_fruits_are_doubted_in_a_stage_that_has_no_zero():
    def blanks(fruits):
        plants = sheet((2010, "young", "adult", 2), (2010, "adult", "dead", 4)).assign(fruits=[0, None, *fruits])
        found = local.built(local.plan("plant_stages", [plants]).tasks[0]).warnings([])
        return [each["message"] for each in found if each["code"] == "blanks_may_be_zeros"]

    (message,) = blanks([6, None, None, 9])
    assert "stage adult" in message and "2 of 4 plants (first in row 5)" in message and "write 0" in message
    assert not blanks([6, None, 0, 9]) and not blanks([6, 7, 8, 9])


def test_a_fate_that_is_never_a_stage_is_refused_with_its_row():
    plants = sheet((2010, "young", "adult", 2), (2010, "adult", "dead", 2), (2010, "adult", "adlut", 1))
    with pytest.raises(InputError) as refusal:
        local.dataset(plants)
    (fault,) = refusal.value.faults
    assert (fault.row, fault.column) == (6, "fate") and '"adlut" is never a stage' in fault.message


def test_a_fate_that_is_not_the_plants_next_stage_is_warned_of_by_the_fit():
    def warnings(next_stage):
        plants = sheet((2010, "young", "adult", 2), (2011, "adult", "dead", 1), (2011, next_stage, "dead", 1))
        planned = local.plan("plant_stages", [plants.assign(plant=[1, 2, 1, 2])])
        return {each["code"]: each["message"] for each in planned.warnings}

    assert "row 3" in warnings("young")["fate_is_not_next_stage"]
    assert "fate_is_not_next_stage" not in warnings("adult")


@pytest.mark.parametrize("pooling", ["complete", "partial"])
def test_columbine(pooling):
    fit = local.fit("plant_stages", [shared_data("other-labs/columbine-plants.csv")], pooling=pooling)
    fruits = rate_at(fit, "fruits_per_plant", stage="flower")
    assert fit.converged and fruits["observed"] == pytest.approx(2.741, abs=5e-4)
    assert "flower in 2002, 2003" in fit.warnings["imputed_years"]
    if pooling == "complete":
        assert fruits["mean"] == pytest.approx(2.741, rel=0.05)
        assert rate_at(fit, "plant_survival", stage="recruit")["mean"] == pytest.approx(76 / 576, abs=0.003)
