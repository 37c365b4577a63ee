"""Fruits per plant and seeds per fruit, across a change in how fruits were counted."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.estimates import Estimate, ratio
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.counts import CountModel
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.priors import LogNormalPrior
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.user_priors import predictor

TOTAL, UNDAMAGED, DAMAGED = "fruits_per_plant", "undamaged_fruits", "damaged_fruits"
SEEDS, DAMAGED_SEEDS = "seeds_per_fruit", "seeds_per_damaged_fruit"
FRUIT_COLUMNS = {"fruits": TOTAL, "undamaged": UNDAMAGED, "damaged": DAMAGED}
PRIORS = {
    TOTAL: LogNormalPrior(10, 2),
    UNDAMAGED: LogNormalPrior(10, 2),
    DAMAGED: LogNormalPrior(2, 2),
    SEEDS: LogNormalPrior(20, 2),
    DAMAGED_SEEDS: LogNormalPrior(10, 2),
}


def long_counts(fruits: pd.DataFrame | None, seeds: pd.DataFrame | None) -> pd.DataFrame:
    """One row a count: its kind, year and unit (the plant or the fruit)."""
    if fruits is None and seeds is None:
        return pd.DataFrame(columns=["kind", "year", "count", "unit"])
    parts = []
    if fruits is not None:
        # A total beside the parts of the same plant would count that plant twice.
        fruits = fruits.assign(fruits=fruits["fruits"].where(fruits["undamaged"].isna() | fruits["damaged"].isna()))
        fruits = fruits.assign(
            **{part: fruits[part].where(fruits["fruits"].isna()) for part in ("undamaged", "damaged")}
        )
        for column, kind in FRUIT_COLUMNS.items():
            parts.append(fruits[["year"]].assign(kind=kind, count=fruits[column], unit=np.arange(len(fruits))))
    if seeds is not None:
        kinds, units = np.where(seeds["damaged"], DAMAGED_SEEDS, SEEDS), -1 - np.arange(len(seeds))
        parts.append(seeds[["year"]].assign(kind=kinds, count=seeds["seeds"], unit=units))
    counts = pd.concat(parts, ignore_index=True).dropna(subset="count")
    return counts.astype({"year": int, "count": int, "unit": int})


class Fecundity:
    def __init__(self, counts: pd.DataFrame, options: AbovegroundOptions) -> None:
        self.damaged_seed_ratio = options.damaged_seed_ratio
        cells = counts.groupby(["kind", "year"])["count"].agg(["mean", "size"])
        self.raw_means, self.rows = cells["mean"].to_dict(), cells["size"].to_dict()
        self.raw_means |= {(kind, None): mean for kind, mean in counts.groupby("kind")["count"].mean().items()}
        years = {kind: [int(year) for each, year in self.rows if each == kind] for kind in PRIORS}
        self.years = {kind: counted for kind, counted in years.items() if counted}
        predictors = [
            predictor(Parameter(kind), PRIORS[kind], [Condition(year=y) for y in counted], options, "year")
            for kind, counted in self.years.items()
        ]
        self.model = CountModel(Predictors(predictors), counts, options.counts, options.scale("dispersion"))

    @property
    def has_damage(self) -> bool:
        return self.raw_means.get((DAMAGED, None), 0) > 0

    @property
    def ratio_unknown(self) -> bool:
        """Whether damaged fruits were counted, with nothing to say what one is worth."""
        measured = SEEDS in self.years and DAMAGED_SEEDS in self.years
        return UNDAMAGED in self.years and self.has_damage and not measured and self.damaged_seed_ratio is None

    def estimates(self, values: Values, years: Sequence[int]) -> Iterator[Estimate]:
        guessed_ratio = values.rng.uniform(size=len(values))
        if TOTAL in self.years or UNDAMAGED in self.years:
            yield from (self._fruits_per_plant(values, year, guessed_ratio) for year in (None, *years))
        for kind in (UNDAMAGED, DAMAGED, SEEDS, DAMAGED_SEEDS):
            for year in (None, *years) if kind in self.years else ():
                yield Estimate(
                    kind,
                    "phi" if kind == SEEDS else None,
                    _mean(values, kind, year),
                    year=year,
                    observed=self.raw_means.get((kind, year), np.nan),
                    imputed=year is not None and year not in self.years[kind],
                )

    def _fruits_per_plant(self, values: Values, year: int | None, guessed_ratio: np.ndarray) -> Estimate:
        """F. The two methods weigh by their plants in a year that has some, and otherwise by their years."""
        plants = {kind: self.rows[kind, year] for kind in (TOTAL, UNDAMAGED) if (kind, year) in self.rows}
        weights = plants or {kind: len(self.years[kind]) for kind in (TOTAL, UNDAMAGED) if kind in self.years}
        shares = np.array(list(weights.values())) / sum(weights.values())
        by_method = np.array([self._equivalents(values, kind, year, guessed_ratio) for kind in weights])
        if plants:
            draws = shares @ by_method
        elif year is None:
            draws = np.exp(shares @ np.log(by_method))
        else:
            draws = by_method[values.rng.choice(len(shares), size=len(values), p=shares), np.arange(len(values))]
        return Estimate(
            TOTAL,
            "F",
            draws,
            year=year,
            observed=shares @ [self._raw_equivalents(kind, year) for kind in weights],
            identifiable=not (self.ratio_unknown and UNDAMAGED in weights),
            imputed=year is not None and not plants,
        )

    def _equivalents(self, values: Values, method: str, year: int | None, guessed_ratio: np.ndarray) -> np.ndarray:
        whole = _mean(values, method, year)
        if method == TOTAL or not self.has_damage:
            return whole
        if self.ratio_unknown:
            return whole + _mean(values, DAMAGED, year) * guessed_ratio
        if self.damaged_seed_ratio is not None:
            return whole + _mean(values, DAMAGED, year) * self.damaged_seed_ratio
        return whole + _mean(values, DAMAGED, year) * _mean(values, DAMAGED_SEEDS, year) / _mean(values, SEEDS, year)

    def _raw_equivalents(self, method: str, year: int | None) -> float:
        whole = self.raw_means.get((method, year), np.nan)
        if method == TOTAL or not self.has_damage:
            return whole
        worth = self._raw_ratio(year) if self.damaged_seed_ratio is None else self.damaged_seed_ratio
        return whole + self.raw_means.get((DAMAGED, year), np.nan) * (
            self._raw_ratio(None) if np.isnan(worth) else worth
        )

    def _raw_ratio(self, year: int | None) -> float:
        return ratio(self.raw_means.get((DAMAGED_SEEDS, year), np.nan), self.raw_means.get((SEEDS, year), np.nan))


def _mean(values: Values, kind: str, year: int | None) -> np.ndarray:
    return np.exp(values(Parameter(kind), Condition(year=year)))
