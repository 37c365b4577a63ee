"""Rows of bags and plots, placed on the timeline as counts out of a known number."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from seedbank_service.models.likelihood.conditions import TYPICAL, Condition
from seedbank_service.models.seed_bank import censuses
from seedbank_service.models.seed_bank.timeline import BURIAL, Calendar, Moment, age_at
from seedbank_service.problems import Fault, InputError, Notice

SINCE_BURIAL = "germinants_since_burial"


@dataclass(frozen=True)
class Counted:
    """`count` of `size` seeds of one bag, plot or dish, which is the `unit`.

    `row` is its index in its table, `variables` are those that formulas use, and `population` is for pooled fits.
    """

    kind: str
    unit: Hashable
    cohort: str
    age: int
    count: int
    size: int
    row: Hashable = field(default=None, kw_only=True)
    population: str | None = field(default=None, kw_only=True)
    variables: Condition = field(default=TYPICAL, kw_only=True)

    @property
    def batch(self) -> Condition:
        """The labels of the seeds that were buried with these."""
        return Condition(population=self.population, cohort=self.cohort)

    @property
    def census(self) -> tuple[str | None, str, int]:
        return self.population, self.cohort, self.age

    @property
    def sheet(self) -> str:
        return "seed_addition" if self.kind == "seedlings" else "seed_bags"


@dataclass(frozen=True)
class Observation(Counted):
    """Of `size` seeds in the soil at `start`, `count` were in the soil at `end`, or with no end germinated at `age`.

    Those that emerged at the ages in `emerged` were counted before, and are not among `size`.
    """

    start: Moment = BURIAL
    end: Moment | None = None
    emerged: tuple[int, ...] = ()


@dataclass
class FieldCounts:
    """The counts of bags and plots. A control is a plot with no seeds sown."""

    observations: list[Observation] = field(default_factory=list)
    controls: list[Observation] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def has_germinants(self) -> bool:
        return any(each.end is None for each in self.observations)

    @property
    def oldest(self) -> dict[str, int]:
        """The oldest age of each cohort."""
        ages: dict[str, int] = {}
        for each in self.observations:
            ages[each.cohort] = max(ages.get(each.cohort, 1), each.age)
        return dict(sorted(ages.items()))


def read_counts(
    bags: pd.DataFrame | None,
    plots: pd.DataFrame | None,
    calendar: Calendar,
    germinates: bool = True,
    pooled: bool = False,
) -> FieldCounts:
    """Where `germinates` is false, germinants are losses like any other, and only intact seeds are counted."""
    counts = FieldCounts()
    if bags is not None:
        bags = bags.assign(since_burial=censuses.since_burial(bags), pulse=0)
        if germinates:
            bags["pulse"], counts.warnings = censuses.place(bags, calendar)
        in_season = bags["age"].notna() | (bags["pulse"] > 0)
        bags["germinants"] = bags["germinants"].where(in_season & germinates)
        for bag in _labelled(bags, pooled).itertuples():
            counts.observations += (seen for seen in _read_bag(bag, calendar) if seen.size > 0)
    if plots is not None:
        _read_plots(_labelled(plots, pooled), counts)
    return counts


def _labelled(table: pd.DataFrame, pooled: bool) -> pd.DataFrame:
    return table if pooled else table.assign(population=None)


def _read_bag(bag: Any, calendar: Calendar) -> Iterator[Observation]:
    germinants, intact, intact_end = (_count(value) for value in (bag.germinants, bag.intact, bag.intact_end))
    age, first = _first_count(bag, calendar)
    # A labelled bag is one unit with its assay.
    unit = (bag.population, bag.cohort, age, bag.bag) if isinstance(bag.bag, str) else ("bag", bag.Index)
    # With no start count, only the ratios between a bag's later counts say anything.
    seeds, year_end = _count(bag.seeds) or 0, calendar.year_end(age)
    base = Observation("in_soil", unit, bag.cohort, age, 0, seeds, row=bag.Index, population=bag.population)

    if germinants is not None and intact is not None and not bag.since_burial:
        total, pulse = germinants + intact, calendar.before_pulse(age)
        yield replace(base, count=total, end=pulse)
        yield replace(base, kind="germinants", count=germinants, size=total, start=pulse)
    else:
        if germinants is not None:
            yield replace(base, kind=SINCE_BURIAL if bag.since_burial else "germinants_alone", count=germinants)
            emerged = range(1 if bag.since_burial else age, age + 1)
            base = replace(base, size=seeds - germinants, emerged=tuple(emerged))
        if intact is not None and first.months > 0:
            yield replace(base, count=intact, end=first)

    if intact_end is not None and intact is None:
        yield replace(base, count=intact_end, end=year_end)
    elif intact_end is not None and intact:
        _check_time_passes(bag, first, year_end)
        yield replace(base, kind="intact_end", count=intact_end, size=intact, start=first, end=year_end, emerged=())


def _first_count(bag: Any, calendar: Calendar) -> tuple[int, Moment]:
    """A bag's age, and when its intact seeds were counted."""
    if not math.isnan(bag.age):
        return int(bag.age), calendar.after_pulse(int(bag.age))
    if not bag.pulse:
        return age_at(bag.months), calendar.at(bag.months)
    # Germinants since burial hold at any time, so the intact seeds beside them can keep their own.
    return bag.pulse, max(calendar.after_pulse(bag.pulse), Moment(bag.months if bag.since_burial else 0, bag.pulse))


def _count(value: float) -> int | None:
    return None if math.isnan(value) else int(value)


def _check_time_passes(bag: Any, first: Moment, year_end: Moment) -> None:
    if first.months >= year_end.months:
        message = (
            f"Row {bag.row} has a year-end count, but its first count falls {first.months:g} months after burial, so "
            "no time passes between the two. Set germination_month (months after burial, not a calendar month) below "
            "12, or correct the row's time."
        )
        raise InputError(message, [Fault(message, int(bag.row), "intact_end")])


def _read_plots(plots: pd.DataFrame, counts: FieldCounts) -> None:
    """A labelled plot is followed over the years; a seed that emerged in one year cannot emerge in a later one."""
    histories: dict[Hashable, list[Any]] = {}
    for row in plots[plots["seedlings"].notna()].itertuples():
        label = row.plot if isinstance(row.plot, str) else row.Index
        unit: Hashable = ("plot", getattr(row, "dataset", 0), row.population, row.cohort, label, row.seeds == 0)
        histories.setdefault(unit, []).append(row)
    for unit, history in histories.items():
        left = int(history[0].seeds)
        emerged: tuple[int, ...] = ()
        for row in sorted(history, key=lambda each: each.age):
            found = ("seedlings", unit, row.cohort, int(row.age), int(row.seedlings), left)
            seen = Observation(*found, emerged=emerged, row=row.Index, population=row.population)
            if row.seeds == 0:
                counts.controls.append(seen)
            else:
                counts.observations.append(seen)
                left, emerged = left - seen.count, (*emerged, seen.age)
