"""Other labs' files, unchanged: with their parameters, and with none."""

import json
from functools import cache

import pandas as pd
import pytest

from seedbank_service.datasets.kinds import COLUMNS
from tests.datasets import real_files
from tests.datasets.real_files import REAL_FILES, real_file
from tests.datasets.sheets import advice, read, refusal, suggested

read_real_file = cache(real_files.read_real_file)


def content(name):
    return real_file(name)[0].read_bytes()


def sums(table, by, column):
    return table.groupby(by)[column].sum().to_dict()


def shares(table, by, found, start):
    return (table.groupby(by)[found].sum() / table.groupby(by)[start].sum()).to_dict()


@pytest.mark.parametrize("name", REAL_FILES)
def test_the_parameters_fit_on_three_lines(name):
    assert len(json.dumps(REAL_FILES[name][1])) <= 3 * 100


@pytest.mark.parametrize(
    "name", ["cholla", "forbs", "broomrape", "bulrush", "sundew", "mullein", "spring rain", "viability workbook"]
)
def test_with_no_parameters_the_one_suggestion_is_right(name):
    assert refusal(content(name)).faults
    [parameters] = suggested(content(name))
    found, right = read(content(name), **parameters), read_real_file(name)
    columns = [each for each in COLUMNS[right.kind] if each in right.table and (each != "bag" or name != "sundew")]
    assert found.kind == right.kind and found.table[columns].equals(right.table[columns])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("grassland", "how many seeds were buried"), ("alpine", "look like replicates"), ("litter", '"GermMv", "GermEv"')],
)
def test_a_sheet_that_does_not_say_enough_is_refused_with_the_cause(name, cause):
    assert cause in refusal(content(name)).detail
    assert suggested(content(name)) == []


def test_broomrape():
    table = read_real_file("broomrape").table
    found = shares(table, ["variable:extract", "variable:gen"], "germinated", "tested")
    assert len(table) == 21 and list(found.values()) == pytest.approx([0.398, 0.364, 0.532, 0.681], abs=5e-4)


def test_bulrush():
    source, table = pd.read_csv(real_file("bulrush")[0]), read_real_file("bulrush").table
    found = table[["variable:Depth_Top", "germinated", "tested"]].to_numpy()
    assert (found == source[["Depth_Top", "Germinated", "Seeds_Planted"]].to_numpy()).all()


def test_sundew():
    table = read_real_file("sundew").table
    assert table.seeds.tolist() == 142 * [20]
    found = shares(table, "variable:FireStatus", "intact", "seeds")
    assert found == pytest.approx({"burned": 0.598, "unburned": 0.845}, abs=5e-4)
    assert advice(content("sundew"))["suggestions"][0]["meaning"].startswith("142 bags of 20 seeds")


def test_alpine():
    table = read_real_file("alpine").table
    spring = table[table["variable:retrieval_season"] == "Spring_23"]
    by = ["population", "variable:microhabitat_buried"]
    germinants, seeds = sums(spring, by, "germinants"), sums(spring, by, "seeds")
    for species, counts in {
        "Carex sempervirens": [34, 2],
        "Festuca glacialis": [31, 10],
        "Plantago holosteum": [20, 32],
        "Androsace villosa": [13, 0],
        "Gypsophila repens": [16, 0],
    }.items():
        assert [germinants[species, place] for place in ("Fellfield", "Snowbed")] == counts
        assert seeds[species, "Snowbed"] == 60
    assert table.since_burial.all()


def test_mullein():
    found = shares(read_real_file("mullein").table, "population", "germinated", "tested")
    assert found == pytest.approx({"arcturus": 0.32, "blattaria": 0.84, "creticum": 0.97})


def test_litter():
    table = read_real_file("litter").table
    assert sums(table, "variable:Treatment", "seedlings") == {"None": 253, "Low": 240, "Med": 231, "High": 236}
    assert set(sums(table, "variable:Treatment", "seeds").values()) == {300}


def test_litter_pots_are_not_read_once_for_every_visit():
    error = refusal(content("litter"), seeds=50, age=1, columns={"seedlings": "GermEv"})
    assert "visits=standing" in error.detail


def test_columbine_is_a_perennial_and_not_a_sheet_of_fruits():
    dataset = read_real_file("columbine")
    assert dataset.kind == "stage_transitions"
    assert dataset.table.query("stage == 'flower'").fruits.mean() == pytest.approx(2.741, abs=5e-4)
    renamed = content("columbine").replace(b'"stage"', b'"class"', 1).replace(b'"fate"', b'"then"', 1)
    assert "If those are stages" in refusal(renamed).detail
    assert read(renamed, **suggested(renamed)[0]).table.equals(dataset.table)


def test_the_viability_workbook():
    table = read_real_file("viability workbook").table
    assert (len(table), table.germinated.sum(), table.tested.sum()) == (1690, 11_750, 22_191)


def test_spring_rain():
    source, table = pd.read_csv(real_file("spring rain")[0]), read_real_file("spring rain").table
    assert table[["population", "year", "variable:spring_rain_mm"]].to_numpy().tolist() == source.to_numpy().tolist()
