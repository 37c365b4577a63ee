"""Give a dataset that was stored without variables the columns that one has today. No count is read again."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from seedbank_service.datasets.body import read_body
from seedbank_service.datasets.cells import label_or_none
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.formats import UploadedFile
from seedbank_service.datasets.headers import HeadedSheet, count_known_headers, find_header
from seedbank_service.datasets.kinds import COLUMNS, FLAGS, LABELS
from seedbank_service.datasets.labels import are_whole_floats
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.spellings import plain, spellings
from seedbank_service.datasets.stored import Reading
from seedbank_service.datasets.variables import decimal_of_sheet, describe_variables, read_variables
from seedbank_service.problems import InputError, Notice, notice
from seedbank_service.records import from_stored


def upgraded(table: pd.DataFrame, content: bytes, reading: Reading) -> tuple[pd.DataFrame, Reading]:
    """The table's rows are found again in the file by their numbers."""
    kind = reading.kind
    added: dict[str, pd.Series] = {}
    message = "The file's other columns could not be read again, so it has no variables. Upload it anew to use them."
    warnings = [notice("variables_not_kept", message)]
    with suppress(InputError):
        added, warnings = _other_columns(table, content, reading)
    table = table.assign(**{name: added.pop(name, None) for name in _new_labels(kind, table)})
    in_order = [name for name in ("row", *COLUMNS[kind]) if name in table]
    table = table[in_order].assign(**FLAGS.get(kind, {}), **added)
    return table, replace(reading, variables=describe_variables(table), warnings=[*reading.warnings, *warnings])


def unused_additions(kind: str, table: pd.DataFrame) -> list[str]:
    """The newer columns that say nothing here. Without them, a sheet's rows read back as they always have."""
    flags = [name for name, usual in FLAGS.get(kind, {}).items() if (table[name] == usual).all()]
    return flags + [name for name in ("transect", "plot") if kind == "fruits" and table[name].isna().all()]


def _other_columns(table: pd.DataFrame, content: bytes, reading: Reading) -> tuple[dict[str, pd.Series], list[Notice]]:
    kind, options = reading.kind, from_stored(ReadOptions, reading.options)
    as_read = ReadOptions(columns=reading.columns)
    headed = _sheet_with(set(as_read.headers_named), content, options)
    layout = ColumnMap(kind, headed.headers)
    for column, by_slot in as_read.sources.items():
        for (year, _), source in by_slot.items():
            layout.place(f"{column} {year}" if year else column, headed.headers.index(source.headers[0]))
    known = [
        None if at in layout.positions else spellings(kind).get(plain(each)) for at, each in enumerate(headed.headers)
    ]
    layout.selecting = {name: known.index(name) for name in _new_labels(kind, table) if known.count(name) == 1}
    body = read_body(headed, layout)
    if not np.isin(table["row"], body.rows).all():
        raise InputError("The rows are not those that were stored.")
    places = np.searchsorted(body.rows, table["row"].to_numpy())
    used_up = {*layout.positions, *layout.selecting.values()}
    decimal = options.decimal or decimal_of_sheet(body, [], used_up)
    added, warnings = read_variables(body, headed.headers, used_up, places, decimal)
    for name, position in layout.selecting.items():
        cells = body.columns[position].only(places)
        suffix = ".0" if are_whole_floats(cells.texts) else ""
        labels = [label_or_none(name, text.strip().removesuffix(suffix)) for text in cells.texts]
        added[name] = pd.Series(cells.spread(labels), dtype=object)
    return added, warnings


def _new_labels(kind: str, table: pd.DataFrame) -> list[str]:
    return [name for name in COLUMNS[kind] if name in LABELS and name not in table]


def _sheet_with(headers: set[str], content: bytes, options: ReadOptions) -> HeadedSheet:
    sheets = UploadedFile(content).sheets(options, partial(count_known_headers, options=options))
    found = [headed for sheet in sheets if (headed := find_header(sheet, options)) and headers <= set(headed.headers)]
    if len(found) != 1:
        raise InputError("No one sheet has the headers that were read.")
    return found[0]
