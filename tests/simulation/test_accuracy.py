"""Importance sampling against exact posteriors, Stan and JAGS. Errors are in widths of the reference interval."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import paper_jags
from seedbank_service.analysis.simulation import importance
from seedbank_service.analysis.simulation.marginals import modes_and_intervals
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.summaries import Interval
from tests import needs
from tests.simulation import exact
from tests.simulation.local import curve, model, scenario, simulate

pytestmark = pytest.mark.usefixtures("quiet_numpy")
# The rows of first-year mortality and germination.
FIRST_YEAR = [0, 3]
ASSAYED = {"mortality": 0.2, "germination": 0.3, "viability_retention": 0.9, "lab_germination": 0.6}
EVERY_COUNT = ["germinants", "intact", "intact_end", "viability"]


@pytest.fixture
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def errors(found, reference):
    return (found - reference) / np.diff(reference[..., -2:])


def by_importance(planned, replicates):
    return np.array([fit.estimates for fit in planned.fit_by_importance(range(replicates))])


@pytest.mark.parametrize("experiment", ["burial", "addition"])
@pytest.mark.parametrize(
    ("mortality", "germination", "units", "seeds"),
    [
        (0.1, 0.1, 30, 100),
        (0.5, 0.1, 5, 100),
        (0.5, 0.5, 5, 100),
        (0.001, 0.001, 1, 5),
        (0.001, 0.999, 5, 100),
        (0.8, 0.1, 10, 100),
        (0.5, 0.5, 100, 10_000_000),
    ],
)
def test_modes_and_bounds_match_a_grid(experiment, mortality, germination, units, seeds):
    truth = {"mortality": mortality, "germination": germination}
    planned = scenario(experiments=experiment, units=units, seeds=seeds, truths=truth)
    grid = np.array([exact.on_a_grid(exact.yearly_totals(planned, number)) for number in range(6)])
    error = errors(by_importance(planned, 6)[:, FIRST_YEAR], grid)
    assert np.abs(error).max() < 0.07
    assert np.abs(error.mean(axis=0)).max() < 0.025


@pytest.mark.parametrize(("mortality", "germination"), [(0.1, 0.1), (0.5, 0.1), (0.5, 0.5)])
def test_both_ends_of_an_unidentified_ridge_are_found(mortality, germination):
    truth = {"mortality": mortality, "germination": germination}
    planned = scenario(experiments="addition", units=30, truths=truth, options=model("age"))
    reference = np.array([exact.along_the_ridge(exact.yearly_totals(planned, number)) for number in range(5)])
    error = errors(by_importance(planned, 5)[:, :4, 1:], reference)
    assert np.abs(error).max() < 0.08
    assert np.abs(error.mean(axis=0)).max() < 0.03


BELIEF = {"mean": 0.5, "lower": 0.45, "upper": 0.55}
AGAINST_STAN = {
    "age by age": {"options": model("age", "age")},
    "joint, followed plots": {"experiments": "both", "plots": "followed", "options": model("age", "age")},
    "a prior at odds with the counts": {"options": model(priors={"germination": BELIEF})},
    "one parameter": {"counts": "intact", "options": model(germination="none")},
    "weibull bags": {"truths": curve("weibull"), "options": model("weibull")},
    "log-logistic pots": {
        "experiments": "addition",
        "years": 5,
        "truths": curve("log_logistic"),
        "options": model("log_logistic"),
    },
    "compound exponential pots": {
        "experiments": "addition",
        "years": 5,
        "truths": curve("compound_exponential"),
        "options": model("compound_exponential"),
    },
    "seasonal with assays": {"counts": EVERY_COUNT, "truths": ASSAYED, "options": {}},
    "latent viability": {"counts": EVERY_COUNT, "truths": ASSAYED, "options": model(viability="latent")},
    "every seed dead": {"units": 2, "truths": {"mortality": 0.99999, "germination": 0.5}},
    "a thin ridge": {
        "experiments": "addition",
        "units": 100,
        "seeds": 10_000_000,
        "truths": {"mortality": 0.3, "germination": 0.01},
    },
}


@pytest.mark.parametrize("case", AGAINST_STAN)
def test_bounds_match_stan(case):
    """Monte Carlo error is largest in a curve's long tails, so Stan draws more there. Both sides are means of runs."""
    runs, draws = (3, 20_000) if case == "compound exponential pots" else (1, 6000)
    planned = scenario(**AGAINST_STAN[case], sampler={"seed": 1, "draws": draws})
    counts = planned.counts(0)
    planned.counts = lambda _: counts
    stan = [planned.fit_by_stan(number, StanliEngine()) for number in range(runs)]
    assert all(each.converged for each in stan)
    reference = np.mean([each.estimates[:, 1:] for each in stan], axis=0)
    assert np.abs(errors(by_importance(planned, 8).mean(axis=0)[:, 1:], reference)).max() < 0.08


def test_bounds_match_the_papers_jags_protocol():
    needs.program("Rscript")
    needs.program("jags")
    planned = scenario(units=5)
    (in_soil, germinants), (seeds, _) = (each.reshape(-1, 2).T.astype(int) for each in planned.counts(0))
    counts = {"age": np.repeat([1, 2, 3], 5), "seeds": seeds, "in_soil": in_soil, "germinants": germinants}
    jags = paper_jags.fit_in_jags([pd.DataFrame({"experiment": "burial", **counts})])[["lower", "upper"]].to_numpy()
    assert np.abs(errors(by_importance(planned, 1)[0, FIRST_YEAR, 1:], jags)).max() < 0.08


def test_poor_weights_send_the_same_counts_to_stan(monkeypatch):
    monkeypatch.setattr(importance, "MIN_EFFECTIVE_DRAWS", 10**6)
    fallen, asked = simulate(replicates=2), simulate(replicates=2, method="stan")
    assert fallen.meta["fits"] == {"importance_sampling": 0, "stan": 2, "unconverged": 0}
    pd.testing.assert_frame_equal(fallen.tables["results"], asked.tables["results"])


@pytest.mark.parametrize(("shapes", "mode"), [((3, 12), 2 / 13), ((1, 20), 0), ((20, 1), 1), ((200, 200), 0.5)])
def test_the_mode_of_weighted_draws_is_a_betas(shapes, mode):
    draws = np.random.default_rng(1).uniform(size=200_000)
    weights = draws ** (shapes[0] - 1) * (1 - draws) ** (shapes[1] - 1)
    ((found, lower, upper),) = modes_and_intervals([draws], weights / weights.sum(), Interval())
    assert abs(found - mode) < 0.03 * (upper - lower)
