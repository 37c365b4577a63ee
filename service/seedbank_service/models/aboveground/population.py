"""An aboveground fit: its models, and what is reported from the draws."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd

from seedbank_service.models.aboveground import survival
from seedbank_service.models.aboveground.crowding import with_neighbours
from seedbank_service.models.aboveground.fecundity import Fecundity
from seedbank_service.models.aboveground.fruit_rows import KEYS, SEEDS, TOTAL, rows_by_kind
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.rows import Rows
from seedbank_service.models.aboveground.survival import SeedlingSurvival, raised, usable_plots
from seedbank_service.models.aboveground.yearly_fit import Part, YearlyFit
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.formulas import Formula
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import AS_OBSERVED, At, formulas_by_rate, variables_of
from seedbank_service.problems import InputError, Notice, listed, notice
from seedbank_service.summaries import Interval

SHEET_KEYS = {"plot_census": survival.KEY, **KEYS}
SUCCESS_PARTS = tuple(SHEET_KEYS.values())
UNDERCOUNT_MESSAGES = {
    "raise": "Some plots have more fruiting plants than seedlings, so seedlings were missed. Their seedlings were "
    "raised to match (undercount raise), which may overstate survival. To see how much it matters, fit again with "
    'undercount="model".',
    "exclude": "Plots with more fruiting plants than seedlings were left out (undercount exclude). They are the "
    'plots that did best, so survival is understated. undercount="model" keeps them.',
}


def formulas_of(tables: Tables, options: AbovegroundOptions) -> dict[str, Formula]:
    names = {key: variables_of(tables, kind).names for kind, key in SHEET_KEYS.items() if kind in tables}
    return formulas_by_rate(options, names)


class AbovegroundFit(YearlyFit):
    options: AbovegroundOptions

    def __init__(self, tables: Tables, options: AbovegroundOptions, years: Sequence[int]) -> None:
        self.options, self.census = options, tables.get("plot_census")
        self.crowding_warnings: list[Notice] = []
        formulas = formulas_of(tables, options)
        parts: list[Part] = []
        if self.census is not None and (plots := usable_plots(self.census, options))["seedlings"].any():
            sheets, formula = {**tables, "plot_census": plots}, formulas.get(survival.KEY)
            rows = Rows.read(sheets, "plot_census", options, survival.KEY, formula, log_scale=False)
            parts.append(SeedlingSurvival.of_rows(rows, options))
        if options.crowded and self.census is not None and "fruits" in tables:
            fruits, self.crowding_warnings = with_neighbours(tables["fruits"], self.census)
            tables = {**tables, "fruits": fruits}
        if counts := rows_by_kind(tables, options, formulas):
            parts.append(Fecundity.of_rows(counts, options))
        if not parts:
            raise InputError("There is nothing to fit: no plot has seedlings, and no fruits or seeds were counted.")
        super().__init__(parts, years)

    @property
    def fecundity(self) -> Fecundity | None:
        return self.parts[-1] if isinstance(self.parts[-1], Fecundity) else None

    def of(self, population: str | None) -> Self:
        own = super().of(population)
        if self.census is not None and population is not None:
            own.census = self.census[self.census["population"] == population]
        return own

    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        estimates = super().estimates(draws, given_data, at)
        return estimates + list(self._reproductive_success(estimates))

    def _reproductive_success(self, estimates: Sequence[Estimate]) -> Iterator[Estimate]:
        found = {(each.rate, each.year): each for each in estimates}
        for year in (None, *self.years) if all((rate, None) in found for rate in SUCCESS_PARTS) else ():
            parts = [found[rate, year] for rate in SUCCESS_PARTS]
            yield Estimate(
                "reproductive_success",
                None,
                np.prod([part.draws for part in parts], axis=0),
                year=year,
                observed=0.0 if parts[0].observed == 0 else float(np.prod([part.observed for part in parts])),
                identifiable=all(part.identifiable for part in parts),
                imputed=any(part.imputed for part in parts),
            )

    def formula_key(self, kind: str) -> str | None:
        if kind in (survival.KIND, survival.SURVIVAL.name):
            return survival.KEY
        return SEEDS if kind.startswith("seeds") else TOTAL if "fruits" in kind else None

    def tables(self, draws: Sequence[Values], interval: Interval) -> dict[str, pd.DataFrame]:
        if self.census is None or self.census.empty:
            return {}
        columns = ["year", "transect", "plot", "seedlings", "fruiting"]
        return {"census": raised(self.census, self.options.undercount)[columns].reset_index(drop=True)}

    def resolved(self) -> dict[str, object]:
        counted = self.fecundity.counted.values() if self.fecundity else ()
        return super().resolved() | {"distributions": {each.kind.name: each.kind.words for each in counted}}

    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]:
        found = [*self._census_warnings(), *self._imputation_warnings(estimates), *self._guesses(estimates)]
        return [*self.formula_warnings, *found, *_only_zeros(estimates), *self.crowding_warnings]

    def _census_warnings(self) -> Iterator[Notice]:
        if self.census is None or self.census.empty:
            return
        if not isinstance(self.parts[0], SeedlingSurvival):
            message = (
                "No plot has both seedlings and a count of fruiting plants, so there is no seedling_survival. To "
                "project growth, give the projection a value for it under fixed."
            )
            yield notice("no_seedlings", message)
        undercounted = (self.census["fruiting"] > self.census["seedlings"]).any()
        if undercounted and self.options.undercount in UNDERCOUNT_MESSAGES:
            yield notice("undercount", UNDERCOUNT_MESSAGES[self.options.undercount])

    def _imputation_warnings(self, estimates: Sequence[Estimate]) -> Iterator[Notice]:
        imputed = dict.fromkeys(each.rate for each in estimates if each.imputed and each.rate in SUCCESS_PARTS)
        if imputed:
            message = (
                f"Some years have no counts for {listed(imputed)}. Their rates are drawn from the other years, and "
                "marked imputed. Do not report them as estimates of those years."
            )
            yield notice("imputed_years", message)
        counted = [each.rate for each in estimates if each.year is not None and not each.imputed]
        if not self.options.pooled and (lone := [rate for rate in imputed if counted.count(rate) == 1]):
            message = (
                f"Only one year has counts for {listed(lone)}, and every imputed year repeats it. The variation among "
                "years is unknown, so those years' intervals are too narrow. Add counts from more years."
            )
            yield notice("single_year", message)

    def _guesses(self, estimates: Sequence[Estimate]) -> Iterator[Notice]:
        if self.fecundity and self.fecundity.ratio_unknown:
            message = (
                "Damaged fruits were counted, but nothing says how many seeds one holds beside an undamaged fruit, so "
                "fruits_per_plant rests on a guess and is marked not identifiable. Add seed counts of both kinds of "
                "fruit, or give the option damaged_seed_ratio."
            )
            yield notice("not_identifiable", message)
        if alike := [each.rate for each in estimates if each.rate.endswith("crowding") and not each.identifiable]:
            message = (
                f"The plots do not differ in density, so the counts say nothing of {listed(alike)}, which is marked "
                'not identifiable. Count plots of several densities, or fit with density="none".'
            )
            yield notice("not_identifiable", message)


def _only_zeros(estimates: Sequence[Estimate]) -> Iterator[Notice]:
    seen = [each for each in estimates if each.rate in SUCCESS_PARTS and np.isfinite(each.observed)]
    above_zero = {each.rate for each in seen if each.observed > 0}
    if zero := dict.fromkeys(each.rate for each in seen if each.rate not in above_zero):
        message = (
            f"Every count behind {listed(zero)} is 0, so the counts give only an upper limit. The mean, median and "
            "lower bound come from the prior, and so does any growth that is projected. Report the upper bound."
        )
        yield notice("only_zeros", message)
