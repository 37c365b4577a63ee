"""From field sheets to matrices, through the running service and the SDK."""

import numpy as np
import pandas as pd
import pytest

from seedbank_client.errors import SeedbankError
from tests import local
from tests.needs import PROJECT
from tests.projection.fits import project
from tests.projection.test_real_treatments import TEN_SEEDS, bags

EXAMPLES = PROJECT / "examples"
PLANTS = [EXAMPLES / "study" / f"{name}.csv" for name in ("plot_census", "fruits", "seeds_per_fruit")]
BAGS = {"mortality": "constant", "germination": "constant", "overdispersion": "none"}


pytestmark = pytest.mark.filterwarnings("ignore::seedbank_client.errors.SeedbankWarning")


def test_the_service_projects_what_the_library_does(client):
    bank = client.fit("seed_bank", [client.upload(EXAMPLES / "burial.csv")], seed=1, **BAGS)
    above = client.fit("aboveground", [client.upload(path) for path in PLANTS], populations="Meadow", seed=1)
    with pytest.raises(SeedbankError, match=r"Neither estimated nor fixed: seedling_survival \(sigma\)"):
        client.project([bank.wait()])
    projection = client.project([bank, above.wait()], fixed={"F": {"2020": 0}}, s0_years=[2021, 2022], seed=1).wait()

    fits = [
        local.fit("seed_bank", [EXAMPLES / "burial.csv"], name="bank", **BAGS),
        local.fit("aboveground", PLANTS, name="above", populations=["Meadow"]),
    ]
    expected = project(fits, {"F": {"2020": 0}}, s0_years=[2021, 2022])
    assert projection.diagnostics["converged"]
    for name, table in expected.summary.tables.items():
        served = projection.table(name.replace("_", "-"))
        assert list(served.columns) == list(table.columns)
        np.testing.assert_allclose(served["mean"].astype(float), table["mean"], err_msg=name)

    barren = [each["A"] for each in projection.export("Meadow", draws=3000) if each["year"] == 2020]
    growth = projection.growth().query("year == 2020 and quantity == 'lambda'")["mean"].item()
    assert np.linalg.eigvals(barren).real.max(axis=1).mean() == pytest.approx(growth)
    assert growth == pytest.approx(0.8 * 0.7, abs=0.03)


def test_the_service_compares_scenarios_and_populations(client):
    rates = {("Dry", "unburned"): 0.1, ("Dry", "burned"): 0.2, ("Wet", "unburned"): 0.3, ("Wet", "burned"): 0.5}
    sheet = pd.concat(bags(rate, population=name, fire=fire) for (name, fire), rate in rates.items())
    fit = client.fit("seed_bank", [client.upload(sheet)], formulas={"germination": "fire"}, seed=1, **BAGS).wait()
    projection = client.project([fit], fixed=TEN_SEEDS, at={"fire": ["unburned", "burned"]}, seed=1).wait()
    growth = projection.growth().query("quantity == 'lambda'").set_index(["population", "scenario"])["mean"]

    burning = projection.contrasts().query("quantity == 'lambda'").set_index("population")["mean"]
    assert burning["Wet"] == pytest.approx(growth["Wet", "fire=burned"] - growth["Wet", "fire=unburned"])
    parts = projection.ltre(reference="Dry").groupby("scenario")["mean"].sum()
    assert parts.to_dict() == pytest.approx((growth["Wet"] - growth["Dry"]).to_dict())
    (burned,) = projection.export("Wet", scenario="fire=burned")
    assert burned["scenario"] == "fire=burned" and np.sum(burned["A"], axis=0)[0] == pytest.approx(
        growth["Wet", "fire=burned"]
    )
    with pytest.raises(SeedbankError, match="Choose from: Dry, Wet"):
        projection.ltre(reference="Damp")


def test_the_service_analyses_a_callers_own_numbers(client):
    rates = {"germination": 0.3, "mortality": 0.2, "reproductive_success": 10, "s0": 1}
    assert client.analyse_matrices(vital_rates=rates)["matrices"][0]["lambda"] == pytest.approx(2.96)
    assert client.analyse_matrices(np.array([[1, 1], [1, 0]]))["matrices"][0]["lambda"] == pytest.approx(1.6180340)
    with pytest.raises(SeedbankError, match="row 2, column 1 is negative"):
        client.analyse_matrices([[1, 1], [-1, 0]])
