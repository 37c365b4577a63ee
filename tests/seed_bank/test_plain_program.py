"""stan_models/seed_bank.stan is the model that the service fits by default."""

import numpy as np
import pandas as pd
import pytest
import stanli
from scipy.special import expit, log_expit, logit

from benchmarks.viability_methods import OLDEST, TRUTHS, study
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.sampling import RAW_SIZES, stan_data
from seedbank_service.models.likelihood.values import Values
from tests import local
from tests.models.simulated import Field

RATES = ("survival_to_germination", "germination", "survival_after_germination", "lab_germination", "staining")
KINDS = ("in_soil", "germinants", "intact_end", "lab_germinated", "stained")
CENSUSES = [(cohort, age) for cohort, oldest in OLDEST.items() for age in range(1, oldest + 1)]
AGES = (1, 2, 3)
BAGS, ASSAYS = study(Field(1, "beta"), TRUTHS["s3 near 1"], OLDEST, bags=4, spread=0.4)


@pytest.fixture(scope="module")
def plain():
    def census(sheet):
        return [CENSUSES.index(each) + 1 for each in zip(sheet["cohort"], sheet["age"], strict=True)]

    data = {"n_ages": 3, "n_censuses": len(CENSUSES), "age": [age for _, age in CENSUSES], "varies": [1.0, 1.0, 0.0]}
    data |= {"n_pulse": len(BAGS), "pulse_census": census(BAGS), "n_end": len(BAGS), "end_census": census(BAGS)}
    data |= {"n_assays": len(ASSAYS), "assay_census": census(ASSAYS)}
    counts = BAGS.assign(buried=BAGS["seeds"], found=BAGS["germinants"] + BAGS["intact"])
    data |= counts[["buried", "found", "germinants", "intact", "intact_end"]].to_dict("list")
    data |= ASSAYS[["tested", "germinated", "stain_tested", "stained"]].to_dict("list")
    return stanli.Model(mir=StanliEngine().prepare("seed_bank"), data=data)


@pytest.fixture(scope="module")
def fit():
    return local.built(local.plan("seed_bank", [BAGS, ASSAYS]).tasks[0])


def in_plain_terms(model, raw):
    """A point of the general program as the plain one's parameters. Those that act on nothing stay put."""
    predictors, dispersions = model.predictors, model.dispersions
    spreads, typical = (np.logaddexp(0, raw[name]) / 2 for name in ("spread_raw", "dispersion_raw"))
    spread_of = dict(zip((term.rate for term in predictors.groups), spreads, strict=True))
    means = Values(predictors, np.append(raw["fixed_raw"], 0 * raw["effect_raw"])[None])
    deviations = Values(predictors, np.append(0 * raw["fixed_raw"], raw["effect_raw"])[None])
    of_stratum = dict(zip(dispersions.strata, raw["stratum_raw"], strict=True))
    return {
        "median": [[expit(means(Parameter(rate, age))[0]) for age in AGES] for rate in RATES],
        "spread": [[spread_of.get(Parameter(rate, age), 1.0) for age in AGES] for rate in RATES],
        "deviation": [[deviations(Parameter(r, a), Condition(cohort=c))[0] for c, a in CENSUSES] for r in RATES],
        "typical_dispersion": [typical[dispersions.kinds.index(kind)] for kind in KINDS],
        "dispersion_deviation": [[of_stratum[kind, f"cohort {c}, age {a}"] for c, a in CENSUSES] for kind in KINDS],
    }


def test_it_has_the_log_density_of_the_general_program(plain, fit):
    (model,), rng, gaps = fit.models, np.random.default_rng(1), []
    data = stan_data(model, guided=False)
    general = stanli.Model(mir=StanliEngine().prepare(model.program), data=dict(data))
    for _ in range(8):
        raw = {name: rng.normal(size=data[size]) for name, size in RAW_SIZES.items()}
        # One program makes a number positive with exp, and the other with log1p_exp.
        positive = np.append(raw["spread_raw"], raw["dispersion_raw"])
        jacobians = np.sum(np.log(np.logaddexp(0, positive)) - log_expit(positive))
        point = {name: np.array(value) for name, value in in_plain_terms(model, raw).items()}
        theirs, _ = general.log_prob_grad(general.unconstrain(raw))
        gaps.append(plain.log_prob_grad(plain.unconstrain(point))[0] - jacobians - theirs)
    assert np.ptp(gaps) < 1e-6


def test_it_derives_the_rates_that_a_fit_reports(plain, fit):
    drawn, predictors = (
        plain.sample(chains=1, seed=1, warmup=30, samples=20, max_depth=5, refresh=0),
        fit.design.predictors,
    )
    vector = np.zeros((20, len(predictors)))
    for (number, age), _ in np.ndenumerate(np.zeros((len(RATES), len(AGES)))):
        vector[:, predictors.position(Parameter(RATES[number], age + 1))] = logit(drawn["median"][:, number, age])
    ours = pd.Series(
        {(e.rate, e.age): e.draws for e in fit.estimates([Values(predictors, vector)]) if e.cohort is None}
    )
    for rate in (*RATES[:3], "mortality", "viability"):
        assert np.column_stack(ours[rate]) == pytest.approx(np.asarray(drawn[rate]))
