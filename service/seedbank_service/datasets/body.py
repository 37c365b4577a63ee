"""The rows under the header, as columns. Each distinct cell is kept, and later parsed, once."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import LABELS, TIMES
from seedbank_service.datasets.sheet import MARK, MERGED_ACROSS, MERGED_DOWN, Row, over_limit, unmarked
from seedbank_service.problems import Fault, InputError, Notice, listed, notice

_CELLS_AT_ONCE = 100_000
_FIRST_CELLS_KEPT = 5_000
_SUMMARY = re.compile(r"\s*(?:(?:.{1,40} |sub-?)?(totals?)|sum|mean|average|avg)(?: .{1,20})?[\s:.]*", re.IGNORECASE)
_SKIPPED = {
    "summary_rows": "Rows of totals or means were skipped",
    "repeated_headers": "Rows that repeat the header were skipped",
    "note_rows": "Rows that hold only a note were skipped",
}


@dataclass
class Cells:
    """A column: its distinct `texts`, and for each row the index of its own."""

    texts: list[str]
    codes: np.ndarray

    def spread(self, by_text: object, dtype: type = object) -> np.ndarray:
        """From one value for each distinct text to one for each row."""
        return np.array(by_text, dtype=dtype)[self.codes]

    def text(self, index: int) -> str:
        return self.texts[self.codes[index]]

    def only(self, rows: np.ndarray | slice) -> "Cells":
        """These rows, without the texts that none of them has."""
        codes, used = pd.factorize(self.codes[rows])
        return Cells([self.texts[code] for code in used.tolist()], codes.astype(np.int32))


@dataclass
class Body:
    """`columns` has those that are read and the first of the others, and `in_use` the positions of all with content.

    By row, `ragged` gives the number of cells where there are too many or too few, and `lone` a row's only cell.
    """

    rows: np.ndarray
    columns: dict[int, Cells]
    in_use: set[int]
    ragged: dict[int, int]
    lone: dict[int, str]
    warnings: list[Notice]


def read_body(headed: HeadedSheet, layout: ColumnMap) -> Body:
    sieve = _Sieve(headed, layout)
    rows, width, repeats = sieve.rows(), headed.width, len(layout.slots)
    needed = {position for position in (*layout.positions, *layout.selecting.values()) if position < width}
    others = [position for position in range(min(width, limits.COLUMNS)) if position not in needed]
    kept = others[: limits.VARIABLES]
    indexes: dict[int, dict[str, int]] = {position: defaultdict(count().__next__) for position in (*needed, *kept)}
    codes: dict[int, list[np.ndarray]] = {position: [np.empty(0, np.int32)] for position in indexes}
    in_use = set(needed)
    numbers: list[int] = []
    while chunk := list(islice(rows, 1 + _CELLS_AT_ONCE // width)):
        numbers.extend(number for number, _ in chunk)
        if len(numbers) * repeats > limits.ROWS:
            raise over_limit(
                "rows, with each year or replicate counted as a row" if repeats > 1 else "rows", limits.ROWS
            )
        if len(numbers) * width > limits.CELLS:
            raise over_limit("cells", limits.CELLS)
        columns = list(zip(*(cells for _, cells in chunk), strict=True))
        for position, index in indexes.items():
            codes[position].append(np.fromiter(map(index.__getitem__, columns[position]), np.int32))
        in_use.update(position for position in others if any(columns[position]))
        while len(kept) * len(numbers) > limits.VARIABLE_CELLS:
            del indexes[kept[-1]], codes[kept.pop()]
    cells = {position: Cells(list(indexes[position]), np.concatenate(codes[position])) for position in sorted(indexes)}
    if headed.tab is not None:
        cells[width] = Cells([headed.tab], np.zeros(len(numbers), np.int32))
        in_use.add(width)
    return Body(np.array(numbers, dtype=np.int64), cells, in_use, sieve.ragged, sieve.lone, list(sieve.warnings()))


class _Sieve:
    """Sets aside the rows that are not observations, and gives the others the header's length."""

    def __init__(self, headed: HeadedSheet, layout: ColumnMap) -> None:
        self._headed = headed
        self._width = headed.width
        self._headers = headed.headers[: headed.width]
        self._last_used = max((position for position in layout.positions if position < self._width), default=0)
        self._header_words = {header.casefold() for header in self._headers if header}
        describing = (source for column, _, source in layout.each_source() if column in LABELS + TIMES)
        self._describing = [at for source in describing for at in source.positions if at < self._width]
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._short: list[int] = []
        self.ragged: dict[int, int] = {}
        self.lone: dict[int, str] = {}

    def rows(self) -> Iterator[Row]:
        last, width = self._last_used, self._width
        # First cells that are known to start an observation. Most rows share theirs with many others.
        ordinary: set[str] = set()
        for number, cells in self._headed.body:
            first = cells[0] or next(filter(None, cells))
            if (len(cells) == 1 or not cells[-1]) and self._is_alone(cells) and len(self.lone) < limits.COLUMNS:
                self.lone[number] = unmarked(first).strip()
            if len(cells) != width and not self._fit(number, cells):
                self._skipped["note_rows"].append(number)
            elif cells[last].strip().casefold() in self._header_words and self._repeats_header(number, cells):
                self._skipped["repeated_headers"].append(number)
            elif first in ordinary:
                yield number, cells
            elif len(first) > 2 and self._is_summary(first, cells):
                self._skipped["summary_rows"].append(number)
            elif first.startswith((MERGED_DOWN, MERGED_ACROSS)) and self._is_all_merged(cells):
                continue
            else:
                if len(ordinary) < _FIRST_CELLS_KEPT and not first.startswith(MARK) and not _SUMMARY.fullmatch(first):
                    ordinary.add(first)
                yield number, cells

    @staticmethod
    def _is_alone(cells: list[str]) -> bool:
        return cells.count("") + cells.count(MERGED_ACROSS) == len(cells) - 1

    def _fit(self, number: int, cells: list[str]) -> bool:
        length = len(cells)
        if length == 1 and not re.search(r"[;,\t]\s*\d+\s*[;,\t]", cells[0]):
            return False
        if length <= self._last_used or "".join(cells[self._width :]).strip():
            self.ragged[number] = length
        elif any(self._headers[length:]):
            self._short.append(number)
        cells[self._width :] = []
        cells.extend([""] * (self._width - len(cells)))
        return True

    def _repeats_header(self, number: int, cells: list[str]) -> bool:
        words = [unmarked(cell).strip().casefold() for cell in cells]
        if words == [header.casefold() for header in self._headers]:
            return True
        if sum(not word.isdigit() for word in self._header_words.intersection(words)) > max(
            1, len(self._header_words) / 2
        ):
            # Dropping this row as invalid would leave the rows below it under the wrong headers.
            message = (
                f"Row {number} starts a second table with other headers. Make them match, or upload it on its own."
            )
            raise InputError(message, [Fault(message, number)])
        return False

    def _is_summary(self, first: str, cells: list[str]) -> bool:
        """A site can be called SUM or Mean Creek, but then its rows have a time or other labels too."""
        match = _SUMMARY.fullmatch(first)
        if match is None:
            return False
        word, position = first.strip().casefold(), cells.index(first)
        others = [cells[other].strip() for other in self._describing if other != position]
        if position not in self._describing:
            return not any(others) or (bool(match[1]) and not all(others))
        if match[1]:
            return word in ("total", "totals") or not all(others)
        return bool(others) and not any(others)

    def _is_all_merged(self, cells: list[str]) -> bool:
        return all(cell.startswith((MERGED_DOWN, MERGED_ACROSS)) for cell in cells if cell)

    def warnings(self) -> Iterator[Notice]:
        for code, rows in self._skipped.items():
            yield notice(code, f"{_SKIPPED[code]}: {listed(rows)}.")
        if self._short:
            message = f"Rows with fewer cells than the header were read from the left: {listed(self._short)}."
            yield notice("short_rows", f"{message} Check that no cell was left out in the middle.")
