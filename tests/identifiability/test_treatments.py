"""Uploaded data with formulas, tests of fresh seeds, and germinants since burial."""

import pandas as pd
import pytest

from seedbank_service.problems import InputError
from tests.identifiability.asking import after, ask, bags, flags, request, send
from tests.local import dataset, fit

C, A = "constant", "age"


def treated(sheet, name="fire", levels=("burned", "unburned")):
    return pd.concat([sheet.assign(**{name: level}) for level in levels])


def coefficients(answer):
    return {(each["rate"], each["term"]): each["identifiable"] for each in answer["coefficients"]}


def test_bags_tell_an_effect_on_germination_from_one_on_survival():
    answer = ask(sheets=[treated(bags([1, 2]))], options={"formulas": "fire"})
    assert (answer["rank"], answer["deficiency"], len(answer["estimable"])) == (6, 0, 6)
    assert coefficients(answer) == {("germination", "fire[unburned]"): True, ("survival", "fire[unburned]"): True}


def test_one_year_of_seedlings_gives_an_effect_on_emergence_and_none_on_germination():
    sheet, body = treated(bags([1], seedlings=9)), request(options={"formulas": {"germination": "fire"}})
    answer = send(body, [sheet])
    assert coefficients(answer) == {("germination", "fire[unburned]"): False}
    assert "mortality and germination, nor the effect of fire[unburned] on germination" in answer["summary"]
    assert [each["name"] for each in answer["estimable"]] == [
        f"emergence[1] at fire {x}" for x in ("burned", "unburned")
    ]
    assert {"more_years", "add_bags", "simpler_model"} <= {each["kind"] for each in answer["remedies"]}
    assert all(send(after(body, remedy), [sheet])["identifiable"] for remedy in answer["remedies"])
    assert coefficients(ask(sheets=[sheet], options={"formulas": "fire"})) == {("emergence", "fire[unburned]"): True}


def test_the_bend_of_a_curve_over_a_covariate_tells_nothing_as_in_a_fit():
    sheet, formulas = treated(bags([1], replicates=2, seedlings=9), "depth", (1, 2, 5, 10)), {"germination": "depth"}
    body = request(options={"formulas": formulas})
    answer, fitted = send(body, [sheet]), fit("seed_bank", [sheet], formulas=formulas, sampler={"retries": 0})
    assert (answer["deficiency"], coefficients(answer)) == (1, {("germination", "depth"): False})
    assert not fitted.table("effects").query("term == 'depth'")["identifiable"].item()
    checked = {each["rate"]: each["identifiable"] for each in answer["rates"]}
    assert checked == fitted.table("vital_rates").set_index("rate")["identifiable"].to_dict()
    assert checked["emergence"] and not checked["germination"]
    assert all(each["name"].startswith("emergence[1] at depth") for each in answer["estimable"])
    assert {"add_bags", "simpler_model", "fix"} <= {each["kind"] for each in answer["remedies"]}
    assert all(send(after(body, remedy), [sheet])["identifiable"] for remedy in answer["remedies"])


def test_treatments_that_change_together_are_confounded():
    sheet = treated(bags([1])).assign(litter=["none", "deep"])
    answer = ask(sheets=[sheet], options={"formulas": {"survival": "fire + litter"}})
    assert (answer["deficiency"], answer["remedies"], set(coefficients(answer).values())) == (1, [], {False})
    assert all(flags(answer).values()) and "vary apart" in answer["summary"]


def test_a_trait_of_populations_is_checked_across_them_as_a_fit_would():
    sheet = pd.concat([bags([1], name) for name in "ABC"])
    traits = dataset(pd.DataFrame({"population": list("ABC"), "mass": [1.5, 2.5, 7.0]}), kind="covariates")
    formulas = {"formulas": {"germination": "mass"}}
    assert coefficients(ask(sheets=[sheet, traits], options=formulas)) == {("germination", "mass"): True}
    apart = ask(sheets=[sheet, traits], options=formulas | {"across_populations": "separate"})
    assert coefficients(apart) == {("germination", "mass"): False}


def test_germinants_since_burial_determine_their_running_total():
    sheet = dataset(bags([2, 3], germinants=[20, 30]), cumulative=True)
    answer = ask(A, A, sheets=[sheet])
    assert {each["name"] for each in answer["estimable"]} == {"emerged[2]", "emergence[3]"}
    assert ask(C, C, sheets=[sheet])["identifiable"]


def test_tests_of_fresh_seeds_are_checked_alone_and_beside_bags():
    dishes = dataset(pd.DataFrame({"population": "A", "cohort": "2020", "tested": [20], "germinated": 9}), age=0)
    assert flags(ask(sheets=[dishes])) == {"lab_germination[0]": True}
    unstained = ask(sheets=[bags([1]), dishes])
    assert not unstained["identifiable"] and "lab_germinated[0]" in [each["name"] for each in unstained["estimable"]]


def test_a_plan_alone_has_no_variables():
    with pytest.raises(InputError, match="simulate it"):
        ask(experiment="burial", years=1, options={"formulas": "fire"})
