"""The simulated fire experiment, from its sheets to the change in lambda."""

import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from examples.fire import TRUTH
from seedbank_client import read_csv
from tests.cli.running import EXAMPLES, Seedbank

# As in the example's study file: fruits a plant, seeds a fruit, and the share of seeds that reach the soil.
SEEDS_A_PLANT = 4 * 25 * 0.12


def true_lambda(fire):
    rates = TRUTH[fire]
    return rates["survival"] * (1 + rates["germination"] * (rates["seedling_survival"] * SEEDS_A_PLANT - 1))


@pytest.fixture(scope="module")
def fire(service, tmp_path_factory):
    run, out = Seedbank(service), tmp_path_factory.mktemp("fire")
    printed = run("analyse", EXAMPLES / "fire", "--out", out).stdout
    jobs = json.loads((out / "provenance.json").read_text())["jobs"]
    return SimpleNamespace(run=run, out=out, printed=printed, **{name: job["id"] for name, job in jobs.items()})


def test_the_sheets_are_those_that_the_script_writes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "fire.py", tmp_path], check=True)
    for name in ("bags.csv", "plots.csv"):
        assert (tmp_path / name).read_bytes() == (EXAMPLES / "fire" / name).read_bytes()


def test_the_change_in_lambda_is_found_and_told_in_words(fire):
    (change,) = read_csv(fire.out / "projection_contrasts.csv").query("quantity == 'lambda'").itertuples()
    assert 0 < change.lower < true_lambda("burned") - true_lambda("unburned") < change.upper
    assert read_csv(fire.out / "projection_ltre.csv")["mean"].sum() == pytest.approx(change.mean)
    words = fire.printed.partition("In plain words")[2]
    assert "first-year germination is higher with fire=burned than with fire=unburned" in words
    assert f"lambda is higher with fire=burned than with fire=unburned. The difference is {change.median:.3g}" in words
    assert "comes through germination" in words and "CHECK THESE" not in words


def test_predictions_and_contrasts_take_their_query_from_the_command(fire):
    def first_year(*query):
        return read_csv(fire.run("table", fire.seed_bank, *query, "--rate", "germination").stdout).query("age == 1")

    predicted = first_year("predictions", "--by", "fire").set_index("fire")["mean"]
    assert dict(predicted) == pytest.approx({name: rates["germination"] for name, rates in TRUTH.items()}, abs=0.06)
    reversed_ = first_year("contrasts", "--compare", "fire", "--at", '{"fire": ["burned", "unburned"]}')
    assert reversed_["mean"].item() == pytest.approx(predicted["unburned"] - predicted["burned"])
    assert first_year("contrasts", "--compare", "fire", "--scale", "ratio")["lower"].item() > 1


def test_a_formula_can_be_checked_before_it_is_fitted(fire):
    bags = fire.run.id("upload", EXAMPLES / "fire/bags.csv")
    printed = fire.run("identifiability", bags, "--formula", "survival ~ fire").stdout
    assert "fire[unburned] on survival identifiable" in " ".join(printed.split())


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("germination ~ fier", "Did you mean fire?"),
        ("fire + (1 | block", "at character 18"),
        ("system('ls')", "not one of the functions"),
        ("fire*block*a*b*c*d*e*f*g", "passes the limit"),
        ("germnation ~ fire", "A formula can act on: germination"),
    ],
)
def test_a_bad_formula_is_explained_and_nothing_is_stored(seedbank, tmp_path, formula, said):
    result = seedbank("analyse", EXAMPLES / "fire/bags.csv", "--formula", formula, "--out", tmp_path, status=1)
    assert said in result.stderr
    assert seedbank.client.datasets() == []


def test_matrices_say_which_scenario_they_are_of(fire):
    assert set(read_csv(fire.run("matrices", fire.projection).stdout)["scenario"]) == {"fire=burned", "fire=unburned"}
    chosen = fire.run("matrices", fire.projection, "--scenario", "fire=burned").stdout
    assert set(read_csv(chosen)["scenario"]) == {"fire=burned"}


def test_the_model_can_be_read_and_saved(fire, tmp_path):
    assert "fire + (1 | block)" in fire.run("model", fire.seed_bank).stdout
    fire.run("stan", fire.seed_bank, "--out", tmp_path / "stan")
    exported = fire.run.client.get_fit(fire.seed_bank).stan()
    assert (tmp_path / "stan/model.stan").read_text() == exported.program
    assert json.loads((tmp_path / "stan/data.json").read_text()) == exported.data
