"""One kind of count, such as the fruits on a plant: its distribution, its predictors and its yearly mean."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.models.aboveground.options import CountOptions
from seedbank_service.models.aboveground.rows import Asked, Rows, Setting
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_families import FAMILIES, NEGATIVE_BINOMIAL
from seedbank_service.models.likelihood.count_kinds import CountKind, best_kind
from seedbank_service.models.likelihood.count_parts import FRUIT_CROWDING
from seedbank_service.models.likelihood.counts import CountModel
from seedbank_service.models.likelihood.model import RAW_RATE
from seedbank_service.models.likelihood.predictors import Predictor, Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.rate_formulas import At


@dataclass(frozen=True)
class Counted:
    """The rows' data have `unit`, `count` and `whole`, as `CountModel` takes them."""

    rows: Rows
    kind: CountKind

    @classmethod
    def chosen(cls, parameter: Parameter, rows: Rows, options: CountOptions, sheet_has_zeros: bool) -> "Counted":
        """With the distribution that `counts` asks for."""
        if options.counts != "auto":
            return cls(rows, CountKind(parameter, next(each for each in FAMILIES if each.name == options.counts)))
        # A caller's prior and crowding are both statements about the mean itself, so the level must be its log.
        if {str(parameter), parameter.name} & set(options.priors) or rows.data["neighbours"].any():
            return cls(rows, CountKind(parameter, NEGATIVE_BINOMIAL))
        if rows.formula:
            return cls(rows, CountKind(parameter, NEGATIVE_BINOMIAL, least=int(not sheet_has_zeros)))
        year = rows.data.groupby(["population", "year"]).ngroup().to_numpy()
        return cls(rows, best_kind(parameter, rows.data["whole"].to_numpy(int), year))

    def predictors(self, prior: Prior, pooling: str = "partial") -> Iterator[Predictor]:
        yield self.rows.predictor(self.kind.parameter, prior, pooling)
        if self.kind.own_zeros:
            yield self.rows.predictor(self.kind.zeros, BetaPrior(), pooling, plain=True)

    def mean(self, asked: Asked, year: int | None, crowded: bool = True) -> np.ndarray:
        """Draws of the arithmetic mean; without `crowded`, of what it would be for plants with no neighbours."""

        def at_setting(setting: Setting) -> np.ndarray:
            mean = self.kind.mean(asked.values, setting.condition)
            return (
                mean / (1 + np.exp(asked.values(FRUIT_CROWDING)) * setting.neighbours)
                if crowded and setting.neighbours
                else mean
            )

        return asked.average(self.rows, year, at_setting)

    def identifiable(self, asked: Asked, year: int | None) -> bool:
        return asked.identifies_in(self.rows, year, self.kind.parameter)

    def in_words(self, what: str) -> str:
        kind = self.kind
        text = f"{what}: {kind.words}, with dispersion d. Its linear predictor {kind.name} is the log of "
        if kind.family.name == "rounded_normal":
            text += "its mean before rounding, less a half. The normal is truncated at 1, and its sd is d × its centre."
        else:
            text += "the mean of what a count has beyond 1." if kind.least else "its mean."
        if kind.family.name == "beta_negative_binomial":
            text += " That is a negative binomial of size r = 2/d², whose chance is beta with first shape r + 2."
        return text + (f" The logit of the chance of a zero is {kind.zeros}." if kind.own_zeros else "")


def raw_mean(rows: Rows, year: int | None, at: At) -> float:
    """Of the column `count`; NaN with no such rows."""
    counts = rows.data["count"].to_numpy()[rows.seen(year, at)]
    return float(counts.mean()) if len(counts) else np.nan


def count_model(
    predictors: Predictors, kinds: Mapping[str, tuple[Rows, CountKind | Parameter]], options: CountOptions
) -> CountModel:
    """`kinds` has each kind's rows with their distribution, or for a share its parameter."""
    columns = ["population", "year", "unit", "count", "whole", "condition", "neighbours"]
    counts = pd.concat([rows.data[columns].assign(kind=name) for name, (rows, _) in kinds.items()], ignore_index=True)
    about = pd.concat(
        [rows.about.assign(**{RAW_RATE: name.partition("[")[0]}) for name, (rows, _) in kinds.items()],
        ignore_index=True,
    )
    population, names = pd.factorize(counts["population"])
    counts["unit"] = counts["unit"] * len(names) + population
    # Stored fits have the fruits in their sheet's order, damaged or not, and LOO compares fits row by row.
    order = np.argsort(np.maximum(-counts["unit"].to_numpy(), 0), kind="stable")
    counts, about = (each.iloc[order].reset_index(drop=True) for each in (counts, about))
    distributions = {name: kind for name, (_, kind) in kinds.items()}
    return CountModel(predictors, counts, distributions, options.by_year, options.scale("dispersion"), about)


def dispersion_in_words(options: CountOptions) -> str:
    if options.by_year:
        return "Each year of each kind of count has its own dispersion d, lognormal around its kind's with log sd 0.5."
    return "Each kind of count has one dispersion d."
