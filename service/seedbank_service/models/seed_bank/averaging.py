"""A rate averaged over a fit's rows, draw by draw.

The timeline builds each chance once, for a stand-in condition. `_AcrossRows` then answers for many rows at a time.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seedbank_service import limits
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Parameter
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.options import option_error
from seedbank_service.models.rate_formulas import At, Times, set_to
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.treatments import ByAge, Treatments

# Of draws × rows in one array.
AT_ONCE = 60_000
_YEAR = "year in the soil"
Compute = Callable[[Values, Condition], Iterable[Estimate]]


@dataclass(frozen=True, eq=False, kw_only=True)
class _AcrossRows(Values):
    """The draws of each of `rows`, one row after another."""

    draws: Values
    rows: Sequence[Condition]
    treatments: Treatments

    def __len__(self) -> int:
        return len(self.draws) * len(self.rows)

    def __call__(self, parameter: Parameter, condition: Condition = TYPICAL) -> np.ndarray:
        year = condition.get(_YEAR, 1)
        assert isinstance(year, int)
        conditions = [self.treatments.condition(parameter, row, year) for row in self.rows]
        distinct = {each: self.draws(parameter, each) for each in set(conditions)}
        return np.concatenate([distinct[each] for each in conditions])


class _Years(ByAge):
    def at(self, age: int) -> int:
        return age


def averaged(design: Design, values: Values, compute: Compute, cohort: str | None, at: At) -> list[Estimate]:
    """Over the rows of one cohort, or with None over all, as those of the median cohort."""
    shares = conditions(design, cohort, at)
    labels = Condition(population=design.population, cohort=cohort)
    rows = [labels | row for row in shares]
    stand_in = Condition({_YEAR: _Years()}) if design.treatments.yearly else TYPICAL

    def across(some: Sequence[Condition]) -> Iterable[Estimate]:
        stacked = _AcrossRows(values.predictors, values.vector, draws=values, rows=some, treatments=design.treatments)
        return compute(stacked, stand_in)

    if len(rows) == 1:
        return list(across(rows))
    # With values by year, a rate at some age is averaged over the rows whose seeds reached it.
    reach = np.array([min((len(v) for v in row.values() if isinstance(v, ByAge)), default=np.inf) for row in rows])
    counts, step = np.array(list(shares.values()), dtype=float), max(AT_ONCE // len(values), 1)

    def weights(estimate: Estimate) -> np.ndarray:
        return counts * (reach >= min(estimate.age or 0, reach.max()))

    estimates: dict[int, Estimate] = {}
    totals: dict[int, np.ndarray] = {}
    for start in range(0, len(rows), step):
        some = slice(start, start + step)
        for number, each in enumerate(across(rows[some])):
            both = np.array([each.draws] if each.uncapped is None else [each.draws, each.uncapped])
            total = (both.reshape(len(both), -1, len(values)) * weights(each)[some, None]).sum(axis=1)
            totals[number] = totals.get(number, 0) + total
            estimates[number] = replace(each, draws=total[0], uncapped=None)
    for each, total in zip(estimates.values(), totals.values(), strict=True):
        # Dividing last keeps a survival of 1 in every row at exactly 1.
        each.draws, *uncapped = total / weights(each).sum()
        each.uncapped = uncapped[0] if uncapped else None
    return list(estimates.values())


def conditions(design: Design, cohort: str | None, at: At) -> Counter[Condition]:
    """How many rows of the sheets have each condition, once `at` is set. No group is named but those in `at`."""
    formulas = list(design.treatments.formulas.values())
    if not formulas:
        return Counter([TYPICAL])
    counted = design.counts.observations or design.assays
    by_row = {(each.sheet, each.row): each.variables for each in counted if cohort in (None, each.cohort)}
    sloped = [[PREFIX + name for name in formula.sloped] for formula in formulas]
    shares = Counter(row.only(name for names in sloped for name in names) for row in by_row.values())
    for names in sloped:
        shares = _completed(shares, names, design)
    fixed = {name: value for name, value in at.items() if not isinstance(value, Times)}
    factors = {PREFIX + name: value.factor for name, value in at.items() if isinstance(value, Times)}
    changed: Counter[Condition] = Counter()
    for row, count in shares.items():
        scaled = {name: _times(row[name], factor) for name, factor in factors.items() if name in row}
        changed[set_to(row | scaled, formulas, fixed)] += count
    return changed


def _times(value: object, factor: float) -> ByAge | float:
    if isinstance(value, ByAge):
        return ByAge(_times(each, factor) for each in value)
    if not isinstance(value, float):
        raise option_error("at", f"`times` multiplies a number, but {value} is a level of a category. Name a level.")
    return factor * value


def _completed(shares: Counter[Condition], names: Sequence[str], design: Design) -> Counter[Condition]:
    """A row that lacks a variable of the assays, such as a temperature in the lab, takes each assay's in turn."""
    if all(name in row for row in shares for name in names):
        return shares
    assays = (design.whole or design).assays
    tested = Counter(each.variables.only(names) for each in assays if all(name in each.variables for name in names))
    if len(shares) * len(tested) > limits.CONDITIONS:
        raise option_error(
            "formulas",
            f"The variables of the bags and of the assays make {len(shares) * len(tested):,} combinations, past the "
            f"limit of {limits.CONDITIONS:,}. Round the numbers, or fit the assays on their own.",
        )
    completed: Counter[Condition] = Counter()
    for row, count in shares.items():
        for own, times in tested.items():
            completed[own | row] += count * times
    return completed
