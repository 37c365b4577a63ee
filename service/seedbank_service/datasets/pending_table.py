"""A table while it is being checked, with every fault and warning found so far."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.options import ReadOptions, columns_parameter
from seedbank_service.datasets.refusal import Remedy, SheetError, naming
from seedbank_service.problems import Fault, Notice, listed, notice

# A message, or a function from a row's index in the table to one.
Message = str | Callable[[Any], str]


# Dropping rows is offered only where it would lose no more than this share of them, or one row.
_SHARE_WORTH_DROPPING = 0.1


class PendingTable:
    """The table keeps its index as rows are skipped or gathered, so a mask over any part of it can be passed in.

    `remedies` might settle its first fault, and `suspicions` its first warning that the reading may be wrong.
    """

    def __init__(self, rows: np.ndarray, layout: ColumnMap, options: ReadOptions) -> None:
        self.layout, self.options, self._slots = layout, options, layout.slots
        self._rows = np.repeat(rows, len(self._slots))
        self.table = pd.DataFrame({"row": self._rows})
        self.is_observation = np.ones(len(self._rows), dtype=bool)
        self.decimal: str | None = None
        self.warnings: list[Notice] = []
        self.remedies: list[Remedy] = []
        self.suspicions: list[Remedy] = []
        self._hint = ""
        self._faults: list[Fault] = []
        self._doubts: list[Fault] = []
        self._invalid = np.zeros(len(self._rows), dtype=bool)
        self._undroppable = np.zeros(len(self._rows), dtype=bool)

    @property
    def valid(self) -> pd.DataFrame:
        """The rows with no fault so far. Checks across rows use these, so that one slip is reported once."""
        return self.table[~self._invalid[self.table.index]]

    def reject(self, where: Any, column: str | None, message: Message, *, droppable: bool = True) -> None:
        """A string `message` is formatted with the row's values. An ambiguity is not `droppable`: it is no slip."""

        def text(index: int) -> str:
            return message(index) if callable(message) else message.format_map(self.table.loc[index])

        self.reject_cells(where, partial(self._header, column), text, droppable)

    def reject_cells(
        self, where: Any, header: Callable[[int], str | None], message: Callable[[int], str], droppable: bool
    ) -> None:
        indexes = self._indexes(where)
        self._invalid[indexes] = True
        self._undroppable[indexes] |= not droppable
        for index in indexes[: limits.FAULTS_LISTED]:
            self._faults.append(Fault(message(index), int(self._rows[index]), header(index)))

    def drop_with_faulty(self, where: pd.Series) -> None:
        """These rows have no fault of their own, but cannot be used without a row that has one."""
        self._invalid[self._indexes(where)] = True

    def discard(self, rows: Collection[int]) -> None:
        """Leave out rows of the sheet that are no observations, so that nothing in them is a fault."""
        gone = np.isin(self._rows, list(rows))
        self._invalid[gone] = self._undroppable[gone] = False
        self._faults = [fault for fault in self._faults if fault.row not in rows]
        self.table = self.table[~gone[self.table.index]]

    def doubt(self, column: str, message: str, meaning: str, *others: Remedy) -> None:
        """Refuse a reading that is probably not what was meant, unless the caller chose it in `columns`."""
        if column not in self.options.sources:
            header = self.layout.described().get(column)
            choice = columns_parameter(self.options, **{column: header})
            self.refuse(f"{message} If {meaning}, give {choice}.", column=header if isinstance(header, str) else column)
            self.offer(*(others or [naming(meaning, **{column: header})]))

    def refuse(self, message: str, row: int | None = None, column: str | None = None) -> None:
        """A fault of the whole sheet, which dropping rows cannot mend."""
        self._doubts.append(Fault(message, row, column))

    def offer(self, *remedies: Remedy, hint: str = "") -> None:
        if remedies and not self.remedies:
            self.remedies, self._hint = list(remedies), hint

    def suspect(self, *remedies: Remedy) -> None:
        self.suspicions = self.suspicions or list(remedies)

    def warn(self, code: str, message: str) -> None:
        if notice(code, message) not in self.warnings:
            self.warnings.append(notice(code, message))

    def warn_of_rows(self, where: Any, code: str, finding: str, consequence: str) -> None:
        rows = np.unique(self._rows[self._indexes(where)])
        if len(rows):
            self.warn(code, f"{finding} in {describe_rows(rows)}. {consequence}")

    def skip_empty(self, where: pd.Series) -> None:
        empty = where & ~self._invalid[where.index]
        finding = "Some cells have no usable count" if len(self._slots) > 1 else "There is no usable count"
        self.warn_of_rows(empty, "rows_without_counts", finding, "These were skipped.")
        self.table = self.table.drop(self._indexes(empty))

    def settle(self) -> None:
        """Refuse the file for its faults or, if the caller asked, drop their rows."""
        rows = np.unique(self._rows[self._invalid])
        doubts = " ".join(fault.message for fault in self._doubts[:3])
        if not len(rows):
            if doubts:
                raise SheetError(doubts, self._doubts[: limits.FAULTS_LISTED], self.remedies)
            return
        faults = self.faults
        self.table = self.table[~self.table["row"].isin(rows)]
        can_drop = not self._doubts and not self._undroppable.any() and len(self.table) > 0
        if self.options.invalid_rows == "drop" and can_drop:
            examples = " ".join(map(_located, faults[:3]))
            dropped = f"Dropped as invalid: {describe_rows(rows, limits.FAULTS_LISTED)}."
            self.warn("rows_dropped", f"{dropped} If their counts were the highest, rates will be too low. {examples}")
            return
        detail = summary_of(faults, rows)
        every = len(self._rows) // len(self._slots)
        if can_drop and len(rows) <= max(min(1, every // 3), _SHARE_WORTH_DROPPING * every):
            hint = f"To go on with the other {every - len(rows):,} rows, give invalid_rows=drop."
            self.offer(Remedy({"invalid_rows": "drop"}), hint=hint)
        detail = f"{doubts} {detail} {self._hint}".strip()
        raise SheetError(detail, [*self._doubts, *faults][: limits.FAULTS_LISTED], self.remedies)

    @property
    def faults(self) -> list[Fault]:
        """Those of rows, in the order of the file."""
        return sorted(dict.fromkeys(self._faults), key=lambda fault: fault.row or 0)[: limits.FAULTS_LISTED]

    def _indexes(self, where: Any) -> np.ndarray:
        index = where.index if isinstance(where, pd.Series) else self.table.index
        return index.to_numpy()[np.asarray(where, dtype=bool)]

    def _header(self, column: str | None, index: int) -> str | None:
        place = index % len(self._slots)
        for slot, source in self.layout.sources.get(column or "", {}).items():
            if place in self.layout.covered_by(slot, self._slots):
                return source.headers[0]
        return column


# For each kind: what rejects and skips rows, and what then warns of the rows that are kept.
Rules = dict[str, Sequence[Callable[[PendingTable], None]]]


def summary_of(faults: list[Fault], rows: np.ndarray) -> str:
    more = f" Only the first {limits.FAULTS_LISTED} faults are listed." if len(faults) == limits.FAULTS_LISTED else ""
    return f"The file has faults in {describe_rows(rows)}. {_located(faults[0])}{more}"


def describe_rows(rows: np.ndarray, most: int = 8) -> str:
    return f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows ({listed(rows.tolist(), most)})"


def _located(fault: Fault) -> str:
    return f"Row {fault.row}{f', column {fault.column}' if fault.column else ''}: {fault.message}"
