"""Scenarios of fits whose draws are known in every condition, against matrices written out by hand."""

import numpy as np
import pytest
from marshmallow import ValidationError

from seedbank_service import limits
from seedbank_service.analysis.projection import between_populations, export, export_draws, scenarios
from seedbank_service.models.stored import Variable
from seedbank_service.problems import InputError
from seedbank_service.records import to_stored
from seedbank_service.summaries import Interval
from tests.projection.fits import FRUITS, SEEDS, SIGMA, Fit, aboveground, both, plan, project, seed_bank
from tests.projection.test_new_seed_survival import simulated
from tests.projection.test_projection import FAILED, S0, by_hand, growth_of, refusal

FIRE = {"fire": Variable(["burned", "unburned"], is_category=True)}
RAIN = {"rain": Variable([100.0, 200.0, 300.0], is_category=False)}
AT = {"fire": ["unburned", "burned"], "rain": {"times": [1, 0.5]}}
LABELS = [f"fire={fire}, rain*{rain}" for fire in AT["fire"] for rain in (1, 0.5)]


class KnownModel:
    """Fire doubles the first year's germination, and fruits follow the rain."""

    def __init__(self, outputs, population):
        self.result, self.variables = outputs.results[population], {}

    def rates_at(self, at):
        table = self.result.tables["vital_rates"]
        factors = np.where((table["rate"] == "germination") & table["age"].eq(1).fillna(False), 2, 1) ** (
            at.get("fire") == "burned"
        )
        factors = factors * np.where(table["rate"] == "fruits_per_plant", at.get("rain", {"times": 1})["times"], 1)
        return type(self.result)(
            {}, {"vital_rates": table.assign(observed=np.nan)}, {"rates": self.result.arrays["rates"] * factors}
        )


@pytest.fixture(autouse=True, scope="module")
def known_model():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scenarios, "FittedModel", KnownModel)
        yield


def fits(bank=None, above=None, populations="A"):
    bank, above = (fit.results["A"] for fit in both(bank, above))
    return [
        Fit("seed_bank", dict.fromkeys(populations, bank), meta={"variables": to_stored(FIRE)}),
        Fit("aboveground", dict.fromkeys(populations, above), meta={"variables": to_stored(RAIN)}),
    ]


def mean_lambda(burned, rain):
    matrix = by_hand(0.4 * np.mean(SIGMA) * np.mean(FRUITS) * rain * np.mean(SEEDS))
    matrix[:, 0] *= [2, 0.4 / 0.7, 1] if burned else 1
    return growth_of(matrix)


@pytest.fixture(scope="module")
def exact():
    return project(fits(), S0, at=AT)


def test_each_combination_has_its_own_rows_in_every_table(exact):
    assert exact.summary.meta["scenarios"] == LABELS
    assert all("scenario" in table for table in exact.summary.tables.values())
    found = exact.rows("growth", year=None, quantity="lambda").set_index("scenario")["mean"]
    assert found[LABELS].tolist() == pytest.approx([mean_lambda(fire, rain) for fire in (0, 1) for rain in (1, 0.5)])


def test_contrasts_and_the_ltre_are_against_the_first_scenario(exact):
    (wet, dry), (burned, both_changed) = [[mean_lambda(fire, rain) for rain in (1, 0.5)] for fire in (0, 1)]
    contrast = exact.one("contrasts", scenario=LABELS[1], quantity="lambda")
    assert (contrast["reference"], contrast["mean"], contrast["probability_greater"]) == (
        LABELS[0],
        pytest.approx(dry - wet),
        0,
    )
    assert list(exact.rows("ltre", scenario=LABELS[2])["parameter"]) == ["germination"]
    parts = exact.rows("ltre", scenario=LABELS[3]).set_index("parameter")["mean"]
    expected = {"germination": burned - wet + both_changed - dry, "fruits_per_plant": dry - wet + both_changed - burned}
    assert (2 * parts).to_dict() == pytest.approx(expected)


def test_scenarios_share_their_draws_so_a_small_effect_is_seen_through_much_uncertainty():
    uncertain = fits(seed_bank(sd=0.3, draws=200), aboveground(sd=0.2, draws=200))
    found = project(uncertain, S0, at={"rain": {"times": [1, 1.01]}})
    assert list(found.rows("contrasts")["probability_greater"]) == [1, 1]
    assert (
        found.one("contrasts", quantity="lambda")["sd"]
        < 0.02 * found.rows("growth", year=None, quantity="lambda")["sd"].min()
    )


def test_s0_and_recruitment_come_from_the_real_conditions():
    above = aboveground([0.2] * 8, [8, 2, 4, 6, 3, 5, 9, 2], [20, 10, 30, 25, 15, 20, 10, 30], census=simulated(0.3)[0])
    plain, dry = project(fits(above=above)), project(fits(above=above), at={"rain": {"times": 0.5}})
    for table, labels in {"vital_rates": {"source": "seed_rain"}, "seedlings": {}}.items():
        np.testing.assert_array_equal(dry.rows(table, **labels)["mean"], plain.rows(table, **labels)["mean"])
    assert dry.one("growth", quantity="observed_growth")["scenario"] is None
    assert dry.rows("seedlings")["scenario"].isna().all()


def test_a_year_that_failed_has_failed_in_every_scenario():
    found = project(fits(above=aboveground(marks=FAILED)), S0, at=AT, failed_years="zero")
    assert list(found.rows("vital_rates", symbol="sigma", year=2002)["mean"]) == [0] * 4
    assert found.said("undefined").count("risk is null") == 1


def test_populations_are_compared_within_each_scenario():
    found = project(fits(seed_bank(sd=0.3), populations="AB"), S0, at={"fire": AT["fire"]})
    table = between_populations("contrasts", found.results, ["A", "B"], "A", Interval())
    assert list(table["scenario"].unique()) == ["fire=unburned", "fire=burned"] and set(table["reference"]) == {"A"}


def test_the_export_gives_each_scenarios_matrices(exact):
    assert [each.scenario for each in export(exact.summary) if each.year is None] == LABELS
    for entries in (export(exact.summary, scenario=LABELS[3]), export_draws(exact.results["A"], 1, LABELS[3])):
        assert len(entries) == 5 and growth_of(entries[0].A) == pytest.approx(mean_lambda(True, 0.5))
    with pytest.raises(InputError, match="no scenario burned"):
        export(exact.summary, scenario="burned")


@pytest.mark.parametrize(
    ("at", "says"),
    [
        ({"fier": "burned"}, "Choose from: fire, rain."),
        ({"fire": "burnt"}, "Its levels are: burned, unburned."),
        ({"fire": {"times": 2}}, "fire is a category"),
        ({"rain": "much"}, "rain is a number"),
        ({"rain": [100, 100.0]}, "listed twice"),
        ({"fire": AT["fire"], "rain": list(range(100, 100 + limits.SCENARIOS))}, f"limit is {limits.SCENARIOS}"),
    ],
)
def test_a_scenario_that_no_fit_can_predict_is_refused_at_once(at, says):
    assert says in refusal(fits(), S0, at=at)


@pytest.mark.parametrize("value", [[], None, True, {"plus": 1}, {"times": 0}, {"times": "half"}, [["burned"]]])
def test_a_malformed_setting_is_refused(value):
    with pytest.raises(ValidationError):
        plan(fits(), S0, at={"rain": value})


def test_a_number_beyond_the_data_is_warned_of_and_a_fit_without_formulas_refuses():
    (warning,) = plan(fits(), S0, at={"rain": [300, 450]}).warnings
    assert warning["code"] == "extrapolation" and "rain=450 lies outside the data (100 to 300)" in warning["message"]
    assert "Fit again with it in `formulas`" in refusal(both(), S0, at={"fire": "burned"})
