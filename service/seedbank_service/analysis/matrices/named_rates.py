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
CROWDING, FRUIT_CROWDING = "crowding", "fruit_crowding"
PLANT_SURVIVAL, TRANSITION = "plant_survival", "transition"
# The same rates for a plant with no neighbours.
UNCROWDED = {"seedling_survival": "uncrowded_survival", "fruits_per_plant": "uncrowded_fruits"}
BY_AGE = (*SEED_RATES, "mortality")
BY_YEAR = (PLANT_SURVIVAL, TRANSITION, *FECUNDITY_RATES, SUCCESS, RECRUITMENT, *UNCROWDED.values())
SINGLE = (NEW_SEED_SURVIVAL, CROWDING, FRUIT_CROWDING)
SYMBOLS = {
    "seedling_survival": "sigma",
    "fruits_per_plant": "F",
    "seeds_per_fruit": "phi",
    NEW_SEED_SURVIVAL: "s0",
    RECRUITMENT: "r",
}

_ORDER = (*BY_AGE, *BY_YEAR, *SINGLE)
_ONLY_ANNUAL, _ONLY_PERENNIAL = (SUCCESS, RECRUITMENT, CROWDING, FRUIT_CROWDING), (PLANT_SURVIVAL, TRANSITION)
_COUNTS = ("fruits_per_plant", "seeds_per_fruit", *_ONLY_ANNUAL)
_NAMES = {name: name for name in _ORDER if name not in UNCROWDED.values()}
_CHOICES = f"{', '.join(_NAMES)}, or the symbols g1, g2, …, s1, s2, …, p_m, sigma, F, phi, s0 and r"
_NAMES |= {short: name for name, short in SYMBOLS.items()} | {"p_m": "mortality"}


class VitalRate(NamedTuple):
    """One rate of a life cycle: of seeds of an age, of plants in a stage, or of all alike."""

    name: str
    age: int | None = None
    stage: str | None = None
    to_stage: str | None = None

    @property
    def symbol(self) -> str:
        if self.age is None:
            stages = ",".join(filter(None, [self.stage, self.to_stage]))
            return SYMBOLS.get(self.name, self.name) + (f"[{stages}]" if stages else "")
        return f"g{self.age}" if self.name == "germination" else f"s{2 * self.age - (self.name == SEED_RATES[1])}"

    @property
    def yearly(self) -> bool:
        return self.name in BY_YEAR

    def rank(self) -> int:
        return _ORDER.index(self.name)

    def __str__(self) -> str:
        """As a message names it."""
        return self.symbol if self.symbol.startswith(self.name) else f"{self.name} ({self.symbol})"


Key = tuple[VitalRate, int | None]


@dataclass(frozen=True)
class NamedRates:
    """Values by rate and year. One with no age, stage or year stands for all that have none of their own."""

    values: dict[Key, float] = field(default_factory=dict)

    def get(self, rate: VitalRate, year: int | None = None) -> float | None:
        keys = (rate, year), (rate, None), (VitalRate(rate.name), None)
        return next((self.values[key] for key in keys if key in self.values), None)

    def has(self, name: str) -> bool:
        return any(rate.name == name for rate, _ in self.values)

    @property
    def ages(self) -> int:
        return max((rate.age or 1 for rate, _ in self.values), default=1)

    @property
    def years(self) -> list[int]:
        return sorted({year for _, year in self.values if year is not None})

    @property
    def fecundity_rates(self) -> tuple[str, ...]:
        """The rates whose product is a seedling's seeds."""
        return (SUCCESS,) if self.has(SUCCESS) else FECUNDITY_RATES


def read_rates(
    given: Mapping[str, object], place: str, germination_month: float = 12, *, perennial: bool = False
) -> NamedRates:
    """`place` is the request's field. A yearly mortality is shared out around the pulse at a constant hazard."""
    values: dict[Key, float] = {}
    faults = []
    for name, value in given.items():
        try:
            for key, number in _entries(name, value, perennial):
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


def _entries(name: str, value: object, perennial: bool) -> Iterator[tuple[Key, float]]:
    rate, age = _meaning(name)
    if rate in (_ONLY_ANNUAL if perennial else _ONLY_PERENNIAL):
        needs = (
            "an annual, and there is a plant_stages fit" if perennial else "a perennial, which needs a plant_stages fit"
        )
        raise ValueError(f"is a rate of {needs}: leave it out")
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if rate == TRANSITION:
        yield from _transitions(value)
    elif not isinstance(value, list | dict) or age is not None or rate in SINGLE:
        yield (VitalRate(rate, age), None), _number(rate, value, "")
    elif not value:
        raise ValueError("is empty: give it a value, or leave it out")
    elif perennial and rate in (PLANT_SURVIVAL, "fruits_per_plant"):
        if not isinstance(value, dict):
            raise ValueError('is a list, but goes by stage: give one number, or name the stages, as in {"large": 0.5}')
        for stage, each in value.items():
            yield (VitalRate(rate, stage=stage), None), _number(rate, each, f" for the stage {stage[:40]}")
    else:
        yield from _by_age_or_year(rate, value)


def _by_age_or_year(rate: str, value: list[object] | dict[str, object]) -> Iterator[tuple[Key, float]]:
    unit = "age" if rate in BY_AGE else "year"
    for label, each in value.items() if isinstance(value, dict) else enumerate(value, start=1):
        when, number = _age_or_year(label, unit), _number(rate, each, f" for {unit} {label}")
        yield (VitalRate(rate, when), None) if unit == "age" else (VitalRate(rate), when), number
    if isinstance(value, list) and unit == "age":
        yield (VitalRate(rate), None), number


def _transitions(value: object) -> Iterator[tuple[Key, float]]:
    if not (isinstance(value, dict) and value and all(isinstance(ends, dict) for ends in value.values())):
        raise ValueError('must give where each stage\'s survivors go, as in {"small": {"small": 0.7, "large": 0.3}}')
    for stage, ends in value.items():
        shares = {end: _number(TRANSITION, share, f" from {stage[:40]} to {end[:40]}") for end, share in ends.items()}
        if abs(sum(shares.values()) - 1) > 1e-3:
            raise ValueError(
                f"from {stage[:40]} sums to {sum(shares.values()):.4g}, but shares of the survivors sum to 1"
            )
        yield from (((VitalRate(TRANSITION, None, stage, end), None), share) for end, share in shares.items())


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
    wholes = {"mortality": SEED_RATES[1:], SUCCESS: (*FECUNDITY_RATES, FRUIT_CROWDING)}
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
    values = {key: value for key, value in rates.values.items() if key[0].name != "mortality"}
    for (rate, _), mortality in rates.values.items():
        if rate.name == "mortality":
            values[rate._replace(name=SEED_RATES[1]), None] = (1 - mortality) ** share_before
            values[rate._replace(name=SEED_RATES[2]), None] = (1 - mortality) ** (1 - share_before)
    return NamedRates(values)
