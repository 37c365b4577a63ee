"""A dataset of format 1 has no variables, and gains them from the file that was kept."""

import pytest

from seedbank_service.datasets.kinds import COLUMNS
from seedbank_service.datasets.stored import Reading
from seedbank_service.datasets.upgrade import upgraded
from tests.datasets.sheets import as_bytes, read, records, text, workbook

BAGS = [["Site", "Fire", "Seeds", "Age", "Intact", "Depth"], ["A", "yes", 100, 1, 60, 2.5], ["A", "no", 100, 1, "", 5]]
BAGS += [["B", "no", 100, 1, 170, 1], ["B", "no", 100, 2, 30, 10], ["B", "yes", 100, 2, 41, ""]]
SOWN = [["Litter", "Input", "Seedlings04", "Seedlings05"], ["thin", 100, 5, 2], ["deep", 100, 1, 0]]
FRUITS = [
    ["site", "year", "transect", "plot", "fruits", "height"],
    ["A", 2020, "I", 7, 4, 31],
    ["A", 2020, "I", 8, 0, 9],
]


def as_format_1(dataset, content, options):
    """Format 1 had no variables, no flags, and no transect or plot in `fruits`."""
    names = [name for name in COLUMNS[dataset.kind] if dataset.kind != "fruits" or name not in ("transect", "plot")]
    columns = {name: header for name, header in dataset.columns.items() if name in names}
    reading = Reading(dataset.kind, None, len(dataset.table), dataset.populations, columns, options, len(content), [])
    return dataset.table[["row", *names]], reading


@pytest.mark.parametrize("write", [text, records, lambda rows: workbook([["Read me"]], Counts=[["Title"], *rows])])
@pytest.mark.parametrize(
    ("rows", "options", "variables"),
    [
        (BAGS, {"invalid_rows": "drop"}, ["Fire", "Depth"]),
        (SOWN, {"columns": {"seeds": "Input"}}, ["Litter"]),
        (FRUITS, {}, ["height"]),
    ],
)
def test_an_upgraded_dataset_is_the_same_as_a_new_upload(rows, options, variables, write):
    content = as_bytes(write(rows))
    fresh = read(content, **options)
    old_table, old_reading = as_format_1(fresh, content, options)
    table, reading = upgraded(old_table, content, old_reading)
    assert table.equals(fresh.table)
    assert [each.name for each in reading.variables] == variables


def test_the_counts_are_kept_if_the_file_cannot_be_read_again():
    content = as_bytes(SOWN)
    old_table, old_reading = as_format_1(read(content, columns={"seeds": "Input"}), content, {})
    table, reading = upgraded(old_table, b"other,headers\n1,2", old_reading)
    assert table.equals(old_table) and [each["code"] for each in reading.warnings] == ["variables_not_kept"]
