"""The names and symbols of vital rates, and the values that a caller gives: for all ages and years, or for some."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from seedbank_service import limits
from seedbank_service.problems import Fault, InputError

SEED_RATES = ("germination", "survival_to_germination", "survival_after_germination")
FECUNDITY_RATES = ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")
SUCCESS = "reproductive_success"
NEW_SEED_SURVIVAL = "new_seed_survival"
RECRUITMENT = "recruitment"
BY_AGE = (*SEED_RATES, "mortality")
BY_YEAR = (*FECUNDITY_RATES, SUCCESS, RECRUITMENT)
SYMBOLS = {
    "seedling_survival": "sigma",
    "fruits_per_plant": "F",
    "seeds_per_fruit": "phi",
    NEW_SEED_SURVIVAL: "s0",
    RECRUITMENT: "r",
}

_COUNTS = ("fruits_per_plant", "seeds_per_fruit", SUCCESS, RECRUITMENT)
_NAMES = {name: name for name in (*BY_AGE, *BY_YEAR, NEW_SEED_SURVIVAL)}
_CHOICES = f"{', '.join(_NAMES)}, or the symbols g1, g2, …, s1, s2, …, p_m, sigma, F, phi, s0 and r"
_NAMES |= {short: name for name, short in SYMBOLS.items()} | {"p_m": "mortality"}


class VitalRate(NamedTuple):
    """One rate of a life cycle."""

    name: str
    age: int | None = None

    @property
    def symbol(self) -> str:
        if self.age is None:
            return SYMBOLS.get(self.name, self.name)
        return f"g{self.age}" if self.name == "germination" else f"s{2 * self.age - (self.name == SEED_RATES[1])}"

    @property
    def yearly(self) -> bool:
        return self.name in BY_YEAR

    def rank(self) -> int:
        return list(_NAMES).index(self.name)

    def __str__(self) -> str:
        """As a message names it."""
        return self.name if self.symbol == self.name else f"{self.name} ({self.symbol})"


@dataclass(frozen=True)
class NamedRates:
    """Values by rate and by age or year, where None stands for every age or year that has none of its own."""

    values: dict[tuple[str, int | None], float] = field(default_factory=dict)

    def get(self, rate: VitalRate, year: int | None = None) -> float | None:
        return self.values.get((rate.name, rate.age or year), self.values.get((rate.name, None)))

    def has(self, rate: str) -> bool:
        return any(name == rate for name, _ in self.values)

    @property
    def ages(self) -> int:
        return max((age or 1 for rate, age in self.values if rate in BY_AGE), default=1)

    @property
    def years(self) -> list[int]:
        return sorted({year for rate, year in self.values if rate in BY_YEAR and year is not None})

    @property
    def fecundity_rates(self) -> tuple[str, ...]:
        """The rates whose product is a germinant's seeds."""
        return (SUCCESS,) if self.has(SUCCESS) else FECUNDITY_RATES


def read_rates(given: Mapping[str, object], place: str, germination_month: float = 12) -> NamedRates:
    """`place` is the request's field. A yearly mortality is shared out around the pulse at a constant hazard."""
    values: dict[tuple[str, int | None], float] = {}
    faults = []
    for name, value in given.items():
        try:
            for key, number in _entries(name, value):
                if key in values:
                    raise ValueError("repeats a rate that is given under another name: keep one")
                values[key] = number
        except ValueError as error:
            faults.append(Fault(f"{name} {error}.", column=f"{place}.{name}"))
    rates = NamedRates(values)
    faults += _overlaps(rates, place) + _too_many_years(rates, place)
    if faults:
        raise InputError(f"In {place}, {faults[0].message}", faults[: limits.FAULTS_LISTED])
    return _without_mortality(rates, germination_month / 12)


def _entries(name: str, value: object) -> Iterator[tuple[tuple[str, int | None], float]]:
    rate, age = _meaning(name)
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, list | dict) or age is not None or rate == NEW_SEED_SURVIVAL:
        yield (rate, age), _number(rate, value, "")
        return
    if not value:
        raise ValueError("is empty: give it a value, or leave it out")
    unit = "age" if rate in BY_AGE else "year"
    for when, each in value.items() if isinstance(value, dict) else enumerate(value, start=1):
        yield (rate, _age_or_year(when, unit)), _number(rate, each, f" for {unit} {when}")
    if isinstance(value, list) and rate in BY_AGE:
        yield (rate, None), float(value[-1])


def _meaning(name: str) -> tuple[str, int | None]:
    if name in _NAMES:
        return _NAMES[name], None
    if not re.fullmatch(r"[gs][1-9][0-9]{0,3}", name):
        raise ValueError(f"is not a rate of the matrix: choose from {_CHOICES}")
    number = int(name[1:])
    rate, age = ("germination", number) if name[0] == "g" else (SEED_RATES[2 - number % 2], (number + 1) // 2)
    return rate, _age_or_year(age, "age")


def _age_or_year(when: object, unit: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", str(when)):
        raise ValueError(f"is given by {unit}, and {str(when)[:20]!r} is not one: use whole numbers")
    if unit == "age" and not 1 <= int(str(when)) <= limits.AGES:
        raise ValueError(f"is given for age {when}, but ages run from 1 to the limit of {limits.AGES}")
    return int(str(when))


def _number(rate: str, value: object, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e300 or math.isnan(value):
        raise ValueError(f"must be one finite number{where}")
    if rate in _COUNTS and not 0 <= value <= limits.COUNT:
        raise ValueError(f"is {value}{where}, but must lie between 0 and the limit of {limits.COUNT:,}")
    if rate not in _COUNTS and not 0 <= value <= 1:
        raise ValueError(f"is {value}{where}, but a probability must lie between 0 and 1")
    return float(value)


def _overlaps(rates: NamedRates, place: str) -> list[Fault]:
    wholes = {"mortality": SEED_RATES[1:], SUCCESS: FECUNDITY_RATES}
    return [
        Fault(f"{whole} already includes {VitalRate(part)}: give one or the other.", column=f"{place}.{whole}")
        for whole, parts in wholes.items()
        for part in parts
        if rates.has(whole) and rates.has(part)
    ]


def _too_many_years(rates: NamedRates, place: str) -> list[Fault]:
    message = f"rates are given for {len(rates.years)} years, and the limit is {limits.YEARS}."
    return [Fault(message, column=place)] if len(rates.years) > limits.YEARS else []


def _without_mortality(rates: NamedRates, share_before: float) -> NamedRates:
    values = {key: value for key, value in rates.values.items() if key[0] != "mortality"}
    for (rate, age), mortality in rates.values.items():
        if rate == "mortality":
            values["survival_to_germination", age] = (1 - mortality) ** share_before
            values["survival_after_germination", age] = (1 - mortality) ** (1 - share_before)
    return NamedRates(values)
