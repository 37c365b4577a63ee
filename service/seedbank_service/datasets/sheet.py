"""What every file format is first turned into: numbered rows of text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from seedbank_service.problems import InputError, Notice

Row = tuple[int, list[str]]

# The header is looked for in this many rows, blank ones aside.
HEAD_ROWS = 50

# A cell's text can start with one of these marks. No file can forge them, since no format lets NUL through.
MARK = "\0"
EXACT_NUMBER = "\0n"
MERGED_DOWN = "\0d"
MERGED_ACROSS = "\0a"
UNCALCULATED = "\0f"
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


@dataclass
class RawSheet:
    """`rows` leaves out blank rows. In `delimited` text, a row of another length may have slipped sideways."""

    rows: Iterator[Row]
    name: str | None = None
    delimited: bool = False
    warnings: list[Notice] = field(default_factory=list)


def unmarked(cell: str) -> str:
    while cell.startswith(MARK):
        cell = cell[2:]
    return cell


def number_cell(value: float) -> str:
    """A number that the format stores as one, to the 15 digits that a spreadsheet shows."""
    text = f"{value:.15g}"
    return text if text.isdigit() else EXACT_NUMBER + text


def quoted(cell: str) -> str:
    """Users' text, cut to fit in a message."""
    text = unmarked(cell).strip()
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def column_letters(position: int) -> str:
    letters = ""
    while position >= 0:
        letters, position = chr(ord("A") + position % 26) + letters, position // 26 - 1
    return letters


def storable(text: str) -> str:
    return _UNSTORABLE.sub("\ufffd", text)


class LimitError(InputError):
    """Such a file is not opened again, for suggestions or a preview."""


def over_limit(what: str, limit: int, remedy: str = "Split it into smaller files.") -> InputError:
    return LimitError(f"The file is over the limit of {limit:,} {what}. {remedy}")
