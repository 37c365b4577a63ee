"""Reports of fits with formulas, of pooled fits and of the other models, and the sentences that open a study's."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests import local
from tests.reports.pages import as_converged, of_fit, of_study
from tests.reports.sheets import ADDITION, ASSAYS, BRIEF, CENSUS, EXAMPLES, PLAIN, fire_bags

FIRE = {"formulas": "`Fire history`", "reference": {"Fire history": "unburned"}, **PLAIN}


@cache
def fire_and_depth():
    bags = fire_bags().assign(Depth=np.tile([1, 2, 3, 5, 7, 9, 11, 12], 2) + np.arange(16) / 100)
    return as_converged(local.fit("seed_bank", [bags], **FIRE | {"formulas": "`Fire history` + Depth"}))


def test_the_answer_gives_the_difference_that_the_raw_counts_show():
    totals = fire_bags().groupby("Fire history")[["Germinants", "Intact"]].sum()
    raw = totals["Germinants"] / totals.sum(axis=1)
    page = of_study(fire_and_depth())
    opening, _, rest = page.findings[0].partition(" by about ")
    assert opening == "First-year germination is higher where Fire history is “burned” than where it is “unburned”,"
    assert float(rest.split()[0]) == pytest.approx(100 * (raw["burned"] - raw["unburned"]), abs=1.5)
    both = [float(each.strip(" %.")) for each in rest.partition("That is")[2].split("against")]
    assert both == pytest.approx([100 * raw["burned"], 100 * raw["unburned"]], abs=1.5)
    assert not [each for each in page.findings if "share of surviving seeds" in each]
    assert {"burned", "unburned", "One bag"} <= set(page.texts("seed-bank-germination-by-variable-1"))
    assert {"Depth", "One bag"} <= set(page.texts("seed-bank-germination-by-variable-2"))
    assert "germination ~ `Fire history` + Depth" in page.methods
    assert "normal(0, 2.5) for the coefficients" in page.methods


def test_a_pooled_fit_leads_with_the_typical_population():
    bags = pd.concat(map(fire_bags, ["Heath", "Moor"]))
    page = of_study(as_converged(local.fit("seed_bank", [bags], across_populations="pooled", sampler=BRIEF, **FIRE)))
    assert "germination in the typical population is higher" in page.findings[0]
    assert [row["Population"] for row in page.table("Seeds of age 1")] == ["Typical population", "Heath", "Moor"]
    assert "in one model" in page.methods and "separately" not in page.methods


def test_the_answer_quotes_no_number_that_only_the_prior_sets():
    fit = local.fit("seed_bank", [ADDITION], mortality="age", germination="age", sampler=BRIEF, **PLAIN)
    germination, emergence, mortality = of_study(as_converged(fit)).findings
    assert "could not be estimated" in germination and "could not be estimated" in mortality
    assert f"is about {100 * fit.rate('e1')['median']:.0f}%" in emergence


def test_a_sheets_warning_that_may_mean_a_wrong_result_stands_in_the_answer():
    page = of_study(as_converged(local.fit("seed_bank", [fire_bags()], sampler=BRIEF, **PLAIN)))
    assert "groups_pooled" in page.section("answer") and "groups_pooled" not in page.section("warnings")


@pytest.mark.parametrize(
    ("model", "sheet", "options", "figures", "said", "unsaid"),
    [
        ("seed_bank", ASSAYS, {}, "viability lab-germination staining", "took the stain", "event-history"),
        ("seed_bank", fire_bags().drop(columns="Intact"), FIRE, "emergence", "not told apart", "hazard"),
        ("aboveground", CENSUS, {"density": "beverton_holt"}, "crowding", "σ₀ / (1 + aN)", "F₀"),
        (
            "plant_stages",
            EXAMPLES / "perennial" / "plants.csv",
            {},
            "transition yearly-plant-survival",
            "stage",
            "plot's",
        ),
    ],
    ids=["assays alone", "emergence alone", "crowding", "plant stages"],
)
def test_the_other_models_are_drawn_and_described(model, sheet, options, figures, said, unsaid):
    page = of_fit(as_converged(local.fit(model, [sheet], sampler=BRIEF, **options)))
    assert set(figures.split()) <= set(page.figures)
    assert said in page.methods and unsaid not in page.methods
    assert not {"nan", "None", "<NA>", "inf"} & set(f"{page.section('numbers')} {page.methods}".split())
