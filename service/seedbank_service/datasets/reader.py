"""Read one uploaded file from start to finish."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets import aboveground, belowground, covariates, gathering, repeats, stages, visits
from seedbank_service.datasets.assumptions import note_cells, note_reading
from seedbank_service.datasets.body import Body, read_body
from seedbank_service.datasets.clues import header_hints
from seedbank_service.datasets.column_finder import find_columns
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.formats import UploadedFile
from seedbank_service.datasets.headers import HeadedSheet, no_kind, possible_kinds
from seedbank_service.datasets.ignored_columns import ignored_columns, question_ignored_columns
from seedbank_service.datasets.kinds import (
    COLUMNS,
    FLAGS,
    OUT_OF,
    UNITS,
    VARIABLE,
    counts_of,
    has_start_count,
    readable_columns,
)
from seedbank_service.datasets.odd_counts import note_odd_counts, question_shares
from seedbank_service.datasets.options import EVERY_TAB, ReadOptions
from seedbank_service.datasets.pending_table import PendingTable, summary_of
from seedbank_service.datasets.plausibility import question_reading
from seedbank_service.datasets.pooling import note_variables
from seedbank_service.datasets.refusal import Remedy, SheetError
from seedbank_service.datasets.selection import select
from seedbank_service.datasets.sheet import LimitError, over_limit, quoted
from seedbank_service.datasets.tabs import TAB, choose_sheets
from seedbank_service.datasets.totals import skip_totals
from seedbank_service.datasets.values import parse_values
from seedbank_service.datasets.variables import as_category, is_number, read_variables, variables_of
from seedbank_service.problems import Fault, InputError, Notice, field_error, listed, notice

_RULES = belowground.RULES | aboveground.RULES | stages.RULES | covariates.RULES


@dataclass(frozen=True)
class Dataset:
    """`table` has `row`, the columns of its kind, its flags and its variables. `columns` says where each was found.

    `suspicions` might settle the first of the warnings that it was misread.
    """

    kind: str
    table: pd.DataFrame
    columns: dict[str, object]
    warnings: list[Notice]
    suspicions: list[Remedy]

    @property
    def populations(self) -> list[str]:
        return sorted(self.table["population"].unique()) if "population" in self.table else []


def read_dataset(content: bytes | UploadedFile, options: ReadOptions | None = None) -> Dataset:
    """Raises InputError, with all of the file's faults up to a cap."""
    options = options or ReadOptions()
    sheets = choose_sheets(content if isinstance(content, UploadedFile) else UploadedFile(content), options)
    is_of_tabs = options.sheet == EVERY_TAB and sheets[0].sheet.name
    dataset = _read_tabs(sheets, options) if is_of_tabs else _read_sheet(sheets[0], options)
    for column, limit in (("population", limits.POPULATIONS), ("cohort", limits.COHORTS)):
        if column in dataset.table and dataset.table[column].nunique() > limit:
            remedy = f"Check that the right header is read as `{column}`, or split the file."
            raise over_limit(f"{column}s", limit, remedy)
    return dataset


def _read_sheet(headed: HeadedSheet, options: ReadOptions, population: str | None = None) -> Dataset:
    layout = find_columns(headed, _choose_kind(headed, options), options)
    if population and "population" not in (*layout.sources, *options.sources):
        options = replace(options, population=population)
    if layout.faults:
        raise _header_refusal(headed, layout, options)
    _check_parameters(layout.kind, options)
    body = read_body(headed, layout)
    if not len(body.rows):
        raise InputError(f"The file has the headers of {layout.kind}, but no rows of counts under them.")
    body = select(body, layout, options)
    pending = parse_values(body, layout, options)
    _add_variables(pending, body)
    question_ignored_columns(pending, body)
    question_reading(pending, headed, body)
    question_shares(pending, body)
    note_cells(pending, body)
    _gather(pending)
    _validate(pending)
    kept = [name for name in ("row", *COLUMNS[layout.kind], *FLAGS.get(layout.kind, ())) if name in pending.table]
    table = pending.table[[*kept, *(VARIABLE + name for name in variables_of(pending.table))]].reset_index(drop=True)
    if "year" in table:
        table["year"] = table["year"].astype(np.int64)
    warnings = [*headed.sheet.warnings, *ignored_columns(pending, body), *body.warnings, *pending.warnings]
    return Dataset(layout.kind, _with_plain_text(table), layout.described(), warnings, pending.suspicions)


def _choose_kind(headed: HeadedSheet, options: ReadOptions) -> str:
    kinds = possible_kinds(headed.headers, options)
    if not kinds:
        raise no_kind(headed, header_hints(headed.headers))
    if len(kinds) > 1:
        message = f"The headers fit more than one kind of dataset. Give `kind` as one of {listed(kinds)}."
        remedies = [Remedy({"kind": kind}) for kind in kinds]
        raise SheetError(f"{message} {headed.headers_found}", [Fault(message, headed.header_row)], remedies)
    return kinds[0]


def _header_refusal(headed: HeadedSheet, layout: ColumnMap, options: ReadOptions) -> SheetError:
    """With the faults of the cells under the headers that were found, so that one round can mend them all."""
    messages = " ".join(fault.message for fault in layout.faults[:5])
    detail = f"The file cannot be read as {layout.kind}. {messages} {headed.headers_found}"
    in_rows = []
    if set(options.conditions) <= set(layout.selecting) and set(options.sources) <= set(readable_columns(layout.kind)):
        with suppress(InputError):
            in_rows = parse_values(select(read_body(headed, layout), layout, options), layout, options).faults
    if in_rows:
        detail += " " + summary_of(in_rows, np.unique([fault.row or 0 for fault in in_rows]))
    return SheetError(detail, [*layout.faults, *in_rows][: limits.FAULTS_LISTED], layout.remedies)


def _check_parameters(kind: str, options: ReadOptions) -> None:
    if options.cumulative and not has_start_count(kind):
        message = f"`cumulative` is for the seedlings of seed_addition and the germinants of seed_bags, not for {kind}."
        raise field_error(
            "cumulative", message + (" For totals within a season, give `visits`." if kind in UNITS else "")
        )
    if options.row == "seed" and kind not in OUT_OF:
        raise field_error("row", f"row=seed is for {listed(OUT_OF)}, not for {kind}.")


def _add_variables(pending: PendingTable, body: Body) -> None:
    """A note or a total would make a column of numbers a category, so only observations are looked at."""
    layout = pending.layout
    skip_totals(pending, body)
    index = pending.table.index[pending.is_observation[pending.table.index]]
    places = index.to_numpy() // len(layout.slots)
    columns, warnings = read_variables(body, layout.headers, layout.used_up, places, pending.decimal)
    pending.table = pending.table.join(pd.DataFrame(columns).set_axis(index)) if columns else pending.table
    pending.warnings += warnings


def _gather(pending: PendingTable) -> None:
    layout, options = pending.layout, pending.options
    repeats.question_seed_rows(pending)
    repeats.question_visits(pending)
    gathering.label_replicates(pending)
    if options.row == "seed":
        gathering.sum_seeds(pending)
    if "visit" in layout:
        visits.combine_rows(pending)
    if layout.kind in OUT_OF:
        visits.count_never_germinated(pending)


def _validate(pending: PendingTable) -> None:
    kind = pending.layout.kind
    check, *notes = _RULES[kind]
    check(pending)
    pending.settle()
    if pending.table.empty:
        raise InputError(
            f"No row has a usable count. Fill in {listed(counts_of(kind)) or 'a variable'}, or check `columns`."
        )
    for note in (note_reading, note_odd_counts, *notes, *([] if kind == "covariates" else [note_variables])):
        note(pending)


def _read_tabs(sheets: list[HeadedSheet], options: ReadOptions) -> Dataset:
    """Each tab is read as a sheet of its own, so `row` is the row within the tab that the variable `tab` names."""
    if len(sheets) > limits.POPULATIONS:
        raise over_limit("tabs read together", limits.POPULATIONS)
    tabs: dict[str, Dataset] = {}
    is_tab_used = any(TAB in source.headers for by_slot in options.sources.values() for source in by_slot.values())
    for headed in sheets:
        name = headed.sheet.name or ""
        try:
            is_population = not (is_tab_used or options.population or re.fullmatch(r"\s*(?:19|20)\d\d\s*", name))
            tabs[name] = _read_sheet(headed, options, name if is_population else None)
        except LimitError:
            raise
        except InputError as error:
            faults = [replace(fault, message=f"Tab {quoted(name)}: {fault.message}") for fault in error.faults]
            raise SheetError(
                f"Tab {quoted(name)}: {error.detail}", faults, getattr(error, "remedies", ()), name
            ) from None
    first = next(iter(tabs.values()))
    if len({(tab.kind, *(name for name in tab.table if not name.startswith(VARIABLE))) for tab in tabs.values()}) > 1:
        kinds = listed(f"{quoted(name)} is {tab.kind}" for name, tab in tabs.items())
        raise field_error("sheet", f"The tabs do not hold the same columns: {kinds}. Give `kind`, or one `sheet`.")
    if sum(len(tab.table) for tab in tabs.values()) > limits.ROWS:
        raise over_limit("rows", limits.ROWS)
    table = _stacked([tab.table for tab in tabs.values()])
    return replace(first, table=table, warnings=_warnings_of_tabs(tabs))


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A variable is a number only if it is one in every tab."""
    categories = {
        VARIABLE + name for table in tables for name, values in variables_of(table).items() if not is_number(values)
    }
    alike = [table.assign(**{name: as_category(table[name]) for name in categories & set(table)}) for table in tables]
    return _with_plain_text(pd.concat(alike, ignore_index=True))


def _with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """Text as objects with None for a gap, whichever type pandas chose on the way."""
    texts = {name: table[name].astype(object) for name in table.columns if table[name].dtype.kind == "O"}
    return table.assign(**{name: values.where(values.notna(), None) for name, values in texts.items()})


def _warnings_of_tabs(tabs: dict[str, Dataset]) -> list[Notice]:
    where: dict[tuple[str, str], list[str]] = {}
    for name, tab in tabs.items():
        for warning in tab.warnings:
            where.setdefault((warning["code"], warning["message"]), []).append(quoted(name))
    warnings = [
        notice(
            code, message if len(names) == len(tabs) or code == "other_sheets" else f"Tab {listed(names)}: {message}"
        )
        for (code, message), names in where.items()
        if code != "population_from_parameter"
    ]
    if named := [quoted(name) for name, tab in tabs.items() if tab.populations == [name.strip()]]:
        warnings.insert(0, notice("tabs_as_populations", f"Each of these tabs is a population: {listed(named, 30)}."))
    keys = [name for name in ("population", "cohort", "year", "age") if name in next(iter(tabs.values())).table]
    cells = Counter(cell for tab in tabs.values() for cell in set(tab.table[keys].fillna(0).itertuples(index=False)))
    if max(cells.values()) > 1:
        message = (
            f'Rows that differ in "{TAB}" are pooled as replicates, since several tabs hold the same population and '
            f'time. To keep them apart, make "{TAB}" a part of a label, as in '
            f'columns={{"population": ["Site", "{TAB}"]}}.'
        )
        warnings.append(notice("groups_pooled", message))
    return warnings
