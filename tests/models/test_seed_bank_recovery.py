"""Each option of the seed-bank model recovers the rates that its data were simulated with."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize
from scipy.special import expit, logit

from tests import local
from tests.models import simulated
from tests.models.judging import assert_recovers
from tests.models.simulated import Field, seasonal, yearly

MORTALITY = {"constant": [0.25] * 3, "age": [0.1, 0.25, 0.4]}
GERMINATION = {"constant": [0.3] * 3, "age": [0.4, 0.15, 0.3]}
CURVES = {"weibull": (30, 1.8), "log_logistic": (24, 2.5), "compound_exponential": (6, 0.5)}


def fit(*sheets, **options):
    result = local.fit("seed_bank", sheets, **options)
    assert result.converged
    return result


def assert_recovers_by_age(result, rate, truths, widest, **where):
    for age, truth in enumerate(truths, 1):
        assert_recovers(result.rate(rate, age, **where), truth, widest)


@pytest.mark.parametrize("germination", GERMINATION)
@pytest.mark.parametrize("mortality", MORTALITY)
def test_burial_with_one_census_a_year(mortality, germination):
    survival = yearly(*MORTALITY[mortality])
    bags = Field(1).bags(survival, GERMINATION[germination])
    result = fit(bags, mortality=mortality, germination=germination, overdispersion="none")
    assert_recovers_by_age(result, "mortality", MORTALITY[mortality], 0.04)
    assert_recovers_by_age(result, "germination", GERMINATION[germination], 0.03)
    assert_recovers_by_age(result, "emergence", simulated.emergence(survival, GERMINATION[germination]), 0.02)
    assert result.rate("s2")["lower"] == 1


@pytest.mark.parametrize("overdispersion", ["beta", "logit_normal", "none"])
def test_overdispersion(overdispersion):
    bags = Field(2, overdispersion, 0.8).bags(yearly(0.25, 0.25), [0.3] * 2, bags=40)
    result = fit(bags, mortality="constant", germination="constant", overdispersion=overdispersion)
    assert_recovers(result.rate("mortality", 1), 0.25, 0.03)
    assert_recovers(result.rate("germination", 1), 0.3, 0.03)
    for kind in ("in_soil", "germinants") if overdispersion != "none" else ():
        assert result.parameter(f"dispersion of {kind}").mean() == pytest.approx(0.8, abs=0.25)
    assert "predictive_misfit" not in result.warnings


def test_the_default_model_recovers_viable_seeds_of_several_cohorts():
    field, viability = Field(3, "beta", 0.3), [0.85, 0.7]
    intact = {
        cohort: (expit(logit([0.85, 0.8, 0.9, 0.75]) + shift), expit(logit([0.3, 0.2]) - shift))
        for cohort, shift in {"A": -0.4, "B": 0, "C": 0.4}.items()
    }
    bags = pd.concat([field.bags(seasonal(*s), g, month=3, cohort=cohort) for cohort, (s, g) in intact.items()])
    result = fit(bags, pd.concat([field.assays(viability, cohort=cohort) for cohort in intact]))
    assert (result.input.options["mortality"], result.input.options["germination"]) == ("seasonal", "age")
    for cohort, (s, g) in {**intact, None: intact["B"]}.items():
        for age, (last, now) in enumerate([(1, 0.85), viability], 1):
            at_pulse = last ** (2 / 3) * now ** (1 / 3)
            viable = g[age - 1] + (1 - g[age - 1]) * at_pulse
            truths = {
                "germination": g[age - 1] / viable,
                "survival_to_germination": s[2 * age - 2] * viable / last,
                "survival_after_germination": s[2 * age - 1] * now / at_pulse,
                "viability": now,
            }
            for rate, truth in truths.items():
                assert_recovers(result.rate(rate, age, cohort), truth, 0.05 if cohort else 0.12)


@pytest.mark.parametrize("pooling", ["partial", "none", "complete"])
def test_pooling(pooling):
    field = Field(4)
    truths = dict(zip("ABCDEFGH", [0.3] * 8 if pooling == "complete" else [0.15, 0.25, 0.35, 0.5] * 2, strict=True))
    bags = pd.concat([field.bags(yearly(0.2), [g], bags=10, cohort=cohort) for cohort, g in truths.items()])
    result = fit(bags, pooling=pooling, overdispersion="none")
    widest = 0.1 if pooling == "partial" else 0.01
    assert_recovers(result.rate("g1"), expit(logit(list(truths.values())).mean()), widest)
    for cohort, truth in truths.items() if pooling != "complete" else ():
        assert_recovers(result.rate("g1", cohort=cohort), truth, 0.02)
    assert result.table("vital_rates")["cohort"].notna().any() == (pooling != "complete")


@pytest.mark.parametrize("germination", ["constant", "age", "none"])
@pytest.mark.parametrize("curve", CURVES)
def test_curves_for_bags(curve, germination):
    field, survival = Field(5), getattr(simulated, curve)(*CURVES[curve])
    shares = GERMINATION.get(germination, [])
    sheets = [field.intact(survival, [2, 7, 18, 31], germination=shares)]
    sheets += [field.bags(survival, shares)] if shares else []
    result = fit(*sheets, mortality=curve, germination=germination, germination_month=12, overdispersion="none")
    assert_recovers(result.rate("half_life"), optimize.brentq(lambda t: survival(t) - 0.5, 1, 100), 1.5)
    assert_recovers(result.rate("shape"), CURVES[curve][1], 0.15)
    assert_recovers(result.rate("scale"), CURVES[curve][0], 1.5)
    assert_recovers_by_age(result, "germination", shares, 0.03)
    if curve == "compound_exponential":
        assert result.rate("mean_longevity")["median"] == np.inf and "infinite_mean" in result.warnings
    else:
        assert_recovers(result.rate("mean_longevity"), integrate.quad(survival, 0, np.inf)[0], 1.5)
    bands = result.table("curves").set_index(["curve", "months"]).sort_index()
    hazard = np.log(survival(9.49) / survival(9.51)) / 0.02
    for place, truth in {("survival", 20): survival(20), ("hazard", 9.5): hazard}.items():
        assert abs(bands["mean"][place] - truth) < 3.5 * bands["sd"][place] < 0.2 * truth


@pytest.mark.parametrize("curve", CURVES)
def test_curves_for_pots(curve):
    survival, shares = getattr(simulated, curve)(*CURVES[curve]), [0.2] * 5
    plots = Field(6).plots(survival, shares, plots=30, seeds=200)
    result = fit(plots, mortality=curve, germination="constant", overdispersion="none")
    assert_recovers_by_age(result, "emergence", simulated.emergence(survival, shares), 0.006)
    assert_recovers(result.rate("g1"), 0.2, 0.1)


@pytest.mark.parametrize(("overdispersion", "background"), [("beta", 0), ("none", 0), ("beta", 1)])
def test_followed_plots(overdispersion, background):
    plots = Field(7, overdispersion, 0.3).plots(yearly(0.2, 0.2, 0.2), [0.4] * 3, background=background)
    result = fit(plots, overdispersion=overdispersion)
    assert (result.input.options["mortality"], result.input.options["germination"]) == ("constant", "constant")
    assert_recovers(result.rate("mortality", 1), 0.2, 0.06)
    assert_recovers(result.rate("g1"), 0.4, 0.05)
    assert_recovers_by_age(result, "background", [background] * 3 if background else [], 0.3)


def test_germinants_alone():
    bags = Field(8).bags(yearly(0.2, 0.2, 0.2), [0.4] * 3).drop(columns="intact")
    result = fit(bags, overdispersion="none")
    assert_recovers(result.rate("mortality", 1), 0.2, 0.04)
    assert_recovers(result.rate("g1"), 0.4, 0.03)


def test_intact_seeds_alone_give_persistence():
    result = fit(Field(9).intact(yearly(0.2, 0.4), [12, 24], germination=[0.3, 0.3]))
    assert_recovers_by_age(result, "persistence", [0.8 * 0.7, 0.6 * 0.7], 0.04)
    assert "cannot be told apart" in result.warnings["persistence_only"]
    assert "mortality" not in set(result.table("vital_rates")["rate"])


def test_a_census_just_past_the_year_keeps_its_own_time():
    field = Field(10)
    sheets = [field.intact(yearly(0.1, 0.9), [12.9, 24], seeds=1000), field.intact(yearly(0.3, 0.3), [12.9])]
    result = fit(sheets[0], sheets[1].assign(cohort="B"), mortality="age", pooling="none", overdispersion="none")
    assert_recovers_by_age(result, "persistence", [0.9, 0.1], 0.01, cohort="A")
    assert_recovers(result.rate("persistence", 1, "B"), 0.7, 0.02)


def test_combined_viability():
    field = Field(11)
    result = fit(field.bags(yearly(0.2, 0.2), [0.3] * 2), field.assays([0.9, 0.7]), viability="combined")
    assert_recovers_by_age(result, "viability", [0.9, 0.7], 0.03)
    assert_recovers(result.rate("g1"), 0.3 / (0.3 + 0.7 * 0.9), 0.02)


def test_latent_viability():
    field, intact, germination, retention = Field(12), [0.9, 0.8, 0.85, 0.9], [0.3, 0.4], [0.8, 0.6]
    viable, dead, seen, viability = 1.0, 0.0, [], []
    for share, kept in zip(germination, retention, strict=True):
        viable, dead = viable * kept ** (1 / 3), dead + viable * (1 - kept ** (1 / 3))
        seen.append(viable * share / (viable + dead))
        viable *= 1 - share
        viable, dead = viable * kept ** (2 / 3), dead + viable * (1 - kept ** (2 / 3))
        viability.append(viable / (viable + dead))
    bags = field.bags(seasonal(*intact), seen, month=3)
    result = fit(bags, field.assays(viability), viability="latent", overdispersion="none")
    assert_recovers_by_age(result, "germination", germination, 0.03)
    assert_recovers_by_age(result, "viability", viability, 0.03)
    for number, truth in enumerate(intact):
        share = (1 / 3, 2 / 3)[number % 2]
        assert_recovers(result.rate(f"s{number + 1}"), truth * retention[number // 2] ** share, 0.04)
    assert (result.table("vital_rates")["share_capped"] == 0).all()
