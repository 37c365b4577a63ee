"""Turn the sheet's text into a table of labels, numbers and dates, with a row for each observation."""

from functools import partial

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets import cells
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.cells import CellError
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.column_reader import ColumnReader
from seedbank_service.datasets.durations import months_in_cell
from seedbank_service.datasets.kinds import (
    COLUMNS,
    DATES,
    DEAD,
    DEFAULT_LABELS,
    LABELS,
    OUT_OF,
    TIMES,
)
from seedbank_service.datasets.labels import are_whole_floats, joined, label_warnings, near_misses
from seedbank_service.datasets.numbers import is_infinity
from seedbank_service.datasets.options import ReadOptions, written
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.selection import filling_down, matches
from seedbank_service.datasets.sheet import UNCALCULATED, quoted, unmarked
from seedbank_service.datasets.sources import Source
from seedbank_service.datasets.times import read_dates, visit_times
from seedbank_service.datasets.visits import NEVER_GERMINATED, combine_columns
from seedbank_service.problems import listed


def parse_values(body: Body, layout: ColumnMap, options: ReadOptions) -> PendingTable:
    """Observation i of the table comes from row i // len(layout.slots) of the body."""
    pending = PendingTable(body.rows, layout, options)
    reader, table, kind = ColumnReader(pending, body), pending.table, layout.kind
    pending.reject(np.repeat(reader.misaligned, len(reader.slots)), None, partial(_ragged_message, reader))
    for name in COLUMNS[kind]:
        if name in LABELS:
            labels = reader.column(name, partial(_labels, reader), _default(reader, name), object)
            table[name] = pd.Series(labels, dtype=object)
        elif name not in DATES:
            table[name] = reader.column(name, partial(_numbers, reader), np.nan, float)
    if layout.yearly:
        table[layout.clock] = np.tile(np.array([time for time, _ in reader.slots], float), len(body.rows))
    if "buried" in COLUMNS[kind]:
        read_dates(reader)
    if "count" in layout:
        table["count"] = reader.column("count", partial(_numbers, reader), np.nan, float)
    if "visit" in layout:
        table["visit"] = reader.column("visit", partial(visit_times, reader), np.nan, float)
    return pending


def _ragged_message(reader: ColumnReader, index: int) -> str:
    return (
        f"The row has {reader.body.ragged[reader.pending.table.at[index, 'row']]} cells and the header has "
        f"{len(reader.layout.headers)}, so values may be under the wrong headers. Write NA for a missing "
        "value, and put quotation marks around text that holds a comma."
    )


def _default(reader: ColumnReader, name: str) -> str | None:
    if name == "population" and reader.options.population:
        return reader.options.population.strip() or None
    return None if reader.kind == "covariates" else DEFAULT_LABELS.get(name)


def _labels(reader: ColumnReader, name: str, source: Source) -> np.ndarray:
    parts = [part for position in source.positions if (part := _label_part(reader, name, position)) is not None]
    if len(parts) < 2:
        return parts[0] if parts else np.full(len(reader.checked), _default(reader, name), dtype=object)
    labels, codes = joined(parts)
    too_long = np.array([len(label or "") > limits.LABEL_CHARACTERS for label in labels])[codes]
    message = f"The joined {name} is over the limit of {limits.LABEL_CHARACTERS} characters. Join fewer headers."
    reader.reject(too_long, source.positions[0], lambda _: message)
    return np.array(labels, dtype=object)[codes]


def _label_part(reader: ColumnReader, name: str, position: int) -> np.ndarray | None:
    """None if the column is empty."""
    column = reader.body.columns[position]
    if all(cells.label_or_none(name, text) is None and text != UNCALCULATED for text in column.texts):
        return None
    if name != "population" and are_whole_floats(column.texts):
        column = Cells([text.strip().removesuffix(".0") for text in column.texts], column.codes)
        message = f'Every {name} ends in ".0", as when a program stores labels as numbers, so "7.0" was read as "7".'
        reader.pending.warn("labels_as_floats", message)
    labels = reader.each(name, column, position, partial(cells.label, name), object)
    checked = reader.checked.any(axis=1)
    if name in DEFAULT_LABELS and pd.isna(labels[checked]).any():
        for remedy in filling_down(reader.body, reader.layout, position):
            headers = written(remedy.parameters["fill_down"])
            reader.pending.offer(remedy, hint=f"If a blank means the same as above, give fill_down={headers}.")
    typed = [unmarked(column.texts[code]) for code in np.unique(column.codes[checked])]
    if name in ("stage", "fate"):
        # Death is read in any case of letters.
        typed = [text for text in typed if text.strip().casefold() != (reader.options.dead or DEAD).casefold()]
    reader.pending.warnings += label_warnings(name, typed)
    return labels


def _numbers(reader: ColumnReader, name: str, source: Source) -> np.ndarray:
    if source.form == "is":
        return _scores(reader, name, source)
    if source.form == "share":
        return _from_shares(reader, name, source)
    is_yes_or_no = (reader.kind, name) == ("seeds_per_fruit", "damaged") or (
        reader.options.row == "seed" and name in OUT_OF.get(reader.kind, ())
    )
    is_checked = source.form == "header" or name not in TIMES
    parse = partial(cells.yes_or_no, name) if is_yes_or_no else partial(_number, reader, name, is_checked)
    if name in ("age", "months") and reader.kind in ("seed_bags", "seed_addition"):
        _offer_for_time_zero(reader, name, source)
    parts = np.column_stack([reader.each(name, reader.body.columns[at], at, parse) for at in source.positions])
    if source.form == "header":
        return parts[:, 0]
    if name not in TIMES:
        _note_blank_parts(reader, name, parts, source)
    values = _over_visits(reader, parts, source) if source.form == "visits" else parts @ source.signs
    values = values * source.scale + source.shift
    complaints = {value: found for value in np.unique(values) if (found := _out_of_range(reader, name, value))}
    made = f"`{name}`, which is made of {listed(map(quoted, source.headers), 4)}, comes to"
    wrong = np.isin(values, list(complaints))
    reader.reject(wrong, source.positions[-1], lambda row: f"{made} {values[row]:g}. That {complaints[values[row]]}")
    return np.where(wrong, np.nan, values)


def _note_blank_parts(reader: ColumnReader, name: str, parts: np.ndarray, source: Source) -> None:
    """A blank part leaves a sum unknown, and so do blanks at every visit. Both are often meant as 0."""
    blank = np.isnan(parts)
    is_partly = blank.any(axis=1) & ~blank.all(axis=1)
    if source.form == "visits":
        is_lone = np.isin(reader.body.rows, list(reader.body.lone)) & (
            len(reader.layout.positions) > parts.shape[1] + 1
        )
        where = blank.all(axis=1) & ~is_lone & is_partly.any() & ~(parts == 0).any()
    else:
        where = is_partly & ~(parts == 0).any(axis=0)[blank.argmax(axis=1)]
    reader.pending.warn_of_rows(
        np.repeat(where, len(reader.slots)),
        "blanks_may_be_zeros",
        f"A blank under {listed(map(quoted, source.headers), 4)} leaves `{name}` unknown",
        "It was read as not counted. If it means none, write 0, or the rates will be too high.",
    )


def _offer_for_time_zero(reader: ColumnReader, name: str, source: Source) -> None:
    """Many sheets begin with the seeds as they were before burial, and a few count the first year as 0."""
    column, header = reader.body.columns[source.positions[0]], source.headers[0]
    zeros = [text for text in column.texts if text.strip() == "0" or months_in_cell(text) == 0]
    is_counted = column.spread([text in zeros[:1] for text in column.texts], bool) & reader.checked.any(axis=1)
    if is_counted.sum() > 1 and not source.shift and source.form != "sum":
        before = Remedy({"where": {header: {"not": zeros[0].strip()}}}, "the rows of time 0 were counted at the start")
        from_zero = naming("the first year is numbered 0", age={"header": header, "first": 0})
        reader.pending.offer(before, *([from_zero] if name == "age" else []))


def _number(reader: ColumnReader, name: str, is_checked: bool, text: str) -> float:
    if is_checked and name in ("age", "months") and (months := months_in_cell(text)) is not None:
        value = months if name == "months" else months / 12
    else:
        value = cells.number(text, reader.pending.decimal, is_given=bool(reader.options.decimal))
    if is_checked and (complaint := _out_of_range(reader, name, value)):
        raise CellError(f"{quoted(text)} {complaint}")
    return value


def _out_of_range(reader: ColumnReader, name: str, value: float) -> str | None:
    return cells.out_of_range(name, value, youngest=int(reader.kind not in ("viability", "covariates")))


def _from_shares(reader: ColumnReader, name: str, source: Source) -> np.ndarray:
    """A share counts only if a whole number of the seeds gives it, to the nearest percent."""
    position, start = source.positions[0], OUT_OF.get(reader.kind, {}).get(name)
    if start is None:  # The header has its fault already.
        return np.full(len(reader.checked), np.nan)
    column = reader.body.columns[position]

    def share(text: str) -> float:
        number = cells.number(text.strip().removesuffix("%"), reader.pending.decimal, bool(reader.options.decimal))
        return number * (0.01 if text.strip().endswith("%") else source.scale)

    starts = reader.pending.table[start].fillna(reader.options.seeds or np.nan).to_numpy()
    seeds = starts.reshape(reader.checked.shape)[:, reader.places[0]]
    exact = reader.each(name, column, position, share) * seeds
    wrong = (exact < 0) | (np.abs(exact - exact.round()) > 0.005 * seeds + 1e-9)

    def message(row: int) -> str:
        found = f"{quoted(column.text(row))} is {exact[row]:g} of {seeds[row]:.0f} seeds, which is no count."
        return f"{found} Check `{start}` and the unit. If it is a mean of replicates, give each its own row."

    reader.reject(wrong, position, message)
    return np.where(wrong, np.nan, exact.round())


def _scores(reader: ColumnReader, name: str, source: Source) -> np.ndarray:
    assert source.counted
    column, header = reader.body.columns[source.positions[0]], source.headers[0]
    counted, unscored = (matches(column, each, reader.options, header) for each in (source.counted, source.unscored))
    scores = {
        text: np.nan if no_score else score
        for text, score, no_score in zip(column.texts, counted, unscored, strict=True)
    }

    def score(text: str) -> float:
        if (found := scores[text]) is None:
            raise CellError(f"{quoted(text)} cannot be compared with the bounds of `is`. Correct it.")
        return float(found)

    unlisted = [text for text, score in zip(column.texts, counted, strict=True) if score == source.counted.negated]
    reader.pending.warnings += near_misses(unlisted, source.counted.values, header, "is")
    if not any(counted):
        found = listed(dict.fromkeys(map(quoted, column.texts[:200])))
        message = f"No cell under {quoted(header)} is one of those that `is` lists, so `{name}` is always 0."
        reader.pending.warn("score_matches_nothing", f"{message} The column has {found}.")
    return reader.each(name, column, source.positions[0], score)


def _over_visits(reader: ColumnReader, parts: np.ndarray, source: Source) -> np.ndarray:
    if is_infinity(source.headers[-1]):
        never = reader.pending.table.get(NEVER_GERMINATED, pd.Series(np.nan, reader.pending.table.index))
        by_slot = never.to_numpy(copy=True).reshape(reader.checked.shape)
        by_slot[:, reader.places], parts = parts[:, -1:], parts[:, :-1]
        reader.pending.table[NEVER_GERMINATED] = by_slot.ravel()
    values, falls = combine_columns(reader.pending, parts, source.headers)
    message = "The running total falls here. Correct it, or `visits` if the counts are not running totals."
    for fell, position in zip(falls.T, source.positions, strict=False):
        reader.reject(fell, position, lambda _: message)
    return values
