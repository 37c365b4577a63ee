"""A table while it is being checked, with every fault and warning found so far."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.kinds import clock_of
from seedbank_service.datasets.options import ReadOptions, columns_parameter
from seedbank_service.problems import Fault, InputError, Notice, listed, notice

# A message, or a function from a row's index in the table to one.
Message = str | Callable[[Any], str]


class PendingTable:
    """The table keeps its index as rows are skipped, so a mask over any part of it can be passed in."""

    def __init__(self, table: pd.DataFrame, layout: ColumnMap, options: ReadOptions) -> None:
        self.table, self.layout, self.options = table, layout, options
        self.warnings: list[Notice] = []
        self._rows = table["row"].to_numpy()
        self._faults: list[Fault] = []
        self._doubts: list[Fault] = []
        self._invalid = np.zeros(len(table), dtype=bool)
        self._can_drop = True

    @property
    def valid(self) -> pd.DataFrame:
        """The rows with no fault so far. Checks across rows use these, so that one slip is reported once."""
        return self.table[~self._invalid[self.table.index]]

    def reject(self, where: Any, column: str | None, message: Message, *, droppable: bool = True) -> None:
        """A string `message` is formatted with the row's values. An ambiguity is not `droppable`: it is no slip."""
        indexes = self._indexes(where)
        self._invalid[indexes] = True
        self._can_drop &= droppable or not len(indexes)
        for index in indexes[: limits.FAULTS_LISTED]:
            text = message(index) if callable(message) else message.format_map(self.table.loc[index])
            self._faults.append(Fault(text, int(self._rows[index]), self._header(column, index)))

    def doubt(self, column: str, message: str, meaning: str) -> None:
        """Refuse a reading that is probably not what was meant, unless the caller chose it in `columns`."""
        if column not in (self.options.columns or {}):
            header = self.layout.described().get(column)
            choice = columns_parameter(self.options, **{column: header})
            self.refuse(f"{message} If {meaning}, give {choice}.", column=header if isinstance(header, str) else column)

    def refuse(self, message: str, row: int | None = None, column: str | None = None) -> None:
        """A fault of the whole sheet, which dropping rows cannot mend."""
        self._doubts.append(Fault(message, row, column))
        self._can_drop = False

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(notice(code, message))

    def warn_of_rows(self, where: Any, code: str, finding: str, consequence: str) -> None:
        rows = np.unique(self._rows[self._indexes(where)])
        if len(rows):
            self.warn(code, f"{finding} in {describe_rows(rows)}. {consequence}")

    def skip_empty(self, where: pd.Series) -> None:
        empty = where & ~self._invalid[where.index]
        finding = "Some yearly cells have no usable count" if self.layout.yearly else "There is no usable count"
        self.warn_of_rows(empty, "rows_without_counts", finding, "These were skipped.")
        self.table = self.table.drop(self._indexes(empty))

    def settle(self) -> None:
        """Refuse the file for its faults or, if the caller asked, drop their rows."""
        rows = np.unique(self._rows[self._invalid])
        doubts = " ".join(fault.message for fault in self._doubts[:3])
        if not len(rows):
            if doubts:
                raise InputError(doubts, self._doubts[: limits.FAULTS_LISTED])
            return
        faults = sorted(dict.fromkeys(self._faults), key=lambda fault: fault.row or 0)[: limits.FAULTS_LISTED]
        self.table = self.table[~self.table["row"].isin(rows)]
        if self.options.invalid_rows == "drop" and self._can_drop and len(self.table):
            examples = " ".join(map(_located, faults[:3]))
            dropped = f"Dropped as invalid: {describe_rows(rows, limits.FAULTS_LISTED)}."
            self.warn("rows_dropped", f"{dropped} If their counts were the highest, rates will be too low. {examples}")
            return
        detail = f"The file has faults in {describe_rows(rows)}. {_located(faults[0])}"
        if len(faults) == limits.FAULTS_LISTED:
            detail += f" Only the first {limits.FAULTS_LISTED} faults are listed."
        if self._can_drop and len(self.table):
            detail += " To go on without these rows, give invalid_rows=drop."
        raise InputError(f"{doubts} {detail}".strip(), [*self._doubts, *faults][: limits.FAULTS_LISTED])

    def _indexes(self, where: Any) -> np.ndarray:
        index = where.index if isinstance(where, pd.Series) else self.table.index
        return index.to_numpy()[np.asarray(where, dtype=bool)]

    def _header(self, column: str | None, index: int) -> str | None:
        layout = self.layout
        if column in layout.single:
            return layout.headers[layout.single[column]]
        if column in layout.yearly:
            position = layout.yearly[column].get(self.table.at[index, clock_of(layout.kind)])
            return column if position is None else layout.headers[position]
        return column


def describe_rows(rows: np.ndarray, most: int = 8) -> str:
    return f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows ({listed(rows.tolist(), most)})"


def _located(fault: Fault) -> str:
    return f"Row {fault.row}{f', column {fault.column}' if fault.column else ''}: {fault.message}"
