"""Turn the sheet's text into a table of labels, numbers and dates, with a row for each observation."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets import cells, dates
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.cells import AmbiguityError, CellError
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.kinds import (
    COLUMNS,
    DATES,
    DEFAULT_LABELS,
    LABELS,
    OUT_OF,
    RESULTS,
    TIMES,
    clock_of,
    counts_of,
)
from seedbank_service.datasets.labels import are_whole_floats, joined, label_warnings
from seedbank_service.datasets.numbers import decimal_of_counts, is_infinity, is_missing
from seedbank_service.datasets.options import ReadOptions, written
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.selection import filling_down, matches
from seedbank_service.datasets.sheet import MERGED_ACROSS, MERGED_DOWN, UNCALCULATED, quoted, unmarked
from seedbank_service.datasets.sources import Source
from seedbank_service.datasets.variables import decimal_of_sheet
from seedbank_service.datasets.visits import NEVER_GERMINATED, combine_columns
from seedbank_service.problems import listed

_NUMBER_IN_TEXT = re.compile(r"\D*?(\d+)\D*")


def parse_values(body: Body, layout: ColumnMap, options: ReadOptions) -> PendingTable:
    """Observation i of the table comes from row i // len(layout.slots) of the body."""
    pending = PendingTable(body.rows, layout, options)
    _ValueParser(pending, body).parse()
    return pending


class _ValueParser:
    """Its methods work on arrays with a value for each row of the body, for the slots that are being parsed."""

    def __init__(self, pending: PendingTable, body: Body) -> None:
        self.pending, self.body, self.layout, self.options = pending, body, pending.layout, pending.options
        self.kind, self.slots = pending.layout.kind, pending.layout.slots
        self.misaligned = np.isin(body.rows, list(body.ragged))
        # Rows with no result are skipped later, so whatever else they hold is no fault.
        self.checked = self._has_result() & ~self.misaligned[:, None]
        pending.is_observation = self.checked.ravel()
        self.places = list(range(len(self.slots)))
        pending.decimal = self.options.decimal or self._infer_decimal()

    def parse(self) -> None:
        pending, table = self.pending, self.pending.table
        pending.reject(np.repeat(self.misaligned, len(self.slots)), None, self._ragged_message)
        for name in COLUMNS[self.kind]:
            if name in LABELS:
                table[name] = pd.Series(self._column(name, self._labels, self._default(name), object), dtype=object)
            elif name not in DATES:
                table[name] = self._column(name, self._numbers, np.nan, float)
        if self.layout.yearly:
            table[clock_of(self.kind)] = np.tile(np.array([time for time, _ in self.slots], float), len(self.checked))
        if "buried" in COLUMNS[self.kind]:
            self._dates()
        if "visit" in self.layout:
            table["visit"] = self._column("visit", self._visit_times, np.nan, float)

    def _has_result(self) -> np.ndarray:
        found = np.zeros((len(self.body.rows), len(self.slots)), dtype=bool)
        if self.kind == "covariates":
            return ~found & ~np.isin(self.body.rows, list(self.body.lone))[:, None]
        for name, slot, source in self.layout.each_source():
            if name in RESULTS[self.kind] or name == "fate":
                for column in (self.body.columns[position] for position in source.positions):
                    filled = [text in (UNCALCULATED, MERGED_ACROSS) or not is_missing(text) for text in column.texts]
                    is_scored = column.spread(filled, bool) | (None not in source.unscored.values)
                    found[:, self.layout.covered_by(slot, self.slots)] |= is_scored[:, None]
        return found

    def _infer_decimal(self) -> str | None:
        def positions(names: tuple[str, ...]) -> list[int]:
            return [at for name, _, source in self.layout.each_source() if name in names for at in source.positions]

        counts = counts_of(self.kind)
        if decimal := decimal_of_sheet(self.body, positions((*counts, "year", "age", "months")), self.layout.used_up):
            return decimal
        decimal, examples = decimal_of_counts(text for at in positions(counts) for text in self.body.columns[at].texts)
        if decimal:
            message = f"A count is a whole number, so the mark in {listed(map(quoted, examples), 4)} parts thousands."
            self.pending.warn("thousands_separator", f"{message} If it is a decimal mark, these are not counts.")
        return decimal

    def _ragged_message(self, index: int) -> str:
        return (
            f"The row has {self.body.ragged[self.pending.table.at[index, 'row']]} cells and the header has "
            f"{len(self.layout.headers)}, so values may be under the wrong headers. Write NA for a missing "
            "value, and put quotation marks around text that holds a comma."
        )

    def _column(self, name: str, parse: Callable[[str, Source], np.ndarray], missing: Any, dtype: type) -> np.ndarray:
        values = np.full(self.checked.shape, missing, dtype=dtype)
        for slot, source in self.layout.sources.get(name, {}).items():
            self.places = self.layout.covered_by(slot, self.slots)
            values[:, self.places] = parse(name, source)[:, None]
        return values.ravel()

    def _reject(self, rows: np.ndarray, position: int, message: Callable[[int], str], droppable: bool = True) -> bool:
        """`message` takes a row's place in the body. Says whether any row was rejected."""
        where = np.zeros_like(self.checked)
        where[:, self.places] = rows[:, None]
        where &= self.checked
        header, repeats = self.layout.headers[position], len(self.slots)
        self.pending.reject_cells(where.ravel(), lambda _: header, lambda index: message(index // repeats), droppable)
        return bool(where.any())

    def _each(self, name: str, column: Cells, at: int, parse: Callable[[str], Any], dtype: type = float) -> np.ndarray:
        """Parse each distinct text once, and reject the rows that hold one that fails."""
        missing = np.nan if dtype is float else None
        values = []
        errors: dict[int, CellError] = {}
        for code, text in enumerate(column.texts):
            try:
                self._check_marks(name, text)
                values.append(parse(text))
            except CellError as error:
                values.append(missing)
                errors[code] = type(error)(str(error), error.remedies)  # A traceback would keep its frames alive.
        for droppable in (False, True):
            codes = [code for code, error in errors.items() if error.droppable == droppable]
            if codes and self._reject(
                np.isin(column.codes, codes), at, lambda row: str(errors[column.codes[row]]), droppable
            ):
                self.pending.offer(*next((errors[code].remedies for code in codes if errors[code].remedies), ()))
        parsed = column.spread(values, dtype)
        parsed[self.misaligned] = missing
        return parsed

    def _check_marks(self, name: str, text: str) -> None:
        if text.endswith(UNCALCULATED):
            raise AmbiguityError(
                "The cell is a formula with no stored result: the program that wrote the workbook did not calculate "
                "it. Open the workbook in a spreadsheet, recalculate it and save it."
            )
        if text == MERGED_ACROSS or (text.startswith(MERGED_DOWN) and name in counts_of(self.kind)):
            raise AmbiguityError("The cell is merged with another. Unmerge them, and give each its own value.")

    def _default(self, name: str) -> str | None:
        if name == "population" and self.options.population:
            return self.options.population.strip() or None
        return None if self.kind == "covariates" else DEFAULT_LABELS.get(name)

    def _labels(self, name: str, source: Source) -> np.ndarray:
        parts = [part for position in source.positions if (part := self._label_part(name, position)) is not None]
        if len(parts) < 2:
            return parts[0] if parts else np.full(len(self.checked), self._default(name), dtype=object)
        labels, codes = joined(parts)
        too_long = np.array([len(label or "") > limits.LABEL_CHARACTERS for label in labels])[codes]
        message = f"The joined {name} is over the limit of {limits.LABEL_CHARACTERS} characters. Join fewer headers."
        self._reject(too_long, source.positions[0], lambda _: message)
        return np.array(labels, dtype=object)[codes]

    def _label_part(self, name: str, position: int) -> np.ndarray | None:
        """None if the column is empty."""
        column = self.body.columns[position]
        if all(cells.label_or_none(name, text) is None and text != UNCALCULATED for text in column.texts):
            return None
        if name != "population" and are_whole_floats(column.texts):
            column = Cells([text.strip().removesuffix(".0") for text in column.texts], column.codes)
            message = (
                f'Every {name} ends in ".0", as when a program stores labels as numbers, so "7.0" was read as "7".'
            )
            self.pending.warn("labels_as_floats", message)
        labels = self._each(name, column, position, partial(cells.label, name), object)
        checked = self.checked.any(axis=1)
        if name in DEFAULT_LABELS and pd.isna(labels[checked]).any():
            for remedy in filling_down(self.body, self.layout, position):
                headers = written(remedy.parameters["fill_down"])
                self.pending.offer(remedy, hint=f"If a blank means the same as above, give fill_down={headers}.")
        self.pending.warnings += label_warnings(
            name, [unmarked(column.texts[code]) for code in np.unique(column.codes[checked])]
        )
        return labels

    def _numbers(self, name: str, source: Source) -> np.ndarray:
        if source.form == "is":
            return self._scores(name, source)
        is_yes_or_no = (self.kind, name) == ("seeds_per_fruit", "damaged") or (
            self.options.row == "seed" and name in OUT_OF.get(self.kind, ())
        )
        is_checked = source.form == "header" or name not in TIMES
        parse = partial(cells.yes_or_no, name) if is_yes_or_no else partial(self._number, name, is_checked)
        parts = np.column_stack([self._each(name, self.body.columns[at], at, parse) for at in source.positions])
        if source.form == "header":
            return parts[:, 0]
        values = self._over_visits(parts, source) if source.form == "visits" else parts @ source.signs
        values = values * source.months_in_unit
        complaints = {value: found for value in np.unique(values) if (found := self._out_of_range(name, value))}
        made = f"`{name}`, which is made of {listed(map(quoted, source.headers), 4)}, comes to"
        wrong = np.isin(values, list(complaints))
        self._reject(wrong, source.positions[-1], lambda row: f"{made} {values[row]:g}. That {complaints[values[row]]}")
        return np.where(wrong, np.nan, values)

    def _number(self, name: str, is_checked: bool, text: str) -> float:
        value = cells.number(text, self.pending.decimal, is_given=bool(self.options.decimal))
        if is_checked and (complaint := self._out_of_range(name, value)):
            raise CellError(f"{quoted(text)} {complaint}")
        return value

    def _out_of_range(self, name: str, value: float) -> str | None:
        return cells.out_of_range(name, value, youngest=int(self.kind not in ("viability", "covariates")))

    def _scores(self, name: str, source: Source) -> np.ndarray:
        assert source.counted
        column, header = self.body.columns[source.positions[0]], source.headers[0]
        counted, unscored = (matches(column, each, self.options, header) for each in (source.counted, source.unscored))
        scores = {
            text: np.nan if no_score else score
            for text, score, no_score in zip(column.texts, counted, unscored, strict=True)
        }

        def score(text: str) -> float:
            if (found := scores[text]) is None:
                raise CellError(f"{quoted(text)} cannot be compared with the bounds of `is`. Correct it.")
            return float(found)

        if not any(counted):
            found = listed(dict.fromkeys(map(quoted, column.texts[:200])))
            message = f"No cell under {quoted(header)} is one of those that `is` lists, so `{name}` is always 0."
            self.pending.warn("parameter_unused", f"{message} The column has {found}.")
        return self._each(name, column, source.positions[0], score)

    def _over_visits(self, parts: np.ndarray, source: Source) -> np.ndarray:
        if is_infinity(source.headers[-1]):
            never = self.pending.table.get(NEVER_GERMINATED, pd.Series(np.nan, self.pending.table.index))
            by_slot = never.to_numpy(copy=True).reshape(self.checked.shape)
            by_slot[:, self.places], parts = parts[:, -1:], parts[:, :-1]
            self.pending.table[NEVER_GERMINATED] = by_slot.ravel()
        values, falls = combine_columns(self.pending, parts, source.headers)
        for fell, position in zip(falls.T, source.positions, strict=False):
            message = "The running total falls here. Correct it; or if the counts are not running totals, `visits`."
            self._reject(fell, position, lambda _, message=message: message)  # type: ignore[misc]
        return values

    def _date_cells(self, source: Source) -> Cells:
        """A date can stand in several columns, such as its year, month and day."""
        if source.form == "header":
            return self.body.columns[source.positions[0]]
        columns = (self.body.columns[position] for position in source.positions)
        texts, codes = joined([each.spread([cells.label_or_none("", text) for text in each.texts]) for each in columns])
        return Cells([text or "" for text in texts], codes)

    def _day_parser(self, columns: list[Cells]) -> Callable[[str], Any]:
        readings = {text: dates.readings(text) for column in columns for text in column.texts}
        chosen = self.options.date_order
        orders = [chosen] if chosen else dates.fitting_orders(readings.items())
        if not chosen and len(orders) == 1:
            message = f"Dates were read as {dates.ORDERS[orders[0]]}, the order that fits them."
            self.pending.warn("date_order_inferred", f"{message} Otherwise give `date_order`.")
        return lambda text: cells.day(text, readings[text], orders)

    def _dates(self) -> None:
        columns = {name: self._date_cells(source) for name, _, source in self.layout.each_source() if name in DATES}
        parse = self._day_parser(list(columns.values()))

        def days(name: str, source: Source) -> np.ndarray:
            return self._each(
                name, columns[name], source.positions[0], lambda text: (day := parse(text)) and str(day), object
            )

        for name in DATES:
            self.pending.table[name] = pd.Series(self._column(name, days, None, object), dtype=object)

    def _visit_times(self, name: str, source: Source) -> np.ndarray:
        """Only their order matters, so they may be dates, numbers, or words with a number such as "week 2"."""
        column = self._date_cells(source)
        dated = [text for text in column.texts[:1000] if dates.readings(text)]
        parse_day = self._day_parser([column]) if dated else None
        words = {re.sub(r"[\d\W_]", "", text).casefold() for text in column.texts if _NUMBER_IN_TEXT.fullmatch(text)}

        def time(text: str) -> float:
            if is_infinity(text):
                return np.inf
            if is_missing(text):
                raise CellError("The row does not say when the visit was. Fill it in.")
            if parse_day:
                return parse_day(text).toordinal()
            numbered = len(words) == 1 and words != {""} and _NUMBER_IN_TEXT.fullmatch(text)
            return float(numbered[1][:15]) if numbered else cells.number(text, self.pending.decimal, is_given=False)

        return self._each(name, column, source.positions[0], time)
