"""A template explains each column, and can be uploaded once it is filled in."""

import pytest

from seedbank_service.datasets import KINDS, doubtful_warnings, template
from seedbank_service.datasets.kinds import COLUMNS
from seedbank_service.datasets.templates import EXAMPLE
from tests.datasets.sheets import read

pytestmark = pytest.mark.parametrize("kind", KINDS)


def upload(sheet, kind):
    return read(sheet, kind=kind if kind == "covariates" else None)


def test_each_column_has_a_note(kind):
    notes = [line.strip('"# ') for line in template(kind, examples=True).splitlines() if "#" in line[:2]]
    assert [note.split()[0].rstrip(":") for note in notes[2:]] == list(COLUMNS[kind])


def test_the_made_up_rows_are_doubted_until_they_are_replaced(kind):
    sheet = template(kind, examples=True)
    assert [each["code"] for each in doubtful_warnings(upload(sheet, kind).warnings)] == ["example_rows"]
    dataset = upload(sheet.replace(EXAMPLE, "Creek"), kind)
    assert (dataset.kind, len(dataset.table)) == (kind, sheet.count(EXAMPLE))
    assert not doubtful_warnings(dataset.warnings)
