"""The names that pipelines are written against."""

import re

import numpy as np
import pandas as pd
import pytest

from seedbank_client import read_csv
from tests.api.contract import OPERATIONS
from tests.api.study import BRIEF, LABELS

SUMMARY = "mean sd median lower upper"
COLUMNS = {
    "fits/vital-rates": f"population rate symbol age cohort year {SUMMARY} observed rhat ess identifiable imputed "
    "share_capped",
    "fits/checks": "population",
    "projections/matrices": f"population year to_stage from_stage {SUMMARY}",
    "projections/vital-rates": f"population rate symbol age year {SUMMARY}",
    "projections/growth": f"population year quantity {SUMMARY}",
    "projections/elasticities": f"population parameter measure {SUMMARY}",
    "projections/bet-hedging": f"population quantity {SUMMARY}",
    "projections/correlations": f"x y method {SUMMARY}",
    "simulations/results": "experiment units truth rate age true_value "
    + " ".join(f"{name} {name}_lower {name}_upper" for name in ("bias", "width", "coverage", "rmse")),
}
TABLES = [
    operation
    for operation in OPERATIONS
    if operation.method == "GET"
    and "{id}" in operation.path
    and "text/csv" in operation.definition["responses"]["200"]["content"]
]


def path_of(handle, route=""):
    return f"/v1/{handle.collection}/{handle.id}/{route}".rstrip("/")


def table(api, handle, route, **params):
    return pd.DataFrame(api.read(path_of(handle, route), **params)["rows"])


@pytest.mark.parametrize("route", COLUMNS)
def test_a_table_has_its_promised_columns(owner, study, route):
    collection, name = route.split("/")
    reply = owner.read(path_of(study.item(collection), name))
    names = [column["name"] for column in reply["columns"]]
    assert [name for name in names if name in COLUMNS[route].split()] == COLUMNS[route].split()
    assert all(list(row) == names for row in reply["rows"])
    assert reply["rows"] or name == "correlations"  # two populations are too few for those


@pytest.mark.parametrize("operation", TABLES, ids=lambda operation: operation.name)
def test_csv_holds_what_json_does_and_no_formula(owner, study, operation):
    path = operation.filled(id=study.item(operation.collection).id)
    text = owner("GET", path, 200, params={"format": "csv", **operation.query}).text
    back = read_csv(text).astype(object)
    assert back.where(back.notna(), None).to_dict("records") == owner.read(path, **operation.query)["rows"]
    assert not re.search(r'(?m)(^|,)"?[=+@]', text)
    if operation.query or ("population" in back and len(back)):
        labels = {*back["level"], *back["reference"]} if operation.query else set(back["population"])
        assert labels == set(LABELS.values())


def test_a_finished_job_says_how_it_was_made(owner, study):
    fit = owner.read(path_of(study.bank))
    assert (fit["status"], fit["progress"], fit["error"], fit["name"]) == ("succeeded", 1, None, "<b>bank</b>")
    assert set(fit["diagnostics"]) == {"converged", "max_rhat", "min_ess", "divergences"}
    assert not fit["diagnostics"]["converged"] and "not_converged" in {each["code"] for each in fit["warnings"]}
    provenance = fit["provenance"]
    assert (provenance["inputs"][0]["sha256"], provenance["seed"]) == (study.bags.sha256, 1)
    assert (provenance["engine"], provenance["options"]["mortality"]) == ("stanli", "seasonal")
    assert provenance["cpu_seconds"] > 0 and provenance["versions"]["stanli"]


def test_the_rates_have_their_names_and_every_seed_rate_an_age(owner, study):
    seeds, plants = (table(owner, fit, "vital-rates") for fit in (study.rival, study.above))
    by_age = {"germination", "mortality", "survival_to_germination", "survival_after_germination", "emergence"}
    assert by_age | {"viability"} <= set(seeds["rate"])
    assert seeds.loc[seeds["rate"].isin(by_age), "age"].notna().all() and {"g1", "s1"} <= set(seeds["symbol"])
    assert {"seedling_survival", "fruits_per_plant", "seeds_per_fruit", "reproductive_success"} <= set(plants["rate"])
    assert "s0" in set(table(owner, study.projection, "vital-rates").query("rate == 'new_seed_survival'")["symbol"])
    assert {"lambda", "stochastic_lambda"} <= set(table(owner, study.projection, "growth")["quantity"])
    assert "optimal_germination" in set(table(owner, study.projection, "bet-hedging")["quantity"])


def test_draws_are_those_that_the_summary_was_made_from(owner, study):
    draws = table(owner, study.bank, "draws", population="=1+1", rate="germination")
    rates = table(owner, study.bank, "vital-rates", population="=1+1").query("symbol == 'g1' and cohort.isna()")
    assert list(draws)[:4] == [".chain", ".iteration", ".draw", "germination[1]"]
    assert draws[".draw"].tolist() == list(range(1, BRIEF["chains"] * BRIEF["draws"] + 1))
    assert [draws["germination[1]"].mean()] == pytest.approx(rates["mean"].tolist(), rel=1e-6)


def test_an_export_holds_the_matrices_of_the_table(owner, study):
    cells = table(owner, study.projection, "matrices", population="<script>").query("year.isna()")
    exported = owner.read(path_of(study.projection, "export"), population="<script>")["matrices"]
    (mean_rates,) = (np.array(each["A"]) for each in exported if each["year"] is None)
    assert set(cells["to_stage"]) == {0, 1, 2}
    assert mean_rates[cells["to_stage"], cells["from_stage"]] == pytest.approx(cells["mean"].to_numpy())
    assert "one `population`" in owner.refused("GET", path_of(study.projection, "export?draws=2"))["detail"]


@pytest.mark.parametrize("route", ["vital-rates?population=Creek", "draws?population=Creek", "draws?rate=germ"])
def test_a_misspelt_filter_does_not_pass_for_an_empty_table(owner, study, route):
    assert "The choices are" in owner.refused("GET", path_of(study.bank, route))["detail"]


def test_a_comparison_ranks_the_fits_in_each_population(owner, study):
    reply = owner("POST", "/v1/comparisons", 200, json={"fits": [study.bank.id, study.rival.id]})
    ranks = pd.DataFrame(reply.json()["rows"])
    assert {"population", "fit", "elpd", "elpd_diff", "se_diff", "weight"} <= set(ranks) and len(ranks) == 4
    assert ranks.groupby("population")["weight"].sum().tolist() == pytest.approx([1, 1])


def test_a_report_and_its_figures_can_run_nothing(owner, study):
    report = owner("GET", path_of(study.bank, "report"), 200)
    name = owner.read(path_of(study.bank, "figures"))["names"][0]
    figure = owner("GET", path_of(study.bank, f"figures/{name}.svg"), 200)
    for reply in (report, figure):
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"] and "<script" not in reply.text
    assert "&lt;script&gt;" in report.text and "<b>bank" not in report.text
    assert name in owner.refused("GET", path_of(study.bank, "figures/none.svg"), 404)["detail"]


def test_what_a_job_was_made_from_cannot_be_deleted_nor_an_ended_job_cancelled(owner, study):
    for made, source in [(study.bank, study.bags), (study.projection, study.bank)]:
        assert made.id in owner.refused("DELETE", path_of(source), 409)["detail"]
    assert "already succeeded" in owner.refused("POST", path_of(study.bank, "cancel"), 409)["detail"]


def test_a_callers_own_matrices_and_rates_are_analysed(api):
    request = {"matrices": [[[2]], [[0.5]]], "weights": [3, 1], "seed": 1}
    stochastic = api("POST", "/v1/matrix-analyses", 200, json=request).json()["stochastic"]
    assert stochastic["log_lambda"] == pytest.approx(np.log(2) / 2, abs=4 * stochastic["se"] + 1e-9)
    (cycle,) = api("POST", "/v1/matrix-analyses", 200, json={"matrices": [[[1, 4], [0.5, 0]]]}).json()["matrices"]
    assert (cycle["matrix"], cycle["lambda"], cycle["damping_ratio"]) == (
        [[1, 4], [0.5, 0]],
        *map(pytest.approx, (2, 2)),
    )
    assert cycle["stable_stage"] == pytest.approx([0.8, 0.2])
    assert cycle["reproductive_value"][1] / cycle["reproductive_value"][0] == pytest.approx(2)
    assert np.allclose(cycle["sensitivities"], [[2 / 3, 1 / 6], [4 / 3, 1 / 3]])
    assert np.allclose(cycle["elasticities"], [[1 / 3, 1 / 3], [1 / 3, 0]])
    rates = {"g1": 0.2, "g2": 0.2, "g3": 0.2, "sigma": 0.5, "F": 4, "phi": 20} | {f"s{at}": 0.8 for at in range(7)}
    (named,) = api("POST", "/v1/matrix-analyses", 200, json={"vital_rates": rates}).json()["matrices"]
    assert named["matrix"][0][0] == pytest.approx(0.8 * 0.2 * 0.5 * 4 * 20 * 0.8)


def test_identifiability_is_answered_for_a_plan_and_for_data(owner, study):
    def ask(**request):
        return owner("POST", "/v1/identifiability", 200, json=request).json()

    sown = ask(experiment="addition", years=3, options={"mortality": "age", "germination": "constant"})
    assert (sown["identifiable"], sown["rank"], sown["deficiency"]) == (False, 3, 1)
    assert len(sown["parameters"]) == 4 and sown["estimable"] and sown["remedies"]
    constant = {"mortality": "constant", "germination": "constant"}
    # Yearly counts of intact seeds give only the product (1 - mortality)(1 - germination).
    assert ask(experiment="burial", years=3, counts=["intact"], options=constant)["deficiency"] == 1
    assert ask(experiment="burial", years=3, options=constant)["identifiable"]
    counted = ask(datasets=[study.bags.id], options=constant, profiles=False)
    assert counted["identifiable"] and {each["population"] for each in counted["populations"]} == set(LABELS.values())
