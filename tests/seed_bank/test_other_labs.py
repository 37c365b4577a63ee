"""Other labs' experiments, against lme4's estimates and their raw counts."""

import numpy as np
import pytest

from tests import local
from tests.datasets.real_files import real_file
from tests.seed_bank.asking import contrasts, predictions

# Each coefficient's estimate and standard error are from lme4 1.1-31, with a normal effect for each row.
GLMER = {
    "broomrape": (
        "gen * extract",
        {"gen[O75]": (-0.10, 0.28), "extract[cucumber]": (0.53, 0.30), "gen[O75]:extract[cucumber]": (0.81, 0.39)},
    ),
    "bulrush": ("Depth_Top", {"Depth_Top": (-0.168, 0.016)}),
    "sundew": ("FireStatus + (1 | block)", {"FireStatus[unburned]": (1.48, 0.18)}),
}


def read(name, **changes):
    path, parameters = real_file(name, **changes)
    return local.dataset(path, **parameters)


@pytest.mark.parametrize("name", GLMER)
def test_coefficients_are_those_of_lme4(name):
    formula, theirs = GLMER[name]
    fit = local.fit("seed_bank", [read(name)], formulas=formula, overdispersion="logit_normal")
    ours = fit.table("effects").query("kind == 'coefficient'").set_index("term")
    assert fit.converged and list(ours.index) == list(theirs) and ours["identifiable"].all()
    for term, (estimate, error) in theirs.items():
        assert abs(ours["mean"][term] - estimate) < 0.8 * error


def test_a_species_with_no_germinant_in_the_snowbed_gets_a_finite_estimate_and_a_clear_contrast():
    columns = {"population": "species", "germinants": {"replicates": ["bag1", "bag2", "bag3"]}}
    bags = read("alpine", columns=columns, where={"retrieval_season": "Spring_23"})
    species = [name for name in bags.table["population"].unique() if name.startswith(("Androsace", "Gypsophila"))]
    fit = local.fit("seed_bank", [bags], populations=species, formulas="microhabitat_buried")
    assert fit.converged
    rates = predictions(fit, rates=["emergence"])
    assert sorted(rates["observed"] * 60) == pytest.approx([0, 0, 13, 16])
    assert rates.query("observed == 0")["median"].between(1e-3, 0.06).all() and np.isfinite(rates["sd"]).all()
    assert (contrasts(fit, rates=["emergence"], compare="microhabitat_buried")["upper"] < 0).all()
    assert "microhabitat_buried is Snowbed" in fit.warnings["no_germinants"]


def test_watering_is_estimated_across_species_in_one_pooled_fit():
    columns = {"population": "Species_Name", "cohort": "Year", "seeds": "viable", "intact": "Count"}
    bags = read("forbs", columns=columns)
    fit = local.fit("seed_bank", [bags], formulas="Treat.Code", across_populations="pooled")
    effects = fit.table("effects").query("kind == 'coefficient'")
    assert fit.converged and effects["term"].tolist() == ["Treat.Code[D]", "Treat.Code[W]"]
    assert effects["identifiable"].all() and (effects["sd"] < 0.3).all()
    own = fit.table("vital_rates").dropna(subset=["population", "cohort"])
    assert own["mean"].tolist() == pytest.approx(own["observed"].tolist(), abs=0.08)
