"""A look at a sheet that needs no successful reading: for a page to show it, and for guesses at its parameters."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from seedbank_service.datasets.body import read_body
from seedbank_service.datasets.column_finder import find_columns
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.formats import UploadedFile
from seedbank_service.datasets.headers import HeadedSheet, possible_kinds
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.patterns import SAMPLED_ROWS
from seedbank_service.datasets.selection import select
from seedbank_service.datasets.sheet import UNCALCULATED, unmarked
from seedbank_service.datasets.tabs import choose_sheets
from seedbank_service.datasets.variables import read_variables, variables_of
from seedbank_service.problems import Fault, InputError

_FIRST_ROWS, _MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 8, 40, 60, 80
_SAMPLED_CELLS = 300_000


@dataclass(frozen=True)
class PreviewRow:
    row: int
    cells: list[str]


@dataclass(frozen=True)
class Preview:
    """`sheets` are a workbook's visible tabs. `kind` and `columns` are what could be matched."""

    sheets: list[str]
    sheet: str | None = None
    header_row: int | None = None
    headers: list[str] = field(default_factory=list)
    rows: list[PreviewRow] = field(default_factory=list)
    kind: str | None = None
    columns: dict[str, object] = field(default_factory=dict)


def preview(
    file: UploadedFile, options: ReadOptions, faults: Sequence[Fault] = (), tab: str | None = None
) -> Preview | None:
    """The first rows, and those that the faults name. None if the file does not open."""
    found = None
    with suppress(InputError):
        found = Preview(file.workbook.visible if file.workbook else [])
        # The page shows the sheet also when the parameters are at fault.
        headed = first_sheet(file, options if _is_usable(options) else ReadOptions(sheet=options.sheet), tab)
        found = replace(
            found, sheet=headed.sheet.name, header_row=headed.header_row, headers=headed.headers[:_MOST_COLUMNS]
        )
        wanted = sorted({fault.row for fault in faults if fault.row})[: _MOST_ROWS - _FIRST_ROWS]
        for place, (number, cells) in enumerate(headed.body):
            if place < _FIRST_ROWS or number in wanted:
                found.rows.append(PreviewRow(number, list(map(_shown, cells[:_MOST_COLUMNS]))))
            if place >= _FIRST_ROWS and number >= max(wanted, default=0):
                break
        if kind := detected_kind(headed, options):
            found = replace(found, kind=kind)
            found = replace(found, columns=find_columns(headed, kind, options).described())
    return found if found and (found.sheets or found.headers) else None


def _is_usable(options: ReadOptions) -> bool:
    try:
        return options.headers_named is not None
    except InputError:
        return False


def _shown(cell: str) -> str:
    return "=…" if cell.endswith(UNCALCULATED) else unmarked(cell)[:_MOST_CHARACTERS]


def first_sheet(file: UploadedFile, options: ReadOptions, tab: str | None) -> HeadedSheet:
    sheets = choose_sheets(file, options)
    return next((headed for headed in sheets if headed.sheet.name == tab), sheets[0])


def detected_kind(headed: HeadedSheet, options: ReadOptions) -> str | None:
    kinds = possible_kinds(headed.headers, options)
    return kinds[0] if len(kinds) == 1 else None


def sampled_columns(headed: HeadedSheet, options: ReadOptions) -> dict[str, pd.Series]:
    """By header, the first rows that `where` keeps, as numbers or categories."""
    layout = ColumnMap("covariates", headed.headers, selecting=find_columns(headed, "covariates", options).selecting)
    rows = islice(headed.body, min(SAMPLED_ROWS, _SAMPLED_CELLS // headed.width))
    body = select(read_body(replace(headed, body=rows), layout), layout, options)
    places = np.flatnonzero(~np.isin(body.rows, [*body.ragged, *(body.lone if headed.width > 2 else ())]))
    return variables_of(pd.DataFrame(read_variables(body, headed.headers, (), places, options.decimal)[0]))
