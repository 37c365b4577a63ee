"""`density: beverton_holt`."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from seedbank_service.models.likelihood.dispersions import Stratum
from seedbank_service.models.likelihood.values import Values
from seedbank_service.problems import InputError
from tests import local
from tests.models.judging import assert_recovers
from tests.needs import shared_data

CROWDED = {"density": "beverton_holt"}
UNCROWDED = {2010: 0.7, 2011: 0.4}


@pytest.fixture(scope="module")
def sheets():
    rng = np.random.default_rng(1)
    plots = pd.DataFrame({"year": np.repeat(list(UNCROWDED), 60), "transect": ["N", "S"] * 60})
    plots = plots.assign(plot=np.arange(120) % 60 // 2, seedlings=1 + rng.lognormal(3.2, 1.2, 120).astype(int))
    survival = plots["year"].map(UNCROWDED) / (1 + 0.02 * plots["seedlings"])
    plots["fruiting"] = rng.binomial(plots["seedlings"], rng.beta(30 * survival, 30 - 30 * survival))
    plants = plots.loc[plots.index.repeat(plots["fruiting"])]
    fruits = rng.negative_binomial(3, 3 / (3 + 20 / (1 + 0.1 * plants["fruiting"])))
    return plots, plants[["year", "transect", "plot"]].assign(fruits=fruits)


def test_crowding_is_recovered_and_the_matrix_keeps_the_observed_densities(sheets):
    fit = local.fit("aboveground", sheets, **CROWDED)
    assert fit.converged and not {"no_fruit_crowding", "neighbours_unknown"} & set(fit.warnings)
    assert_recovers(fit.rate("crowding"), 0.02, 0.005)
    assert_recovers(fit.rate("fruit_crowding"), 0.1, 0.03)
    for year, survival in UNCROWDED.items():
        assert_recovers(fit.rate("uncrowded_survival", year=year), survival, 0.06)
        assert_recovers(fit.rate("uncrowded_fruits", year=year), 20, 3)
        for rate in ("sigma", "F"):
            assert fit.rate(rate, year=year)["mean"] == pytest.approx(fit.rate(rate, year=year)["observed"], rel=0.05)


def test_plants_are_matched_to_their_plots_or_the_fit_says_that_they_are_not(sheets):
    def built(plants):
        fit = local.built(local.plan("aboveground", [sheets[0], plants], **CROWDED).tasks[0])
        return fit.fecundity.rows["fruits_per_plant"].data["neighbours"], [w["code"] for w in fit.crowding_warnings]

    plots, plants = sheets
    neighbours, codes = built(plants.assign(plot=plants["plot"].mask(plants["plot"] == 0, 99)))
    matched = (plants["plot"] != 0).to_numpy()
    assert codes == ["neighbours_unknown"] and neighbours.min() >= 1
    assert neighbours[matched].tolist() == plots["fruiting"][plants.index][matched].tolist()
    for unmatched in (plants.drop(columns="transect"), plants[["year", "fruits"]]):
        neighbours, codes = built(unmatched)
        assert codes == ["no_fruit_crowding"] and not neighbours.any()
    with pytest.raises(InputError, match="plot_census"):
        local.plan("aboveground", [plants], **CROWDED)


def test_plots_of_one_density_say_nothing_of_crowding():
    fit = local.fit(
        "aboveground", [pd.DataFrame({"year": 2010, "seedlings": 30, "fruiting": [6, 9, 12] * 4})], **CROWDED
    )
    assert [fit.rate(rate)["identifiable"] for rate in ("crowding", "uncrowded_survival", "sigma")] == [0, 0, 1]
    assert "do not differ in density" in fit.warnings["not_identifiable"]


@pytest.mark.parametrize("population, crowding", [("CF", 0.038), ("FR", 0.018), ("BR", 0.0022), ("SM", 0)])
def test_clarkias_likelihood_peaks_at_the_reference_values(population, crowding):
    """With a free rate a year, and no prior."""
    census = shared_data("clarkia/seedlingFruitingPlantCountsPermanentPlots.csv")
    (model,) = local.built(local.plan("aboveground", [census], populations=[population], **CROWDED).tasks[0]).models
    terms, _, weights = model.terms(pointwise=False)

    def loss(point):
        """With its slope. The mean stays at zero, so that each year's effect is its own rate."""
        points = point + 1e-6 * np.eye(len(point) + 1, len(point), -1)
        vector = np.column_stack([np.zeros(len(points)), np.log(points[:, 1] / 100), points[:, 2:]])
        values = Values(model.predictors, vector, dispersions={Stratum("fruiting"): points[:, 0]})
        (totals,) = -(weights @ terms.values(model.cell_values(values), model.cell_variances(values)).T)
        return totals[0], (totals[1:] - totals[0]) / 1e-6

    years = len(model.predictors) - 2
    bounds = [(0.1, 4), (1e-4, 50), *[(-12, 12)] * years]
    peak = optimize.minimize(loss, [1, 1, *[0] * years], jac=True, bounds=bounds)
    assert peak.x[1] / 100 == pytest.approx(crowding, rel=0.04, abs=2e-5)
