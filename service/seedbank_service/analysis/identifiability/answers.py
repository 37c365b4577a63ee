"""The parts of an answer, as the route returns them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ParameterFlag:
    name: str
    cohort: str | None
    identifiable: bool
    fixed: bool


@dataclass(frozen=True)
class RateFlag:
    rate: str
    age: int | None
    cohort: str | None
    identifiable: bool


@dataclass(frozen=True)
class CoefficientFlag:
    rate: str
    term: str
    identifiable: bool


@dataclass(frozen=True)
class Estimable:
    name: str
    cohort: str | None
    description: str
    expression: str


@dataclass(frozen=True)
class Remedy:
    """`change` goes over the request. One that left a deficiency would not be offered."""

    kind: str
    description: str
    change: dict[str, object]
    fix: list[str]
    deficiency: int = 0


@dataclass(frozen=True)
class Profile:
    parameter: str
    cohort: str | None
    estimate: float | None
    lower: float | None
    upper: float | None
    values: list[float]
    deviances: list[float]
