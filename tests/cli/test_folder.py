"""What `seedbank analyse` makes of a folder and a study file, before any fit."""

from itertools import takewhile

import pandas as pd
import pytest

from seedbank_client.cli.study.analysis import submit
from seedbank_client.cli.study.populations import said_of_joined, tell_apart
from seedbank_client.cli.study.settings import read_study_file
from seedbank_client.cli.study.sheets import recognise
from tests.cli.running import EXAMPLES, burial, fill
from tests.needs import shared_case, shared_data

SUBSET = "site,transect,position,plantNumber,countFruitsPerPlant,year\nBG,I,1,plant_1,3,2007\n"


def recognised(client, folder, submitted=False, **choices):
    """The kind of each sheet that is used, and the reason for each that is not."""
    settings = read_study_file(None, folder).overridden(**choices)
    sheets = recognise(client, [folder], settings)
    if submitted:
        submit(client, sheets, settings).delete()
    used = {sheet.name: sheet.reading["kind"] for sheet in sheets if not sheet.skipped}
    return used, {sheet.name: sheet.skipped for sheet in sheets if sheet.skipped}


def populations(client, *paths):
    """The population that each sheet is given, and what the summary says of that."""
    sheets = recognise(client, paths, read_study_file(None, paths[0]))
    said = "\n".join(tell_apart(client, sheets) + said_of_joined(sheets))
    assert client.datasets() == []
    return {sheet.name: sheet.parameters.get("population") for sheet in sheets}, said


def refusal(seedbank, tmp_path, files, *options):
    result = seedbank("analyse", fill(tmp_path / "in", files), "--out", tmp_path / "out", *options, status=1)
    assert seedbank.client.datasets() == []
    return result.stderr


def test_the_published_clarkia_folder(seedbank):
    used, skipped = recognised(seedbank.client, shared_data("clarkia"), submitted=True, seeds=100, populations="BG")
    assert sorted(used.values()) == ["fruits", "fruits", "plot_census", "seed_bags", "seeds_per_fruit", "viability"]
    assert {name for name, reason in skipped.items() if "counted twice" in reason} == {
        "countFruitsPerPlantFromPermanentPlots.csv",
        "countUndamagedDamagedFruitsPerPlantFromPermanentPlots.csv",
    }
    assert {name for name, reason in skipped.items() if "not recognised" in reason} == {
        "attributes.csv",
        "siteAbioticData.csv",
    }


def test_a_subset_is_used_when_nothing_else_counts_its_plants(seedbank, tmp_path):
    folder = fill(tmp_path, {"plots.csv": SUBSET, "other site.csv": "site,year,fruits\nEC,2007,4\n"})
    used = {"plots.csv": "fruits", "other site.csv": "fruits"}
    assert recognised(seedbank.client, folder, submitted=True) == (used, {})


def test_each_visible_sheet_of_a_workbook_is_read(seedbank, tmp_path):
    sheets = {"Bags": burial(), "Pots": pd.read_csv(EXAMPLES / "addition.csv"), "Old": burial(), "Draft": burial()}
    sheets |= {"Notes": pd.DataFrame({"weather": ["dry"]}), "Blank": pd.DataFrame()}
    sheets["Pots"] = sheets["Pots"].rename(columns={"seeds": "Input"})
    with pd.ExcelWriter(tmp_path / "Peña.xlsx") as workbook:
        for name, table in sheets.items():
            table.to_excel(workbook, sheet_name=name, index=False)
        workbook.book["Old"].sheet_state = "hidden"
    study = '[files."Peña.xlsx".sheets]\nDraft.skip = true\nPots.columns = { seeds = "Input" }'
    used, skipped = recognised(seedbank.client, fill(tmp_path, {"study.toml": study}))
    assert used == {"Peña.xlsx [Bags]": "seed_bags", "Peña.xlsx [Pots]": "seed_addition"}
    assert set(skipped) == {f"Peña.xlsx [{name}]" for name in ("Old", "Draft", "Notes", "Blank")}


@pytest.mark.parametrize("case", ["tab-per-site.xlsx", "file-per-site"])
def test_a_tab_or_a_file_for_each_site(seedbank, case):
    named, said = populations(seedbank.client, shared_case(case))
    assert sorted(named.values()) == ["Dry", "Wet"] and "a population of its own" in said


def test_sheets_of_several_kinds_come_to_one_name_for_each_site(seedbank, tmp_path):
    bags, fruits = burial().drop(columns="population"), "year,fruits\n2020,4\n"
    files = {"Low_Field bags.csv": bags, "Wet bags.csv": bags, "fruits-Low Field.csv": fruits, "fruits-Wet.csv": fruits}
    named, _ = populations(seedbank.client, fill(tmp_path, files | {"Wet seeds.csv": "year,seeds\n2020,30\n"}))
    assert named == {name: "Wet" if "Wet" in name else "Low Field" for name in [*files, "Wet seeds.csv"]}


@pytest.mark.parametrize(
    "files",
    [
        {"early.csv": "year,fruits\n2020,4\n", "late.csv": "year,fruits\n2021,5\n"},
        {"early.csv": "site,year,fruits\nA,2020,4\n", "late.csv": "site,year,fruits\nA,2020,5\n"},
    ],
)
def test_sheets_that_continue_one_population_are_joined_but_not_in_silence(seedbank, tmp_path, files):
    named, said = populations(seedbank.client, fill(tmp_path, files))
    assert set(named.values()) == {None} and "early.csv and late.csv are taken as counts of the same" in said


def test_the_study_file_has_the_last_word_on_populations(seedbank, tmp_path):
    files = dict.fromkeys(["a.csv", "b.csv"], "year,fruits\n2020,4\n") | {"study.toml": '[upload]\npopulation = "One"'}
    assert populations(seedbank.client, fill(tmp_path, files)) == ({"a.csv": "One", "b.csv": "One"}, "")


def test_a_file_that_was_named_is_never_skipped(seedbank, tmp_path):
    folder = fill(tmp_path / "in", {"bags.csv": burial(), "odd.data": "x,y\n1,2\n"})
    result = seedbank("analyse", *folder.iterdir(), "--out", tmp_path / "out", status=1)
    assert "1 sheet cannot be used" in result.stderr and "odd.data: The headers" in result.stderr


def test_what_is_no_sheet_is_skipped_with_a_reason(seedbank, tmp_path):
    others = {"._bags.csv": burial(), "~$bags.xlsx": "lock", "empty.csv": "", "plot.R": "plot(1)", "README.txt": "Hi"}
    fill(tmp_path / "old", {"bags.csv": burial()})
    used, skipped = recognised(seedbank.client, fill(tmp_path, {"BAGS.CSV": burial(), **others}))
    assert used == {"BAGS.CSV": "seed_bags"}
    assert set(skipped) == {"old", *others}


def test_all_the_faults_of_all_the_files_stop_the_run(seedbank, tmp_path):
    files = {
        "good.csv": burial(),
        "bags.csv": "seeds,age,intact\n" + "100,1,101\n" * 30,
        "fruits.csv": "year,fruits\n2020,3\n2020,-2\n",
        "sites.csv": "site,elevation\nA,1\n",
    }
    message = refusal(seedbank, tmp_path, files)
    assert all(f"row {row}, intact: " in message for row in range(2, 32))
    assert "row 3, column fruits" in message.partition("fruits.csv")[2].lower()
    assert "Skipping sites.csv" in message


def test_a_sheet_with_headers_of_its_own_is_told_what_to_write(seedbank, tmp_path):
    message = refusal(seedbank, tmp_path, {"my bags.csv": "Put in,Found,age\n50,20,1\n"})
    lines = message.partition("such as these:")[2].replace("HEADER", "Put in", 1).replace("HEADER", "Found")
    used, _ = recognised(seedbank.client, fill(tmp_path / "in", {"study.toml": lines}))
    assert used == {"my bags.csv": "seed_bags"}


def test_a_damaged_workbook_may_hold_counts_so_it_is_not_skipped(seedbank, tmp_path):
    fill(tmp_path / "in", {}).joinpath("bags.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert "1 sheet cannot be used, so nothing was stored or fitted.\n\nbags.xls: " in refusal(
        seedbank, tmp_path, {"good.csv": burial()}
    )


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, "Nothing in"),
        ({"bags.csv": burial().drop(columns="seeds")}, "--seeds 100"),
        ({"rain.csv": "year,rain\n2020,3\n", "study.toml": 'files."rain.csv".kind = "covariates"'}, "no counts"),
        ({"a.csv": burial(), "a copy.csv": burial()}, "count twice"),
        ({"a.csv": burial(), "b.csv": "x,y\n1,2\n", "study.toml": '[files."b.csv"]\nseeds = 5'}, "b.csv: The headers"),
    ],
)
def test_a_folder_that_cannot_be_fitted_says_why(seedbank, tmp_path, files, expected):
    assert expected in refusal(seedbank, tmp_path, files)


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("[sampler\n", "line 1"),
        ("seed = 1", "`seed` under [sampler]"),
        ("populations = [7]", "in quotes"),
        ('populations = ["Medow"]', "The choices are: Meadow"),
        ("fixed = 3", "must be a table"),
        ("[fixed]\ns0 = 2020-01-01", "date"),
        ('[files."bag.csv"]\nseeds = 1', "It has: bags.csv"),
        ("[files.bags.csv]\nseeds = 1", 'has no file "bags"'),
        ('[files."bags.csv"]\nskip = "no"', "true or false"),
        ('[files."bags.csv"]\ndry_run = true', "does not take `dry_run`"),
        ('[files."bags.csv"]\nseds = 100', "seds"),
        ('[files."bags.csv".sheets.One]\nseeds = 1', "has no sheet"),
        ("[upload]\nskip = true", "does not take `skip`"),
        ("[sampler]\nsed = 1", "sed"),
    ],
)
def test_a_mistake_in_the_study_file_is_named(seedbank, tmp_path, study, expected):
    assert expected in refusal(seedbank, tmp_path, {"bags.csv": burial(), "study.toml": study})


def test_results_cannot_go_among_the_counts_or_where_nothing_can_be_written(seedbank, tmp_path):
    fill(tmp_path, {"bags.csv": burial()})
    assert "apart from the counts" in seedbank("analyse", tmp_path, "--out", tmp_path, status=1).stderr
    assert "Not a directory" in seedbank("analyse", tmp_path, "--out", tmp_path / "bags.csv" / "x", status=1).stderr
    assert seedbank.client.datasets() == []


def test_the_lines_that_a_refusal_offers_read_the_sheet(seedbank, tmp_path):
    message = refusal(seedbank, tmp_path, {"label once.csv": shared_case("label-once.csv").read_text()})
    offered = takewhile(lambda line: line.startswith("    "), message[message.index('    [files."') :].splitlines())
    folder = fill(tmp_path / "in", {"study.toml": "\n".join(offered)})
    (sheet,) = recognise(seedbank.client, [folder], read_study_file(None, folder))
    assert sheet.reading["rows"] == 8
