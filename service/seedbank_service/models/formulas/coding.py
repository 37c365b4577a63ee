"""A formula and a frame of variables, as the columns of a linear predictor."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations, product

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.models.formulas.bases import Category, Level, Number, sorted_levels
from seedbank_service.models.formulas.terms import Formula, Predictor, Term, Varying, level_text, term_text, written
from seedbank_service.problems import Notice, field_error, listed, notice

Condition = Mapping[str, object]
MOST_CODES = 15


@dataclass(frozen=True)
class GroupTerm:
    """One normal effect for each of `levels`, which are tuples of the values of `variables`. They share a spread.

    A category that varies among groups, as in `(fire | block)`, is among `variables`: each block has an effect for
    each of its levels, so that their order does not matter. Its spread is that of the difference between two levels.
    """

    name: str
    variables: tuple[str, ...]
    levels: list[tuple[Level, ...]]
    unit: float = 1.0
    scale: float = 1.0
    slopes: Sequence[tuple[Number, int]] = field(default=(), repr=False)

    def weight(self, condition: Condition) -> float:
        """What multiplies the effect: 1 for an intercept, else the coded slope."""
        slopes = (number.columns(condition.get(number.predictor.variable))[at] for number, at in self.slopes)
        return self.scale * float(math.prod(slopes))


class Coding:
    """`frame` has a row for each observation, and no gaps in the formula's variables.

    Independent standard normal coefficients on `columns` put a standard deviation of 1 on the difference between any
    two levels, and on a slope per standard deviation. Columns that the data cannot tell apart stay in.
    """

    def __init__(self, formula: Formula, frame: pd.DataFrame, reference: Condition | None = None) -> None:
        formula.check_variables(list(frame.columns))
        self.formula = formula
        self._levels = {name: self._levels_of(frame[name]) for name in formula.variables}
        self._reference = reference or {}
        self._bases = {predictor: self._basis(predictor, frame[predictor.variable]) for predictor in formula.predictors}
        self._blocks = self._split_terms()
        self.columns = [
            ":".join(names) for block in self._blocks for names in product(*(self._bases[p].names for p in block))
        ]
        self.groups = self._group_terms(frame)
        self.warnings = [*self._constant_variables(), *self._codes(), *self._centred_interactions()]

    @property
    def categories(self) -> list[str]:
        """The variables that the fixed terms treat as categories."""
        return list(dict.fromkeys(p.variable for term in self.formula.terms for p in term if self._is_category(p)))

    def levels(self, variable: str) -> list[Level]:
        """A variable's distinct values, in order."""
        return self._levels[variable]

    def reference(self, variable: str) -> Level:
        """The level against which a category's coefficients are reported."""
        by_text = {level_text(level): level for level in self._levels[variable]}
        wanted = level_text(self._reference.get(variable, self._levels[variable][0]))
        if wanted not in by_text:
            message = f"The reference of {variable} is {wanted}, which is not among its levels: {listed(by_text, 30)}."
            raise field_error("reference", message)
        return by_text[wanted]

    def row(self, condition: Condition) -> np.ndarray:
        """The value of each of `columns` where the variables are as in `condition`."""
        used = {predictor for term in self.formula.terms for predictor in term}
        return self._multiplied({p: self._bases[p].columns(condition.get(p.variable)) for p in used})

    def reported(self) -> tuple[list[str], np.ndarray]:
        """R's names, and the matrix (names × columns) that turns coefficients of `columns` into R's."""
        origin = {predictor: basis.origin for predictor, basis in self._bases.items()}
        names, rows = [], []
        for number, term in enumerate(self.formula.terms):
            # As in R, a category is given level by level where the rest of its term is not in the formula.
            stepped = {p for p in term if not self._is_category(p) or self._covers(number, set(term) - {p})}
            choices = [(self._bases[p].steps if p in stepped else self._bases[p].cells).items() for p in term]
            for choice in product(*choices):
                chosen = {predictor: columns for predictor, (_, columns) in zip(term, choice, strict=True)}
                row = self._multiplied(origin | chosen, stepped) - (0 if stepped else self._multiplied(origin))
                if row.any():
                    names.append(":".join(name for name, _ in choice))
                    rows.append(row)
        return names, np.reshape(rows, (len(names), len(self.columns)))

    def _multiplied(self, parts: Mapping[Predictor, np.ndarray], stepped: set[Predictor] | None = None) -> np.ndarray:
        """Each block's products of its predictors' columns. A step in a predictor moves only the blocks with it."""
        blocks = (
            reduce(np.multiply.outer, [parts[p] for p in block]).ravel() * (stepped or set()).issubset(block)
            for block in self._blocks
        )
        return np.concatenate([np.zeros(0), *blocks])

    def _is_category(self, predictor: Predictor) -> bool:
        return isinstance(self._bases[predictor], Category)

    def _covers(self, count: int, predictors: set[Predictor]) -> bool:
        """Whether the intercept and the first `count` terms already hold the interaction of `predictors`."""
        return any(
            predictors <= set(term) and all(map(self._is_category, set(term) - predictors))
            for term in ((), *self.formula.terms[:count])
        )

    def _levels_of(self, column: pd.Series) -> list[Level]:
        if column.empty or column.isna().any():
            raise self.formula.refusal(f"{written(str(column.name))} needs a value in every row.")
        return sorted_levels(column.drop_duplicates().tolist())

    def _basis(self, predictor: Predictor, column: pd.Series) -> Category | Number:
        name, levels = written(predictor.variable), self._levels[predictor.variable]
        if predictor.functions != ("factor",) and column.dtype.kind in "fiu":
            return Number(self.formula, predictor, column.to_numpy(float))
        if predictor.functions not in ((), ("factor",)):
            words = pd.Series(levels)[pd.to_numeric(pd.Series(levels), errors="coerce").isna()]
            raise self.formula.refusal(
                f"{predictor.functions[0]}() needs numbers, but {name} is a category, with values such as "
                f"{listed(words if len(words) else levels, 3)}. Use {name} alone, or give it a column of numbers."
            )
        if len(levels) > limits.FORMULA_COEFFICIENTS:
            raise self.formula.refusal(
                f"{name} has {len(levels):,} levels, and the limit is {limits.FORMULA_COEFFICIENTS}. "
                f"Write (1 | {name}) to make it a random effect."
            )
        return Category(self.formula, predictor, levels, self.reference(predictor.variable))

    def _split_terms(self) -> list[Term]:
        """A term spans the main effects and interactions of its categories. Each of those is one block of columns."""
        blocks: dict[frozenset[Predictor], Term] = {}
        for term in self.formula.terms:
            categories = [predictor for predictor in term if self._is_category(predictor)]
            for count in range(len(categories), -1, -1):
                for left_out in combinations(categories, count):
                    if block := tuple(predictor for predictor in term if predictor not in left_out):
                        blocks.setdefault(frozenset(block), block)
        size = sum(math.prod(len(self._bases[predictor].names) for predictor in block) for block in blocks.values())
        if size > limits.FORMULA_COEFFICIENTS:
            raise self.formula.refusal(
                f"the terms need {size:,} coefficients, and the limit is {limits.FORMULA_COEFFICIENTS}. Leave out an "
                "interaction, or make a variable with many levels a random effect, as in (1 | block)."
            )
        return list(blocks.values())

    def _group_terms(self, frame: pd.DataFrame) -> list[GroupTerm]:
        groups: list[GroupTerm] = []
        size = 0
        for group in (group for varying in self.formula.varying for group in self._varied(varying, frame)):
            groups.append(group)
            size += len(group.levels)
            if size > limits.FORMULA_GROUP_EFFECTS or len(groups) > limits.FORMULA_TERMS:
                raise self.formula.refusal(
                    f"the random effects pass the limit of {limits.FORMULA_GROUP_EFFECTS:,} effects of groups, or of "
                    f"{limits.FORMULA_TERMS} spreads. Leave one out. Differences among single bags or plots are "
                    "already allowed for by the option overdispersion."
                )
        return groups

    def _varied(self, varying: Varying, frame: pd.DataFrame) -> Iterator[GroupTerm]:
        if all(len(self._levels[name]) == 1 for name in varying.grouping):
            return
        categories = [predictor for predictor in varying.term if self._is_category(predictor)]
        numbers = [basis for predictor in varying.term if isinstance(basis := self._bases[predictor], Number)]
        variables = tuple(dict.fromkeys([*varying.grouping, *(predictor.variable for predictor in categories)]))
        levels = sorted(frame[list(variables)].drop_duplicates().itertuples(index=False, name=None))
        for powers in product(*(range(len(number.names)) for number in numbers)):
            slopes = list(zip(numbers, powers, strict=True))
            effect = ":".join([*map(str, categories), *(number.names[at] for number, at in slopes)]) or "1"
            unit = math.prod(float(number.steps[number.names[at]][at]) for number, at in slopes)
            name = f"{effect} | {':'.join(varying.grouping)}"
            yield GroupTerm(name, variables, levels, float(unit), 0.5 ** (len(categories) / 2), slopes)

    def _constant_variables(self) -> Iterator[Notice]:
        for name, levels in self._levels.items():
            if len(levels) == 1:
                yield notice(
                    "constant_variable",
                    f"{name} is {level_text(levels[0])} in every row, so these counts say nothing of its effect. "
                    f'Leave it out of the formula "{self.formula.text}", or add rows in which it differs.',
                )

    def _codes(self) -> Iterator[Notice]:
        for predictor, basis in self._bases.items():
            name, levels = written(predictor.variable), self._levels[predictor.variable]
            if isinstance(basis, Number) and not predictor.functions and name != "age" and _looks_like_codes(levels):
                yield notice(
                    "number_may_be_code",
                    f"{name} has only the values {listed(map(level_text, levels), MOST_CODES)}, and was fitted as an "
                    f"amount, with one slope. If these are codes for groups, write factor({name}) in the formula.",
                )

    def _centred_interactions(self) -> Iterator[Notice]:
        blocks = {frozenset(), *map(frozenset, self._blocks)}
        for term in self.formula.terms:
            for number in (p for p in term if not self._is_category(p) and frozenset(term) - {p} not in blocks):
                rest = term_text(tuple(predictor for predictor in term if predictor != number))
                yield notice(
                    "interaction_alone",
                    f"The formula has {term_text(term)} but not {rest}, so {rest} is taken to have no effect at the "
                    f"mean of {number}. (In R it would have none at 0.) Unless you mean that, use * in place of :.",
                )


def _looks_like_codes(levels: Sequence[Level]) -> bool:
    """A few whole numbers that count up from 0 or 1, with few gaps. Two values give one slope either way."""
    numbers = np.array(levels, dtype=float)
    counted = numbers[0] in (0, 1) and numbers[-1] <= 1.5 * len(numbers) and not (numbers % 1).any()
    return 3 <= len(numbers) <= MOST_CODES and bool(counted)
