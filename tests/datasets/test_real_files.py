"""Published files, unchanged, and the project's own examples."""

import shutil
import subprocess
import sys
from functools import cache

import pandas as pd
import pytest

from tests.datasets.sheets import places, read, refusal, warning
from tests.needs import PROJECT, shared_data

BAGS, VIABILITY, SEEDS = "seedBagsData.csv", "viabilityData.csv", "countSeedPerFruit.csv"
CENSUS = "seedlingFruitingPlantCountsPermanentPlots.csv"
TOTALS, PARTS = "countFruitsPerPlantAllPlants.csv", "countUndamagedDamagedFruitsPerPlantAllPlants.csv"
PLOT_TOTALS, PLOT_PARTS = (name.replace("AllPlants", "FromPermanentPlots") for name in (TOTALS, PARTS))


@cache
def clarkia(name):
    return read(shared_data(f"clarkia/{name}").read_bytes(), seeds=100)


def other_lab(name):
    return shared_data(f"other-labs/{name}").read_bytes()


@pytest.mark.parametrize(
    ("name", "kind", "rows", "columns"),
    [
        (BAGS, "seed_bags", 1110, {"germinants": "seedlingJan", "intact": "intactJan", "intact_end": "intactOct"}),
        (VIABILITY, "viability", 1684, {"tested": "germStart", "germinated": "germCount", "stained": "viabStain"}),
        (CENSUS, "plot_census", 9000, {"seedlings": "seedlingNumber", "fruiting": "fruitplNumber", "year": "year"}),
        (TOTALS, "fruits", 24_772 - 1, {"fruits": "countFruitNumberPerPlant"}),
        (PARTS, "fruits", 15_685 - 18, {"damaged": "countDamagedFruitNumberPerPlant"}),
        (PLOT_TOTALS, "fruits", 9607, {"fruits": "countFruitsPerPlant"}),
        (PLOT_PARTS, "fruits", 3770, {"undamaged": "countUndamagedFruitsPerPlant"}),
        (SEEDS, "seeds_per_fruit", 10_824 - 30, {"seeds": "sdno", "damaged": "damaged"}),
    ],
)
def test_clarkia_reads_as_pandas_reads_it(name, kind, rows, columns):
    dataset = clarkia(name)
    assert (dataset.kind, len(dataset.table), len(dataset.populations)) == (kind, rows, 20)
    source = pd.read_csv(shared_data(f"clarkia/{name}")).iloc[dataset.table.row - 2].reset_index(drop=True)
    assert dataset.table.population.tolist() == source.site.tolist()
    for column, header in columns.items():
        assert dataset.table[column].astype(float).equals(source[header].astype(float))


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        (BAGS, "seeds_from_parameter", "100 on every row"),
        (BAGS, "missing_counts", "`intact` is missing in 10 rows"),
        (BAGS, "missing_counts", "`intact_end` is missing in 47 rows"),
        (VIABILITY, "several_dishes", "several rows"),
        (VIABILITY, "stain_exceeds_ungerminated", "in 20 rows"),
        (VIABILITY, "missing_counts", "`stained` is missing"),
        (CENSUS, "missing_counts", "`seedlings` is missing in 200 rows"),
        (CENSUS, "fruiting_exceeds_seedlings", "in 422 rows"),
        (CENSUS, "years_without_seedlings", "in 23 of 300"),
        (CENSUS, "years_without_fruiting", "in 31 of 300"),
        (TOTALS, "rows_without_counts", "in row "),
        (PARTS, "rows_without_counts", "in 18 rows"),
        (PARTS, "repeated_block", "from row 31 on are the same as those from row 14"),
        (PLOT_TOTALS, "subset_of_all_plants", "twice"),
        (PLOT_PARTS, "subset_of_all_plants", "twice"),
        (SEEDS, "years_without_damaged_fruits", "2011, 2012."),
        (SEEDS, "empty_fruits", "in 1,058 rows"),
        (SEEDS, "rows_without_counts", "in 30 rows"),
    ],
)
def test_each_clarkia_quirk_has_its_warning(name, code, said):
    assert said in warning(clarkia(name), code)


@pytest.mark.parametrize("name", [BAGS, VIABILITY, CENSUS, TOTALS, PARTS, SEEDS])
def test_clarkia_raises_no_false_alarm(name):
    codes = {each["code"] for each in clarkia(name).warnings}
    assert not {code for code in codes if code.startswith(("looks_", "header_", "groups_", "blanks_", "odd_"))}


def test_the_files_of_all_plants_are_not_taken_for_subsets():
    assert not warning(clarkia(TOTALS), "subset_of_all_plants") + warning(clarkia(PARTS), "subset_of_all_plants")


@pytest.mark.parametrize("name", ["siteAbioticData.csv", "attributes.csv"])
def test_clarkia_files_without_counts_are_of_no_kind(name):
    assert places(refusal(shared_data(f"clarkia/{name}").read_bytes(), seeds=100)) == [(None, "kind")]


def test_cholla_needs_only_its_start_count_named():
    content = other_lab("cholla-sowing.csv")
    assert 'columns={"seeds": "HEADER"}' in refusal(content).detail
    table = read(content, columns={"seeds": "Input"}).table
    assert table.groupby("age")[["seeds", "seedlings"]].sum().to_numpy().tolist() == [[12_600, 74], [12_600, 54]]
    assert table["plot"].nunique() == 72


def test_forb_bags_read_by_species_once_the_impossible_rows_are_dropped():
    content = other_lab("annual-forb-bags.csv")
    assert "say which header is which with `columns`" in refusal(content).detail
    columns = {"population": "Species_Name", "cohort": "Year", "seeds": "viable", "intact": "Count"}
    assert [column for _, column in places(refusal(content, columns=columns, age=1))] == ["Count"] * 17
    dataset = read(content, columns=columns, age=1, invalid_rows="drop")
    source = pd.read_csv(shared_data("other-labs/annual-forb-bags.csv")).query("Count <= viable")
    assert dict(dataset.table.groupby("population").intact.sum()) == dict(source.groupby("Species_Name").Count.sum())
    assert "17 rows" in warning(dataset, "rows_dropped")


def test_grassland_bags_are_refused_with_all_that_they_lack():
    content = other_lab("grassland-bags.csv")
    assert places(refusal(content)) == [(1, "intact"), (1, "seeds"), (1, "age")]
    dataset = read(content, columns={"intact": "n.viable"}, seeds=100, age=1)
    assert dataset.columns == {"population": "Species", "germinants": "n.germ", "intact": "n.viable"}
    assert "column H (no header)" in warning(dataset, "ignored_columns")


def test_the_example_study_has_a_clean_sheet_of_each_kind_that_it_needs():
    for kind in ("seed_bags", "viability", "plot_census", "fruits", "seeds_per_fruit"):
        dataset = read((PROJECT / f"examples/study/{kind}.csv").read_bytes(), seeds=100)
        assert (dataset.kind, dataset.populations) == (kind, ["Creek", "Meadow", "Ridge"])
        assert {each["code"] for each in dataset.warnings} <= {"seeds_from_parameter"}


def test_the_scripts_write_every_example(tmp_path):
    """NumPy may change its random streams, so only the shapes and the fixed rates are compared."""
    # A copy writes beside itself, as the original does.
    for script in (PROJECT / "examples").glob("*.py"):
        subprocess.run([sys.executable, shutil.copy(script, tmp_path)], check=True)
    names = sorted(path.relative_to(tmp_path) for path in tmp_path.rglob("*.csv"))
    assert names == sorted(path.relative_to(PROJECT / "examples") for path in (PROJECT / "examples").rglob("*.csv"))
    for name in names:
        fresh, shipped = (pd.read_csv(folder / name) for folder in (tmp_path, PROJECT / "examples"))
        assert list(fresh) == list(shipped)
        if "value" in fresh:
            fixed = fresh.year.isna() if "year" in fresh else fresh.value.notna()
            assert fresh[fixed].equals(shipped[fixed])
