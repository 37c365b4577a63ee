import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from seedbank_client import read_csv
from tests.cli.running import EXAMPLES, GERMINATION, MORTALITY, Seedbank, burial, fill, first_year
from tests.needs import shared_case
from tests.service import eventually

LABEL = "=1+1"
CONSTANT = '[seed_bank]\nmortality = "constant"\ngermination = "constant"\noverdispersion = "none"\n'


def ridge(name, label=LABEL):
    table = pd.read_csv(EXAMPLES / "study" / name)
    return table[(table["Site"] == "Ridge") & (table["Year"] <= 2020)].assign(Site=label)


def provenance(out):
    return json.loads((out / "provenance.json").read_text())


@pytest.fixture(scope="module")
def whole(service, tmp_path_factory):
    """Every kind of data for one population, a second with no fruits, and files that must be left out."""
    root = tmp_path_factory.mktemp("whole")
    subset = "site,transect,position,plantNumber,countFruitsPerPlant,year\n" + f"{LABEL},I,1,plant_1,900,2019\n" * 40
    files = {
        "bags.csv": pd.concat([burial(LABEL), burial("007"), burial("unwanted")]).drop(columns="seeds"),
        "census.csv": pd.concat([ridge("plot_census.csv"), ridge("plot_census.csv", "007")]),
        "fruits.csv": ridge("fruits.csv"),
        "seeds.csv": ridge("seeds_per_fruit.csv"),
        "permanent plots.csv": subset,
        "sites.csv": "site,elevation\nRidge,700\n",
        "notes.md": "Counted in spring.",
        "study.toml": f'{CONSTANT}[aboveground]\noverdispersion = "none"\n',
    }
    seedbank, folder, out = Seedbank(service), fill(root / "study", files), root / "out"
    result = seedbank("analyse", folder, "--seeds", 100, "--population", LABEL, "--population", "007", "--out", out)
    return SimpleNamespace(seedbank=seedbank, folder=folder, out=out, printed=result.stdout, noted=result.stderr)


def test_the_rates_are_those_that_were_simulated(whole):
    rates = read_csv(whole.out / "seed_bank_vital_rates.csv")
    assert set(rates["population"]) == {LABEL, "007"}
    for rate, truth in {"germination": GERMINATION, "mortality": MORTALITY}.items():
        assert first_year(rates[rates["population"] == LABEL], rate)["mean"] == pytest.approx(truth, abs=0.025)


def test_plants_in_two_files_are_counted_once(whole):
    rates = read_csv(whole.out / "aboveground_vital_rates.csv")
    (fitted,) = rates[(rates["rate"] == "fruits_per_plant") & rates["year"].isin([2019])]["observed"]
    assert fitted == pytest.approx(ridge("fruits.csv").query("Year == 2019")["Fruits per plant"].mean())


def test_every_file_is_accounted_for(whole):
    lines = {line.split("  ")[1]: line for line in whole.printed.partition("\n\n")[0].splitlines()[1:]}
    assert set(lines) == {path.name for path in whole.folder.iterdir()} - {"study.toml"}
    assert "skipped: its plants would be counted twice" in lines["permanent plots.csv"]
    assert "They are also in fruits.csv" in whole.noted and "taken as counts of the same" not in whole.printed
    assert "skipped" in lines["notes.md"]
    assert "skipped: not recognised" in lines["sites.csv"]
    assert '"elevation"' in whole.noted


def test_a_population_that_lacks_data_does_not_stop_the_others(whole):
    matrices = read_csv(whole.out / "projection_matrices.csv")
    assert set(matrices["population"]) == {LABEL}
    assert set(matrices["year"].dropna()) == {2018, 2019, 2020}
    assert "There is no projection of 007" in whole.printed


def test_the_summary_is_short_and_gives_growth_and_warnings(whole):
    growth = read_csv(whole.out / "projection_growth.csv")
    (row,) = growth[growth["quantity"] == "stochastic_lambda"].itertuples()
    assert f"{row.median:.3g} ({row.lower:.3g} to {row.upper:.3g})" in whole.printed
    warnings = read_csv(whole.out / "warnings.csv")
    assert "seeds_from_parameter" in set(warnings["code"])
    unsaid = warnings[[message not in whole.printed for message in warnings["message"]]]
    assert all(source.endswith(".csv") for source in unsaid["source"])
    assert f"See warnings.csv for {len(unsaid)} note" in whole.printed
    assert whole.printed.count("With no viability assay") == 1
    assert len(whole.printed.splitlines()) < 40
    assert (whole.out / "summary.txt").read_text() in whole.printed


def test_no_table_holds_a_formula(whole):
    tables = [path.read_text() for path in whole.out.glob("*.csv")]
    assert sum(f"\n'{LABEL}," in table for table in tables) > 10
    assert not any("\n=" in table or ",=" in table for table in tables)


def test_reports_and_provenance_are_written(whole):
    record = provenance(whole.out)
    for name in ("seed_bank", "aboveground", "projection"):
        assert record["jobs"][name]["id"] in (whole.out / f"{name}_report.html").read_text()
        assert record["jobs"][name]["provenance"]["seed"] == 1
    (bags,) = [file for file in record["files"] if file["file"] == "bags.csv"]
    assert bags["dataset"]["sha256"] == hashlib.sha256((whole.folder / "bags.csv").read_bytes()).hexdigest()


def test_both_fits_are_submitted_before_either_is_waited_for(whole):
    jobs = provenance(whole.out)["jobs"]
    assert jobs["aboveground"]["created_at"] < jobs["seed_bank"]["finished_at"]


def test_a_part_of_the_study_gives_the_same_numbers_and_leaves_nothing_stale(whole, tmp_path):
    out = shutil.copytree(whole.out, tmp_path / "out")
    (out / "my notes.txt").write_text("mine")
    study = f'populations = ["007"]\n[upload]\nseeds = 100\n{CONSTANT}'
    folder = fill(tmp_path / "bags", {"bags.csv": (whole.folder / "bags.csv").read_text(), "study.toml": study})
    printed = whole.seedbank("analyse", folder, "--out", out).stdout
    before = read_csv(whole.out / "seed_bank_vital_rates.csv").query("population == '007'")
    assert list(read_csv(out / "seed_bank_vital_rates.csv")["mean"]) == list(before["mean"])
    assert "There is no projection" in printed
    assert all(kind in printed for kind in ("plot_census", "fruits", "seeds_per_fruit"))
    assert not [*out.glob("projection*"), *out.glob("aboveground*")]
    assert (out / "my notes.txt").exists()


def test_a_study_file_maps_columns_and_fixes_rates(seedbank, tmp_path):
    study = f"""
        [files."mine.csv"]
        columns = {{ seeds = "Input", intact = "Left", bag = false }}
        [sampler]
        seed = 5
        [fixed]
        reproductive_success = 20
        s0 = 0.5
        [projection]
        interval = 0.8
        {CONSTANT}"""
    folder = fill(tmp_path / "in", {"mine.csv": burial().rename(columns={"seeds": "Input", "intact": "Left"})})
    fill(tmp_path, {"elsewhere.toml": study})
    result = seedbank("analyse", folder, "--study", tmp_path / "elsewhere.toml", "--seed", 7, "--out", tmp_path / "out")
    (growth,) = read_csv(tmp_path / "out" / "projection_growth.csv").query("quantity == 'lambda'")["mean"]
    assert growth == pytest.approx((1 - MORTALITY) * (GERMINATION * 10 + 1 - GERMINATION), rel=0.07)
    assert "long run, 80%" in result.stdout
    record = provenance(tmp_path / "out")
    assert record["jobs"]["projection"]["provenance"]["seed"] == 7
    assert "bag" not in record["files"][0]["dataset"]["columns"]


def test_a_workbook_with_a_tab_for_each_site_gives_each_its_own_rates(seedbank, tmp_path):
    study = fill(tmp_path, {"study.toml": CONSTANT}) / "study.toml"
    out = tmp_path / "out"
    printed = seedbank("analyse", shared_case("tab-per-site.xlsx"), "--study", study, "--out", out).stdout
    rates = read_csv(out / "seed_bank_vital_rates.csv").groupby("population")
    germination = {name: first_year(own, "germination")["mean"] for name, own in rates}
    assert germination == pytest.approx({"Dry": 0.07, "Wet": 0.69}, abs=0.02)
    assert "each tab or file is taken as a population" in (out / "summary.txt").read_text() in printed


def test_a_column_of_counts_that_was_not_read_is_named_in_the_summary(seedbank, tmp_path):
    study = fill(tmp_path, {"study.toml": CONSTANT}) / "study.toml"
    result = seedbank("analyse", shared_case("firm-seeds.xlsx"), "--study", study, "--out", tmp_path / "out")
    assert "# firm seeds" in result.stdout.partition("CHECK THESE")[2]
    assert 'columns = { intact = "# firm seeds" }' in result.stderr


def test_dropped_rows_are_no_routine_note(seedbank, tmp_path):
    bags = burial()
    bags.loc[0, "intact"] = 999
    folder = fill(tmp_path / "in", {"bags.csv": bags, "study.toml": f'[upload]\ninvalid_rows = "drop"\n{CONSTANT}'})
    printed = seedbank("analyse", folder, "--out", tmp_path / "out").stdout
    warnings = read_csv(tmp_path / "out" / "warnings.csv").query("source == 'bags.csv' and code == 'rows_dropped'")
    assert printed.count(warnings["message"].item()) == 1


def test_results_that_did_not_converge_are_written_with_status_3(seedbank, tmp_path):
    study = f"{CONSTANT}[sampler]\ndraws = 20\nretries = 0\n"
    folder = fill(tmp_path / "in", {"bags.csv": burial(), "study.toml": study})
    printed = seedbank("analyse", folder, "--out", tmp_path / "out", status=3).stdout
    assert "did not converge" in printed.partition("DO NOT RELY ON THESE RESULTS")[2]
    assert (tmp_path / "out" / "seed_bank_vital_rates.csv").exists()


def test_a_refused_projection_fails_but_keeps_the_fit(seedbank, tmp_path):
    folder = fill(tmp_path / "in", {"bags.csv": burial(), "study.toml": f"{CONSTANT}[fixed]\ns0 = 0.5\n"})
    printed = seedbank("analyse", folder, "--out", tmp_path / "out", status=1).stdout
    assert "seedling_survival" in printed.partition("FAILED")[2]
    assert (tmp_path / "out" / "seed_bank_vital_rates.csv").exists()
    assert provenance(tmp_path / "out")["exit_status"] == 1


def test_a_refused_fit_leaves_nothing_on_the_service(seedbank, tmp_path):
    files = {"bags.csv": burial(LABEL), "fruits.csv": ridge("fruits.csv"), "study.toml": "[aboveground]\ncuonts = 1"}
    result = seedbank("analyse", fill(tmp_path / "in", files), "--out", tmp_path / "out", status=1)
    assert "cuonts" in result.stderr
    assert seedbank.client.fits() == seedbank.client.datasets() == []


@pytest.mark.parametrize(("stop", "status"), [("interrupt", 130), ("cancel", 1)])
def test_a_run_that_is_stopped_does_not_pass_for_a_success(seedbank, tmp_path, stop, status):
    slow = "[sampler]\nchains = 8\nwarmup = 20000\ntarget_accept = 0.9999\n"
    folder = fill(tmp_path / "in", {"bags.csv": burial(), "study.toml": slow})
    command = [Path(sys.executable).with_name("seedbank"), "analyse", folder, "--out", tmp_path / "out"]
    with subprocess.Popen(
        command,
        env=os.environ | seedbank.variables,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline().startswith("Fitting seed_bank")
        (fit,) = eventually(seedbank.client.fits, "the fit")
        process.send_signal(signal.SIGINT) if stop == "interrupt" else fit.cancel()
        assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, fit.reload().status) == (status, "cancelled")


def test_a_perennials_sheets_are_taken_file_by_file(seedbank, tmp_path):
    fixed = "[fixed]\nseeds_per_fruit = 20\ns0 = 0.8\nseedling_survival = 0.1\n"
    settings = f'{CONSTANT}[plant_stages]\npooling = "complete"\n{fixed}'
    study, out = fill(tmp_path, {"study.toml": settings}) / "study.toml", tmp_path / "out"
    sheets = [EXAMPLES / "perennial" / name for name in ("plants.csv", "seed_bags.csv")]
    printed = seedbank("analyse", *sheets, "--study", study, "--out", out).stdout
    assert "stage_transitions" in printed and "seeds_per_fruit.csv" not in printed
    plants = pd.read_csv(sheets[0])
    survived = plants["fate"].ne("dead").groupby(plants["stage"]).mean()
    rates = read_csv(out / "plant_stages_vital_rates.csv").query("rate == 'plant_survival' and year.isna()")
    assert dict(rates.set_index("stage")["mean"]) == pytest.approx(dict(survived), abs=0.01)
    (growth,) = read_csv(out / "projection_growth.csv").query("quantity == 'lambda' and year.isna()").itertuples()
    assert f"{growth.median:.3g} ({growth.lower:.3g} to" in printed


def test_a_germination_test_of_fresh_seeds_gets_its_answer(seedbank, tmp_path):
    dishes = "smoke,tested,germinated\n" + "no,50,10\nyes,50,35\n" * 4
    folder = fill(tmp_path / "in", {"dishes.csv": dishes})
    printed = seedbank("analyse", folder, "--formula", "smoke", "--out", tmp_path / "out").stdout
    assert "age 0, 95%" in printed
    said = printed.partition("lab germination at age 0 is higher with smoke=yes than with smoke=no. The difference is ")
    assert float(said[2].split()[0]) == pytest.approx(0.5, abs=0.05)
