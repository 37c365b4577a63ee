"""Lengths of time that carry their unit, such as "6 mo" in a cell or `Intact_18m` in a header."""

import re

from seedbank_service.datasets.sheet import unmarked
from seedbank_service.datasets.sources import MONTHS_IN

# A comma is left out, since 1,200 days could be read in two ways.
_NUMBER = r"(?<![\d.,])(?P<number>\d{1,4}(?:\.\d\d?)?)(?![\d]|[.,]\d)"
_UNIT = r"(?<![a-z])(?P<unit>days?|d|weeks?|wks?|w|months?|mths?|mos?|m|years?|yrs?|y)(?![a-z])\.?"
_FORMS = [re.compile(form) for form in (f"{_NUMBER}[ _-]?{_UNIT}", f"{_UNIT}[ _-]?{_NUMBER}")]
_MONTHS_BY_INITIAL = {unit[0]: months for unit, months in MONTHS_IN.items()}


def months_in_cell(cell: str) -> float | None:
    text = unmarked(cell).strip()[:100].casefold()
    return next((_months(found) for form in _FORMS if (found := form.fullmatch(text))), None)


def months_in_headers(headers: list[str]) -> list[float] | None:
    """None unless each header names another time, and some name it in a unit shorter than a year."""
    found = [match for header in headers if (match := _search(header[:200].casefold()))]
    months = list(map(_months, found))
    are_named = len(set(months)) == len(headers) and any(match["unit"][0] != "y" for match in found)
    return months if are_named else None


def _search(text: str) -> re.Match[str] | None:
    return next(filter(None, (form.search(text) for form in _FORMS)), None)


def _months(found: re.Match[str]) -> float:
    return float(found["number"]) * _MONTHS_BY_INITIAL[found["unit"][0]]
