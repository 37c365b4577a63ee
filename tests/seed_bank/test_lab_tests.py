"""Germination and staining tests with no burial."""

import pandas as pd
import pytest
from scipy import stats

from seedbank_service.problems import InputError
from tests import local
from tests.models.judging import assert_same_posterior
from tests.models.simulated import Field, yearly

DISHES = pd.DataFrame({"tested": 20, "germinated": [5, 9, 7], "stain_tested": [10, 11, 13], "stained": [8, 7, 11]})
GERMINATION, STAINING = stats.beta(1 + 21, 1 + 39), stats.beta(1 + 26, 1 + 8)


def fit(sheet, **options):
    return local.fit("seed_bank", [local.dataset(sheet, kind="viability")], overdispersion="none", **options)


@pytest.mark.parametrize(
    ("columns", "rate", "exact", "observed"),
    [
        (["tested", "germinated"], "lab_germination", GERMINATION, 21 / 60),
        (["stain_tested", "stained"], "staining", STAINING, 26 / 34),
    ],
)
def test_either_test_alone_gives_its_own_rate(columns, rate, exact, observed):
    result = fit(DISHES[columns])
    assert result.table("vital_rates")[["rate", "age", "identifiable"]].to_numpy().tolist() == [[rate, 0, True]]
    assert_same_posterior(result.draws(rate), (exact.mean(), exact.std()))
    assert result.rate(rate)["observed"] == pytest.approx(observed) and not result.warnings


def test_both_tests_give_viability():
    result = fit(DISHES)
    dead = (1 - GERMINATION.mean()) * (1 - STAINING.mean())
    squared = stats.beta(40, 22).moment(2) * stats.beta(9, 27).moment(2)
    assert_same_posterior(result.draws("viability"), (1 - dead, (squared - dead**2) ** 0.5))
    assert result.rate("viability")["observed"] == pytest.approx(1 - 39 / 60 * 8 / 34)


def test_each_cohort_and_age_has_its_rates():
    field = Field(1)
    sheet = pd.concat([field.assays([0.9, 0.5], cohort="A"), field.assays([0.7], cohort="B")])
    rates = fit(sheet).table("vital_rates").query("rate == 'viability' and cohort.notna()")
    assert list(zip(rates["cohort"], rates["age"], strict=True)) == [("A", 1), ("A", 2), ("B", 1)]
    assert rates["mean"].tolist() == pytest.approx([0.9, 0.5, 0.7], abs=0.06)


def test_tests_of_no_stated_age_are_refused_beside_bags():
    bags = Field(1).bags(yearly(0.2), [0.3], bags=3).drop(columns="cohort")
    with pytest.raises(InputError, match="age=0"):
        local.plan("seed_bank", [bags, local.dataset(DISHES, kind="viability")])
    assert local.plan("seed_bank", [bags, local.dataset(DISHES, kind="viability", age=0)]).tasks
