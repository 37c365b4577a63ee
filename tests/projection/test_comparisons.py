"""Populations against a reference population, and results that the first release stored."""

import numpy as np
import pytest

from seedbank_service import limits
from seedbank_service.analysis.projection import between_populations, export_draws, finish
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError
from seedbank_service.summaries import Interval
from seedbank_service.workload import Outputs
from tests.projection.fits import AFTER, BEFORE, GERMINATION, Fit, aboveground, project, seed_bank
from tests.projection.test_projection import S0, by_hand


@pytest.fixture(scope="module")
def projected():
    banks = {"A": seed_bank(), "B": seed_bank(), "C": seed_bank([0.5, 0.4], [0.7, 0.9], [0.7, 0.8], sd=0.3, draws=400)}
    plants = {"A": aboveground(draws=400), "B": aboveground(fruits=[16, 4, 8, 12]), "C": aboveground(sd=0.2)}
    return project([Fit("seed_bank", banks), Fit("aboveground", plants)], S0)


def compared(projected, table, population):
    return between_populations(table, projected.results, ["A", population], "A", Interval())


def difference(projected, population, quantity="lambda"):
    own, reference = (
        projected.mean("growth", population=name, year=None, quantity=quantity) for name in (population, "A")
    )
    return own - reference


def test_one_rate_that_differs_takes_the_whole_difference(projected):
    (row,) = compared(projected, "ltre", "B").to_dict("records")
    assert (row["population"], row["reference"], row["parameter"]) == ("B", "A", "fruits_per_plant")
    assert row["mean"] == pytest.approx(difference(projected, "B"))


def test_populations_with_different_ages_are_split_and_contrasted(projected):
    parts, contrasts = compared(projected, "ltre", "C"), compared(projected, "contrasts", "C").set_index("quantity")
    assert len(parts) == 6 and parts["mean"].sum() == pytest.approx(difference(projected, "C"))
    for quantity in ("lambda", "stochastic_lambda"):
        assert contrasts.loc[quantity, "mean"] == pytest.approx(difference(projected, "C", quantity))
    own, reference = (projected.results[name].arrays["lambda"] for name in "CA")
    assert contrasts.loc["lambda", "probability_greater"] == np.mean(own > reference) > 0.5


def test_a_split_past_the_limit_uses_fewer_draws_and_then_is_refused(projected, monkeypatch):
    monkeypatch.setattr(limits, "LTRE_CELLS", 2**6 * 9 * 250)
    own, reference = (projected.results[name].arrays["lambda"][:250] for name in "CA")
    assert compared(projected, "ltre", "C")["mean"].sum() == pytest.approx(np.mean(own - reference))
    monkeypatch.setattr(limits, "LTRE_CELLS", 2**6 * 9 * 100)
    with pytest.raises(InputError, match="fewer populations"):
        compared(projected, "ltre", "C")


def test_without_scenarios_the_stored_comparisons_are_empty(projected):
    assert projected.rows("ltre").empty and projected.rows("contrasts").empty
    assert "scenario" not in projected.rows("growth")


def test_a_result_of_the_first_release_is_gathered_and_exported_and_says_why_it_is_not_split(projected):
    now = projected.results["A"]
    meta = {"population": "Old", "years": [None, 2001], "converged": True, "diagnostics": None, "warnings": []}
    traits = {name: draws for name, draws in now.arrays.items() if "lambda" not in name and ":" not in name}
    arrays = {"seed_rates": np.array([GERMINATION, BEFORE, AFTER])[..., None], "yields": np.array([[5.0], [32]])}
    old = Bundle(meta, {"growth": now.tables["growth"].assign(population="Old")}, traits | arrays)
    np.testing.assert_allclose([each.A for each in export_draws(old, 1)], [by_hand(5), by_hand(32)])
    assert finish({}, Outputs({"Old": old, "A": now})).meta["populations"] == ["Old", "A"]
    with pytest.raises(InputError, match="earlier version"):
        between_populations("ltre", {"Old": old, "A": now}, ["Old"], "A", Interval())
