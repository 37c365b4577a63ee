"""One population's aboveground fit: its models, and what is reported from the draws."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from seedbank_service.models.aboveground.fecundity import Fecundity, long_counts
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.survival import SeedlingSurvival, raised, usable_plots
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.problems import InputError, Notice, listed, notice
from seedbank_service.records import Json
from seedbank_service.summaries import Interval

SUCCESS_PARTS = ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")
UNDERCOUNT_MESSAGES = {
    "raise": "Where fruiting plants outnumber seedlings, the seedlings were raised to match (undercount raise).",
    "exclude": "Plots with more fruiting plants than seedlings were left out (undercount exclude). They are the "
    "plots that did best, so survival is understated.",
}


class AbovegroundFit(Fit):
    options: AbovegroundOptions

    def __init__(self, tables: Mapping[str, pd.DataFrame], options: AbovegroundOptions, years: Sequence[int]) -> None:
        self.options, self.years, self.census = options, years, tables.get("plot_census")
        plots = None if self.census is None else usable_plots(self.census, options.undercount)
        counts = long_counts(tables.get("fruits"), tables.get("seeds_per_fruit"))
        self.survival = SeedlingSurvival(plots, options) if plots is not None and plots["seedlings"].any() else None
        self.fecundity = Fecundity(counts, options) if len(counts) else None
        self.models = [part.model for part in (self.survival, self.fecundity) if part]
        if not self.models:
            raise InputError("There is nothing to fit: no plot has seedlings, and no fruits or seeds were counted.")

    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        estimates = list(self.survival.estimates(draws[0], self.years, given_data)) if self.survival else []
        estimates += self.fecundity.estimates(draws[-1], self.years) if self.fecundity else []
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

    def tables(self, draws: Sequence[Values], interval: Interval) -> dict[str, pd.DataFrame]:
        if self.census is None:
            return {}
        columns = ["year", "transect", "plot", "seedlings", "fruiting"]
        return {"census": raised(self.census, self.options.undercount)[columns]}

    def resolved(self) -> Json:
        return {"first_year": self.years[0], "last_year": self.years[-1]}

    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]:
        return [*self._census_warnings(), *self._imputation_warnings(estimates), *self._damage_warnings()]

    def _census_warnings(self) -> Iterator[Notice]:
        if self.census is None:
            return
        if self.survival is None:
            yield notice("no_seedlings", "No plot has both seedlings and a count of fruiting plants, so there is no σ.")
        undercounted = (self.census["fruiting"] > self.census["seedlings"]).any()
        if undercounted and self.options.undercount in UNDERCOUNT_MESSAGES:
            yield notice("undercount", UNDERCOUNT_MESSAGES[self.options.undercount])

    def _imputation_warnings(self, estimates: Sequence[Estimate]) -> Iterator[Notice]:
        imputed = dict.fromkeys(each.rate for each in estimates if each.imputed and each.rate in SUCCESS_PARTS)
        if imputed:
            message = "Some years have no data for a rate. They are drawn from the other years, and marked imputed."
            yield notice("imputed_years", message)
        counted = [each.rate for each in estimates if each.year is not None and not each.imputed]
        if lone := [rate for rate in imputed if counted.count(rate) == 1]:
            message = (
                f"{listed(lone)} has one year of data, which every imputed year repeats. Its variation among years is "
                "unknown, so those intervals are too narrow."
            )
            yield notice("single_year", message)

    def _damage_warnings(self) -> Iterator[Notice]:
        if self.fecundity and self.fecundity.ratio_unknown:
            message = (
                "Damaged fruits were counted, but nothing says how many seeds one holds beside an undamaged fruit, so "
                "fruits_per_plant rests on a guess and is marked not identifiable. Add seed counts of both kinds of "
                "fruit, or give the option damaged_seed_ratio."
            )
            yield notice("not_identifiable", message)
