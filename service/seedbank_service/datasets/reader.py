"""Read one uploaded file from start to finish."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets import aboveground, belowground
from seedbank_service.datasets.body import read_body
from seedbank_service.datasets.column_map import find_columns
from seedbank_service.datasets.formats import open_sheets
from seedbank_service.datasets.headers import HeadedSheet, count_known_headers, find_header, no_kind, possible_kinds
from seedbank_service.datasets.ignored_columns import ignored_columns, question_unread_columns
from seedbank_service.datasets.kinds import COLUMNS, clock_of, counts_of, has_start_count
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.plausibility import question_reading
from seedbank_service.datasets.sheet import RawSheet, over_limit, quoted
from seedbank_service.datasets.values import parse_values
from seedbank_service.problems import Fault, InputError, Notice, field_error, listed, notice

# For each kind: what rejects and skips rows, and what then warns of the rows that are kept.
_RULES: dict[str, tuple[Callable[[PendingTable], None], Callable[[PendingTable], None]]] = {
    "seed_bags": (belowground.check_bags, belowground.note_bags),
    "seed_addition": (belowground.check_addition, belowground.note_addition),
    "viability": (belowground.check_viability, belowground.note_viability),
    "plot_census": (aboveground.check_census, aboveground.note_census),
    "fruits": (aboveground.check_fruits, aboveground.note_fruits),
    "seeds_per_fruit": (aboveground.check_seeds_per_fruit, aboveground.note_seeds_per_fruit),
}


@dataclass(frozen=True)
class Dataset:
    """`table` has `row` and every column of its kind. `columns` gives the header, or yearly headers, of those read."""

    kind: str
    table: pd.DataFrame
    columns: dict[str, str | list[str]]
    warnings: list[Notice]
    populations: list[str]


def read_dataset(content: bytes, options: ReadOptions | None = None) -> Dataset:
    """Raises InputError, with all of the file's faults up to a cap."""
    options = options or ReadOptions()
    options.check()
    headed = _choose_sheet(open_sheets(content, options, partial(count_known_headers, options=options)), options)
    layout = find_columns(headed, _choose_kind(headed, options), options)
    body = read_body(headed, layout)
    if not len(body.rows):
        raise InputError(f"The file has the headers of {layout.kind}, but no rows of counts under them.")
    pending = parse_values(body, layout, options)
    question_unread_columns(pending, body)
    question_reading(pending, headed, body)
    _validate(pending)
    table = pending.table[["row", *COLUMNS[layout.kind]]].reset_index(drop=True)
    if "year" in table:
        table["year"] = table["year"].astype(np.int64)
    warnings = [*headed.sheet.warnings, *ignored_columns(layout, body), *body.warnings, *pending.warnings]
    return Dataset(layout.kind, table, layout.described(), warnings, sorted(table["population"].unique()))


def _choose_sheet(sheets: list[RawSheet], options: ReadOptions) -> HeadedSheet:
    filled = [headed for sheet in sheets if (headed := find_header(sheet, options))]
    if len(filled) < 2:
        if not filled:
            raise no_kind(None)
        return filled[0]
    unprompted = ReadOptions(columns=options.columns)
    kinds = [possible_kinds(headed.headers, unprompted) for headed in filled]
    fitting = [headed for headed, found in zip(filled, kinds, strict=True) if found and options.kind in (None, *found)]
    if len(fitting) != 1:
        names = listed((quoted(headed.sheet.name or "") for headed in fitting or filled), 30)
        message = f"The workbook has several sheets. Upload one at a time, with `sheet` as one of {names}."
        raise field_error("sheet", message)
    chosen = fitting[0]
    others = listed(quoted(headed.sheet.name or "") for headed in filled if headed is not chosen)
    message = f"Only the sheet {quoted(chosen.sheet.name or '')} was read. To read one of {others}, give `sheet`."
    chosen.sheet.warnings.append(notice("other_sheets", message))
    return chosen


def _choose_kind(headed: HeadedSheet, options: ReadOptions) -> str:
    kinds = possible_kinds(headed.headers, options)
    if not kinds:
        raise no_kind(headed)
    if len(kinds) > 1:
        message = f"The headers fit more than one kind of dataset. Give `kind` as one of {listed(kinds)}."
        raise InputError(f"{message} {headed.headers_found}", [Fault(message, headed.header_row)])
    return kinds[0]


def _validate(pending: PendingTable) -> None:
    kind = pending.layout.kind
    if pending.options.cumulative and not has_start_count(kind):
        message = f"`cumulative` is for the seedlings of seed_addition and the germinants of seed_bags, not for {kind}."
        raise field_error("cumulative", message)
    check, note = _RULES[kind]
    _note_yearly_columns(pending)
    check(pending)
    pending.settle()
    if pending.table.empty:
        raise InputError(f"No row has a usable count. Fill in {listed(counts_of(kind))}, or check `columns`.")
    for column, limit in (("population", limits.POPULATIONS), ("cohort", limits.COHORTS)):
        if column in pending.table and pending.table[column].nunique() > limit:
            raise over_limit(
                f"{column}s", limit, f"Check that the right header is read as `{column}`, or split the file."
            )
    _note_missing_counts(pending)
    _note_unlabelled_total(pending)
    note(pending)


def _note_yearly_columns(pending: PendingTable) -> None:
    layout = pending.layout
    for column, positions in layout.yearly.items():
        read = (f"{quoted(layout.headers[at])} as {clock_of(layout.kind)} {time}" for time, at in positions.items())
        pending.warn("years_as_columns", f"`{column}` has a column a year. They were read so: {listed(read)}.")


def _note_missing_counts(pending: PendingTable) -> None:
    table = pending.table
    for column in counts_of(pending.layout.kind):
        missing = table[column].isna()
        if pending.layout.kind == "fruits":
            # A plant has either a total or its two parts.
            missing &= table["fruits"].isna() & (column != "fruits")
        if column in pending.layout and (not missing.all() or pending.layout.kind != "seed_bags"):
            pending.warn_of_rows(missing, "missing_counts", f"`{column}` is missing", "What else they say is used.")


def _note_unlabelled_total(pending: PendingTable) -> None:
    counts = pending.table[[name for name in counts_of(pending.layout.kind) if name in pending.layout]].dropna(
        axis=1, how="all"
    )
    above = counts.iloc[:-1]
    if (above > 0).any(axis=1).sum() >= 3 and (above.sum() == counts.iloc[-1]).all():
        message = f"Row {pending.table['row'].iloc[-1]} is the sum of the rows above it. If it is a total, delete it."
        pending.warn("looks_like_total", message)
