"""One predictor as columns of numbers, on which standard normal coefficients are a fair prior.

`columns` gives them for a value. `origin` is what they are at R's baseline (the reference level, or zero), and
`steps` what each of R's coefficients measures in them: a level less the reference, or one power of the number.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy.linalg import helmert

from seedbank_service.models.formulas.terms import Formula, Predictor, level_text, written
from seedbank_service.problems import listed

Level = str | float


def sorted_levels(values: Iterable[Level]) -> list[Level]:
    """Distinct values in alphabetical order, whatever their case, or by size if all are numbers."""
    distinct = sorted(set(values), key=lambda value: (str(value).casefold(), str(value)))
    sizes = pd.to_numeric(pd.Series(distinct, dtype=object), errors="coerce")
    return distinct if sizes.isna().any() else [distinct[at] for at in np.argsort(sizes.to_numpy(), kind="stable")]


class Category:
    """Orthonormal contrasts over √2: effects sum to zero, and any two levels differ by a standard normal."""

    def __init__(self, formula: Formula, predictor: Predictor, levels: list[Level], reference: Level) -> None:
        self.formula, self.predictor = formula, predictor
        contrasts = helmert(len(levels)).T / math.sqrt(2)
        self.by_level = dict(zip(map(level_text, levels), contrasts, strict=True))
        self.names = [f"{predictor}.{number}" for number in range(1, len(levels))]
        self.origin = self.by_level[level_text(reference)]
        self.cells = {f"{predictor}[{level}]": columns for level, columns in self.by_level.items()}
        self.steps = {name: columns - self.origin for name, columns in self.cells.items()}
        del self.steps[f"{predictor}[{level_text(reference)}]"]

    def columns(self, value: Any) -> np.ndarray:
        try:
            return self.by_level[level_text(value)]
        except KeyError:
            name = written(self.predictor.variable)
            raise self.formula.refusal(
                f"{name} has no level {level_text(value)} in these data. Choose from: {listed(self.by_level, 30)}."
            ) from None


class Number:
    """Orthogonal polynomials of the number, each with mean 0 and standard deviation 1 over the observations."""

    def __init__(self, formula: Formula, predictor: Predictor, values: np.ndarray) -> None:
        self.formula, self.predictor = formula, predictor
        distinct, which = np.unique(values, return_inverse=True)
        numbers = np.array([self._transformed(value) for value in distinct])[which]
        self.centre = float(numbers.mean() if len(distinct) > 1 else numbers[0])
        self.spread = float(numbers.std(ddof=1)) if len(distinct) > 1 else 1.0
        degree = predictor.degree
        if not 1e-50 < self.spread < 1e50:
            raise formula.refusal(f"the values of {predictor} are too large or too small. Give them in other units.")
        if degree > 1 and len(distinct) <= degree:
            raise formula.refusal(
                f"a curve of degree {degree} needs {degree + 1} different values of {predictor}, but there are "
                f"{len(distinct)}. Lower the degree."
            )
        # Row p holds each column's coefficient of the standardised number to the power p.
        self.polynomials = np.array([[0.0], [1.0]])
        if degree > 1:
            triangle = np.linalg.qr(np.vander((numbers - self.centre) / self.spread, degree + 1, True), mode="r")
            self.polynomials = (np.linalg.inv(triangle) * np.sign(np.diag(triangle)))[:, 1:] * (len(values) - 1) ** 0.5
        self.names = [f"{predictor}^{power}" if power > 1 else str(predictor) for power in range(1, degree + 1)]
        self.origin, *steps = self._per_unit()
        self.steps = self.cells = dict(zip(self.names, steps, strict=True))

    def columns(self, value: Any) -> np.ndarray:
        standardised = (self._transformed(value) - self.centre) / self.spread
        return standardised ** np.arange(len(self.polynomials)) @ self.polynomials

    def _per_unit(self) -> np.ndarray:
        """`polynomials` in powers of the number itself, unless the formula asked for it scaled."""
        if "scale" in self.predictor.functions:
            return self.polynomials
        standardised = Polynomial([-self.centre, 1]) / self.spread
        size = len(self.polynomials)
        powers = [np.pad((standardised**power).coef, (0, size))[:size] for power in range(size)]
        return np.transpose(powers) @ self.polynomials

    def _transformed(self, value: Any) -> np.float64:
        try:
            number = float(value) + self.predictor.shift
            for function in self.predictor.functions:
                number = {"log": math.log, "sqrt": math.sqrt}.get(function, float)(number)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            name = written(self.predictor.variable)
            remedy = f" A logarithm needs numbers above 0; for one that can be 0, write log({name} + 1)."
            raise self.formula.refusal(
                f"{self.predictor} is not a number where {name} is {value}."
                + (remedy if "log" in self.predictor.functions else " Correct that value.")
            )
        return np.float64(number)
