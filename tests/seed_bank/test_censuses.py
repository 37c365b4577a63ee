"""The germination month, the pulse that each dig belongs to, and germinants since burial."""

import numpy as np
import pandas as pd
import pytest

from seedbank_service.models.seed_bank.censuses import germination_month, place
from seedbank_service.models.seed_bank.timeline import Calendar
from tests import local
from tests.models.judging import assert_recovers
from tests.models.simulated import Field, emergence, yearly
from tests.needs import shared_case


def digs(germinants, **columns):
    """A bag for each month, with that many germinants."""
    table = {"months": list(map(float, germinants)), "germinants": np.array(list(germinants.values()), dtype=float)}
    usual = {"population": "all", "cohort": "1", "intact": 50.0, "intact_end": np.nan, "row": range(len(germinants))}
    return pd.DataFrame(table | usual | columns)


@pytest.mark.parametrize(
    ("bags", "month"),
    [
        (digs({5.9: 18, 12.2: 0, 18.1: 12, 24: 0}), 6),
        (digs({4: 10, 9: 8, 21: 7}), 9),
        (digs({12: 5, 24: 5}), 12),
        (digs({13.2: 5, 25.6: 30}), 12),
        (digs({1: 5, 13: 30}), 1),
        (digs({0.3: 5}), 1),
        (digs({18: 5}), 6),
        (digs({3: 0, 7: 4, 11: 9}, since_burial=True), 7),
        (digs({12: 0, 24: 0}), 12),
        (digs({5: 0, 11: 0}), 3),
    ],
)
def test_the_month_comes_from_the_dates(bags, month):
    assert germination_month(bags) == month


@pytest.mark.parametrize(
    ("bags", "pulses", "codes"),
    [
        (digs({4: 0, 16: 3, 32: 0}), [1, 2, 3], []),
        (digs({6: 9, 12: 0, 18: 4}), [1, 0, 2], ["zeros_out_of_season"]),
        (digs({6: 9, 12: 2}), [1, 0], ["germinants_out_of_season"]),
        (digs({15: 2, 21: 3}), [1, 2], ["moved_to_pulse"]),
        (digs({1: 2}), [1], ["moved_to_pulse"]),
        (digs({10: 2, 10.2: 0, 14: 1}), [1, 1, 0], ["moved_to_pulse", "germinants_out_of_season"]),
        (digs({6: 9, 12: 2}, cohort=["A", "B"]), [1, 1], ["moved_to_pulse"]),
        (digs({6: 9, 12: 0}, intact=np.nan), [1, 1], ["moved_to_pulse"]),
        (digs({6: 9, 12: 0}, since_burial=True), [1, 1], ["moved_to_pulse"]),
        (digs({5.5: None, 9: None}), [0, 0], ["just_before_pulse"]),
        (digs({5.8: None, 5.9: 7}), [1, 1], []),
    ],
)
def test_each_dig_belongs_to_a_pulse_at_month_6_or_to_none(bags, pulses, codes):
    placed = place(bags, Calendar(6))
    assert (placed.pulses.tolist(), [each["code"] for each in placed.warnings]) == (pulses, codes)


def test_autumn_zeros_are_no_failed_germination():
    fit = local.fit("seed_bank", [shared_case("autumn-zeros.csv")])
    assert fit.converged and fit.input.options["germination_month"] == 6
    assert fit.table("vital_rates")["age"].max() == 2
    for symbol in ("g1", "g2"):
        assert fit.rate(symbol)["observed"] == pytest.approx(0.2)
        assert fit.rate(symbol)["median"] == pytest.approx(0.2, abs=0.015) and fit.rate(symbol)["identifiable"]


def test_germinants_since_burial_give_each_year_its_own():
    fit = local.fit("seed_bank", [local.dataset(shared_case("since-burial.csv"), cumulative=True)])
    raw = [233 / 300, (267 - 233) / 300]
    assert [fit.rate(symbol)["observed"] for symbol in ("e1", "e2")] == pytest.approx(raw)
    assert [fit.rate(symbol)["mean"] for symbol in ("e1", "e2")] == pytest.approx(raw, abs=0.02) and fit.converged


def test_germinants_since_burial_with_intact_seeds_tell_germination_from_death():
    survival, germination, rows = yearly(0.1, 0.3), [0.4, 0.2], []
    rng, emerging = Field(1).rng, emergence(survival, germination).cumsum()
    for age in (1, 2):
        intact = survival(12 * age) * np.prod(1 - np.array(germination[:age]))
        shares = [emerging[age - 1], intact, 1 - emerging[age - 1] - intact]
        rows += [(age, *counts[:2]) for counts in rng.multinomial(200, shares, 30)]
    sheet = pd.DataFrame(rows, columns=["age", "germinants", "intact"])
    fit = local.fit("seed_bank", [local.dataset(sheet, seeds=200, cumulative=True)], overdispersion="none")
    for symbol, truth in {"g1": 0.4, "g2": 0.2, "p_m1": 0.1, "p_m2": 0.3}.items():
        assert_recovers(fit.rate(symbol), truth, 0.03)
