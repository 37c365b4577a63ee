"""Populations in one model, with its chains and its shares of the populations as tasks of their own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from seedbank_service.models import fitting
from seedbank_service.models.comparison import compare
from seedbank_service.models.fitting import pooled as rounds
from seedbank_service.problems import InputError
from tests import local
from tests.in_process import run_plan
from tests.treatments.experiments import bags, contrasts, fit, predictions

POPULATIONS = ("East", "North", "West")


@pytest.fixture(scope="module")
def sheet():
    sheet = bags(populations=POPULATIONS, blocks=3)
    return sheet.assign(altitude=sheet["population"].map({"East": 100, "North": 400, "West": 900}))


@pytest.fixture(scope="module")
def pooled(sheet):
    return fit(sheet, "litter + (1 | block)", across_populations="pooled", name="pooled")


@pytest.mark.parametrize(
    ("formula", "taken"),
    [
        ("litter", "separate"),
        ("litter * population", "pooled"),
        ("altitude", "pooled"),
        ("(litter | population)", "pooled"),
    ],
)
def test_auto_pools_only_where_a_formula_needs_it(sheet, formula, taken):
    planned = local.plan("seed_bank", [sheet], formulas={"germination": formula})
    assert planned.options["across_populations"] == taken
    assert [task.waits for task in planned.tasks] == ([False] * 3 if taken == "separate" else [False] * 4 + [True] * 2)


def test_each_population_has_its_result_and_the_typical_one_lies_among_them(pooled):
    assert list(pooled.results) == list(POPULATIONS) == pooled.input.summary.meta["populations"]
    g1 = pooled.table("vital_rates").query("symbol == 'g1'")
    typical, own = g1[g1["population"].isna()].iloc[0], g1.dropna(subset="population")
    assert own["mean"].tolist() == pytest.approx(own["observed"].tolist(), abs=0.05)
    assert own["mean"].min() < typical["mean"] < own["mean"].max()
    assert pooled.table("effects")["population"].isna().all()
    assert predictions(pooled, rates=["g1"])["population"].isna().sum() == 3


def test_draws_stay_paired_so_that_what_populations_share_cancels_in_their_contrast(pooled):
    table = contrasts(pooled, rates=["g1"], compare="population").set_index("level")
    draws = {}
    for name, result in pooled.results.items():
        draws[name] = result.arrays["rates"][:, :, result.tables["vital_rates"]["symbol"].tolist().index("g1")].ravel()
    assert table["sd"]["West"] == pytest.approx(np.std(draws["West"] - draws["East"], ddof=1))
    assert table["sd"]["West"] < 0.7 * np.hypot(draws["West"].std(), draws["East"].std())


def test_loo_compares_a_pooled_fit_with_separate_ones(pooled, sheet):
    table, _ = compare([pooled.input, fit(sheet, "litter", name="apart").input])
    assert pd.crosstab(table["population"], table["fit"]).to_numpy().tolist() == [[1, 1]] * 3


def test_chains_that_are_too_short_are_run_again_and_then_reported(sheet):
    short = {"warmup": 30, "draws": 10, "retries": 1}
    result = local.fit("seed_bank", [sheet], across_populations="pooled", sampler=short)
    assert not result.converged and "not_converged" in result.warnings
    assert result.results["East"].meta["diagnostics"]["attempts"] == 2
    assert result.results["East"].arrays["rates"].shape[:2] == (4, 20)


def short_plan(sheet, **options):
    sampler = {"warmup": 30, "draws": 20, "retries": 1}
    return local.plan("seed_bank", [sheet], across_populations="pooled", sampler=sampler, **options)


def queued_by_format_2(plan):
    """Its chains, and then one task for all the populations."""
    tasks = [*(task for task in plan.tasks if task.key.startswith("chain")), plan.tasks[-1]]
    for task in tasks:
        del task.inputs.meta["round"]["step"], task.inputs.meta["round"]["share"]
    return replace(plan, tasks=tasks)


@pytest.mark.parametrize("prior_only", [False, True])
def test_how_the_populations_are_shared_out_changes_no_digit(sheet, prior_only, monkeypatch):
    def numbers(plan):
        summary, outputs = run_plan(fitting, plan)
        rates = [(name, result.arrays["rates"].tobytes()) for name, result in outputs.results.items()]
        return repr(summary.meta), {name: table.to_csv() for name, table in summary.tables.items()}, rates

    undivided = numbers(queued_by_format_2(short_plan(sheet, prior_only=prior_only)))
    monkeypatch.setattr(rounds, "POPULATIONS_A_SHARE", 1)
    divided = short_plan(sheet, prior_only=prior_only)
    assert [task.inputs.meta["round"]["share"] for task in divided.tasks[-4:]] == [
        ["East"],
        ["North"],
        ["West"],
        [None],
    ]
    assert numbers(divided) == undivided


def test_the_diagnostics_are_the_worst_of_every_row(sheet, monkeypatch):
    monkeypatch.setattr(rounds, "POPULATIONS_A_SHARE", 1)
    summary, outputs = run_plan(fitting, short_plan(sheet))
    rows = pd.concat([summary.tables[name][["rhat", "ess"]] for name in ("vital_rates", "effects")])
    for found in (summary.meta["diagnostics"], *(each.meta["diagnostics"] for each in outputs.results.values())):
        assert (found["max_rhat"], found["min_ess"]) == (rows["rhat"].max(), rows["ess"].min())


def test_a_pooled_fit_is_no_prior(pooled, sheet):
    with pytest.raises(InputError, match="neither fit can be pooled"):
        local.plan("seed_bank", [sheet], earlier=pooled)
