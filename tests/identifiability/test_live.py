"""Through the SDK and a live service, with other labs' sheets as they are."""

import pandas as pd
import pytest

from seedbank_service.api.schemas.design_options import IdentifiabilitySchema
from tests.needs import shared_data

pytestmark = pytest.mark.filterwarnings("ignore::seedbank_client.SeedbankWarning")


def test_a_plan_its_remedy_and_its_documented_shape(client):
    plan = {"experiment": "addition", "years": 3, "truth": {"mortality": 0.2, "germination": 0.3}}
    answer = client.identifiability(**plan, mortality="age", germination="constant")
    assert (answer.identifiable, answer.rank, answer.deficiency, len(answer.profiles)) == (False, 3, 1, 4)
    assert IdentifiabilitySchema().validate(dict(answer)) == {}
    assert client.identifiability(**plan | answer.remedies[0].change).identifiable


def test_cholla_emergence_agrees_with_its_authors(client):
    """Czachura and Miller 2020 give 0.0059 (0.0047 to 0.0073), from a binomial model."""
    columns = {"seeds": "Input", "seedlings": ["Seedlings04", "Seedlings05"]}
    sown = client.upload(shared_data("other-labs/cholla-sowing.csv"), columns=columns)
    by_age = {"mortality": "age", "germination": "age"}
    answer = client.identifiability([sown], **by_age)
    assert answer.deficiency == 2 and [each.name for each in answer.estimable] == ["emergence[1]", "emergence[2]"]

    def first_year(**options):
        rates = client.fit("seed_bank", [sown], seed=1, draws=2000, **options).wait().vital_rates()
        return rates[rates["age"] == 1].set_index("rate")

    binomial, default = first_year(overdispersion="none", **by_age), first_year().loc["emergence"]
    emergence = binomial.loc["emergence"]
    assert emergence[["mean", "lower", "upper"]].tolist() == pytest.approx([0.0059, 0.0047, 0.0073], abs=0.0002)
    assert emergence["identifiable"] and not binomial.loc["germination", "identifiable"]
    assert 0.0047 < default["median"] < 0.0073 and default["lower"] < 0.0059 < default["upper"]


def test_forb_bags_give_persistence_and_say_what_they_cannot(client):
    path = shared_data("other-labs/annual-forb-bags.csv")
    columns = {"population": "Species_Name", "cohort": "Year", "seeds": "viable", "intact": "Count"}
    buried = client.upload(path, columns=columns, age=1, invalid_rows="drop")
    assert all("cannot be told apart" in each.summary for each in client.identifiability([buried]).populations)
    assert client.identifiability([buried], mortality="constant", germination="constant").deficiency == 1

    fit = client.fit("seed_bank", [buried], seed=1, pooling="complete").wait()
    assert any("mortality and germination cannot be told apart" in each["message"] for each in fit.warnings)
    rates = fit.vital_rates().set_index("population")
    assert set(rates["rate"]) == {"persistence"}
    raw = pd.read_csv(path).query("Count <= viable")
    shares = (raw["Count"] / raw["viable"]).groupby(raw["Species_Name"]).mean()
    assert rates["median"].to_dict() == pytest.approx(shares.to_dict(), abs=0.04)
