"""xls and ods: the same readings and the same limits as xlsx."""

import pytest

from seedbank_service import limits
from tests.datasets.real_files import real_file
from tests.datasets.sheets import SHEETS, assert_reads_as, ods, ods_cell, places, read, refusal, values

PLANTS = [["year", "fruits"], *[[2020, 1]] * 50]


def row_of(*cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def xls():
    return real_file("viability workbook")[0].read_bytes()


@pytest.mark.parametrize("kind", ["seed_bags", "seeds_per_fruit"])
def test_ods_is_read(kind):
    assert_reads_as(read(ods([["Read me"]], Counts=SHEETS[kind])), kind)


def test_a_fault_names_the_row_that_the_spreadsheet_shows():
    blank = row_of("<table:table-cell/>", repeated=3)
    assert places(refusal(ods([blank, ["year", "fruits"], [2020, 1], blank, [2020, -1]]))) == [(9, "fruits")]


def test_a_date_cell_is_a_date():
    day = '<table:table-cell office:value-type="date" office:date-value="2021-03-02"/>'
    rows = [["seeds", "intact", "buried", "retrieved"], row_of(*map(ods_cell, [100, 61, "2020-10-05"]), day)]
    assert values(read(ods(rows)), "retrieved") == [["2021-03-02"]]


def test_the_cells_of_ods_have_an_exact_limit(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 102)
    assert len(read(ods(PLANTS)).table) == 50
    assert "limit of 102 cells" in refusal(ods([*PLANTS, [2020]])).detail


@pytest.mark.parametrize(("name", "limit"), [("WORKBOOK_CELLS", 1000), ("ROWS", 1000), ("COLUMNS", 10)])
def test_xls_meets_the_limits(monkeypatch, name, limit):
    monkeypatch.setattr(limits, name, limit)
    assert f"limit of {limit:,}" in refusal(xls(), **real_file("viability workbook")[1]).detail


def test_a_small_ods_cannot_expand_without_bound(monkeypatch):
    content = ods(100 * PLANTS)
    monkeypatch.setattr(limits, "WORKBOOK_EXPANDED_BYTES", 2 * len(content))
    assert "bytes in an expanded workbook" in refusal(content).detail


def test_a_value_filled_down_a_whole_sheet_meets_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_MEMORY_BYTES", 2**28)
    across = '<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>'
    content = ods([PLANTS[0], row_of(across, repeated=1_000_000)])
    assert len(content) < 1000 and "over the limit" in refusal(content).detail


@pytest.mark.parametrize("cut", [lambda: xls()[:5000], lambda: ods(PLANTS)[:-10]], ids=["xls", "ods"])
def test_a_file_that_was_cut_short_is_refused(cut):
    assert "damaged" in refusal(cut()).detail
