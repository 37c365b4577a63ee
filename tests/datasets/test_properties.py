"""Whatever is uploaded, the reader gives a table that the models can trust, or an InputError."""

import io
import json
import os
import random
import zipfile

import numpy as np
import pytest

from seedbank_service.bundle import Bundle
from seedbank_service.datasets import KINDS
from seedbank_service.datasets.kinds import COLUMNS, FLAGS, RESULTS, counts_of
from seedbank_service.datasets.variables import variables_of
from seedbank_service.problems import InputError
from tests.datasets.sheets import SHEETS, advice, read, records, text, workbook

CASES = int(os.environ.get("SEEDBANK_TEST_CASES", "100"))
HEADERS = [
    *sorted({column for columns in COLUMNS.values() for column in columns}),
    *("", "2019", "2020", "Y1", "Y2", "seedlings_1", "seedlings_2", "intact 1", "intact 2", "fruits 2020", "viable"),
    *("Input", "Sown", "n", "Treatment", "Date", "exclude", "plant"),
]
CELLS = [
    *(0, 0, 1, 1, 2, 3, 12, 50, 100, 2019, 2020, -1, 2.5, 1e30, True, "", "", "NA", "-", " "),
    *("A", "a", "Total", "mean", "yes", "1.0", "1,200", "1e999", "٣", "²", "{0}", "%s", '"', "a\nb", "=1+1", "x" * 300),
    *(
        "2020-10-05",
        "2021-03-02",
        "05/10/2020",
        "25/03/21",
        "0000-00-00",
        "seeds",
        "age",
        "Site B",
        "%",
        "ditto",
        6,
        999,
    ),
]


def random_options(rng, headers):
    names = [str(header) for header in headers] or [""]
    mapped = [None, rng.choice(names), rng.choice(names), rng.choices(names, k=rng.randint(1, 3))]
    some = rng.sample(names, min(len(names), 2))
    mapped += [{"sum": some[:1], "minus": some[1:]}, {"replicates": some}, {"visits": some}]
    mapped += [{"header": some[0], "is": rng.choice(CELLS)}, {"header": some[0], "unit": "weeks"}, {"sum": 3}]
    condition = rng.choice([rng.choice(CELLS), {"not": [1, None]}, {"min": 1}, {"max": "2021-01-01"}, {"min": "x"}])
    choices = {
        "where": {rng.choice(names): condition},
        "row": rng.choice(["unit", "seed"]),
        "visits": rng.choice(["new", "cumulative", "standing"]),
        "fill_down": some[:1],
        "population": "P",
        "sheet": "*",
        "kind": rng.choice(KINDS),
        "columns": {rng.choice([*COLUMNS[rng.choice(KINDS)], "visit"]): rng.choice(mapped)},
        "cumulative": True,
        "decimal": rng.choice(["point", "comma"]),
        "date_order": rng.choice(["dmy", "mdy", "ymd"]),
        "encoding": rng.choice(["utf-16", "utf-32", "cp1251", "ascii", "gbk", "?"]),
    }
    usual = {"seeds": 100, "age": rng.choice([0, 1, 1, 1, 2, 50]), "invalid_rows": "drop"}
    return {name: value for name, value in (choices | usual).items() if rng.random() < (0.6 if name in usual else 0.08)}


def random_table(rng, sheet=None):
    """A good sheet with a few slips, so that most get past the headers."""
    headers, *good = sheet or rng.choice(list(SHEETS.values()))
    rows = [list(headers), *(list(row) for row in rng.sample(good + good[:1], rng.randint(1, 4)))]
    for _ in range(rng.randint(0, 6)):
        slip, position = rng.random(), rng.randrange(len(rows[0]))
        if slip < 0.55:
            rng.choice(rows[1:])[position] = rng.choice(CELLS)
        elif slip < 0.7:
            rows[0][position] = rng.choice(HEADERS)
        elif slip < 0.85:
            rows = [[*rows[0], rng.choice(HEADERS)], *([*row, rng.choice(CELLS)] for row in rows[1:])]
        elif slip < 0.9:
            rows.insert(rng.randint(0, len(rows)), [rng.choice(CELLS), *[""] * (len(rows[0]) - 1)])
        elif len(rows[0]) > 1:
            rows = [row[:position] + row[position + 1 :] for row in rows]
    return rows


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(content) + 1)
        patch = rng.choice([b"", rng.randbytes(rng.randint(1, 4)), bytes(rng.choices(b'",;\t\r\n{}[]<>019-', k=1))])
        content[start : start + rng.choice([0, 1, 1, 8])] = patch
    return bytes(content)


def any_bytes(rng):
    start = rng.choice([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04", b"[{", b"sep=;\n", b"year,fruits\n"])
    return start + rng.randbytes(rng.choice([0, 1, 5, 200])), random_options(rng, [])


def any_table(rng):
    rows = random_table(rng)
    write = rng.choices([text, lambda rows: text(rows, ";"), records, workbook], [6, 2, 2, 1])[0]
    return write(rows), random_options(rng, rows[0])


def any_yearly_table(rng):
    columns = rng.choice(list(RESULTS.values()))
    years = rng.choice([(1, 2, 3), (2019, 2021), (2020,), (0, 1), (98, 99)])
    headers = [
        *rng.sample(["site", "cohort", "plot", "bag", "seeds"], 2),
        *(f"{c} {y}" for c in columns for y in years),
    ]
    rows = [[rng.choice(CELLS if rng.random() < 0.1 else [0, 5, 5, 9, ""]) for _ in headers] for _ in range(3)]
    return [headers, *rows], random_options(rng, headers) | {"cumulative": rng.random() < 0.3}


PLANTS = [["plot", "plant", "year", "stage", "fruits", "fate"], ["A", 1, 2019, "small", 0, "large"]]
PLANTS += [["A", 1, 2020, "large", 5, "dead"], ["A", 2, 2020, "small", 0, "small"]]
SEEDS = [["bag", "age", "germinated", "intact"], ["A", 1, 1, 0], ["A", 1, 0, 1], ["B", 1, 0, 0], ["B", 1, "", 1]]
VISITS = [["pot", "day", "seeds", "germinated"], ["A", 1, 9, 2], ["A", 5, 9, 3], ["A", "Inf", 9, 4], ["B", 1, 9, 0]]
WIDE = [["site", "seeds", "a", "b", "Inf"], ["A", 20, 1, 2, 3], ["B", 20, 4, "", 0], ["B", 20, 0, 0, 9]]


def any_layout(rng):
    kind = rng.choice(["seed_bags", "seed_addition", "viability"])
    count, mode = RESULTS[kind][kind == "viability"], rng.choice(["new", "cumulative", "standing"])
    sheet, options = rng.choice(
        [
            (PLANTS, {}),
            (WIDE, {"kind": "covariates", "where": {"a": {"min": 1}}}),
            (SEEDS, {"row": "seed", "kind": kind, "columns": {count: "germinated"}}),
            (VISITS, {"visits": mode, "kind": kind, "age": 1, "columns": {count: "germinated"}}),
            (WIDE, {"visits": mode, "kind": kind, "age": 1, "columns": {count: {"visits": ["a", "b", "Inf"]}}}),
            (WIDE, {"kind": kind, "age": 1, "seeds": 20, "columns": {count: {"replicates": ["a", "b"]}}}),
        ]
    )
    rows = random_table(rng, sheet)
    return rows, random_options(rng, rows[0]) | options


def damaged_text(rng):
    rows = random_table(rng)
    content = rng.choice([text, records])(rows).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    return damaged(rng, content), random_options(rng, rows[0])


BOOK = workbook(SHEETS["seed_bags"], lambda sheet: sheet.merge_cells("A2:A3"))


def damaged_workbook(rng):
    if rng.random() < 0.3:
        return damaged(rng, BOOK), {}
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as source, zipfile.ZipFile(file, "w") as copy:
        target = rng.choice([name for name in source.namelist() if "theme" not in name and "docProps" not in name])
        for name in source.namelist():
            copy.writestr(name, damaged(rng, source.read(name)) if name == target else source.read(name))
    return file.getvalue(), {}


def assert_trustworthy(dataset):
    table, kind = dataset.table, dataset.kind
    assert_storable([dataset.columns, dataset.warnings, dataset.populations])
    assert Bundle.from_bytes(Bundle(tables={"": table}).to_bytes()).tables[""].equals(table)
    assert len(table) and all(values.dtype in (float, object) for values in variables_of(table).values())
    if kind == "covariates":
        return
    assert list(table.drop(columns=table.filter(like="variable:"))) == ["row", *COLUMNS[kind], *FLAGS.get(kind, ())]
    counts = table[list(counts_of(kind))].fillna(0).to_numpy()
    assert np.isfinite(counts).all() and (counts >= 0).all() and (counts % 1 == 0).all()
    assert table[[name for name in (*RESULTS[kind], "fate") if name in table]].notna().any(axis=1).all()
    assert all(isinstance(label, str) and label for label in table.population)
    assert table[[name for name in ("age", "months", "year") if name in table]].notna().sum(axis=1).eq(1).all()
    if kind == "seed_bags":
        assert not (table.germinants.fillna(0) + table.intact.fillna(table.intact_end).fillna(0) > table.seeds).any()
        assert not (table.intact_end > table.intact).any()
    if kind == "viability":
        assert not ((table.germinated > table.tested) | (table.stained > table.stain_tested)).any()


def assert_storable(value):
    assert b"\\u0000" not in json.dumps(value, ensure_ascii=False, allow_nan=False).encode()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [any_bytes, any_table, any_yearly_table, any_layout, damaged_text, damaged_workbook])
def test_any_upload_is_read_or_refused(make):
    # Damaged text is quick to refuse, and seldom accepted.
    accepted, cases = 0, CASES * (3 if make is damaged_text else 1)
    for seed in range(cases):
        source, options = make(random.Random(seed))
        try:
            if seed % 5 == 0:
                assert_storable(advice(source, **options))
            assert_trustworthy(read(source, **options))
            accepted += 1
        except InputError as error:
            assert_storable([error.detail, [vars(fault) for fault in error.faults]])
        except Exception as error:
            error.add_note(f"seed {seed}: {source!r:.1000} {options}")
            raise
    assert make is any_bytes or 0.03 * cases < accepted < cases
