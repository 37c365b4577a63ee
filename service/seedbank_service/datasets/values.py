"""Turn each column's text into labels, numbers, dates and yes or no."""

import math
import re
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets import dates
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.kinds import COLUMNS, DATES, DEFAULT_LABELS, LABELS, RESULTS, clock_of, counts_of
from seedbank_service.datasets.labels import are_whole_floats, is_summary_word, warn_of_similar_labels
from seedbank_service.datasets.numbers import AmbiguousNumberError, infer_decimal, is_missing, parse_number
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.sheet import MERGED_ACROSS, MERGED_DOWN, UNCALCULATED, quoted, unmarked

_DITTO = {'"', "''", "“", "”", "„", "〃", "ditto", "idem", "same", "as above", "same as above"}
_UNIT = re.compile(r"[(\[]?(?:%|per ?cent(?:age)?|months?|mos?|weeks?|days?|(?:per |/)m[2²])[)\]]?", re.IGNORECASE)
_YES = {"yes", "y", "true", "t", "1", "1.0", "1,0", "damaged"}
_NO = {"no", "n", "false", "f", "0", "0.0", "0,0", "undamaged"}


class _CellError(ValueError):
    """What is wrong with a cell, and how to mend it."""

    droppable = True


class _AmbiguityError(_CellError):
    droppable = False


def parse_values(body: Body, layout: ColumnMap, options: ReadOptions) -> PendingTable:
    """One row for each observation: with years as columns, for each of a source row's years."""
    repeats = max(1, len(layout.times))
    pending = PendingTable(pd.DataFrame({"row": np.repeat(body.rows, repeats)}), layout, options)
    columns = {name: body.columns[position] for name, position in layout.single.items()}
    if layout.yearly:
        columns = {name: Cells(cells.texts, np.repeat(cells.codes, repeats)) for name, cells in columns.items()}
        columns |= {name: _interleave(body, by_time, layout.times) for name, by_time in layout.yearly.items()}
        pending.table[clock_of(layout.kind)] = np.tile(np.array(layout.times, dtype=float), len(body.rows))
    _ValueParser(pending, columns, body.ragged).parse()
    return pending


def _interleave(body: Body, positions: dict[int, int], times: list[int]) -> Cells:
    texts = [""]
    codes = np.zeros((len(body.rows), len(times)), dtype=np.int32)
    for time, position in positions.items():
        codes[:, times.index(time)] = body.columns[position].codes + len(texts)
        texts += body.columns[position].texts
    return Cells(texts, codes.ravel())


class _ValueParser:
    def __init__(self, pending: PendingTable, columns: dict[str, Cells], ragged: dict[int, int]) -> None:
        self.pending, self.columns, self.ragged = pending, columns, ragged
        self.kind = pending.layout.kind
        numeric = [cells for name, cells in columns.items() if name not in LABELS + DATES]
        self.decimal = pending.options.decimal or infer_decimal(text for cells in numeric for text in cells.texts)
        self.misaligned = pending.table["row"].isin(ragged).to_numpy()
        # Rows with no result are skipped later, so whatever else they hold is no fault.
        has_result = np.any([self._filled(columns[name]) for name in RESULTS[self.kind] if name in columns], axis=0)
        self.checked = has_result & ~self.misaligned

    def parse(self) -> None:
        self.pending.reject(self.misaligned, None, self._ragged_message)
        table = self.pending.table
        for name in COLUMNS[self.kind]:
            if name in LABELS:
                table[name] = pd.Series(self._labels(name), dtype=object)
            elif name not in table and name not in DATES:
                table[name] = self._numbers(name) if name in self.columns else np.nan
        if "buried" in COLUMNS[self.kind]:
            self._dates()

    def _ragged_message(self, index: int) -> str:
        return (
            f"The row has {self.ragged[self.pending.table.at[index, 'row']]} cells and the header has "
            f"{len(self.pending.layout.headers)}, so values may be under the wrong headers. Write NA for a missing "
            "value, and put quotation marks around text that holds a comma."
        )

    @staticmethod
    def _filled(cells: Cells) -> np.ndarray:
        return cells.spread(
            [text in (UNCALCULATED, MERGED_ACROSS) or not is_missing(text) for text in cells.texts], bool
        )

    def _each(self, name: str, parse: Callable[[str], Any], missing: Any, dtype: type) -> np.ndarray:
        """Parse each distinct text once, and reject the rows that hold one that fails."""
        cells = self.columns[name]
        values = []
        errors: dict[int, tuple[str, bool]] = {}
        for code, text in enumerate(cells.texts):
            try:
                self._check_marks(name, text)
                values.append(parse(text))
            except _CellError as error:
                values.append(missing)
                errors[code] = (str(error), error.droppable)
        for droppable in (True, False):
            codes = [code for code, (_, can_drop) in errors.items() if can_drop == droppable]
            where = np.isin(cells.codes, codes) & self.checked
            self.pending.reject(where, name, lambda index: errors[cells.codes[index]][0], droppable=droppable)
        parsed = cells.spread(values, dtype)
        parsed[self.misaligned] = missing
        return parsed

    def _check_marks(self, name: str, text: str) -> None:
        if text.endswith(UNCALCULATED):
            raise _AmbiguityError(
                "The cell is a formula with no stored result. Open the workbook in a spreadsheet and save it."
            )
        if text == MERGED_ACROSS or (text.startswith(MERGED_DOWN) and name in counts_of(self.kind)):
            raise _AmbiguityError("The cell is merged with another. Unmerge them, and give each its own value.")

    def _labels(self, name: str) -> np.ndarray:
        cells = self.columns.get(name)
        if cells is None or all(_label(name, text) is None and text != UNCALCULATED for text in cells.texts):
            return np.full(len(self.checked), DEFAULT_LABELS.get(name), dtype=object)
        if name != "population" and are_whole_floats(cells.texts):
            self.columns[name] = cells = Cells([text.strip().removesuffix(".0") for text in cells.texts], cells.codes)
            message = (
                f'Every {name} ends in ".0", as when a program stores labels as numbers, so "7.0" was read as "7".'
            )
            self.pending.warn("labels_as_floats", message)
        labels = self._each(name, lambda text: _required_label(name, text), None, object)
        warn_of_similar_labels(
            self.pending, name, [unmarked(cells.texts[code]) for code in np.unique(cells.codes[self.checked])]
        )
        return labels

    def _numbers(self, name: str) -> np.ndarray:
        if (self.kind, name) == ("seeds_per_fruit", "damaged"):
            return self._each(name, _yes_or_no, np.nan, float)
        return self._each(name, lambda text: self._number(name, text), np.nan, float)

    def _number(self, name: str, text: str) -> float:
        if is_missing(text):
            return np.nan
        try:
            value = parse_number(text, self.decimal)
        except AmbiguousNumberError:
            raise _AmbiguityError(
                f"{quoted(text)} is one number with a decimal point and another with a decimal comma. "
                "Give decimal=point or decimal=comma."
            ) from None
        except ValueError:
            if _UNIT.fullmatch(text.strip()) or dates.is_month(text):
                # Dropping this row would leave the column read in the wrong unit.
                raise _AmbiguityError(
                    f"{quoted(text)} looks like a second row of headers. Keep one row, with one header a column. "
                    "Counts must be whole numbers and `age` years; bags can give `months`."
                ) from None
            raise _CellError(f"{quoted(text)} {self._why_not_a_number(text)}") from None
        if complaint := _out_of_range(name, value):
            raise _CellError(f"{quoted(text)} {complaint}")
        return value

    def _why_not_a_number(self, text: str) -> str:
        if dates.readings(text) or text.startswith(("1900-", "1904-")):
            return (
                "is a date, not a number. If a spreadsheet made it one, format the cell as a number and type it again."
            )
        if self.pending.options.decimal and infer_decimal([text]):
            return f"is not a number with a decimal {self.decimal}. Correct it, or `decimal`."
        return "is not a number. Write the number alone, or NA if it is missing."

    def _dates(self) -> None:
        present = [name for name in DATES if name in self.columns]
        readings = {text: dates.readings(text) for name in present for text in self.columns[name].texts}
        chosen = self.pending.options.date_order
        orders = [chosen] if chosen else dates.fitting_orders(readings.items())
        if not chosen and len(orders) == 1:
            message = (
                f"Dates were read as {dates.ORDERS[orders[0]]}, the order that fits them. Otherwise give `date_order`."
            )
            self.pending.warn("date_order_inferred", message)
        for name in DATES:
            days = (
                self._each(name, lambda text: _date(text, readings[text], orders), None, object)
                if name in present
                else None
            )
            self.pending.table[name] = pd.Series(
                np.full(len(self.checked), None) if days is None else days, dtype=object
            )


def _label(name: str, text: str) -> str | None:
    label = unmarked(text).strip()
    # NA may be a site's initials, and a row cannot do without its population.
    return None if is_missing(label) and not (name == "population" and label == "NA") else label


def _required_label(name: str, text: str) -> str | None:
    label = _label(name, text)
    if label is None and name in DEFAULT_LABELS:
        raise _CellError(f"The {name} is missing, though other rows have one. Fill it in on every row.")
    if label and label.casefold() in _DITTO:
        raise _CellError(f"The {name} is a ditto mark. Write it out on every row.")
    if label and is_summary_word(label) and (name != "population" or "total" in label.casefold()):
        raise _CellError(
            f"A {name} called {quoted(label)} looks like a summary of other rows. Delete the row, or rename it."
        )
    if label and len(label) > limits.LABEL_CHARACTERS:
        raise _CellError(
            f"{quoted(label)} is over the limit of {limits.LABEL_CHARACTERS} characters in a label. Shorten it."
        )
    return label


def _yes_or_no(text: str) -> float:
    word = unmarked(text).strip().casefold()
    if word not in _YES | _NO and not is_missing(word):
        raise _CellError(f"{quoted(text)} does not say whether the fruit was damaged. Write yes or no.")
    return np.nan if is_missing(word) else float(word in _YES)


def _date(text: str, readings: dict[str, date], orders: list[str]) -> str | None:
    if is_missing(text):
        return None
    days = {order: readings[order] for order in orders if order in readings}
    if len(set(days.values())) > 1 or 0 < len(days) < len(orders):
        choices = " or ".join(f"date_order={order} ({day})" for order, day in days.items())
        raise _AmbiguityError(
            f"The order of day and month in {quoted(text)} is in doubt. Give {choices}, or write dates as 2021-10-31."
        )
    if not days and readings:
        raise _AmbiguityError(
            f"{quoted(text)} is not in the order {dates.ORDERS[orders[0]]}. "
            "Write every date as 2021-10-31, or correct `date_order`."
        )
    if not days and text.strip().isdigit() and len(text.strip()) == 5:
        raise _CellError(
            f"{quoted(text)} looks like a spreadsheet's day number. Format the column as dates and save it again."
        )
    if not days:
        raise _CellError(
            f"{quoted(text)} is not a date. Write it as 2021-10-31, with its day, or give `months` in place of dates."
        )
    return next(iter(days.values())).isoformat()


def _out_of_range(name: str, value: float) -> str | None:
    is_whole = math.isfinite(value) and value == int(value)
    if name == "months":
        most = 12 * limits.AGES
        return (
            None if 0 < value <= most else f"is not a time since burial. Months are above 0, up to the limit of {most}."
        )
    if name == "year":
        return None if is_whole and 0 <= value <= 9999 else "is not a year. Write it as a whole number, such as 2021."
    if name == "age":
        return _impossible_age(value, is_whole)
    if value < 0:
        return "is negative, which a count cannot be. Correct it, or write NA if it is missing."
    if value > limits.COUNT:
        return f"is over the limit of {limits.COUNT:,} for a count."
    return None if is_whole else "is not a whole number. Give the count itself, not a mean or a proportion."


def _impossible_age(value: float, is_whole: bool) -> str | None:
    if 1900 <= value <= 2200:
        return "is a calendar year. Age counts years since burial or sowing, and the first is 1."
    if value > limits.AGES:
        return f"is over the limit of {limits.AGES} years of age. Bags can give `months` in place of `age`."
    if value < 1 or not is_whole:
        return (
            "is not an age. Ages are whole years, and the first year in the soil is 1. Bags can give `months` instead."
        )
    return None
