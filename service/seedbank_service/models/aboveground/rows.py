"""The rows behind one yearly rate: each row's condition, and the conditions that a year's rate averages over."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from seedbank_service.models.formulas import Formula, Variables
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Lookup, Parameter
from seedbank_service.models.likelihood.predictors import Predictor
from seedbank_service.models.likelihood.priors import Prior
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import At, RateFormula, Times, rows_at, set_to, variables_of
from seedbank_service.models.user_priors import predictor
from seedbank_service.problems import InputError, Notice
from seedbank_service.workload import derive_seed


class Setting(NamedTuple):
    """A condition, and the plants that share the plot. There are no `neighbours` unless crowding is fitted."""

    condition: Condition
    neighbours: float = 0.0


@dataclass(frozen=True, eq=False)
class Rows:
    """`data` has the sheet's own columns, `condition` and `neighbours`; `about` has its labels and variables.

    One population's share of a pooled fit has its `population`, and the `whole` that it was taken from.
    """

    data: pd.DataFrame
    about: pd.DataFrame
    variables: Variables
    options: SharedOptions
    formula: RateFormula | None = None
    warnings: Sequence[Notice] = ()
    population: str | None = None
    whole: "Rows | None" = None

    @classmethod
    def read(
        cls, tables: Tables, kind: str, options: SharedOptions, key: str, formula: Formula | None, log_scale: bool
    ) -> "Rows":
        """All the rows of one kind of sheet, but for those that `missing_variables` drops."""
        variables = variables_of(tables, kind)
        about, warnings = variables.complete([formula] if formula else [], options.missing_variables == "drop")
        coded = RateFormula(key, formula, about, options, log_scale) if formula else None
        names = list(dict.fromkeys(["population", "year", *(formula.variables if formula else ())]))
        conditions = []
        for row in about[names].drop_duplicates().to_dict("records"):
            labels = {"population": row["population"] if options.pooled else None, "year": int(row["year"])}
            conditions.append((coded.condition(row) if coded else Condition()) | labels)
        number = about.groupby(names, sort=False).ngroup().tolist()
        data = tables[kind].loc[about.index].assign(condition=[conditions[each] for each in number])
        data["neighbours"] = data.get("neighbours", 0.0)
        return cls(data, about, variables, options, coded, [*warnings, *(coded.coding.warnings if coded else ())])

    def __len__(self) -> int:
        return len(self.data)

    def where(self, kept: pd.Series, **columns: object) -> "Rows":
        """`columns` are added to the data before it is cut."""
        return replace(self, data=self.data.assign(**columns)[kept], about=self.about[kept])

    def of(self, population: str | None) -> "Rows":
        if population is None:
            return self
        return replace(self.where(self.data["population"] == population), population=population, whole=self)

    @property
    def typical(self) -> bool:
        """Whether these rows stand for the typical population of a pooled fit."""
        return self.options.pooled and self.population is None

    @cached_property
    def settings(self) -> list[Setting]:
        return list(map(Setting, self.data["condition"].tolist(), self.data["neighbours"].tolist()))

    @cached_property
    def year(self) -> np.ndarray:
        return self.data["year"].to_numpy(int)

    @cached_property
    def years(self) -> list[int]:
        return sorted(set(self.year.tolist()))

    def lacks(self, year: int | None) -> bool:
        return not len(self) or (year is not None and year not in self.years)

    def labels(self, year: int | None) -> Condition:
        return Condition(population=self.population, year=year)

    def predictor(self, parameter: Parameter, prior: Prior, pooling: str = "partial", plain: bool = False) -> Predictor:
        """A parameter that varies among these rows' years. With `plain`, the formula does not act on it."""
        added = self.formula.terms if self.formula and not plain else ()
        return predictor(parameter, prior, self.data["condition"], self.options, "year", pooling, added)

    def seen(self, year: int | None, at: At) -> np.ndarray:
        """Which rows a raw estimate uses."""
        return rows_at(self.about, at) & (self.year == year if year is not None else True)

    def setter(self, at: At) -> Callable[[Setting], Setting]:
        """What gives a setting the variables of `at`. Levels are slow to look up, so that is done once."""
        formulas = [self.formula] if self.formula else []
        multiples = {name: value for name, value in at.items() if isinstance(value, Times)}
        alike = set_to(TYPICAL, formulas, {name: value for name, value in at.items() if name not in multiples})
        return lambda setting: setting._replace(condition=set_to(setting.condition, formulas, multiples) | alike)

    def mixture(self, year: int | None, at: At) -> dict[Setting, float]:
        """A year's settings with their shares of its rows, naming no group but the year, the population and `at`'s.

        The median year takes all the rows. So does a year with none, but for the covariates that it is known to have.
        A population with no rows takes the other populations'.
        """
        by_year = self._by_year or (self.whole or self)._by_year
        own = by_year.get(year, by_year[None])
        labels = self.labels(year) | (self._known_of(year) if self.lacks(year) else {})
        shares: dict[Setting, float] = defaultdict(float)
        total, as_asked = own.total(), self.setter(at)
        for (condition, neighbours), rows in own.items():
            shares[as_asked(Setting(condition | labels, neighbours))] += rows / total
        return shares

    @cached_property
    def _by_year(self) -> dict[int | None, Counter[Setting]]:
        """The rows of each setting of the variables that have slopes."""
        sloped = [PREFIX + name for name in self.formula.sloped] if self.formula else []
        by_year: dict[int | None, Counter[Setting]] = defaultdict(Counter)
        for (condition, neighbours), rows in Counter(self.settings).items():
            for year in (condition["year"], None):
                by_year[year][Setting(condition.only(sloped), neighbours)] += rows  # type: ignore[index]
        return dict(by_year)

    def _known_of(self, year: int | None) -> dict[str, Hashable]:
        labels = {
            "population": self.population if self.options.pooled else self.data["population"].iloc[0],
            "year": year,
        }
        known: dict[str, Hashable] = {}
        if not self.formula:
            return known
        for name in self.formula.sloped:
            with suppress(InputError):
                value = year if name == "year" else self.variables.lookup(name, labels)
                # A level that no count had has no coefficient.
                if name not in self.formula.coding.categories or value in self.formula.coding.levels(name):
                    known[PREFIX + name] = value
        return known


@dataclass(frozen=True)
class Asked:
    """Draws of one model, and what they are asked for. `determines` is the fit's rank test for that model."""

    values: Values
    years: Sequence[int]
    at: At
    given_data: bool
    determines: Callable[[np.ndarray], bool]

    @property
    def every_year(self) -> list[int | None]:
        """None, the median year, comes first."""
        return [None, *self.years]

    def average(self, rows: Rows, year: int | None, rate: Callable[[Setting], np.ndarray]) -> np.ndarray:
        """Draws of a rate, averaged over a year's rows."""
        return np.asarray(sum(share * rate(setting) for setting, share in rows.mixture(year, self.at).items()))

    def identifies(self, parameter: Parameter, settings: Iterable[Setting] = (Setting(TYPICAL),)) -> bool:
        """Whether the counts fix the parameter at all these settings. A random sum of them tests all at once."""
        predictors = self.values.predictors
        design = predictors.matrix({Lookup(parameter, each.condition): None for each in settings})[
            :, : predictors.fixed
        ]
        return self.determines(np.random.default_rng(0).uniform(1, 2, design.shape[0]) @ design)

    def identifies_in(self, rows: Rows, year: int | None, parameter: Parameter) -> bool:
        return not rows.formula or self.identifies(parameter, rows.mixture(year, self.at))

    def rng(self, *purpose: object) -> np.random.Generator:
        """The same numbers whenever these draws are asked, so that scenarios differ in nothing but their variables."""
        return np.random.default_rng(derive_seed(self.values.seed, *map(str, purpose)))
