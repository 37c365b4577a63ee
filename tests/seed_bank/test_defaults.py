"""The default model gives the right number where a simpler one gave a wrong one in silence."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.viability_methods import SeedLot, study
from seedbank_service.bundle import Bundle
from seedbank_service.models import checks
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.model import Replicates
from tests import local
from tests.models.judging import assert_recovers
from tests.models.simulated import Field, yearly
from tests.needs import shared_case

HALF_DEAD = SeedLot(before=(0.9,), germination=(0.2,), after=(0.8,), retention=(1.0,), fresh=0.6)
BAGS, LATER = study(Field(1), HALF_DEAD, {"A": 1}, bags=60, spread=0)
FRESH = Field(2).assays([0.6], bags=40).assign(age=0)
COHORTS = pd.concat(Field(3).bags(yearly(0.2, 0.2), [0.3] * n, bags=3, cohort=f"c{n}") for n in (1, 2))


def test_bags_that_differ_much_at_one_age_do_not_lift_low_germination_at_another():
    field = Field(1, "beta")
    rows = [(1, field.rng.binomial(100, 0.02)) for _ in range(30)]
    rows += [(2, field.rng.binomial(100, share)) for share in field.rng.beta(0.4, 0.6, 30)]
    sheet = pd.DataFrame(rows, columns=["age", "germinants"]).eval("intact = 100 - germinants")
    own, shared = (
        local.fit("seed_bank", [sheet.assign(seeds=100 + 100 * (sheet["age"] - 1))], **options).rate("g1")
        for options in ({}, {"dispersion": "shared"})
    )
    assert own["lower"] < own["observed"] < own["upper"] and own["observed"] < shared["lower"]


@pytest.mark.parametrize(("options", "shape"), [({}, 0.5), ({"germination_prior": "uniform"}, 1)])
def test_only_germination_that_varies_among_cohorts_has_the_wider_prior(options, shape):
    fit = local.fit("seed_bank", [COHORTS], prior_only=True, **options)
    for symbol, own in {"g1": shape, "g2": 1, "p_m1": 1}.items():
        assert stats.kstest(fit.draws(symbol).ravel(), stats.beta(own, own).cdf).statistic < 0.045


def test_a_task_that_the_first_release_queued_keeps_its_defaults():
    (task,) = local.plan("seed_bank", [COHORTS]).tasks
    options = {k: v for k, v in task.inputs.meta["options"].items() if k not in ("dispersion", "germination_prior")}
    older = replace(task, inputs=Bundle(task.inputs.meta | {"options": options}, task.inputs.tables))
    for queued, strata, prior in ((task, 6, "Beta(0.5, 0.5)"), (older, 0, "Beta(1, 1)")):
        (model,) = local.built(queued).models
        assert len(model.dispersions.strata) == strata
        assert str(model.predictors.of[Parameter("germination", 1)].prior) == prior


def test_a_half_dead_seed_lot_is_warned_of():
    fit = local.fit("seed_bank", [BAGS, LATER])
    assert fit.rate("g1")["upper"] < 0.18 and "initial_viability" in fit.warnings["initial_viability_assumed"]
    assert fit.input.summary.meta["resolved"]["all"]["initial_viability"] == 1


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        ([LATER, FRESH], {}),
        ([LATER], {"initial_viability": 0.6}),
        ([LATER, FRESH], {"viability": "latent"}),
        ([FRESH], {}),
        ([], {"initial_viability": 0.6}),
    ],
)
def test_a_half_dead_seed_lot_gives_the_rates_of_its_viable_seeds(sheets, options):
    fit = local.fit("seed_bank", [BAGS, *sheets], overdispersion="none", **options)
    for symbol, truth in HALF_DEAD.rates().items():
        # Interpolation spreads over the year the fall in viability that germination causes at once.
        assert fit.rate(symbol)["identifiable"] and fit.rate(symbol)["mean"] == pytest.approx(truth, abs=0.06)
    assert fit.rate("g1")[["mean", "observed"]].tolist() == pytest.approx([0.2, 0.2], abs=0.02)
    assert fit.rate("viability", 0)["mean"] == pytest.approx(0.6, abs=0.04)
    assert_recovers(fit.rate("e1"), 0.6 * 0.9 * 0.2, 0.005)
    assert fit.converged and "initial_viability_assumed" not in fit.warnings
    assert ("fresh_viability_only" in fit.warnings) == all(each is FRESH for each in sheets)


def test_auto_gives_up_a_constant_rate_that_the_ages_contradict():
    fit = local.fit("seed_bank", [shared_case("late-germinator.csv")])
    emergences = fit.table("vital_rates").query("rate == 'emergence'")
    assert emergences["median"].tolist() == pytest.approx([0, 0.277, 0.029], abs=0.01)
    assert fit.converged and emergences["identifiable"].all() and not fit.rate("g2")["identifiable"]
    assert fit.input.summary.meta["resolved"]["all"]["germination"] == "age"
    assert "richer_model" in fit.warnings and "simpler_model" not in fit.warnings
    assert "where age is 1" in fit.warnings["no_germinants"]


@pytest.mark.parametrize(
    ("plots", "truths", "populations"),
    [
        (3, [0.001, 0.3, 0.03], "A"),
        (3, [0.05, 0.25, 0.03], "A"),
        (1, [0, 0.277, 0.029], "A"),
        (3, [0, 0.3, 0.03], "AB"),
    ],
)
def test_a_swollen_dispersion_does_not_hide_a_misfit_among_ages(plots, truths, populations):
    rng = Field(4).rng
    rows = [(p, age, rng.binomial(200, e)) for p in populations * plots for age, e in enumerate(truths, 1)]
    sheet = pd.DataFrame(rows, columns=["population", "age", "seedlings"]).assign(seeds=200)
    pooling = "pooled" if len(populations) > 1 else "separate"
    fit = local.fit("seed_bank", [sheet], across_populations=pooling, sampler={"draws": 300, "retries": 0})
    rates = fit.table("vital_rates").query("population == 'A'")
    assert "richer_model" in fit.warnings and "simpler_model" not in fit.warnings
    assert not rates.query("rate == 'germination'")["identifiable"].any()
    emergences = rates.query("rate == 'emergence'")
    assert (
        emergences["median"].argmax() == 1
        and ((emergences["lower"] < truths) & (truths < emergences["upper"]))[1:].all()
    )
    # One plot an age cannot show how much plots differ, so its estimates rest partly on the prior.
    if plots > 1:
        assert emergences["median"].tolist() == pytest.approx(emergences["observed"].tolist(), abs=0.06)


@pytest.mark.parametrize(("plots", "seeds"), [(3, 200), (10, 100), (5, 10)])
def test_plots_that_merely_differ_seldom_look_like_a_misfit_among_ages(plots, seeds):
    """Judged at the true rates alone, which is stricter than at the best of a fit's draws."""
    field, ages, alarms = Field(5, "beta", 0.6), np.repeat([1, 2, 3], plots), 0
    chances = np.array([0.3, 0.17, 0.09])[ages - 1]
    model, mean = SimpleNamespace(about=pd.DataFrame({"age": ages})), seeds * chances[None]
    simulated = np.array([[field.count(seeds, each) for each in chances] for _ in range(2300)])
    for counts in simulated[:300]:
        replicates = Replicates(np.arange(len(ages)), counts, simulated[300:], mean, mean * (1 - chances))
        alarms += not all(row["passed"] for row in checks.predictive_rows(model, {"e": replicates}) if "age" in row)
    assert alarms < 15


def test_a_constant_rate_that_was_asked_for_is_kept_and_its_misfit_shown():
    fit = local.fit("seed_bank", [shared_case("late-germinator.csv")], mortality="constant", germination="constant")
    assert "predictive_misfit" in fit.warnings and "richer_model" not in fit.warnings


def test_no_germinant_gives_only_an_upper_limit():
    none = pd.DataFrame({"age": 1, "seeds": 100, "germinants": np.zeros(10, dtype=int), "intact": 78})
    message = local.fit("seed_bank", [none]).warnings["no_germinants"]
    assert "780 seeds" in message and "upper limit" in message
    assert "no_germinants" not in local.fit("seed_bank", [none.assign(germinants=[1] + [0] * 9)]).warnings
