"""Which cells are meant by a value, a list or bounds, in `where` and in a column's `is`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from seedbank_service import limits
from seedbank_service.datasets import dates
from seedbank_service.datasets.numbers import is_missing, number_or_none
from seedbank_service.datasets.sheet import unmarked

Value = str | float | bool | None
Bound = float | date


@dataclass(frozen=True)
class Condition:
    """Any of `values`, where None is a blank or NA; or else from `low` to `high`, both included."""

    values: tuple[Value, ...] = ()
    low: Bound | None = None
    high: Bound | None = None
    negated: bool = False

    @property
    def is_of_dates(self) -> bool:
        named = (value for value in self.values if isinstance(value, str))
        return isinstance(self.low or self.high, date) or any(map(dates.readings, named))

    def test(self, decimal: str | None, date_order: str) -> Callable[[str], bool | None]:
        """A function of a cell, which gives None for one that cannot be compared with the bounds."""
        wanted = {form for value in self.values for form in _forms_of_value(value, date_order)}
        is_of_dates = self.is_of_dates

        def holds(cell: str) -> bool | None:
            if self.low is None and self.high is None:
                return (
                    wanted.isdisjoint(_forms_of_cell(cell, decimal, date_order if is_of_dates else "")) == self.negated
                )
            if is_missing(cell):
                return self.negated
            day = dates.readings(cell).get(date_order) if is_of_dates else None
            value = (day.toordinal() if day else None) if is_of_dates else number_or_none(cell, decimal)
            return None if value is None else self._spans(value)

        return holds

    def absent_from(self, cells: Iterable[str], decimal: str | None, date_order: str) -> list[Value]:
        """The values that none of these cells has."""
        present = {form for cell in cells for form in _forms_of_cell(cell, decimal, date_order)}
        return [value for value in self.values if present.isdisjoint(_forms_of_value(value, date_order))]

    def _spans(self, value: float) -> bool:
        low, high = (bound.toordinal() if isinstance(bound, date) else bound for bound in (self.low, self.high))
        return ((low is None or low <= value) and (high is None or value <= high)) != self.negated


def condition(given: object) -> Condition:
    """Raises ValueError, with what would be accepted."""
    if isinstance(given, dict) and set(given) == {"not"}:
        inner = condition(given["not"])
        return replace(inner, negated=not inner.negated)
    if isinstance(given, dict) and given and set(given) <= {"min", "max"}:
        bounds = {name: _bound(bound) for name, bound in given.items()}
        if len(set(map(type, bounds.values()))) == 1:
            return Condition(low=bounds.get("min"), high=bounds.get("max"))
    values: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if len(values) > limits.COLUMNS or not all(isinstance(value, str | int | float | None) for value in values):
        raise ValueError('Give a value, a list of values, bounds as in {"min": 1, "max": 5}, or {"not": any of those}.')
    return Condition(tuple(values))


def _bound(given: object) -> Bound:
    if isinstance(given, int | float) and not isinstance(given, bool):
        return float(given)
    if isinstance(given, str) and len(days := set((found := dates.readings(given)).values())) == 1 and "ymd" in found:
        return days.pop()
    raise ValueError("A bound is a number, or a date written as 2021-10-31.")


def _forms_of_value(value: Value, date_order: str) -> set[object]:
    """Text is matched as typed, so that "007" is not "7". A number or a date is matched however it is written."""
    if isinstance(value, bool):
        return {f"\0{value}".lower()}
    if isinstance(value, str):
        day = dates.readings(value).get(date_order)
        return {value.strip() or None, *([day] if day else [])}
    return {value}


def _forms_of_cell(cell: str, decimal: str | None, date_order: str) -> set[object]:
    text = unmarked(cell).strip()
    if is_missing(text):
        return {text, None}
    day = dates.readings(text).get(date_order) if date_order else None
    forms: set[object] = {text, f"\0{text.lower()}", number_or_none(cell, decimal), day}
    return forms - {None}
