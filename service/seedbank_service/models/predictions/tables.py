"""Predictions over a grid of variables, and contrasts between them, as tidy tables."""

import difflib
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.models.formulas import level_text
from seedbank_service.models.predictions.comparing import CONTRAST_COLUMNS, Predicted, contrast_table, summarised
from seedbank_service.models.predictions.fitted_model import FittedModel, StoredModel
from seedbank_service.models.stored import POOLED, Variable
from seedbank_service.problems import field_error, listed
from seedbank_service.summaries import Interval
from seedbank_service.workload import Outputs

# The labels of a rate's own rows. Any of them can be compared, whatever the formulas.
ROW_LABELS = ("population", "age", "cohort", "year", "stage")


@dataclass(frozen=True)
class Question:
    """`by` takes each of a variable's values in turn, and `at` those that it lists. No `populations` means all."""

    rates: Sequence[str] = ()
    by: Sequence[str] = ()
    at: Mapping[str, Sequence[Hashable]] = field(default_factory=dict)
    populations: Sequence[str] = ()
    compare: str | None = None
    scale: str = "difference"
    pairs: str = "reference"

    @property
    def named(self) -> list[str]:
        return list(dict.fromkeys([*self.by, *self.at, *filter(None, [self.compare])]))


def predictions(
    outputs: Outputs, variables: Mapping[str, Variable], asked: Question, interval: Interval
) -> pd.DataFrame:
    """A row for each population, rate, age and point of the grid. With no variable named, by the rate's categories."""
    if asked.named:
        return pd.concat(
            [summarised(each, interval) for each in _predicted(outputs, variables, asked)], ignore_index=True
        )
    categories = [name for name, each in variables.items() if each.is_category and not each.groups_only]
    found = _predicted(outputs, variables, replace(asked, by=categories))
    return pd.concat([summarised(each.without_idle(), interval) for each in found], ignore_index=True)


def contrasts(outputs: Outputs, variables: Mapping[str, Variable], asked: Question, interval: Interval) -> pd.DataFrame:
    """Each level of `compare` against its reference, draw by draw, at each point of the other variables' grid.

    With no `compare`, each variable of the formulas in turn.
    """
    compared = [asked.compare] if asked.compare else [name for name, each in variables.items() if not each.groups_only]
    tables = [_contrasts(outputs, variables, replace(asked, compare=name), interval) for name in compared]
    if all(table.empty for table in tables):
        choices = listed([*variables, *ROW_LABELS], 30)
        found = f"No rate here differs with {listed(compared)}." if compared else "This fit has no formula."
        raise field_error("compare", f"{found} Say what to compare, with `compare`. The choices are: {choices}.")
    table = pd.concat(tables, ignore_index=True)
    return table[[*table.columns.difference(CONTRAST_COLUMNS, sort=False), *CONTRAST_COLUMNS]]


def _contrasts(
    outputs: Outputs, variables: Mapping[str, Variable], asked: Question, interval: Interval
) -> pd.DataFrame:
    compare = str(asked.compare)
    found: Iterator[Predicted] | list[Predicted] = _predicted(outputs, variables, asked)
    if compare == "population":
        found = [Predicted.stacked(found, limits.DRAW_CELLS)]
    tables = []
    for each in found:
        levels = _compared_levels(each, variables.get(compare), asked)
        pairs = combinations(levels, 2) if asked.pairs == "all" else product(levels[:1], levels[1:])
        # Unless a rate is asked for, one that the variable cannot move is left out.
        tables.append(contrast_table(each, compare, list(pairs), asked.scale, interval, keep_idle=bool(asked.rates)))
    return pd.concat(tables, ignore_index=True)


def _compared_levels(found: Predicted, variable: Variable | None, asked: Question) -> list[Hashable]:
    """The reference first: the first that the caller listed, or else the fit's."""
    assert asked.compare is not None
    levels = list(dict.fromkeys(found.values(asked.compare).dropna()))
    if given := asked.at.get(asked.compare):
        order = [level_text(each) for each in given]
        return sorted(levels, key=lambda level: order.index(level_text(level)))
    return sorted(levels, key=lambda level: not (variable and level == variable.reference))


def _predicted(outputs: Outputs, variables: Mapping[str, Variable], asked: Question) -> Iterator[Predicted]:
    """One population's at a time."""
    _check(variables, asked)
    pooled = POOLED in outputs.extras
    populations: list[str | None] = [*(asked.populations or outputs.results)]
    if pooled and not asked.populations and "population" not in asked.named:
        populations.insert(0, None)
    named = [name for name in asked.named if name in variables]
    points = len(populations) * math.prod(len(_values(name, variables[name], asked)) for name in named)
    if points > limits.PREDICTION_POINTS:
        raise field_error(
            "by",
            f"That is {points:,} combinations of populations and values, past the limit of "
            f"{limits.PREDICTION_POINTS:,}. Name fewer variables, values or populations.",
        )
    stored, known, given = StoredModel.of(outputs, None) if pooled and named else None, set(), 0
    for population in populations:
        model = FittedModel(outputs, population, stored)
        rates = model.result.tables["vital_rates"]
        known |= {*rates["rate"], *rates["symbol"].dropna()}
        rows = _rows(rates, asked, variables)
        grid = [
            dict(zip(named, values, strict=True)) for values in product(*(_own_values(n, model, asked) for n in named))
        ]
        if rows.any() and grid:
            given += 1
            yield Predicted.of(population, rows, [(at, model.rates_at(at)) for at in grid], named)
    if unknown := [rate for rate in asked.rates if rate not in known]:
        raise field_error(
            "rate", f"This fit has no rate {listed(unknown)}. The choices are: {listed(sorted(known), 60)}."
        )
    if not given:
        raise field_error("at", f"No rate of these populations has those values of {listed(asked.named)}.")


def _rows(rates: pd.DataFrame, asked: Question, variables: Mapping[str, Variable]) -> np.ndarray:
    """The rates asked for: the population's own, or each cohort's or year's where that label is named."""
    rows = pd.Series(True, rates.index)
    if asked.rates:
        rows = rates["rate"].isin(asked.rates) | rates["symbol"].isin(asked.rates)
    for label in ROW_LABELS[1:]:
        named = label in asked.named and label not in variables
        if label not in rates:
            rows &= not named
        elif named:
            rows &= rates[label].notna()
            if label in asked.at:
                rows &= rates[label].astype(object).map(level_text).isin([level_text(v) for v in asked.at[label]])
        elif label in ("cohort", "year"):
            rows &= rates[label].isna()
    return rows.to_numpy(bool)


def _values(name: str, variable: Variable, asked: Question) -> Sequence[Hashable]:
    if name not in asked.at:
        return variable.quartiles if name == asked.compare and variable.quartiles else variable.values
    by_text = {level_text(value): value for value in variable.values}
    return list(dict.fromkeys(by_text.get(level_text(value), value) for value in asked.at[name]))


def _own_values(name: str, model: FittedModel, asked: Question) -> Sequence[Hashable]:
    """A population that was fitted on its own knows only the levels that it had."""
    variable = model.variables.get(name)
    return [value for value in _values(name, variable, asked) if variable.allows(value)] if variable else []


def _check(variables: Mapping[str, Variable], asked: Question) -> None:
    for name in asked.named:
        where = "at" if name in asked.at else "compare" if name == asked.compare else "by"
        if name not in variables and name not in ROW_LABELS:
            choices = [*variables, *ROW_LABELS]
            nearest = difflib.get_close_matches(name, choices, 3)
            raise field_error(
                where,
                f"No formula of this fit has the variable {name}."
                + (f" Did you mean {' or '.join(nearest)}?" if nearest else "")
                + f" The choices are: {listed(choices, 30)}. To predict by another, fit again with it in `formulas`.",
            )
        variable = variables.get(name)
        if variable and (wrong := [value for value in _values(name, variable, asked) if not variable.allows(value)]):
            takes = f"its levels are {listed(map(level_text, variable.values), 30)}"
            raise field_error(
                where, f"{name} cannot be {listed(wrong)}: {'it is a number' if variable.is_number else takes}."
            )
