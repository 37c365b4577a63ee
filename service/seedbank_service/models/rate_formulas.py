"""The option `formulas`, as terms of the rates' linear predictors; and the conditions that a prediction averages over.

In a condition, the label of a group has its plain name, and a variable that has a slope is `variable:<name>`. So a
prediction can average over the years' values of a trend while it leaves each year's own effect at zero.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from seedbank_service.models.formulas import Coding, Covariates, Formula, GroupTerm, Variables, level_text, parse
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.terms import GroupEffects, Slopes, Term
from seedbank_service.models.options import SharedOptions, option_error
from seedbank_service.models.populations import Tables
from seedbank_service.problems import listed

LOGIT_SCALE, LOG_SCALE = 2.5, 1.0


class Times(NamedTuple):
    """A multiple of each row's own value."""

    factor: float


# The variables that a prediction sets, each to a level, a number or `Times`.
At = Mapping[str, Hashable]
AS_OBSERVED: At = {}


def variables_of(tables: Tables, kind: str) -> Variables:
    """What a formula can name for the rows of one kind of counts."""
    parts = tables["covariates"].groupby(["dataset", "dataset_name"]) if "covariates" in tables else []
    covariates = [Covariates(name, table.dropna(axis=1, how="all")) for (_, name), table in parts]
    return Variables(tables[kind], covariates, f"the {kind} data")


def parsed_formulas(options: SharedOptions) -> dict[str | None, Formula]:
    """By key. A lone string is under None."""
    if isinstance(options.formulas, str):
        return {None: parse(options.formulas, "options.formulas")}
    return {rate: parse(text, f"options.formulas.{rate}") for rate, text in (options.formulas or {}).items()}


def formulas_by_rate(
    options: SharedOptions, names: Mapping[str, Collection[str]], lone: Sequence[str] | None = None
) -> dict[str, Formula]:
    """`names` has each key that these counts allow, with what its sheets let a formula name.

    A lone string goes to each key of `lone`, by default all, whose sheets have its variables.
    """
    parsed = parsed_formulas(options)
    if formula := parsed.get(None):
        keys = list(names if lone is None else lone)
        formula.check_variables(list(dict.fromkeys(name for key in keys for name in names[key])), "these datasets")
        if not (suited := [key for key in keys if set(formula.variables) <= set(names[key])]):
            raise formula.refusal(f"no one sheet has all its variables. Give a formula for each of {listed(keys)}.")
        return dict.fromkeys(suited, formula)
    if unknown := [rate for rate in parsed if rate not in names]:
        raise option_error(
            f"formulas.{unknown[0]}",
            f"This fit has no rate {listed(unknown)} that a formula could act on. With these datasets and options, "
            f"the choices are: {listed(names)}.",
        )
    return {str(rate): formula for rate, formula in parsed.items()}


class RateFormula:
    """One key's formula, coded on `frame`: a row for each count, with plain names and no gap in its variables."""

    def __init__(
        self, rate: str, formula: Formula, frame: pd.DataFrame, options: SharedOptions, log_scale: bool = False
    ) -> None:
        self.rate, self.formula, self.coding = rate, formula, Coding(formula, frame, options.reference)
        self.terms: list[Term] = [self._group(term, options.scale("spread")) for term in self.coding.groups]
        if self.coding.columns:
            scale = LOG_SCALE if log_scale else LOGIT_SCALE
            self.terms.insert(0, Slopes(rate, self.coding.columns, self._row, scale, *self.coding.reported()))
        # The labels of groups, and the variables that have a slope or a level's effect, fixed or varying.
        self.grouping = tuple(formula.grouping_variables)
        self.sloped = tuple(dict.fromkeys(predictor.variable for predictor in formula.predictors))

    def _group(self, term: GroupTerm, spread_scale: float) -> GroupEffects:
        by = [name if name in self.formula.grouping_variables else PREFIX + name for name in term.variables]
        levels = [Condition(dict(zip(by, level, strict=True))) for level in term.levels]
        slope = None if term.name.startswith("1 | ") else partial(_weight, term)
        return GroupEffects(
            Parameter(self.rate), term.name.removeprefix("1 | "), levels, spread_scale, slope, term.unit
        )

    def _row(self, condition: Condition) -> np.ndarray:
        return self.coding.row(_plain(condition))

    def condition(self, row: Mapping[str, Hashable]) -> Condition:
        """From a row with plain names. Rows with equal designs get equal conditions."""
        return Condition(
            {name: row[name] for name in self.grouping} | {PREFIX + name: row[name] for name in self.sloped}
        )


def _weight(term: GroupTerm, condition: Condition) -> float:
    return term.weight(_plain(condition))


def _plain(condition: Condition) -> dict[str, Hashable]:
    return {name.removeprefix(PREFIX): value for name, value in condition.items() if name.startswith(PREFIX)}


def set_to(condition: Condition, formulas: Iterable[RateFormula], at: At) -> Condition:
    """The condition with the variables of `at` set, as far as these formulas use them."""
    changes: dict[str, Hashable] = {}
    for each in formulas:
        for name, key in [*((n, n) for n in each.grouping), *((n, PREFIX + n) for n in each.sloped)]:
            if isinstance(value := at.get(name), Times):
                changes[key] = value.factor * float(condition[key])  # type: ignore[arg-type]
            elif value is not None:
                levels: dict[str, Hashable] = {level_text(level): level for level in each.coding.levels(name)}
                changes[key] = levels.get(level_text(value), value)
    return condition | changes


def averaged_over(rows: Iterable[Condition], formulas: Collection[RateFormula], at: At) -> dict[Condition, float]:
    """The conditions of a prediction, each with its share of the rows. They name no group but those in `at`.

    The caller adds the labels that the prediction is for, such as a population and a cohort.
    """
    kept = [PREFIX + name for each in formulas for name in each.sloped]
    shares: Counter[Condition] = Counter()
    for row, count in Counter(rows).items():
        shares[set_to(row.only(kept), formulas, at)] += count
    return {condition: count / shares.total() for condition, count in shares.items()}


def rows_at(frame: pd.DataFrame, at: At) -> np.ndarray:
    """Which rows were observed at the values of `at`, for raw estimates. A variable that the frame lacks is ignored."""
    matching = np.ones(len(frame), dtype=bool)
    for name, value in at.items():
        if name in frame and isinstance(value, Times):
            matching &= value.factor == 1
        elif name in frame:
            matching &= (
                frame[name]
                .isin([each for each in frame[name].dropna().unique() if level_text(each) == level_text(value)])
                .to_numpy()
            )
    return matching
