"""Reports of real simulations."""

from dataclasses import replace

import pytest

from seedbank_service.analysis import simulation
from tests.in_process import run_plan
from tests.reports.pages import of_job
from tests.reports.sheets import CONSTANT
from tests.simulation import local

TWO_DESIGNS = {"experiments": ["burial", "addition"], "units": [2, 50]}


def reported(lost=0, **request):
    """The first `lost` batches fail."""
    planned = local.plan(**request)
    summary, _ = run_plan(simulation, replace(planned, tasks=planned.tasks[lost:]))
    return summary.tables, of_job("simulation", planned.options, summary.meta["warnings"], summary)


@pytest.fixture(scope="module")
def compared():
    return reported(**TWO_DESIGNS, target_width=0.03)


def test_width_is_drawn_against_sample_size(compared):
    _, page = compared
    assert list(page.figures) == ["width", "coverage", "bias"]
    assert {"Seed burial", "Seed addition", "Germination", "Mortality", "2", "50"} <= set(page.texts("width"))


def test_a_point_is_as_high_as_its_width_on_the_axis():
    tables, page = reported(units=[2, 50], rates=["germination"])
    figure = page.figures["width"]
    right_aligned = [each for each in figure.iterfind(".//{*}text") if "text-anchor: end" in each.get("style")]
    (low, low_y), (high, high_y) = [(float(each.text), float(each.get("y")) - 3) for each in right_aligned[:2]]
    heights = [float(each.get("y")) for each in figure.iterfind(".//{*}use")][:2]
    read_off = [low * (high / low) ** ((y - low_y) / (high_y - low_y)) for y in heights]
    assert read_off == pytest.approx(list(tables["results"].query("age == 1")["width"]), rel=0.01)


def test_the_tables_give_each_design_once_and_the_size_that_is_enough(compared):
    tables, page = compared
    assert len(page.table("Every design")) == 2 * 2 * 2
    sizes = {(row["Experiment"], row["Rate"]): row["Bags or plots"] for row in page.table("Sample sizes")}
    assert (sizes["burial", "Mortality"], sizes["addition", "Mortality"]) == ("50", "more than tried")
    assert "None of the tried sample sizes" in page.section("warnings")
    widest = max(float(row["Width"].split()[0]) for row in page.table("Every design"))
    assert widest == pytest.approx(tables["results"]["width"].max(), rel=0.005)


def test_the_methods_say_how_the_replicates_were_fitted(compared):
    methods = compared[1].methods
    assert "Beta(1, 1) for mortality and germination." in methods
    assert "effective draws, fitted 16 replicates" in methods
    assert "No-U-Turn" not in methods
    brief = {"seed": 1, "draws": 30, "warmup": 60, "retries": 0}
    _, page = reported(options=CONSTANT | {"overdispersion": "beta"}, replicates=2, sampler=brief)
    assert all(words in page.methods for words in ("No-U-Turn", "half-normal(0, 1)", "2 fits that did not converge"))
    assert "importance" not in page.methods
    assert page.table("Every design")[0]["Bags or plots"] == "10 2 fits not converged"


def test_a_rate_that_changes_with_age_has_a_panel_for_each():
    _, page = reported(truths=[{"mortality": [0.1, 0.2, 0.3], "germination": 0.3}, local.USUAL["truths"]])
    assert {"Truth 0: Mortality, age 3", "Truth 0: Germination", "Truth 1: Mortality"} <= set(page.texts("bias"))
    assert page.table("Truths")[0]["True rates"].count("mortality 0.1, 0.2, 0.3 by age") == 1


def test_what_only_the_prior_sets_is_marked():
    options = {"mortality": "age", "germination": "age"}
    _, page = reported(experiments="addition", years=1, options=options, target_width=0.99, replicates=2)
    assert "Seed addition" not in page.texts("width")
    assert {row["Bags or plots"] for row in page.table("Sample sizes")} == {"no number will do"}
    assert all("not identifiable" in row["Rate"] for row in page.table("Every design"))


def test_months_are_not_drawn_on_the_axis_of_probabilities():
    truth = {"mortality": [0.1, 0.3], "germination": 0.3}
    _, page = reported(truths=truth, years=None, months=[3, 12, 15], options=CONSTANT | {"mortality": "weibull"})
    assert {"width", "width-half-life", "width-shape"} <= set(page.figures)
    assert "bias-shape" not in page.figures
    assert "at months 3, 12 and 15" in page.methods
    assert "nan" not in page.section("numbers").split()


def test_a_simulation_that_lost_a_design_says_so():
    _, page = reported(lost=1, **TWO_DESIGNS)
    assert "Only 12 of 16 replicates" in page.section("warnings")
    assert len(page.table("Every design")) == 3 * 2


def test_a_treatments_power_is_drawn_and_gives_the_sample_size():
    truth = {"mortality": 0.2, "germination": 0.3, "treated": {"germination": 0.5}}
    tables, page = reported(truths=[truth], units=[2, 10])
    assert next(iter(page.figures)) == "power" and "Germination effect" in page.texts("power")
    (row,), (size,) = page.table("Sample sizes"), tables["sample_sizes"].to_dict("records")
    assert (int(row["Bags or plots in each group"]), float(row["Power"])) == (size["units"], size["power"])
    assert "treated (germination 0.5)" in page.table("Truths")[0]["True rates"]
    assert "excluded zero" in page.methods
