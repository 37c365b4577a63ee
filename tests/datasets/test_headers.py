"""Which header is which column, and which kind the file is."""

import json
import re

import pytest

from tests.datasets.sheets import SHEETS, assert_reads_as, every_kind, places, read, refusal, values, warning


@every_kind
def test_a_mapping_reads_any_headers_and_comes_back_as_given(kind):
    headers, *rows = SHEETS[kind]
    mapping = {header: f"Spalte {letter}" for header, letter in zip(headers, "ABCDEFGH", strict=False)}
    dataset = read([list(mapping.values()), *rows], columns=mapping)
    assert_reads_as(dataset, kind)
    assert dataset.columns == mapping


@pytest.mark.parametrize("kind", [kind for kind in SHEETS if kind != "viability"])
def test_a_missing_column_shows_the_headers_and_a_mapping_that_works(kind):
    headers, *rows = SHEETS[kind]
    clock = "age" if "age" in headers else "year"
    sheet = [["When" if header == clock else header for header in headers], *rows]
    error = refusal(sheet, kind=kind)
    assert places(error) == [(1, clock)]
    assert all(f'"{header}"' in error.detail for header in sheet[0])
    mapping = json.loads(re.search(r"columns=(\{.*?\})", error.detail)[1].replace("HEADER", "When"))
    assert_reads_as(read(sheet, kind=kind, columns=mapping), kind)


@every_kind
def test_two_headers_for_one_column_are_refused_until_one_is_chosen(kind):
    headers, *rows = SHEETS[kind]
    sheet = [[*headers, "Site"], *([*row, "elsewhere"] for row in rows)]
    assert '"population", "Site" could each be `population`. Choose, as in columns=' in refusal(sheet).detail
    assert read(sheet, columns={"population": "Site"}).populations == ["elsewhere"]
    assert read(sheet, columns={"population": None}).populations == ["all"]


def test_a_header_that_stands_twice_is_refused():
    assert '"fruits" heads 2 columns' in refusal("year,fruits,fruits\n2020,1,2").detail


@pytest.mark.parametrize("sheet", ["bag,age,intact\n1,1,61", "plot,age,seedlings\n1,1,61"])
def test_no_start_count_is_refused_until_it_is_given(sheet):
    assert places(refusal(sheet)) == [(1, "seeds")]
    assert "seeds=100" in refusal(sheet).detail
    assert values(read(sheet, seeds=80), "seeds") == [[80]]


def test_the_file_comes_before_a_parameter():
    dataset = read("seeds,intact\n50,20\nNA,61", seeds=100, age=2)
    assert values(dataset, "seeds", "age") == [[50, 2], [100, 2]]
    assert "row 2" in warning(dataset, "parameter_unused")
    assert "row 3" in warning(dataset, "seeds_from_parameter")


def test_a_start_count_never_fills_in_the_seeds_of_a_fruit():
    assert values(read("year,seeds per fruit\n2020,NA\n2020,7", seeds=100), "seeds") == [[7]]


def test_headers_of_two_kinds_need_the_kind():
    sheet = "year,seedlings,fruiting,fruits\n2020,9,4,30"
    assert "`kind` as one of plot_census, fruits" in refusal(sheet).detail
    assert values(read(sheet, kind="fruits"), "fruits") == [[30]]


def test_a_file_of_no_kind_is_told_apart_and_shows_its_first_row():
    error = refusal("file,variable,meaning\na.csv,height,in metres\na.csv,transect,a line of plots")
    assert places(error) == [(None, "kind")]
    assert '"file", "variable", "meaning"' in error.detail


def test_viable_is_never_guessed():
    sheet = "age,viable,germinated\n1,60,5"
    assert "could be the seeds buried or the seeds found intact" in refusal(sheet, seeds=100).detail
    assert values(read(sheet, columns={"seeds": "viable"}), "seeds", "intact") == [[60, None]]


def test_a_percentage_does_not_pass_for_a_count():
    dataset = read("seeds,age,intact,% germinated\n200,1,60,5")
    assert values(dataset, "germinants") == [[None]]
    assert '"% germinated"' in warning(dataset, "ignored_columns")


def test_a_misspelt_header_is_pointed_out():
    dataset = read("seeds,age,intact,Germinents,Weather\n100,1,60,5,wet")
    assert warning(dataset, "header_resembles_column").endswith('give columns={"germinants": "Germinents"}.')


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"columns": {"fruit": "fruits"}, "kind": "fruits"}, 'no column "fruit", only population'),
        ({"columns": {"fruits": "pods"}}, "is not a header"),
        ({"columns": {"fruits": "year", "year": "year"}}, "twice"),
        ({"columns": {"year": ["year", "population"]}}, "takes one header"),
        ({"columns": {"fruits": 3}}, "a header, a list of headers or null"),
        ({"encoding": "zlib"}, "character set"),
        ({"cumulative": True}, "not for fruits"),
    ],
)
def test_a_wrong_parameter_is_refused(options, said):
    assert said in refusal(SHEETS["fruits"], **options).detail


@pytest.mark.parametrize("invalid_rows", ["reject", "drop"])
def test_a_second_table_with_other_headers_is_never_read_under_the_first(invalid_rows):
    sheet = "seeds,age,germinants,intact\n100,1,5,60\n\nseeds,age,intact,germinants\n100,2,40,3"
    assert places(refusal(sheet, invalid_rows=invalid_rows)) == [(4, None)]
