"""Predictions and contrasts, against the raw counts and against arithmetic on the coefficients' draws."""

import numpy as np
import pytest
from scipy.special import expit

from seedbank_service.models.comparison import compare
from seedbank_service.models.predictions import FittedModel
from seedbank_service.problems import InputError
from tests import local
from tests.treatments.experiments import LITTER, bags, contrasts, fit, predictions


@pytest.fixture(scope="module")
def sheet():
    # Unbalanced, so that an average over the rows differs from one over the levels.
    return bags().query("litter != 'thick' or depth < 9")


@pytest.fixture(scope="module")
def fitted(sheet):
    return fit(sheet, name="litter")


def by_hand(fitted, rows):
    """Draws of germination, averaged over rows of litter and depth. One prediction gives the intercept."""
    (result,) = fitted.results.values()
    terms = result.tables["effects"]["term"].tolist()
    effect = dict(zip(terms, result.arrays["effects"].reshape(-1, len(terms)).T, strict=True)) | {"litter[bare]": 0}
    origin = FittedModel(fitted.outputs, "Meadow").rates_at({"litter": "bare", "depth": 0})
    base = origin.arrays["rates"][:, :, origin.tables["vital_rates"]["symbol"].tolist().index("g1")].ravel()
    logits = [
        np.log(base / (1 - base)) + effect[f"litter[{litter}]"] + depth * effect["depth"] for litter, depth in rows
    ]
    return expit(logits).mean(axis=0)


def test_a_prediction_averages_over_the_rows_for_what_is_not_named(fitted, sheet):
    table = predictions(fitted, rates=["germination"], by=["litter"]).set_index("litter")
    for litter, own in sheet.groupby("litter"):
        assert table["mean"][litter] == pytest.approx(by_hand(fitted, [(litter, d) for d in sheet["depth"]]).mean())
        assert table["observed"][litter] == pytest.approx(
            own["germinants"].sum() / own.eval("germinants + intact").sum()
        )
    assert fitted.draws("g1").ravel() == pytest.approx(by_hand(fitted, sheet[["litter", "depth"]].to_numpy()))


@pytest.mark.parametrize("scale", ["difference", "ratio", "odds_ratio"])
def test_contrasts_are_taken_draw_by_draw(fitted, scale):
    table = contrasts(fitted, rates=["g1"], compare="litter", at={"depth": [4]}, scale=scale)
    assert table[["level", "reference", "depth"]].to_numpy().tolist() == [["light", "bare", 4], ["thick", "bare", 4]]
    thick, bare = by_hand(fitted, [("thick", 4)]), by_hand(fitted, [("bare", 4)])
    expected = {
        "difference": thick - bare,
        "ratio": thick / bare,
        "odds_ratio": thick / bare * (1 - bare) / (1 - thick),
    }
    row = table.iloc[1]
    assert [row["mean"], row["lower"]] == pytest.approx([expected[scale].mean(), np.quantile(expected[scale], 0.025)])
    assert row["probability_greater"] == 0 and row["identifiable"]


def test_the_reference_is_the_first_listed_and_every_pair_can_be_had(fitted):
    table = contrasts(fitted, rates=["g1"], compare="litter", at={"litter": ["thick", "bare"]})
    assert table[["level", "reference"]].to_numpy().tolist() == [["bare", "thick"]]
    assert len(contrasts(fitted, rates=["g1"], compare="litter", pairs="all")) == 3


def test_with_no_query_each_rate_is_by_the_categories_that_move_it(fitted):
    table = predictions(fitted)
    assert table.query("rate == 'germination'")["litter"].tolist() == list(LITTER)
    assert table.query("rate == 'survival_to_germination'")["litter"].isna().tolist() == [True]
    differences = contrasts(fitted)
    assert set(differences["variable"]) == {"litter", "depth"}
    assert "survival_to_germination" not in set(differences["rate"])


def test_the_reports_tables_agree_with_the_routes(fitted):
    stored, asked = fitted.table("contrasts"), contrasts(fitted)
    assert stored["mean"].tolist() == pytest.approx(asked["mean"].tolist())
    assert set(fitted.table("by_variable").query("variable == 'depth'")["value"]) == {1, 4, 9}


def test_a_named_group_has_its_own_effect(fitted, sheet):
    table = predictions(fitted, rates=["g1"], by=["block"])
    assert np.corrcoef(table["mean"], table["observed"])[0, 1] > 0.95


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"by": ["liter"]}, "Did you mean litter"),
        ({"at": {"litter": ["deep"]}}, "its levels are bare, light, thick"),
        ({"at": {"depth": ["deep"]}}, "it is a number"),
        ({"rates": ["growth"]}, "no rate growth"),
        ({"at": {"depth": list(range(1, 400))}, "by": ["litter"]}, "past the limit"),
    ],
)
def test_a_bad_question_is_refused_with_the_choices(fitted, question, words):
    with pytest.raises(InputError, match=words):
        predictions(fitted, **question)


def test_loo_prefers_the_formula_and_the_plain_fit_names_what_it_left_out(fitted, sheet):
    plain = local.fit("seed_bank", [sheet], name="plain")
    table, _ = compare([plain.input, fitted.input])
    assert table["fit"].tolist() == ["litter", "plain"]
    assert table["elpd_diff"][1] < -2 * table["se_diff"][1]
    assert "litter" in plain.warnings["omitted_variable"]
    assert "omitted_variable" not in fitted.warnings


def test_neither_levels_order_nor_units_nor_rows_order_change_a_prediction(fitted, sheet):
    names = {"bare": "z", "light": "m", "thick": "a"}
    changed = sheet.assign(litter=sheet["litter"].map(names), depth=250 - 10 * sheet["depth"])
    other = fit(changed.sample(frac=1, random_state=1), sampler={"seed": 2})
    first = predictions(fitted, rates=["g1"], at={"litter": list(names), "depth": [0, 6]})
    second = predictions(other, rates=["g1"], at={"litter": list(names.values()), "depth": [250, 190]})
    # Each mean has at least 400 effective draws, so five errors of their difference are 0.35 sd.
    assert ((first["mean"] - second["mean"]).abs() < 0.35 * first["sd"]).all()
    assert second["sd"].tolist() == pytest.approx(first["sd"].tolist(), rel=0.25)


def test_a_confounded_treatment_is_marked_with_all_that_rests_on_it(sheet):
    twins = sheet.query("litter != 'light'").assign(
        shade=lambda rows: rows["litter"].map({"bare": "no", "thick": "yes"})
    )
    result = fit(twins, "litter + shade + depth")
    effects = result.table("effects").query("kind == 'coefficient'").set_index("term")["identifiable"]
    assert effects.to_dict() == {"litter[thick]": False, "shade[yes]": False, "depth": True}
    assert not contrasts(result, rates=["g1"], compare="litter")["identifiable"].any()
    assert contrasts(result, rates=["g1"], compare="depth")["identifiable"].all()
    both = predictions(result, rates=["g1"], by=["litter", "shade"])
    assert both["identifiable"].tolist() == [True, False, False, True]
