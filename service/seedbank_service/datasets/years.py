"""Years as columns: which age or calendar year each header stands for."""

import re
from collections.abc import Collection
from itertools import pairwise

from seedbank_service import limits
from seedbank_service.datasets.sheet import quoted
from seedbank_service.problems import InputError, field_error, listed

_SHORTER_UNIT = re.compile(r"month|week|day|\d ?(?:mo?s?|wks?|d)\b", re.IGNORECASE)

_AGE = re.compile(r"(?<![a-z])age", re.IGNORECASE)
_YEAR = re.compile(r"year|yr|(?<![a-z])y(?![a-z])", re.IGNORECASE)


def header_numbers(headers: list[str]) -> list[str] | None:
    """The number that tells these headers apart, if each has one."""
    numbers = [re.findall(r"[0-9]+", header[:200]) for header in headers]
    for digits in zip(*numbers, strict=False):
        if len(set(digits)) == len(headers) and max(map(len, digits)) <= 4:
            return list(digits)
    return None


def name_calendar_years(headers: list[str]) -> bool:
    digits = header_numbers(headers)
    return digits is not None and len(digits[0]) > 1 and not are_months_a_year_apart(digits)


def years_of(headers: list[str]) -> list[int]:
    digits = header_numbers(headers)
    if digits is None or len(set(map(int, digits))) < len(digits):
        raise _refusal(headers, "do not each name a different year. Put the year in each header, as in fruits_2021.")
    if all(len(number) == 2 for number in digits):
        return [full_year(int(number)) for number in digits]
    return [int(number) for number in digits]


def ages_of(headers: list[str], first_age: int | None) -> list[int]:
    """The first header is age 1 unless the caller says otherwise. A year that the headers skip is skipped."""
    digits = header_numbers(headers)
    steps = list(range(len(headers)))
    if digits and not are_months_a_year_apart(digits):
        if any(_SHORTER_UNIT.search(header) for header in headers):
            remedy = 'If they are visits within a season, list them as {"visits": [...]} in `columns`.'
            otherwise = "Otherwise give each count its own row, with its time."
            raise _refusal(headers, f"are not one a year from the first. {remedy} {otherwise}")
        numbers = years_of(headers)
        if any(first >= second for first, second in pairwise(numbers)):
            raise _refusal(headers, "are not in the order of their years. List them in `columns`, earliest first.")
        _check_unit(headers, digits, first_age)
        steps = [number - numbers[0] for number in numbers]
    ages = [int(first_age or 1) + step for step in steps]
    if ages[-1] > limits.AGES:
        raise _refusal(headers, f"reach age {ages[-1]}, over the limit of {limits.AGES}. Number them from 1.")
    return ages


def _check_unit(headers: list[str], digits: list[str], first_age: int | None) -> None:
    """Short numbers in headers can be calendar years, ages, months or days."""
    numbers = list(map(int, digits))
    if len(digits[0]) > 2 or first_age == numbers[0]:
        return
    otherwise = "If they count months or days, give each count its own row, with its time."
    is_age = len(digits[0]) == 1 or all(_AGE.search(header) for header in headers)
    if is_age and first_age is None and numbers[0] != 1:
        raise _refusal(headers, f"do not start at year 1. Give the age of the first of them as `age`. {otherwise}")
    if is_age and resemble_months(numbers) and not all(_YEAR.search(header) for header in headers):
        raise _refusal(headers, f"could be months. If they are years, give age={numbers[0]}. {otherwise}")
    if not is_age and any((second - first) % 100 > 1 for first, second in pairwise(numbers)):
        remedy = f"Write calendar years in full, or give age={numbers[0]} if they are ages."
        raise _refusal(headers, f"could be calendar years, ages or months. {remedy} {otherwise}")


def resemble_months(ages: Collection[float]) -> bool:
    """Such as 6, 12, 18 or 1, 3, 6, 12: a usual schedule in months, and a rare one in years."""
    oldest = max(ages, default=0)
    by_quarters = oldest >= 6 and all(age % 3 == 0 for age in ages)
    return by_quarters or ((12 in ages or 24 in ages) and len(ages) <= oldest / 2)


def full_year(two_digits: int) -> int:
    return two_digits + (2000 if two_digits < 69 else 1900)


def are_months_a_year_apart(digits: list[str]) -> bool:
    return len(digits) > 1 and int(digits[0]) <= 12 and all(int(b) - int(a) == 12 for a, b in pairwise(digits))


def _refusal(headers: list[str], complaint: str) -> InputError:
    message = f"The yearly columns {listed(map(quoted, headers))} {complaint}"
    return field_error("columns", message)
