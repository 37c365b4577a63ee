"""What a study fits, from its plan alone."""

from dataclasses import replace

import pandas as pd
import pytest

from seedbank_service import studies
from seedbank_service.problems import InputError, notice
from seedbank_service.studies import formulas
from tests.local import dataset
from tests.needs import PROJECT

EXAMPLE = PROJECT / "examples" / "study"


def sheet(kind, only=None, **changes):
    table = pd.read_csv(EXAMPLE / f"{kind}.csv")
    read = dataset(table[table["Site"].isin(only)] if only else table, **({"seeds": 100} if "bags" in kind else {}))
    return replace(read, **changes)


def plan(*sheets, **request):
    return studies.plan({"sampler": {"seed": 1}, **request}, sheets)


def fitted(planned):
    return {part.request["model"]: part.request["datasets"] for part in planned.parts}


def skipped(planned):
    return {each["dataset"]: each["reason"] for each in planned.options["skipped"]}


def test_each_dataset_goes_to_the_model_of_its_kind_with_that_models_options():
    sheets = map(sheet, ["fruits", "seed_bags", "plot_census", "viability"])
    planned = plan(*sheets, seed_bank={"pooling": "complete"}, name="mine")
    assert fitted(planned) == {"seed_bank": ["seed_bags", "viability"], "aboveground": ["fruits", "plot_census"]}
    assert [part.request["options"] for part in planned.parts] == [{"pooling": "complete"}, {}]
    assert {(part.request["name"], part.request["sampler"]["seed"]) for part in planned.parts} == {("mine", 1)}


def test_a_model_is_fitted_only_to_the_chosen_populations_that_it_has():
    planned = plan(
        sheet("seed_bags", ["Creek"]), sheet("fruits"), populations=["Meadow"], seed_bank={"pooling": "none"}
    )
    assert [(part.request["model"], part.request["populations"]) for part in planned.parts] == [
        ("aboveground", ["Meadow"])
    ]
    assert skipped(planned) == {"seed_bags": "none of the chosen populations"}
    assert "options for [seed_bank]" in planned.tasks[0].inputs.meta["missing"][0]


@pytest.mark.parametrize(("whole_of", "left_out"), [("Creek", True), ("Meadow", False)])
def test_a_sheet_of_some_plants_is_left_out_where_another_counts_them_all(whole_of, left_out):
    subset = sheet("fruits", ["Creek"], id="some", warnings=[notice("subset_of_all_plants", "")])
    planned = plan(subset, sheet("fruits", [whole_of]))
    assert fitted(planned) == {"aboveground": ["fruits"] if left_out else ["some", "fruits"]}
    assert skipped(planned) == ({"some": "its plants would be counted twice"} if left_out else {})


@pytest.mark.parametrize(
    ("asked", "column", "words"),
    [
        ({"populations": ["Creak"]}, "populations", "The choices are: Creek"),
        ({"seed_bank": {"counts": "poisson"}}, "seed_bank.counts", "The seed_bank fit was refused"),
    ],
)
def test_a_refusal_names_the_field_of_the_study(asked, column, words):
    with pytest.raises(InputError, match=words) as refusal:
        plan(sheet("seed_bags"), **asked)
    assert refusal.value.faults[0].column == column


def with_variables(kind, *names):
    plain = sheet(kind)
    return replace(plain, table=plain.table.assign(**{f"variable:{name}": "a" for name in names}))


def test_a_formula_goes_to_the_fits_that_have_its_rate_or_its_variables():
    sheets = {
        "seed_bank": [with_variables("seed_bags", "fire", "depth")],
        "aboveground": [with_variables("fruits", "fire", "shade")],
    }
    assert list(formulas.by_model("fire", sheets)) == ["seed_bank", "aboveground"]
    assert list(formulas.by_model("fire * depth", sheets)) == ["seed_bank"]
    routed = formulas.by_model({"survival": "depth", "fruits_per_plant": "shade"}, sheets)
    assert routed == {"seed_bank": {"survival": "depth"}, "aboveground": {"fruits_per_plant": "shade"}}
    for asked, words in ("depth + shade", "no one sheet"), ("fier", "fire"), ({"staining": "fire"}, "no counts of"):
        with pytest.raises(InputError, match=words):
            formulas.by_model(asked, sheets)


def test_covariates_go_to_every_fit_and_stage_transitions_to_their_own():
    perennial = [dataset(file) for file in sorted((PROJECT / "examples" / "perennial").glob("*.csv"))]
    rain = dataset(pd.DataFrame({"year": range(2010, 2030), "rain": [1.5, 2.5, 4.0, 3.0] * 5}), kind="covariates")
    planned = plan(*perennial, rain, formulas={"plant_survival": "rain"})
    assert fitted(planned) == {
        "seed_bank": ["seed_bags", "covariates"],
        "aboveground": ["seeds_per_fruit", "covariates"],
        "plant_stages": ["stage_transitions", "covariates"],
    }
    assert [part.request["options"] for part in planned.parts] == [{}, {}, {"formulas": {"plant_survival": "rain"}}]
    with pytest.raises(InputError, match="no counts to fit"):
        plan(rain)


def test_assays_are_fitted_alone_where_the_chosen_populations_have_no_seed_counts():
    assert fitted(plan(sheet("viability"))) == {"seed_bank": ["viability"]}
    planned = plan(sheet("viability"), sheet("seed_bags", ["Creek"]), populations=["Meadow"])
    assert (fitted(planned), list(skipped(planned))) == ({"seed_bank": ["viability"]}, ["seed_bags"])
