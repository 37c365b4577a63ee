import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import xlog1py, xlogy

from tests.identifiability.asking import ask, bags, codes

C, A = "constant", "age"
CUT = stats.chi2.ppf(0.95, 1)
TRUTH = {"mortality": 0.2, "germination": 0.3}
AGES = np.arange(1, 4)


def profiles(answer):
    return {each["parameter"]: each for each in answer["profiles"]}


def binomial(count, size, chance):
    return np.sum(xlogy(count, chance) + xlog1py(size - count, -chance))


def binomial_interval(count, size):
    def excess(chance):
        return 2 * (binomial(count, size, count / size) - binomial(count, size, chance)) - CUT

    return optimize.brentq(excess, 1e-9, count / size), optimize.brentq(excess, count / size, 1 - 1e-9)


def emergence(mortality, germination):
    return (1 - mortality) ** AGES * (1 - germination) ** (AGES - 1) * germination


def test_a_burial_gives_the_binomial_intervals():
    found = profiles(ask(C, C, sheets=[bags([1], replicates=4)]))
    for name, count, size in (("mortality", 120, 400), ("germination", 80, 280)):
        assert found[name]["estimate"] == pytest.approx(count / size, abs=1e-4)
        assert (found[name]["lower"], found[name]["upper"]) == pytest.approx(binomial_interval(count, size), abs=1e-4)


def test_an_addition_matches_a_direct_search_at_every_value():
    found = profiles(ask(C, C, experiment="addition", years=3, truth=TRUTH, units=5))
    expected = 500 * emergence(0.2, 0.3)

    def deviance(name, value):
        def fall(other):
            chances = emergence(value, other) if name == "mortality" else emergence(other, value)
            return 2 * (binomial(expected, 500, expected / 500) - binomial(expected, 500, chances))

        return optimize.minimize_scalar(fall, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}).fun

    for name, true in TRUTH.items():
        profile = found[name]
        assert profile["estimate"] == pytest.approx(true, abs=1e-4)
        assert profile["values"] == sorted(profile["values"])
        assert profile["deviances"] == pytest.approx([deviance(name, each) for each in profile["values"]], abs=2e-3)
        assert [deviance(name, profile[end]) for end in ("lower", "upper")] == pytest.approx([CUT, CUT], abs=0.01)


CURVES = {
    "weibull": lambda time, shape: 2 ** -(time**shape),
    "log_logistic": lambda time, shape: 1 / (1 + time**shape),
    "compound_exponential": lambda time, shape: (1 + (2 ** (1 / shape) - 1) * time) ** -shape,
}


@pytest.mark.parametrize("curve", CURVES)
def test_the_half_life_of_each_curve_matches_a_direct_search(curve):
    months, truth = np.array([6, 12, 24, 48]), {"curve": curve, "half_life": 20, "shape": 0.8, "germination": 1e-9}
    plan = {"experiment": "burial", "months": months.tolist(), "counts": "intact", "truth": truth}
    profile = profiles(ask(curve, "none", **plan))["half_life"]
    shares = CURVES[curve](months / 20, 0.8)

    def deviance(half_life):
        fits = [binomial(1000 * shares, 1000, CURVES[curve](months / half_life, s)) for s in np.linspace(0.4, 2, 2000)]
        return 2 * (binomial(1000 * shares, 1000, shares) - max(fits))

    assert profile["estimate"] == pytest.approx(20, rel=1e-3)
    assert [deviance(profile["lower"]), deviance(profile["upper"])] == pytest.approx([CUT, CUT], abs=0.01)


def test_a_ridge_has_no_estimate_but_keeps_the_bounds_that_the_counts_set():
    found = profiles(ask(C, C, experiment="addition", years=1, truth=TRUTH))
    least, _ = binomial_interval(240, 1000)
    assert [found["germination"][key] for key in ("estimate", "lower", "upper")] == [
        None,
        pytest.approx(least, 1e-3),
        None,
    ]
    assert [found["mortality"][key] for key in ("estimate", "lower", "upper")] == [
        None,
        None,
        pytest.approx(1 - least, 1e-3),
    ]


def test_a_truth_at_which_an_identifiable_model_is_flat_has_no_estimate():
    answer = ask("weibull", C, experiment="burial", years=4, counts="intact", truth=TRUTH)
    assert answer["identifiable"] and profiles(answer)["germination"]["estimate"] is None
    assert "In practice" in answer["summary"]


def test_no_germinant_bounds_germination_from_above_alone():
    profile = profiles(ask(C, C, sheets=[bags([1], germinants=0, intact=80)]))["germination"]
    assert profile["estimate"] < 1e-6 and profile["lower"] is None
    assert profile["upper"] == pytest.approx(1 - np.exp(-CUT / 160), rel=2e-3)


def test_a_fixed_value_is_held():
    found = profiles(ask(C, C, experiment="addition", years=1, truth=TRUTH, fixed={"germination": 0.4}))
    assert list(found) == ["mortality"] and found["mortality"]["estimate"] == pytest.approx(0.4, abs=1e-4)


def test_variation_among_bags_widens_the_interval():
    intact = np.array([20, 35, 50, 65, 80])
    inflation = np.sum((intact - 50) ** 2 / 25) / 4
    profile = profiles(ask(C, "none", sheets=[bags([1], replicates=5, intact=intact)]))["persistence"]
    assert (profile["lower"], profile["upper"]) == pytest.approx(
        binomial_interval(250 / inflation, 500 / inflation), 1e-3
    )


def test_a_true_dispersion_widens_it_as_a_beta_binomial_would():
    concentration = 4 / 0.5**2
    inflation = stats.betabinom.var(100, 0.8 * concentration, 0.2 * concentration) / stats.binom.var(100, 0.8)
    profile = profiles(ask(C, C, experiment="burial", years=1, truth=TRUTH | {"dispersion": 0.5}))["mortality"]
    assert (profile["lower"], profile["upper"]) == pytest.approx(
        binomial_interval(200 / inflation, 1000 / inflation), 1e-3
    )


def test_unpooled_cohorts_have_profiles_of_their_own():
    sheet = pd.concat([bags([1], cohort="x"), bags([1], cohort="y", germinants=5, intact=45)])
    answer = ask(C, C, sheets=[sheet], options={"pooling": "none"})
    mortality = {each["cohort"]: each["estimate"] for each in answer["profiles"] if each["parameter"] == "mortality"}
    assert mortality == pytest.approx({"x": 0.3, "y": 0.5}, abs=1e-4)
    assert "profiles_pool_cohorts" in codes(ask(C, C, sheets=[sheet]))


def test_profiles_that_would_mislead_or_take_too_long_are_left_out_with_the_reason():
    controlled = pd.DataFrame({"seeds": [100, 100, 0], "age": [1, 2, 1], "seedlings": [30, 12, 4]})
    for answer in ask(C, C, sheets=[controlled]), ask(A, A, experiment="burial", years=21, truth=TRUTH):
        assert answer["identifiable"] and not answer["profiles"] and "no_profiles" in codes(answer)
    assert ask(C, C, sheets=[bags([1])], profiles=False)["profiles"] == []


def test_a_ridge_that_runs_on_for_ever_is_given_no_bound():
    """Unseen germination can explain every loss, so the curve may be a cliff after the last census, or nearly level."""
    plan = {"experiment": "burial", "months": [15, 33], "options": {"germination_month": 3}}
    found = profiles(ask("weibull", A, **plan, truth={"mortality": [0.2, 0.3], "germination": 0.3}))
    assert [found[name][end] for name in ("half_life", "shape") for end in ("lower", "upper")] == [None] * 4
