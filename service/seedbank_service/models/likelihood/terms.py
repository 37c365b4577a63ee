"""The terms that a linear predictor adds up. Each has some coefficients, and weighs them for a condition."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Parameter
from seedbank_service.models.likelihood.priors import Prior

# A term's own coefficients, by number, each with its weight.
Weights = Iterable[tuple[int, float]]


def levels_of(conditions: Iterable[Condition], by: Sequence[str]) -> list[Condition]:
    """The distinct combinations of the labels `by`, in order, among the conditions that have them all."""
    levels = {level for condition in set(conditions) if len(level := condition.only(by)) == len(by)}
    return sorted(levels, key=lambda level: [(isinstance(value, str), value) for value in level.values()])


@dataclass(frozen=True, eq=False)
class Means:
    """A parameter's own mean under its prior: one, or without pooling one for each level."""

    parameter: Parameter
    prior: Prior
    levels: Sequence[Condition] = (TYPICAL,)

    @property
    def name(self) -> str:
        return str(self.parameter)

    @property
    def labels(self) -> list[str]:
        return [_label(level) for level in self.levels]

    def weights(self, condition: Condition) -> Weights:
        """Where the condition names no level of these, the average over those that it leaves open."""
        named = condition.only(self.levels[0]).items()
        matching = [number for number, level in enumerate(self.levels) if named <= level.items()]
        numbers = matching or range(len(self.levels))
        return [(number, 1 / len(numbers)) for number in numbers]


@dataclass(frozen=True, eq=False)
class Slopes:
    """A formula's fixed effects, each normal(0, `scale`). `row` codes a condition as their columns.

    `report` turns them into the coefficients named `reported`, as R gives them.
    """

    rate: str
    labels: Sequence[str]
    row: Callable[[Condition], np.ndarray]
    scale: float
    reported: Sequence[str]
    report: np.ndarray

    @property
    def name(self) -> str:
        return f"formula of {self.rate}"

    def weights(self, condition: Condition) -> Weights:
        return [(number, weight) for number, weight in enumerate(self.row(condition).tolist()) if weight]


@dataclass(frozen=True, eq=False)
class GroupEffects:
    """A normal effect for each level, with a half-normal(0, `spread_scale`) spread. `slope` makes them slopes.

    `rate` is a parameter or a formula's key, and `title` the groups: `site:block`, or for slopes `depth | block`.
    `unit` turns the spread of a coded slope into one per unit.
    """

    rate: Parameter
    title: str
    levels: Sequence[Condition]
    spread_scale: float = 1.0
    slope: Callable[[Condition], float] | None = None
    unit: float = 1.0

    @property
    def name(self) -> str:
        return str(self.rate) if self.title in ("cohort", "year") else f"{self.rate} by {self.title}"

    @property
    def by(self) -> tuple[str, ...]:
        return tuple(self.levels[0])

    @property
    def labels(self) -> list[str]:
        return [_label(level) for level in self.levels]

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {level: number for number, level in enumerate(self.levels)}

    def weight(self, condition: Condition) -> float:
        return self.slope(condition) if self.slope else 1.0

    def weights(self, condition: Condition) -> Weights:
        number = self._numbers.get(condition.only(self.by))
        return [] if number is None else [(number, self.weight(condition))]

    def unseen(self, condition: Condition) -> str | None:
        """The label of the level that the condition names, if no count had it."""
        level = condition.only(self.by)
        return _label(level) if len(level) == len(self.by) and level not in self._numbers else None


Term = Means | Slopes | GroupEffects


def _label(level: Condition) -> str:
    return ":".join(map(str, level.values()))


def pooling_terms(
    parameter: Parameter, prior: Prior, conditions: Iterable[Condition], over: str, pooling: str, spread_scale: float
) -> list[Term]:
    """What `pooling` is shorthand for, `over` cohorts or years. Conditions of several populations pool those too."""
    conditions = set(conditions)
    populations, groups, pairs = (levels_of(conditions, by) for by in (["population"], [over], ["population", over]))
    several = len(populations) > 1
    if pooling == "none":
        own = pairs if several else groups
        return [Means(parameter, prior, own if len(own) > 1 else [TYPICAL])]
    varying = [populations] if several else []
    if pooling == "partial" and len(groups) > 1:
        # An effect that no two populations share, or one that is its population's only one, is another's twin.
        varying += [groups] if not several or len(pairs) > len(groups) else []
        varying += [pairs] if several and len(pairs) > len(populations) else []
    effects = [GroupEffects(parameter, ":".join(each[0]), each, spread_scale) for each in varying]
    return [Means(parameter, prior), *effects]
