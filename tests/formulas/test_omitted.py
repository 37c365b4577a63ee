import numpy as np
import pandas as pd
import pytest

from seedbank_service.models.formulas import omitted_variables


def study(rng, units, chance, years=1, spread=0.0, effect=0.0):
    """Units of unequal size in two cohorts, each counted for `years`, and residuals from each stratum's own mean."""
    labels = {"fire": ["burned", "unburned"], "block": list("abcdef"), "depth": [1.0, 5.0, 10.0]}
    variables = pd.DataFrame({name: rng.permutation(np.resize(each, units)) for name, each in labels.items()})
    variables["note"] = np.where(np.arange(units) < 2, "torn", "whole")
    unit = np.tile(np.arange(units), years)
    stratum = np.repeat(np.arange(years), units) * 2 + unit % 2
    logit = np.log(chance / (1 - chance)) + 0.5 * stratum + rng.normal(0, spread, units)[unit]
    size = rng.integers(20, 100, units)[unit]
    count = rng.binomial(size, 1 / (1 + np.exp(-logit - effect * (variables["fire"] == "burned").to_numpy()[unit])))
    share = ((np.bincount(stratum, count) + 0.5) / (np.bincount(stratum, size) + 1))[stratum]
    residual = (count - size * share) / np.sqrt(size * share * (1 - share))
    counts = pd.DataFrame({"residual": residual, "unit": unit, "stratum": stratum})
    return variables.iloc[unit], counts.assign(kind="germinants", rate="germination")


@pytest.mark.parametrize(
    "design",
    [
        {"units": 12, "chance": 0.3},
        {"units": 60, "chance": 0.003},
        {"units": 60, "chance": 0.05, "spread": 1.2},
        {"units": 24, "chance": 0.1, "spread": 0.8, "years": 5},
    ],
    ids=["few bags", "rare events", "bags that differ", "plots counted yearly"],
)
def test_false_alarms_are_under_1_fit_in_20(design):
    rng = np.random.default_rng(1)
    assert np.mean([bool(omitted_variables(*study(rng, **design), {})) for _ in range(150)]) < 0.05


def test_a_treatment_that_matters_is_found_and_its_formula_given():
    rng = np.random.default_rng(2)
    found = [omitted_variables(*study(rng, 24, 0.3, spread=0.3, effect=1), {"germination": "x"}) for _ in range(30)]
    assert sum('formulas={"germination": "x + fire"}' in each[0]["message"] for each in found if each) >= 24


def test_a_variable_that_the_strata_already_hold_is_passed_over():
    _, counts = study(np.random.default_rng(3), 24, 0.3)
    variables = pd.DataFrame({"burial": counts["stratum"].astype(float), "empty": None, "id": counts["unit"]})
    assert omitted_variables(variables, counts.assign(residual=counts["residual"] + counts["stratum"]), {}) == []
