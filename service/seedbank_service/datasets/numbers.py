"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from seedbank_service.datasets.sheet import EXACT_NUMBER, MARK, MERGED_DOWN, unmarked

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "-", "--", "–", "—", "."}
_PLAIN = re.compile(r"[0-9]{1,30}\.[0-9]{1,30}")
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_NOTATIONS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]{1,3})?"
    )
    for decimal, (mark, group) in _MARKS.items()
}


class AmbiguousNumberError(ValueError):
    """Such as 1,234, which is a thousand times larger with a decimal point than with a decimal comma."""


def is_missing(cell: str) -> bool:
    return unmarked(cell).strip().casefold() in _MISSING


def is_infinity(cell: str) -> bool:
    return unmarked(cell).strip().casefold() in ("inf", "+inf", "infinity", "∞")


def decimal_of_counts(cells: Iterable[str]) -> tuple[str | None, list[str]]:
    """The mark under which a count such as 1,148 is whole, if all such counts agree; and those counts."""
    telling: dict[str, str] = {}
    for cell in cells:
        if ("." in cell or "," in cell) and not cell.startswith(MARK) and len(readings := _readings(cell)) == 2:
            whole = [decimal for decimal, value in readings.items() if value.is_integer()]
            telling |= {cell: whole[0]} if len(whole) == 1 else {}
    marks = set(telling.values())
    return (marks.pop() if len(marks) == 1 else None), list(telling)


def number_or_none(cell: str, decimal: str | None) -> float | None:
    try:
        value = parse_number(cell, decimal)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def infer_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some numbers can be read with one only and none with the other only."""
    typed = (cell for cell in cells if ("." in cell or "," in cell) and not cell.startswith(MARK))
    evidence = {next(iter(readings)) for cell in typed if len(readings := _readings(cell)) == 1}
    return evidence.pop() if len(evidence) == 1 else None


def parse_number(cell: str, decimal: str | None) -> float:
    cell = cell.removeprefix(MERGED_DOWN)
    if cell.startswith(EXACT_NUMBER):
        return float(unmarked(cell))
    if (cell.isascii() and cell.isdigit()) or (decimal == "point" and _PLAIN.fullmatch(cell)):
        return float(cell)
    values = {value for notation, value in _readings(cell).items() if decimal in (None, notation)}
    if len(values) > 1:
        raise AmbiguousNumberError
    if not values:
        raise ValueError
    return values.pop() + 0.0  # Turns -0 into 0.


def _readings(cell: str) -> dict[str, float]:
    # Full-width digits and no-break spaces are only other ways to type a number, but 5² is not 52.
    if len(cell) > 100 or any(character.isdigit() and not character.isdecimal() for character in cell):
        return {}
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").removeprefix("'")
    return {
        decimal: float(re.sub(f"[{group} '’]", "", text).replace(mark, "."))
        for decimal, (mark, group) in _MARKS.items()
        if _NOTATIONS[decimal].fullmatch(text)
    }
