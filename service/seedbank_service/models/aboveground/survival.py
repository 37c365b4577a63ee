"""Seedling survival to fruiting, from plot censuses."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.chances import rate
from seedbank_service.models.likelihood.conditions import Condition, Lookup, Parameter
from seedbank_service.models.likelihood.dispersions import dispersion_variance
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, LogNormalPrior
from seedbank_service.models.likelihood.quadrature import draw_logits, mean_of_logit_normal
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.user_priors import predictor

SURVIVAL = Parameter("plot_survival")
UNCOUNTED = Parameter("uncounted_plants")
UNCOUNTED_PRIOR = LogNormalPrior(0.2, 2)
KIND = "fruiting"
PLOTS_AT_ONCE = 200


def raised(census: pd.DataFrame, undercount: str) -> pd.DataFrame:
    """Every row, with the seedlings raised to match the fruiting plants if that is the choice."""
    short = (census["fruiting"] > census["seedlings"]) & (undercount == "raise")
    return census.assign(seedlings=census["seedlings"].mask(short, census["fruiting"]))


def usable_plots(census: pd.DataFrame, undercount: str) -> pd.DataFrame:
    """A plot with no seedlings says nothing about survival, but it does about uncounted plants."""
    plots = raised(census, undercount).dropna(subset=["seedlings", "fruiting"])
    if undercount != "model":
        plots = plots[(plots["seedlings"] > 0) & (plots["fruiting"] <= plots["seedlings"])]
    return plots.astype({"seedlings": int, "fruiting": int}).reset_index(drop=True)


def _in(year: int | None) -> Condition:
    return Condition(year=year)


class SeedlingSurvival:
    def __init__(self, plots: pd.DataFrame, options: AbovegroundOptions) -> None:
        self.plots, self.overdispersion = plots, options.overdispersion
        self.years = sorted(set(plots["year"][plots["seedlings"] > 0].tolist()))
        self.census_years = sorted(set(plots["year"].tolist())) if options.undercount == "model" else []
        predictors = [predictor(SURVIVAL, BetaPrior(), map(_in, self.years), options, "year")]
        if self.census_years:
            predictors.append(predictor(UNCOUNTED, UNCOUNTED_PRIOR, map(_in, self.census_years), options, "year"))
        outcomes = {year: rate(SURVIVAL, _in(year)) for year in plots["year"].unique()}
        trials = [
            Trial(
                KIND,
                unit,
                fruiting,
                seedlings,
                outcomes[year],
                background=Lookup(UNCOUNTED, _in(year)) if self.census_years else None,
            )
            for unit, (year, seedlings, fruiting) in enumerate(plots[["year", "seedlings", "fruiting"]].to_numpy())
        ]
        self.model = TrialModel(Predictors(predictors), trials, options.overdispersion, options.scale("dispersion"))

    def estimates(self, values: Values, years: Sequence[int], given_data: bool) -> Iterator[Estimate]:
        by_year = self._per_seedling(values, given_data)
        raw = self._raw_survival()
        yield Estimate("seedling_survival", "sigma", np.median(by_year, axis=1), observed=raw["seedling"].median())
        for year in years:
            # A year with no seedlings borrows a random year's, which keeps the effect of crowding.
            column = (
                self.years.index(year) if year in self.years else values.rng.integers(len(self.years), size=len(values))
            )
            draws, observed = by_year[np.arange(len(values)), column], raw["seedling"].get(year, np.nan)
            yield Estimate(
                "seedling_survival", "sigma", draws, year=year, observed=observed, imputed=year not in self.years
            )
        for each in (None, *years):
            observed = raw["plot"].median() if each is None else raw["plot"].get(each, np.nan)
            imputed = each is not None and each not in self.years
            yield Estimate(
                "plot_survival", None, self._mean_plot(values, each), year=each, observed=observed, imputed=imputed
            )
        for each in (None, *years) if self.census_years else ():
            imputed = each is not None and each not in self.census_years
            yield Estimate(UNCOUNTED.name, None, np.exp(values(UNCOUNTED, _in(each))), year=each, imputed=imputed)

    def _raw_survival(self) -> dict[str, pd.Series]:
        plots = self.plots[self.plots["seedlings"] > 0]
        totals = plots.groupby("year")[["fruiting", "seedlings"]].sum()
        by_plot = (plots["fruiting"] / plots["seedlings"]).groupby(plots["year"]).mean()
        return {"seedling": totals["fruiting"] / totals["seedlings"], "plot": by_plot}

    def _mean_plot(self, values: Values, year: int | None) -> np.ndarray:
        if self.overdispersion == "logit_normal":
            return mean_of_logit_normal(values(SURVIVAL, _in(year)), dispersion_variance(values.dispersion(KIND)))
        return expit(values(SURVIVAL, _in(year)))

    def _per_seedling(self, values: Values, given_data: bool) -> np.ndarray:
        """Draws × years of σ: the plots' own survivals, weighted by their seedlings."""
        logits = np.column_stack([values(SURVIVAL, _in(year)) for year in self.years])
        if self.overdispersion == "none":
            return expit(logits)
        seedlings, survivors = self.plots["seedlings"].to_numpy(), self._survivors(values, given_data)
        sown = np.flatnonzero(seedlings)
        year = np.searchsorted(self.years, self.plots["year"].to_numpy())
        surviving = np.zeros(logits.shape)
        for some in np.array_split(sown, -(-len(sown) // PLOTS_AT_ONCE)):
            own = self._plot_survivals(
                values, logits[:, year[some]], survivors[..., some], seedlings[some] * given_data
            )
            surviving += own @ (np.eye(len(self.years))[year[some]] * seedlings[some, None])
        return surviving / np.bincount(year[sown], seedlings[sown])

    def _survivors(self, values: Values, given_data: bool) -> np.ndarray:
        """The fruiting plants that were among the counted seedlings."""
        fruiting = self.plots["fruiting"].to_numpy() * given_data
        if not self.census_years or not given_data:
            return fruiting
        terms, splits, _ = self.model.terms(pointwise=False)
        term_values = terms.values(self.model.cell_values(values), self.model.cell_variances(values))
        return fruiting - splits.draw_background(
            splits.edge_values(term_values, self.model.log_backgrounds(values)), values.rng
        )

    def _plot_survivals(self, values: Values, logit: np.ndarray, count: np.ndarray, size: np.ndarray) -> np.ndarray:
        variance = dispersion_variance(values.dispersion(KIND))[:, None]
        if self.overdispersion == "logit_normal":
            return expit(draw_logits(count, size, logit, variance, values.rng))
        concentration, mean = 4 / variance, np.clip(expit(logit), 1e-12, 1 - 1e-12)
        return values.rng.beta(concentration * mean + count, concentration * (1 - mean) + size - count)
