"""The crowded annual, against closed forms and a plain simulation of residents and mutants."""

import math

import numpy as np
import pytest

from tests.matrices.test_analyses import analyse

CONSTANT = {"g1": 0.3, "s1": 0.8, "s2": 1, "s0": 1, "reproductive_success": 10}
BOOM_OR_BUST = {"g1": 0.3, "s1": 1, "s2": 1 / (2 - math.log(2)), "s0": 1, "reproductive_success": [1e6, 0]}
BY_AGE = {"g1": 0.2, "g2": 0.4, "s1": 0.7, "s2": 0.9, "s3": 0.95, "s4": 0.8, "s0": 0.5, "phi": 20}
BY_AGE |= {"sigma": [0.6, 0.01, 0.3], "F": [9, 1, 2], "r": [2, 0.5, 1], "crowding": 0.02, "fruit_crowding": 0.1}


def density(rates, **request):
    return analyse(vital_rates=rates, **request)["density"]


def test_the_equilibrium_in_constant_years():
    found = density(CONSTANT | {"crowding": 0.05})
    assert found == pytest.approx({"invasion_lambda": 2.96, "equilibrium_seedlings": 89.0909, "ess_germination": 1})


@pytest.mark.parametrize("crowding", [1e-4, 0.05, 30])
def test_the_stable_germination_in_years_of_boom_or_bust_is_ellners_whatever_the_crowding(crowding):
    assert density(BOOM_OR_BUST | {"crowding": crowding})["ess_germination"] == pytest.approx(np.log(2) / 2, abs=0.004)


def test_with_no_crowding_it_is_cohens_optimum_and_there_is_no_equilibrium():
    reply = analyse(vital_rates=BOOM_OR_BUST | {"crowding": 0})
    assert reply["density"]["ess_germination"] == pytest.approx(0.5, abs=0.002)
    assert reply["density"]["equilibrium_seedlings"] is None
    assert "crowding above 0" in reply["warnings"][-1]["message"]


def test_a_population_that_cannot_persist_has_no_stable_germination():
    found = density(CONSTANT | {"reproductive_success": [2, 0], "crowding": 0.05})
    assert (found["ess_germination"], found["equilibrium_seedlings"]) == (None, 0)


def by_hand(resident, mutants, weights):
    """The resident's mean seedlings, and each mutant's log growth. Each has a fraction for its two ages."""
    rng, runs, years = np.random.default_rng(1), 500, 400
    (g1, g2), (sigma, fruits, r) = (
        np.array([resident, *mutants]).T[..., None],
        (np.array(BY_AGE[n]) for n in ("sigma", "F", "r")),
    )
    new, old, log_growth, counts = *np.ones((2, 1 + len(mutants), runs)), 0, []
    for time, year in enumerate(rng.choice(3, (years + 100, runs), p=weights)):
        seedlings = r[year] * (0.7 * g1 * new + 0.95 * g2 * old)
        survival = sigma[year] / (1 + 0.02 * seedlings[0])
        each = survival * fruits[year] / (1 + 0.1 * survival * seedlings[0]) * 20 * 0.5
        new, old = seedlings * each, 0.7 * (1 - g1) * 0.9 * new + 0.95 * (1 - g2) * 0.8 * old
        size = (new + old)[1:]
        new[1:], old[1:] = new[1:] / size, old[1:] / size
        log_growth, counts = log_growth + np.log(size) * (time >= 100), [*counts, seedlings[0]]
    return np.mean(counts[100:]), log_growth.mean(axis=1) / years


def test_no_mutant_invades_the_stable_fraction_under_both_kinds_of_crowding():
    weights = [0.2, 0.5, 0.3]
    found = density(BY_AGE, weights=weights)
    stable = found["ess_germination"]
    offsets = np.linspace(-0.1, 0.1, 21)
    _, growth = by_hand([stable] * 2, [[stable + offset] * 2 for offset in offsets], weights)
    assert 0.1 < stable < 0.9 and abs(offsets[growth.argmax()]) < 0.011
    assert found["equilibrium_seedlings"] == pytest.approx(by_hand([0.2, 0.4], [[0.5, 0.5]], weights)[0], rel=0.02)


def test_without_crowding_the_reply_has_no_density():
    assert "density" not in analyse(vital_rates=CONSTANT)
