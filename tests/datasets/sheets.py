"""A small sheet of each kind, and the ways to write one."""

import csv
import io
import json
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pandas as pd
import pytest

from seedbank_service.api.datasets import advice_on
from seedbank_service.datasets import ReadOptions, read_dataset
from seedbank_service.datasets.formats import UploadedFile
from seedbank_service.problems import InputError

# Each starts with `population`, ends with a count, and has a count of 1000.
SHEETS = {
    "seed_bags": [
        ["population", "cohort", "bag", "seeds", "age", "germinants", "intact", "intact_end"],
        ["Peña", "2019", "007", 1000, 1, 20, 61, 50],
        ["Peña", "2019", "008", 100, 2, 0, 33, 30],
        ["007", "2020", "A, left; top", 100, 1, 12, 70, 41],
    ],
    "seed_addition": [
        ["population", "cohort", "plot", "seeds", "age", "seedlings"],
        ["Peña", "2019", "007", 1000, 1, 61],
        ["Peña", "2019", "007", 1000, 2, 0],
        ["007", "2020", "A, left; top", 100, 1, 12],
    ],
    "viability": [
        ["population", "cohort", "age", "bag", "tested", "germinated", "stain_tested", "stained"],
        ["Peña", "2019", 1, "007", 1000, 61, 10, 7],
        ["Peña", "2019", 2, "008", 15, 0, 15, 9],
        ["007", "2020", 1, "A, left; top", 15, 12, 3, 1],
    ],
    "plot_census": [
        ["population", "year", "transect", "plot", "seedlings", "fruiting"],
        ["Peña", 2019, "I", "007", 1000, 61],
        ["Peña", 2020, "I", "007", 14, 3],
        ["007", 2020, "II", "A, left; top", 9, 4],
    ],
    "fruits": [["population", "year", "fruits"], ["Peña", 2019, 61], ["Peña", 2020, 1000], ["007", 2020, 3]],
    "seeds_per_fruit": [
        ["population", "year", "damaged", "seeds"],
        ["Peña", 2019, False, 61],
        ["Peña", 2019, True, 1000],
        ["007", 2019, False, 3],
    ],
}
every_kind = pytest.mark.parametrize("kind", SHEETS)


def text(rows, delimiter=",", lineterminator="\n", **dialect):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=lineterminator, **dialect).writerows(rows)
    return file.getvalue()


def workbook(rows, edit=lambda sheet: None, **other_sheets):
    book = openpyxl.Workbook()
    for sheet, content in [
        (book.active, rows),
        *((book.create_sheet(name), each) for name, each in other_sheets.items()),
    ]:
        for row in content:
            sheet.append(row)
    edit(book.active)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def ods_cell(value):
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    return f'<table:table-cell office:value-type="string"><text:p>{escape(str(value))}</text:p></table:table-cell>'


def ods_row(row):
    """A row that is given as text is its XML."""
    return row if isinstance(row, str) else f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>"


def ods(rows, **other_sheets):
    tabs = (
        f"<table:table table:name={quoteattr(name)}>{''.join(map(ods_row, content))}</table:table>"
        for name, content in {"Sheet": rows, **other_sheets}.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    body = f"<office:body><office:spreadsheet>{''.join(tabs)}</office:spreadsheet></office:body>"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet", zipfile.ZIP_STORED)
        book.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}></manifest:manifest>")
        book.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return file.getvalue()


def as_dicts(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def records(rows):
    return json.dumps(as_dicts(rows))


def changed(rows, row, column, value):
    """`row` is as a spreadsheet shows it."""
    copy = [list(cells) for cells in rows]
    copy[row - 1][rows[0].index(column)] = value
    return copy


def as_bytes(source):
    source = text(source) if isinstance(source, list) else source
    return source.encode() if isinstance(source, str) else source


def read(source, **options):
    return read_dataset(as_bytes(source), ReadOptions(**options))


def advice(source, **options):
    """The suggestions and the preview that come with a refusal or a dry run, as JSON."""
    file, options = UploadedFile(as_bytes(source)), ReadOptions(**options)
    try:
        outcome = read_dataset(file, options)
    except InputError as error:
        outcome = error
    return advice_on(file, options, outcome)


def suggested(source, **options):
    return [each["parameters"] for each in advice(source, **options)["suggestions"]]


def codes(dataset):
    return {each["code"] for each in dataset.warnings}


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return caught.value


def places(error):
    return [(fault.row, fault.column) for fault in error.faults]


def values(dataset, *columns):
    """As plain rows, with None for what is missing."""
    return [[None if pd.isna(cell) else cell for cell in row] for row in dataset.table[list(columns)].to_numpy(object)]


def warning(dataset, code):
    return " ".join(each["message"] for each in dataset.warnings if each["code"] == code)


def assert_reads_as(dataset, kind):
    headers, *rows = SHEETS[kind]
    assert dataset.kind == kind
    assert values(dataset, *headers) == rows
