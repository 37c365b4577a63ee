"""Read one cell as a label, a number, a date or yes or no, or say what is wrong with it and how to mend it."""

import math
import re
from collections.abc import Sequence
from datetime import date

from seedbank_service import limits
from seedbank_service.datasets import dates
from seedbank_service.datasets.kinds import DEFAULT_LABELS
from seedbank_service.datasets.labels import DITTO, is_summary_word
from seedbank_service.datasets.numbers import AmbiguousNumberError, infer_decimal, is_missing, parse_number
from seedbank_service.datasets.refusal import Remedy
from seedbank_service.datasets.sheet import quoted, unmarked

UNIT = re.compile(
    r"[(\[]?(?:in )?(%|per ?cent(?:age)?|months?|mos?|mths?|weeks?|wks?|days?|d|(?:per |/)m[2²])\.?[)\]]?",
    re.IGNORECASE,
)
YES = {"yes", "y", "true", "t", "1", "1.0", "1,0"}
NO = {"no", "n", "false", "f", "0", "0.0", "0,0"}


class CellError(ValueError):
    """A slip, whose row the caller may choose to drop."""

    droppable = True

    def __init__(self, message: str, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(message)
        self.remedies = remedies


class AmbiguityError(CellError):
    droppable = False


def label_or_none(name: str, text: str) -> str | None:
    label = unmarked(text).strip()
    # NA may be a site's initials, and a row cannot do without its population.
    is_unknown = is_missing(label) or (label == "?" and name not in DEFAULT_LABELS)
    return None if is_unknown and not (name == "population" and label == "NA") else label


def label(name: str, text: str) -> str | None:
    found = label_or_none(name, text)
    if found is None and name in DEFAULT_LABELS:
        raise CellError(f"The {name} is missing, though other rows have one. Fill it in on every row.")
    if found and found.casefold() in DITTO:
        raise CellError(f"The {name} is a ditto mark. Write it out on every row.")
    if found and is_summary_word(found) and (name != "population" or "total" in found.casefold()):
        raise CellError(
            f"A {name} called {quoted(found)} looks like a summary of other rows. Delete the row, or rename it."
        )
    if found and len(found) > limits.LABEL_CHARACTERS:
        raise CellError(
            f"{quoted(found)} is over the limit of {limits.LABEL_CHARACTERS} characters in a label. Shorten it."
        )
    return found


def yes_or_no(name: str, text: str) -> float:
    """The column's own name is yes too: `damaged` under damaged, and then `undamaged` is no."""
    word = unmarked(text).strip().casefold()
    if is_missing(word):
        return math.nan
    if word not in {*YES, *NO, name, f"un{name}"}:
        if name == "damaged":
            raise CellError(f"{quoted(text)} does not say whether the fruit was damaged. Write yes or no.")
        raise CellError(
            f"{quoted(text)} does not say whether this seed counts as `{name}`. Write 1 or 0, or list the values "
            f'that count, as in columns={{"{name}": {{"header": "HEADER", "is": ["A", "B"]}}}}.'
        )
    return float(word in YES or word == name)


def number(text: str, decimal: str | None, is_given: bool) -> float:
    """`is_given` says that the caller chose the decimal mark."""
    if is_missing(text):
        return math.nan
    try:
        return parse_number(text, decimal)
    except AmbiguousNumberError:
        raise AmbiguityError(
            f"{quoted(text)} is one number with a decimal point and another with a decimal comma. "
            "Give decimal=point or decimal=comma.",
            [
                Remedy({"decimal": mark}, f"{quoted(text)} is {parse_number(text, mark):g}")
                for mark in ("point", "comma")
            ],
        ) from None
    except ValueError:
        pass
    if UNIT.fullmatch(text.strip()) or dates.is_month(text):
        # Dropping this row would leave the column read in the wrong unit.
        raise AmbiguityError(
            f"{quoted(text)} looks like a second row of headers. Keep one row, with one header a column. "
            "Counts must be whole numbers and `age` years; bags can give `months`."
        )
    why = "is not a number. Write the number alone, or NA if it is missing."
    if dates.readings(text) or text.startswith(("1900-", "1904-")):
        why = "is a date, not a number. If a spreadsheet made it one, format the cell as a number and type it again."
    elif is_given and infer_decimal([text]):
        why = f"is not a number with a decimal {decimal}. Correct it, or `decimal`."
    raise CellError(f"{quoted(text)} {why}")


def day(text: str, readings: dict[str, date], orders: list[str]) -> date | None:
    if is_missing(text):
        return None
    days = {order: readings[order] for order in orders if order in readings}
    if len(set(days.values())) > 1 or 0 < len(days) < len(orders):
        choices = " or ".join(f"date_order={order} ({each})" for order, each in days.items())
        raise AmbiguityError(
            f"The order of day and month in {quoted(text)} is in doubt. Give {choices}, or write dates as 2021-10-31.",
            dates.order_remedies(days),
        )
    if not days and readings:
        raise AmbiguityError(
            f"{quoted(text)} is not in the order {dates.ORDERS[orders[0]]}. Write every date as 2021-10-31, or "
            "correct `date_order`."
        )
    if not days and text.strip().isdigit() and len(text.strip()) == 5:
        raise CellError(
            f"{quoted(text)} looks like a spreadsheet's day number. Format the column as dates and save it again."
        )
    if not days:
        raise CellError(
            f"{quoted(text)} is not a date. Write it as 2021-10-31, with its day, or give `months` in place of dates."
        )
    return next(iter(days.values()))


def out_of_range(name: str, value: float, youngest: int) -> str | None:
    """What is wrong with this value of a column, as the rest of a sentence that starts with the value."""
    if math.isnan(value):
        return None
    is_whole = math.isfinite(value) and value == int(value)
    if name == "months":
        most = 12 * limits.AGES
        return (
            None if 0 < value <= most else f"is not a time since burial. Months are above 0, up to the limit of {most}."
        )
    if name == "year":
        return None if is_whole and 0 <= value <= 9999 else "is not a year. Write it as a whole number, such as 2021."
    if name == "age":
        return _impossible_age(value, is_whole, youngest)
    if value < 0:
        return "is negative, which a count cannot be. Correct it, or write NA if it is missing."
    if value > limits.COUNT:
        return f"is over the limit of {limits.COUNT:,} for a count."
    return None if is_whole else "is not a whole number. Give the count itself, not a mean or a proportion."


def _impossible_age(value: float, is_whole: bool, youngest: int) -> str | None:
    if 1900 <= value <= 2200:
        return "is a calendar year. Age counts years since burial or sowing, and the first is 1."
    if value > limits.AGES:
        return f"is over the limit of {limits.AGES} years of age. Bags can give `months` in place of `age`."
    if value < youngest or not is_whole:
        return (
            "is not an age. Ages are whole years, and the first year in the soil is 1. Bags can give `months` instead."
        )
    return None
