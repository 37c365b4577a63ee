"""Read a column cell by cell, and put each fault at the cell that has it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.cells import AmbiguityError, CellError
from seedbank_service.datasets.kinds import (
    RESULTS,
    counts_of,
)
from seedbank_service.datasets.numbers import decimal_of_counts, is_missing
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.sheet import MERGED_ACROSS, MERGED_DOWN, UNCALCULATED, quoted
from seedbank_service.datasets.sources import Source
from seedbank_service.datasets.variables import decimal_of_sheet
from seedbank_service.problems import listed


class ColumnReader:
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

    def column(self, name: str, parse: Callable[[str, Source], np.ndarray], missing: Any, dtype: type) -> np.ndarray:
        values = np.full(self.checked.shape, missing, dtype=dtype)
        for slot, source in self.layout.sources.get(name, {}).items():
            self.places = self.layout.covered_by(slot, self.slots)
            values[:, self.places] = parse(name, source)[:, None]
        return values.ravel()

    def reject(self, rows: np.ndarray, position: int, message: Callable[[int], str], droppable: bool = True) -> bool:
        """`message` takes a row's place in the body. Says whether any row was rejected."""
        where = np.zeros_like(self.checked)
        where[:, self.places] = rows[:, None]
        where &= self.checked
        header, repeats = self.layout.headers[position], len(self.slots)
        self.pending.reject_cells(where.ravel(), lambda _: header, lambda index: message(index // repeats), droppable)
        return bool(where.any())

    def each(self, name: str, column: Cells, at: int, parse: Callable[[str], Any], dtype: type = float) -> np.ndarray:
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
            if codes and self.reject(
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
