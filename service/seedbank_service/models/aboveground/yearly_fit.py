"""What the fits of plants share: parts that each have a model, and rates for a run of years."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import partial
from typing import Protocol, Self

import numpy as np

from seedbank_service.models.aboveground.rows import Asked, Rows
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.model import Model, Replicates
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.problems import Notice


class Part(Protocol):
    @property
    def model(self) -> Model | None:
        """None for a population of a pooled fit that has no such counts."""

    @property
    def sheets(self) -> Sequence[Rows]:
        """The rows that it was given."""

    def of(self, population: str | None) -> "Part | None":
        """The same predictors with one population's rows; None if it has none."""

    def estimates(self, asked: Asked) -> Iterator[Estimate]: ...

    def equations(self) -> Iterator[str]: ...


class NoCounts:
    """A pooled model, for a population that has none of its counts."""

    def __init__(self, pooled: Model) -> None:
        self.program, self.predictors, self.dispersions = pooled.program, pooled.predictors, pooled.dispersions
        self.count, self.unit, self.about = pooled.count[:0], pooled.unit[:0], pooled.about[:0]
        self.stan_data, self.score = pooled.stan_data, pooled.score

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((len(values), 0)), np.zeros(0)

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Replicates]:
        return {}

    def fingerprint(self) -> bytes:
        return b""


class YearlyFit(Fit):
    """`parts` and the draws line up. One population of a pooled fit may lack a part."""

    def __init__(self, parts: Sequence[Part], years: Sequence[int]) -> None:
        self.parts: Sequence[Part | None] = parts
        self.years, self.whole = years, self
        sheets = [rows for part in parts for rows in part.sheets]
        self.formulas = {rows.formula.rate: rows.formula for rows in sheets if rows.formula}
        found = {warning["message"]: warning for rows in sheets for warning in rows.warnings}
        self.formula_warnings: list[Notice] = list(found.values())

    @property
    def models(self) -> Sequence[Model]:  # type: ignore[override]
        return [(part and part.model) or NoCounts(self.whole.models[number]) for number, part in enumerate(self.parts)]

    def of(self, population: str | None) -> Self:
        own = copy(self)
        own.parts = [part and part.of(population) for part in self.parts]
        return own

    def determines(self, number: int, direction: np.ndarray) -> bool:
        return Fit.determines(self.whole, number, direction)

    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        estimates: list[Estimate] = []
        for number, (part, values) in enumerate(zip(self.parts, draws, strict=True)):
            if part:
                estimates += part.estimates(Asked(values, self.years, at, given_data, partial(self.determines, number)))
        return estimates

    def resolved(self) -> dict[str, object]:
        return {"first_year": self.years[0], "last_year": self.years[-1]}

    def equations(self) -> list[str]:
        years = "A year with no data is drawn from the other years' distribution, and marked imputed."
        return [*(text for part in self.whole.parts if part for text in part.equations()), years]
