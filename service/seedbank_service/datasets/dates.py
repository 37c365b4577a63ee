"""Dates as people write them. The order of day and month is never guessed."""

import re
from collections.abc import Iterable
from datetime import date

from seedbank_service.datasets.refusal import Remedy
from seedbank_service.datasets.sheet import unmarked
from seedbank_service.datasets.years import full_year

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}

# Spelled out, since the calendar module's names follow the server's locale.
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:letters]: number for number, name in enumerate(_MONTHS.split(), start=1) for letters in (3, 4, 9)
}
_TIME_OF_DAY = re.compile(
    r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")


def readings(cell: str) -> dict[str, date]:
    """The date that this cell is under each order that can read it. One that spells itself out suits every order."""
    text = _FILLER.sub("", _TIME_OF_DAY.sub("", unmarked(cell).strip()[:100].casefold()))
    compact = _COMPACT.fullmatch(text)
    parts = list(compact.groups()) if compact else re.findall(r"[0-9]+|[^\W\d]+|[^\s,./-]", text)
    if len(parts) != 3:
        return {}
    found = {order: day for order in ORDERS if (day := _read(parts, order))}
    if len(parts[0]) == 4 and parts[0].isdigit():
        return dict.fromkeys(ORDERS, found["ymd"]) if "ymd" in found else {}
    if any(part in _MONTH_NUMBERS for part in parts) and found:
        usual = next(iter(found.values()))
        return dict.fromkeys(ORDERS, usual) | found
    return found


def order_remedies(orders: Iterable[str]) -> list[Remedy]:
    return [Remedy({"date_order": order}, f"dates are written as {ORDERS[order]}") for order in orders]


def is_month(cell: str) -> bool:
    return cell.strip().casefold() in _MONTH_NUMBERS


def _read(parts: list[str], order: str) -> date | None:
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        found = date(
            full_year(int(year)) if len(year) == 2 else int(year), _MONTH_NUMBERS.get(month) or int(month), int(day)
        )
    except (ValueError, OverflowError):
        return None
    # Excel shows a small number in a date cell as a day in 1900.
    return found if 1905 <= found.year <= 2200 else None


def fitting_orders(cells: Iterable[tuple[str, dict[str, date]]]) -> list[str]:
    """The orders that read the most dates. Only 05-10-06, with its dashes, is likely to have a short year first."""
    dated = [(cell, found) for cell, found in cells if found]
    orders = list(ORDERS) if any(re.match(r"\s*\d\d-\d\d-\d\d(?!\d)", cell) for cell, _ in dated) else ["dmy", "mdy"]
    read = {order: sum(order in found for _, found in dated) for order in orders}
    return [order for order in orders if read[order] == max(read.values())]
