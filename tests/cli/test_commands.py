import json
import socket
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

from seedbank_client import read_csv
from seedbank_client.contract import REQUESTS
from tests.cli.running import EXAMPLES, GERMINATION, Seedbank, burial, fill, first_year

CONSTANT = ("-o", "mortality=constant", "-o", "germination=constant", "-o", "overdispersion=none")


@pytest.fixture(scope="module")
def made(service, tmp_path_factory):
    seedbank = Seedbank(service)
    folder = fill(tmp_path_factory.mktemp("commands"), {"bags.csv": burial("=1+1")})
    dataset = seedbank.id("upload", folder / "bags.csv")
    fit = seedbank.id("fit", "seed_bank", dataset, *CONSTANT, "--seed", 3, "--name", "first")
    fixed = ("--fixed", 'reproductive_success={"2019": 10, "2020": 30}', "--fixed", "s0=0.5")
    return SimpleNamespace(run=seedbank, dataset=dataset, fit=fit, projection=seedbank.id("project", fit, *fixed))


def test_a_dry_run_says_how_a_sheet_is_read_and_stores_nothing(seedbank, tmp_path):
    sheet = fill(tmp_path, {"a.csv": "Input;Y04;Y05;Notes\n100;5;7;x\n"}) / "a.csv"
    assert "HEADER" in seedbank("upload", sheet, "--dry-run", status=1).stderr
    columns = '{"seeds": "Input", "seedlings": ["Y04", "Y05"]}'
    result = seedbank("upload", sheet, "--columns", columns, "--cumulative", "--dry-run")
    assert "seed_addition, 2 rows" in result.stdout
    assert "Notes" in result.stderr
    assert seedbank.client.datasets() == []
    dataset = seedbank.id("upload", sheet, "--columns", columns, "--cumulative")
    assert list(read_csv(seedbank("table", dataset).stdout)["seedlings"]) == [5, 2]
    assert seedbank("download", dataset).stdout_bytes == sheet.read_bytes()


def test_a_template_can_be_filled_in_and_is_never_saved_over_counts(seedbank, tmp_path):
    sheet = tmp_path / "fruits.csv"
    seedbank("template", "fruits", "--out", sheet)
    sheet.write_text(sheet.read_text() + "A,2020,4,,\n")
    seedbank("template", "fruits", "--out", sheet, status=2)
    assert "fruits, 1 row" in seedbank("upload", sheet, "--dry-run").stdout


def test_tables_are_safe_for_spreadsheets_unless_asked_to_be_exact(made):
    safe = made.run("table", made.fit).stdout
    assert safe.splitlines()[1].startswith("'=1+1,")
    assert made.run("table", made.fit, "vital_rates", "--exact").stdout.splitlines()[1].startswith("=1+1,")
    assert first_year(read_csv(safe), "germination")["mean"] == pytest.approx(GERMINATION, abs=0.025)


def test_draws_are_those_behind_the_table(made):
    draws = read_csv(made.run("draws", made.fit, "--rate", "g1").stdout)
    summary = first_year(read_csv(made.run("table", made.fit).stdout), "germination")
    assert draws["germination[1]"].mean() == pytest.approx(summary["mean"])


def test_exported_matrices_match_the_table_of_cells(made):
    rows = read_csv(made.run("matrices", made.projection).stdout)
    cells = read_csv(made.run("table", made.projection, "matrices").stdout)
    part = {name: own.filter(like="seed_").to_numpy() for name, own in rows[rows["year"].isin([2020])].groupby("part")}
    expected = cells[cells["year"].isin([2020])].pivot(index="to_stage", columns="from_stage", values="mean")
    np.testing.assert_allclose(part["A"], expected)
    np.testing.assert_allclose(part["U"] + part["F"], expected)
    drawn = json.loads(made.run("matrices", made.projection, "--draws", 2, "--json").stdout)["matrices"]
    assert {matrix["draw"] for matrix in drawn} == {1, 2}


def test_reports_and_figures_are_saved(made, tmp_path):
    made.run("report", made.fit, "--out", tmp_path / "fit.html")
    assert made.fit in (tmp_path / "fit.html").read_text()
    name = made.run("figure", made.fit).stdout.split()[0]
    assert ElementTree.fromstring(made.run("figure", made.fit, name).stdout_bytes).tag.endswith("svg")


def test_a_fit_that_did_not_converge_says_so_wherever_it_is_used(made):
    brief = ("--sampler", "draws=50", "--sampler", "retries=0")
    fit = made.run.id("fit", "seed_bank", made.dataset, *CONSTANT, *brief, status=3)
    for command in ("wait", "table", "draws"):
        assert "did not converge" in made.run(command, fit, status=3).stderr
    assert set(read_csv(made.run("compare", made.fit, fit, status=3).stdout)["fit"]) == {made.fit, fit}
    assert "not converged" in made.run("list", "fits").stdout


def test_a_job_can_be_started_waited_for_cancelled_and_deleted(seedbank):
    dataset = seedbank.id("upload", EXAMPLES / "burial.csv")
    slow = ("--sampler", "chains=8", "--sampler", "warmup=20000", "--sampler", "target_accept=0.9999")
    fit = seedbank.id("fit", "seed_bank", dataset, *slow, "--no-wait")
    assert "time ran out" in seedbank("wait", fit, "--timeout", 0, status=1).stderr
    seedbank("cancel", fit)
    assert "cancelled" in seedbank("wait", fit, status=1).stderr
    seedbank("delete", dataset, fit)
    assert json.loads(seedbank("list", "--json").stdout) == []


def test_list_and_show(made):
    listed = made.run("list").stdout
    assert listed.index(made.projection) < listed.index(made.fit) < listed.index(made.dataset)
    assert "succeeded, converged" in made.run("show", made.fit).stdout
    assert "seed_bags" in made.run("show", made.dataset).stdout
    shown = json.loads(made.run("show", made.fit, "--json").stdout)
    assert (shown["name"], shown["provenance"]["seed"]) == ("first", 3)


def test_sharing(made, service):
    other = Seedbank(service, "cli-reader")
    other("show", made.fit, status=1)
    assert made.run("share", made.fit, "cli-reader").stdout == "cli-reader\n"
    other("table", made.fit)
    assert made.run("share", made.fit, "cli-reader", "--remove").stdout == ""
    other("show", made.fit, status=1)


def test_identifiability(made):
    design = ("identifiability", "--experiment", "addition", "--years", 3, "-o", "mortality=age")
    printed = made.run(*design, "-o", "germination=age").stdout
    assert "deficiency 3" in printed
    assert "Remedies:" in printed
    assert json.loads(made.run(*design, "-o", "germination=constant", "--json").stdout)["deficiency"] == 1
    assert "deficiency 0" in made.run("identifiability", made.dataset).stdout


def test_simulate(seedbank):
    design = ("--experiment", "burial", "--years", 2, "--units", 2, "--units", 32, "--replicates", 4, "--seed", 1)
    simulation = seedbank.id("simulate", *design, "--truth", '{"mortality": 0.2, "germination": 0.3}', *CONSTANT)
    widths = read_csv(seedbank("table", simulation).stdout).query("rate == 'germination'").groupby("units")["width"]
    assert widths.mean()[2] / widths.mean()[32] == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize(
    "text",
    [
        "0,4\n0.5,1\n",
        "seed,plant\n0,4\n0.5,1\n",
        '\ufeff"","seed","plant"\r\n"seed",0,4\r\n"plant",0.5,1\r\n',
        "seed\tplant\nseed\t0\t4\nplant\t0.5\t1\n",
        "stage;1;2\n1;0;4\n2;0.5;1\n\n",
    ],
)
def test_a_matrix_is_read_with_or_without_names(seedbank, tmp_path, text):
    path = fill(tmp_path, {"m.csv": text}) / "m.csv"
    (result,) = json.loads(seedbank("analyse-matrices", path, "--json").stdout)["matrices"]
    assert result["matrix"] == [[0, 4], [0.5, 1]]
    assert "lambda 2," in seedbank("analyse-matrices", path).stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "empty"),
        ("a,b\n", "atrix 1"),
        (",4\n0.5,1\n", "row 1, column 1"),
        ("0,4\n0.5,x\n", "row 2"),
        (",a,b\nb,0,4\na,0.5,1\n", "same order"),
    ],
)
def test_a_faulty_matrix_is_refused(seedbank, tmp_path, text, expected):
    assert expected in seedbank("analyse-matrices", fill(tmp_path, {"m.csv": text}) / "m.csv", status=1).stderr


def test_weighted_matrices_and_vital_rates(seedbank, tmp_path):
    fill(tmp_path, {"good.csv": "4\n", "bad.csv": "0.5\n"})
    years = (tmp_path / "good.csv", tmp_path / "bad.csv", "--weight", 1, "--weight", 3)
    growth = json.loads(seedbank("analyse-matrices", *years, "--json").stdout)["stochastic"]
    assert growth["log_lambda"] == pytest.approx((np.log(4) + 3 * np.log(0.5)) / 4, abs=0.01)
    rates = ("--rate", "g1=0.3", "--rate", "p_m=0.2", "--rate", "reproductive_success=10", "--rate", "s0=1")
    assert "lambda 2.96," in seedbank("analyse-matrices", *rates).stdout


def test_mistakes_get_one_clear_message(made, tmp_path):
    for arguments, status, expected in [
        (("show", "nothing"), 1, "seedbank list"),
        (("report", made.dataset), 1, "is a dataset"),
        (("table", made.fit, "growth"), 2, "vital-rates, checks"),
        (("table", made.fit, "--population", "7"), 1, "The choices are: =1+1"),
        (("table", made.fit, "--out", tmp_path / "no" / "x.csv"), 1, "No such file"),
        (("fit", "seed_bank", made.dataset, "-o", "mortality=lots"), 1, "weibull"),
        (("fit", "seed_bank", made.dataset, "-o", "mortality"), 2, "NAME=VALUE"),
        (("upload", EXAMPLES / "burial.csv", "--columns", "{seeds:A}"), 2, "JSON"),
        (("--url", "seeds.example.org", "list"), 1, "must look like"),
    ]:
        result = made.run(*arguments, status=status)
        assert expected in result.stderr
        assert (result.stderr.count("Error:"), result.stdout) == (1, "")


def test_status_tells_a_working_service_from_a_wrong_token_and_from_none(seedbank):
    assert "ready" in seedbank("status").stdout
    seedbank.variables["SEEDBANK_TOKEN"] = "wrong"
    assert "token" in seedbank("status", status=1).stderr
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        assert "seedbank-service serve" in seedbank("--url", url, "status", status=1).stderr


def test_a_name_cannot_steer_the_terminal(seedbank, tmp_path):
    name = "\x1b]0;title\x07.md"
    printed = seedbank("analyse", fill(tmp_path / "in", {name: "x"}), "--out", tmp_path / "out", status=1).stderr
    assert r"\x1b]0;title\x07.md" in printed


def test_the_options_are_listed_as_the_service_declares_them(seedbank):
    assert "  mortality: auto, constant, age" in seedbank("options", "fit", "mortality").stdout
    assert "  seeds: a whole number from 1 up to" in seedbank("options", "upload").stdout
    assert "[sampler]\n  seed: " in seedbank("options", "study").stdout
    for command in REQUESTS:
        assert seedbank.client.options(command)["help"].any()


def test_a_study_of_uploaded_sheets_and_its_archive(made, tmp_path):
    constant = [word if word == "-o" else f"seed_bank.{word}" for word in CONSTANT]
    study = made.run.id("study", made.dataset, *constant, "--seed", 3)
    made.run("archive", study, "--out", tmp_path / "all.zip")
    rates = zipfile.ZipFile(tmp_path / "all.zip").read("seed_bank_vital_rates.csv").decode()
    assert read_csv(rates)["mean"].equals(read_csv(made.run("table", made.fit).stdout)["mean"])
    assert made.run.client.get_study(study).fits[0] in made.run("table", study, status=2).stderr
    assert "seed_bank.mortality" in made.run("study", made.dataset, "-o", "mortality=age", status=2).stderr
