"""Every kind reads the same, however the file was saved or typed."""

import codecs
import csv
import json
import subprocess

import pandas as pd
import pytest

from seedbank_service.datasets import template
from tests.datasets.sheets import (
    SHEETS,
    as_dicts,
    assert_reads_as,
    changed,
    every_kind,
    places,
    read,
    records,
    refusal,
    text,
    values,
    warning,
    workbook,
)
from tests.needs import program


def with_headers(rows, spell):
    return [[spell(header) for header in rows[0]], *rows[1:]]


def with_numbers(rows, spell):
    return [[spell(cell) if type(cell) is int else cell for cell in row] for row in rows]


def numbered(rows, header):
    return [[*header, *rows[0]], *([str(number), *row] for number, row in enumerate(rows[1:], start=1))]


FORMS = {
    "utf-8 with a BOM": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16, big-endian": lambda rows: codecs.BOM_UTF16_BE + text(rows).encode("utf-16-be"),
    "utf-16 with no BOM": lambda rows: text(rows).encode("utf-16-le"),
    "windows-1252": lambda rows: text(rows).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "bars": lambda rows: text(rows, "|"),
    "a declared separator": lambda rows: "sep=;\r\n" + text(rows, ";"),
    "windows line ends": lambda rows: text(rows, lineterminator="\r\n"),
    "old mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "doubled line ends": lambda rows: text(rows, lineterminator="\r\r\n"),
    "mixed line ends": lambda rows: text(rows).replace("\n", "\r\n", 2).rstrip(),
    "everything quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "spaces after commas": lambda rows: text(rows, quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "padded cells": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "xlsx": workbook,
    "xlsx with numbers as text": lambda rows: workbook(with_numbers(rows, str)),
    "xlsx with a title and a margin": lambda rows: workbook([["Seed study"], [], *([None, *row] for row in rows)]),
    "json": records,
    "json under a key": lambda rows: json.dumps({"rows": as_dicts(rows)}),
    "json lines": lambda rows: "\n".join(map(json.dumps, as_dicts(rows))),
    "json with floats": lambda rows: records(with_numbers(rows, float)),
    "title rows": lambda rows: [["Seeds, plots and years"], ["Site", "Peña"], [], *rows],
    "blank rows": lambda rows: [rows[0], [], rows[1], [""] * len(rows[0]), *rows[2:], [], [" "]],
    "a footnote": lambda rows: [*rows, [], ["Counted in the rain"]],
    "a repeated header": lambda rows: [*rows[:2], [header.upper() for header in rows[0]], *rows[2:]],
    "a row of totals": lambda rows: [*rows, ["Total", *[""] * (len(rows[0]) - 2), 5000]],
    "row names": lambda rows: numbered(rows, [""]),
    "row names with no header": lambda rows: numbered(rows, []),
    "empty columns": lambda rows: [[*row, "", ""] for row in rows],
    "notes on several lines": lambda rows: [[*rows[0], "Notes"], *([*row, 'wet,\n"torn"'] for row in rows[1:])],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "upper-case headers": lambda rows: with_headers(rows, str.upper),
    "spaced headers": lambda rows: with_headers(rows, lambda header: f" {header.replace('_', '  ').title()} "),
    "dotted headers": lambda rows: with_headers(rows, lambda header: header.replace("_", ".")),
    "61.0": lambda rows: with_numbers(rows, "{:.1f}".format),
    "61,0": lambda rows: text(with_numbers(rows, "{},0".format), ";"),
    "1e+03": lambda rows: with_numbers(rows, lambda number: "1e+03" if number == 1000 else number),
    "1 000": lambda rows: with_numbers(rows, lambda number: "1\u202f000" if number == 1000 else number),
}


@every_kind
def test_a_plain_sheet_reads_with_no_warning(kind):
    dataset = read(SHEETS[kind])
    assert_reads_as(dataset, kind)
    assert dataset.warnings == []
    assert dataset.populations == ["007", "Peña"]
    assert dataset.columns == {header: header for header in SHEETS[kind][0]}


@every_kind
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(kind, form):
    assert_reads_as(read(FORMS[form](SHEETS[kind])), kind)


@pytest.mark.parametrize(
    ("form", "code", "said"),
    [
        ("windows-1252", "encoding_assumed", "Peña"),
        ("title rows", "title_rows", "Row 4 is the header"),
        ("a footnote", "note_rows", ": 6."),
        ("a repeated header", "repeated_headers", ": 3."),
        ("a row of totals", "summary_rows", ": 5."),
        ("row names with no header", "row_names", "row name"),
        ("notes on several lines", "ignored_columns", '"Notes"'),
    ],
)
def test_nothing_is_skipped_or_assumed_in_silence(form, code, said):
    assert said in warning(read(FORMS[form](SHEETS["fruits"])), code)


@every_kind
@pytest.mark.parametrize("missing", ["NA", "", "-", ".", "n/a", "NaN", "#N/A"])
def test_a_missing_count_is_not_zero(kind, missing):
    headers, *rows = SHEETS[kind]
    dataset = read(changed(SHEETS[kind], 3, headers[-1], missing))
    if kind in ("seed_addition", "fruits", "seeds_per_fruit"):
        assert values(dataset, *headers) == [rows[0], rows[2]]
        assert "row 3" in warning(dataset, "rows_without_counts")
    else:
        assert values(dataset, *headers) == [rows[0], [*rows[1][:-1], None], rows[2]]
        assert "row 3" in warning(dataset, "missing_counts")


@every_kind
@pytest.mark.parametrize(
    ("form", "row"),
    [
        ("title rows", 7),
        ("blank rows", 6),
        ("notes on several lines", 4),
        ("xlsx with a title and a margin", 6),
        ("json", 4),
    ],
)
def test_a_fault_is_on_the_row_that_a_spreadsheet_shows(kind, form, row):
    last = SHEETS[kind][0][-1]
    assert places(refusal(FORMS[form](changed(SHEETS[kind], 4, last, -1)))) == [(row, last)]


@every_kind
def test_a_filled_template_is_recognised(kind):
    headers = template(kind).strip().split(",")
    dataset = read([headers, *([row.get(header, "") for header in headers] for row in as_dicts(SHEETS[kind]))])
    assert_reads_as(dataset, kind)
    assert dataset.warnings == []
    assert [name for name in dataset.table if name in headers] == headers
    assert f"headers of {kind}, but no rows" in refusal(template(kind)).detail


@every_kind
def test_what_pandas_writes_is_read(kind):
    assert_reads_as(read(pd.DataFrame(as_dicts(SHEETS[kind])).to_csv()), kind)


def test_what_r_writes_is_read(tmp_path):
    script = """
        bags <- data.frame(site = c("Dry Creek", "007"), seeds = 1e5, months = c(3.5, 12), intact = c(61, 7),
                           germinants = c(NA, 2))
        write.csv(bags, "comma"); write.csv2(bags, "semicolon")
        write.table(bags, "space"); write.table(bags, "tab", sep = "\\t")
    """
    subprocess.run([program("Rscript"), "-e", script], cwd=tmp_path, check=True)
    for name in ("comma", "semicolon", "space", "tab"):
        dataset = read((tmp_path / name).read_bytes())
        found = values(dataset, "population", "seeds", "months", "intact", "germinants")
        assert found == [["Dry Creek", 100_000, 3.5, 61, None], ["007", 100_000, 12, 7, 2]]


@pytest.mark.parametrize(("label", "encoding"), [("Озеро", "cp1251"), ("草原湿地", "gbk"), ("くさはら", "cp932")])
def test_another_character_set_is_refused_until_it_is_named(label, encoding):
    content = text(changed(SHEETS["fruits"], 2, "population", label)[:2]).encode(encoding)
    assert places(refusal(content)) == [(2, "encoding")]
    assert read(content, encoding=encoding).populations == [label]


def test_utf8_with_a_stray_byte_is_not_taken_for_windows_1252():
    assert places(refusal(text(SHEETS["fruits"]).encode() + b"caf\xe9,2020,1\n")) == [(5, "encoding")]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04broken", "damaged workbook"),
        (b"year,fruits\n2020,1\n20\x0021,2\n", "Row 3 holds a NUL"),
        (b'site,year,fruits\n"A,2020,1\nB,2020,2\nC,2020,3\n', "Row 2 opens a quotation mark"),
        (b'[{"year": 2020, "fruits": 1},]', "line 1, character"),
        (b'[{"year": 2020, "fruits": 1, "fruits": 2}]', '"fruits" twice'),
        (b'[{"year": 2020, "fruits": [1, 2]}]', "Row 2 holds a list"),
        (b'{"year": [2020], "fruits": [1]}', "list of records"),
    ],
)
def test_what_is_not_a_table_is_refused_with_the_cause(content, said):
    assert said in refusal(content).detail
