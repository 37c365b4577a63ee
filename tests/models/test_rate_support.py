"""No fit passes off a prior, another cohort's counts or the same counts twice as evidence."""

import pandas as pd

from tests import local
from tests.models.judging import assert_recovers
from tests.models.simulated import Field, yearly

SURVIVAL = yearly(0.2, 0.2)
BAGS = Field(1).bags(SURVIVAL, [0.3] * 2, bags=5)


def fit(*sheets, **options):
    return local.fit("seed_bank", sheets, overdispersion="none", **options)


def flags(result, column, *symbols, **where):
    return [result.rate(symbol, **where)[column] for symbol in symbols]


def test_a_germination_test_alone_does_not_give_viability():
    dishes = pd.DataFrame({"cohort": "A", "age": 1, "tested": [20, 20, 1], "germinated": [5, 7, 1]})
    assert flags(fit(BAGS, dishes), "identifiable", "nu1", "g1", "e1") == [False, False, True]
    assert fit(BAGS, dishes.assign(germinated=dishes["tested"])).rate("nu1")["identifiable"]


def test_a_cohort_that_was_stained_directly_gives_viability_itself():
    field = Field(2)
    direct = pd.DataFrame({"cohort": "B", "age": 1, "stain_tested": 30, "stained": field.rng.binomial(30, 0.6, 20)})
    bags = pd.concat([BAGS, field.bags(SURVIVAL, [0.3], bags=5, cohort="B")])
    result = fit(bags, pd.concat([field.assays([0.6]), direct]))
    assert_recovers(result.rate("nu1", cohort="B"), 0.6, 0.03)
    assert result.rate("nu1", cohort="B")["observed"] == direct["stained"].sum() / 600
    mixed = local.plan("seed_bank", [BAGS, pd.concat([field.assays([0.6]), direct.assign(cohort="A")])])
    assert "stain_alone" in [warning["code"] for warning in mixed.warnings]


def test_censuses_after_the_seeds_ran_out_say_nothing():
    result = fit(pd.DataFrame({"age": [1, 2, 3, 4], "seeds": 100, "intact": [10, 0, 0, 0]}))
    assert flags(result, "identifiable", "p1", "p2", "p3", "p4") == [True, True, False, False]
    assert "constant rates" in result.warnings["no_seeds_left"]


def test_plots_with_no_seedlings_give_emergence_alone():
    result = fit(pd.DataFrame({"age": [1, 2, 3], "seeds": 100, "seedlings": 0}))
    assert flags(result, "identifiable", "g1", "p_m1", "e1", "e3") == [False, False, True, True]


def test_a_rate_that_few_seeds_barely_narrow_is_warned_of():
    result = fit(pd.DataFrame({"age": [1, 2], "seeds": [100, 2], "intact": [40, 0]}))
    assert "little of p2:" in result.warnings["mostly_prior"] and "mostly_prior" not in fit(BAGS).warnings


def test_a_cohort_that_borrows_a_rate_is_marked():
    other = Field(3).bags(SURVIVAL, [0.3], bags=5, cohort="B").assign(germinants=None)
    result = fit(pd.concat([BAGS, other]))
    assert flags(result, "imputed", "g1", "p_m1", cohort="B") == [True, True]
    assert flags(result, "imputed", "g1", "p_m1", cohort="A") == [False, False]


def test_counts_that_are_used_twice_are_warned_of():
    first, second = (BAGS[BAGS["age"] == age] for age in (1, 2))
    constant = {"mortality": "constant", "germination": "constant"}
    earlier = fit(first, **constant)
    assert "two of the datasets" in fit(first[::-1], BAGS).warnings["counted_twice"]
    assert "prior_from" in fit(BAGS, earlier=earlier).warnings["counted_twice"]
    assert "counted_twice" not in fit(first, second).warnings | fit(second, earlier=earlier).warnings


def test_an_option_with_no_effect_is_warned_of():
    planned = local.plan("seed_bank", [BAGS], min_tested_share=0.9, priors={"spread": {"scale": 0.1}})
    assert [warning["code"] for warning in planned.warnings].count("option_unused") == 2
