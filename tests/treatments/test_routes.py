"""A fit's questions over HTTP, and its Stan program run by a process that has nothing of ours."""

import json
import subprocess
import sys

import numpy as np
import pytest
import requests
from scipy.special import expit

from tests.models.judging import assert_same_posterior
from tests.treatments.experiments import bags

ALONE = """
import json, sys, numpy, stanli
exported = json.load(open("exported.json"))
open("model.stan", "w").write(exported["program"])
json.dump(exported["data"], open("data.json", "w"))
fit = stanli.Model(stan_file="model.stan", data="data.json").sample(seed=5, refresh=0, parallel_chains=1)
numpy.save("draws.npy", fit["coefficient"])
assert not [name for name in sys.modules if name.startswith("seedbank")]
"""


@pytest.fixture(scope="module")
def user(service):
    token = service.new_user()

    def get(fit, route, status=200, **query):
        reply = requests.get(
            f"{service.url}/v1/fits/{fit.id}/{route}", query, headers={"Authorization": f"Bearer {token}"}
        )
        assert reply.status_code == status, reply.text
        return reply.json()

    client = service.client(token)
    return client, client.upload(bags(populations=("East", "West"), blocks=3)), get


@pytest.fixture(scope="module")
def plain(user):
    client, dataset, _ = user
    return client.fit("seed_bank", [dataset], seed=1).wait()


def test_the_exported_program_gives_the_fits_posterior(user, plain, tmp_path):
    get = user[2]
    assert "East, West" in get(plain, "stan", 422)["detail"]
    exported = get(plain, "stan", population="West")
    assert "#include" not in exported["program"] and exported["further"] == []
    (tmp_path / "exported.json").write_text(json.dumps(exported))
    subprocess.run([sys.executable, "-c", ALONE], cwd=tmp_path, check=True)
    column = exported["names"]["coefficient"].index("germination[1]")
    theirs = expit(np.load(tmp_path / "draws.npy")[:, column]).reshape(4, -1)
    ours = [row["germination[1]"] for row in get(plain, "draws", population="West", rate="g1")["rows"]]
    assert_same_posterior(np.reshape(ours, (4, -1)), theirs)


def test_populations_are_compared_in_a_fit_with_no_formula(user, plain):
    get = user[2]
    east, west = (row["mean"] for row in get(plain, "predictions", rate="g1")["rows"])
    (row,) = get(plain, "contrasts", rate="g1", compare="population")["rows"]
    assert (row["level"], row["reference"], row["mean"]) == ("West", "East", pytest.approx(west - east))
    assert "no formula" in get(plain, "contrasts", 422)["detail"]
    assert "JSON object" in get(plain, "predictions", 422, at="depth=4")["detail"]
    assert {row["kind"] for row in get(plain, "effects", population="East")["rows"]} == {"dispersion"}


def test_a_pooled_fit_with_a_formula(user):
    client, dataset, get = user
    fit = client.fit("seed_bank", [dataset], formulas={"germination": "population * litter + depth"}, seed=1).wait()
    terms = [row["term"] for row in get(fit, "effects")["rows"] if row["kind"] == "coefficient"]
    assert terms[:4] == ["population[West]", "litter[light]", "litter[thick]", "depth"]
    rows = get(fit, "contrasts", rate="g1", compare="depth", at='{"depth": [0, 10]}', population="East")["rows"]
    assert [(row["level"], row["reference"]) for row in rows] == [("10", "0")] and rows[0]["upper"] < 0
    description = get(fit, "model")["description"]
    assert "germination ~ population * litter + depth" in description and "normal(0, 2.5)" in description
    assert "germination[1] by population East" in get(fit, "stan")["names"]["coefficient"]
