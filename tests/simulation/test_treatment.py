"""The bags or plots needed to find a treatment's effect."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

from seedbank_service.problems import InputError
from tests.simulation.local import curve, model, plan, simulate

CONTROL = {"mortality": 0.2, "germination": 0.3}
TREATED = CONTROL | {"treated": {"germination": 0.36}}


def power_of_two_proportions(first, second, size):
    error = np.sqrt(1 / (size * first * (1 - first)) + 1 / (size * second * (1 - second)))
    return stats.norm.cdf(abs(logit(second) - logit(first)) / error - stats.norm.ppf(0.975))


def test_power_is_that_of_two_proportions_and_gives_the_sample_size():
    done = simulate(years=1, units=[3, 8, 20], truths=TREATED, replicates=200)
    germination, survival = (
        done.tables["results"].query(f"rate == '{rate}_effect'") for rate in ("germination", "survival")
    )
    expected = power_of_two_proportions(0.3, 0.36, 80 * germination["units"])
    assert (abs(germination["power"] - expected) < 3.5 * np.sqrt(expected * (1 - expected) / 200)).all()
    assert germination["true_value"].tolist() == pytest.approx([logit(0.36) - logit(0.3)] * 3, abs=1e-4)
    assert (survival["true_value"] == 0).all()
    assert survival["power"].mean() == pytest.approx(0.05, abs=0.03)
    assert done.tables["sample_sizes"][["rate", "units", "target_power"]].values.tolist() == [
        ["germination_effect", 20, 0.8]
    ]
    assert list(done.meta["warnings"]) == ["no_dispersion"]


@pytest.mark.parametrize(
    ("changes", "effects"),
    [
        (
            {"experiments": "addition", "years": 1, "options": {}},
            {"emergence_effect": logit(0.8 * 0.36) - logit(0.8 * 0.3)},
        ),
        (
            {"counts": "intact", "options": {}, "truths": CONTROL | {"treated": {"mortality": 0.5}}},
            {"survival_effect": logit(0.5 * 0.7) - logit(0.8 * 0.7)},
        ),
        (
            {"options": model("weibull"), "truths": curve("weibull") | {"treated": {"half_life": 12}}},
            {"germination_effect": 0, "survival_effect": np.log(0.5)},
        ),
        (
            {"experiments": "both", "plots": "followed", "truths": CONTROL | {"treated": {"mortality": 0.1}}},
            {"germination_effect": 0, "survival_effect": logit(0.9) - logit(0.8)},
        ),
    ],
    ids=["seedlings alone", "intact seeds alone", "a curve", "bags and plots"],
)
def test_each_design_recovers_the_effects_that_its_counts_show(changes, effects):
    rows = simulate(**{"truths": TREATED, "units": 50, "replicates": 10} | changes).tables["results"].set_index("rate")
    assert rows["true_value"].to_dict() == pytest.approx(effects, abs=1e-3)
    assert (rows["bias"].abs() < rows["width"] / 3).all()


def test_bags_that_differ_are_fitted_so_and_cost_precision():
    done = simulate(years=1, units=20, truths=TREATED | {"dispersion": 0.8}, replicates=6)
    inflation = 1 + 79 / (4 / 0.8**2 + 1)
    width = 2 * 1.96 * np.sqrt(inflation / 1600 * (1 / (0.3 * 0.7) + 1 / (0.36 * 0.64)))
    assert done.tables["results"].set_index("rate").loc["germination_effect", "width"] == pytest.approx(width, rel=0.2)
    assert (done.meta["options"]["overdispersion"], done.meta["fits"]["stan"]) == ("beta", 6)


def test_an_effect_that_no_size_determines_has_no_sample_size():
    done = simulate(counts="intact", truths=TREATED, replicates=2, sampler={"seed": 1, "retries": 0})
    assert done.tables["sample_sizes"]["units"].isna().all()
    assert "survival_effect" in done.meta["warnings"]["not_identifiable"]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"truths": [TREATED, CONTROL]}, "truths[1]"),
        ({"truths": CONTROL | {"treated": {"half_life": 3}}}, "truths[0].treated"),
        ({"truths": TREATED, "target_width": 0.1}, "target_width"),
        ({"target_power": 0.9}, "target_power"),
    ],
)
def test_a_treatment_that_cannot_be_simulated_is_refused(changes, field):
    with pytest.raises(InputError) as refused:
        plan(**changes)
    assert refused.value.faults[0].column == field
