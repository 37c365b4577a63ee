"""Seedling survival to fruiting, from plot censuses."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from seedbank_service.models.aboveground.crowding import CROWDING_PRIOR
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.rows import Asked, Rows, Setting
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.chances import Chance, Rate, rate
from seedbank_service.models.likelihood.conditions import Lookup, Parameter
from seedbank_service.models.likelihood.dispersions import dispersion_variance
from seedbank_service.models.likelihood.model import RAW_RATE
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, LogNormalPrior
from seedbank_service.models.likelihood.quadrature import draw_logits, mean_of_logit_normal
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED, At

KEY, KIND = "seedling_survival", "fruiting"
SURVIVAL, UNCOUNTED, CROWDING = Parameter("plot_survival"), Parameter("uncounted_plants"), Parameter("crowding")
UNCOUNTED_PRIOR = LogNormalPrior(0.2, 2)
PLOTS_AT_ONCE = 200
EDGE = 1e-12


def raised(census: pd.DataFrame, undercount: str) -> pd.DataFrame:
    """Every row, with the seedlings raised to match the fruiting plants if that is the choice."""
    short = (census["fruiting"] > census["seedlings"]) & (undercount == "raise")
    return census.assign(seedlings=census["seedlings"].mask(short, census["fruiting"]))


def usable_plots(census: pd.DataFrame, options: AbovegroundOptions) -> pd.DataFrame:
    """A plot with no seedlings says nothing about survival, but it does about uncounted plants."""
    plots = raised(census, options.undercount).dropna(subset=["seedlings", "fruiting"])
    if options.undercount != "model":
        plots = plots[(plots["seedlings"] > 0) & (plots["fruiting"] <= plots["seedlings"])]
    plots = plots.assign(neighbours=plots["seedlings"] * options.crowded)
    return plots.astype({"seedlings": int, "fruiting": int, "neighbours": float})


@dataclass(frozen=True, eq=False)
class SeedlingSurvival:
    rows: Rows
    predictors: Predictors
    options: AbovegroundOptions
    observed_draws: dict[Hashable, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of_rows(cls, rows: Rows, options: AbovegroundOptions) -> "SeedlingSurvival":
        predictors = [rows.where(rows.data["seedlings"] > 0).predictor(SURVIVAL, BetaPrior())]
        if options.undercount == "model":
            predictors.append(rows.predictor(UNCOUNTED, UNCOUNTED_PRIOR, plain=True))
        if options.crowded:
            predictors.append(rows.predictor(CROWDING, CROWDING_PRIOR, "complete", plain=True))
        return cls(rows, Predictors(predictors), options)

    def of(self, population: str | None) -> "SeedlingSurvival | None":
        own = replace(self, rows=self.rows.of(population))
        return own if len(own.sown) else None

    @property
    def sheets(self) -> list[Rows]:
        return [self.rows]

    @cached_property
    def sown(self) -> Rows:
        """The plots that had seedlings."""
        return self.rows.where(self.rows.data["seedlings"] > 0)

    @cached_property
    def model(self) -> TrialModel:
        outcomes = {setting: _chance(setting) for setting in set(self.rows.settings)}
        counts, modelled = self.rows.data[["fruiting", "seedlings"]].to_numpy(), UNCOUNTED in self.predictors.of
        trials = []
        for unit, (setting, (fruiting, seedlings)) in enumerate(zip(self.rows.settings, counts, strict=True)):
            background = Lookup(UNCOUNTED, setting.condition.only(["population", "year"])) if modelled else None
            trials.append(Trial(KIND, unit, fruiting, seedlings, outcomes[setting], background=background))
        about, options = self.rows.about.reset_index(drop=True).assign(**{RAW_RATE: KEY}), self.options
        return TrialModel(self.predictors, trials, options.overdispersion, options.scale("dispersion"), about)

    def estimates(self, asked: Asked) -> Iterator[Estimate]:
        sown, values, raw = self.sown, asked.values, self._raw_survival(asked.at)
        by_year = self._per_seedling(asked)
        known = {year: asked.identifies_in(sown, year, SURVIVAL) for year in asked.every_year}
        for year in asked.every_year:
            if year is None:
                draws = np.median(by_year, axis=1)
            elif sown.lacks(year):
                # A year with no seedlings borrows a random year's, which keeps the effect of crowding.
                borrowed = asked.rng("borrowed", sown.population, year).integers(len(sown.years), size=len(values))
                draws = by_year[np.arange(len(values)), borrowed]
            else:
                draws = by_year[:, sown.years.index(year)]
            identifiable, observed = known[None if sown.lacks(year) else year], raw[KEY].get(year, np.nan)
            yield Estimate(KEY, "sigma", draws, None, None, year, observed, identifiable, sown.lacks(year))
        for year in asked.every_year:
            draws = asked.average(sown, year, lambda setting: self._mean_plot(values, setting))
            observed = raw[SURVIVAL.name].get(year, np.nan)
            yield Estimate(SURVIVAL.name, None, draws, None, None, year, observed, known[year], sown.lacks(year))
        for year in asked.every_year if UNCOUNTED in self.predictors.of else ():
            draws = np.exp(values(UNCOUNTED, sown.labels(year)))
            yield Estimate(UNCOUNTED.name, None, draws, year=year, imputed=self.rows.lacks(year))
        if self.options.crowded:
            varied = asked.identifies(CROWDING)
            yield Estimate(CROWDING.name, None, np.exp(values(CROWDING, sown.labels(None))), identifiable=varied)
            for year in asked.every_year:
                draws = asked.average(sown, year, lambda setting: self._mean_plot(values, Setting(setting.condition)))
                both = varied and known[year]
                yield Estimate(
                    "uncrowded_survival", None, draws, year=year, identifiable=both, imputed=sown.lacks(year)
                )

    def _raw_survival(self, at: At) -> dict[str, dict[int | None, float]]:
        """By rate and year. The median year is under None."""
        plots = self.sown.data[self.sown.seen(None, at)]
        by_year = plots.assign(share=plots["fruiting"] / plots["seedlings"]).groupby(["year", "population"])
        raw = {KEY: by_year["fruiting"].sum() / by_year["seedlings"].sum(), SURVIVAL.name: by_year["share"].mean()}
        raw = {name: each.groupby("year").median() for name, each in raw.items()}
        return {name: each.to_dict() | {None: each.median()} for name, each in raw.items()}

    def _mean_plot(self, values: Values, setting: Setting) -> np.ndarray:
        middle = expit(values(SURVIVAL, setting.condition))
        if setting.neighbours:
            middle = middle / (1 + np.exp(values(CROWDING, setting.condition)) * setting.neighbours)
        if self.options.overdispersion == "logit_normal":
            return mean_of_logit_normal(_logit(middle), dispersion_variance(values.dispersion(KIND)))
        return middle

    def _per_seedling(self, asked: Asked) -> np.ndarray:
        """Draws × years of σ. The typical population's is the median of the populations that had seedlings then."""
        sown, values = self.sown, asked.values
        if sown.typical:
            parts = filter(None, map(self.of, sown.data["population"].unique()))
            own = [dict(zip(part.sown.years, part._per_seedling(asked).T, strict=True)) for part in parts]
            return np.array([np.median([each[y] for each in own if y in each], axis=0) for y in sown.years]).T
        # Every prediction starts from the same draws of the plots' own survivals, which are slow to make.
        key = (sown.population, asked.given_data, len(values), values.seed, values.vector[-1].tobytes())
        if key not in self.observed_draws:
            self.observed_draws[key] = self._as_observed(values, asked.given_data, asked.rng("plots", sown.population))
        if not (sown.formula and set(asked.at) & set(sown.formula.formula.variables)):
            return self.observed_draws[key]
        # σ's logit moves by as much as that of the survival which the model expects of these plots.
        if (gap := (*key, "gap")) not in self.observed_draws:
            self.observed_draws[gap] = _logit(self.observed_draws[key]) - _logit(self._expected(values, AS_OBSERVED))
        return expit(self.observed_draws[gap] + _logit(self._expected(values, asked.at)))

    def _expected(self, values: Values, at: At) -> np.ndarray:
        """Draws × years of the plots' mean survivals, weighted by their seedlings."""
        sown, shares = self.sown, defaultdict[tuple[int, Setting], float](float)
        for year, setting, share in zip(sown.year, sown.settings, self._shares_of_year, strict=True):
            shares[sown.years.index(year), setting] += share
        expected, as_asked = np.zeros((len(sown.years), len(values))), sown.setter(at)
        for (number, setting), share in shares.items():
            expected[number] += share * self._mean_plot(values, as_asked(setting))
        return expected.T

    @property
    def _shares_of_year(self) -> np.ndarray:
        """Each sown plot's share of its year's seedlings."""
        plots = self.sown.data
        return (plots["seedlings"] / plots.groupby("year")["seedlings"].transform("sum")).to_numpy()

    def _as_observed(self, values: Values, given_data: bool, rng: np.random.Generator) -> np.ndarray:
        """Draws × years of the plots' own survivals, weighted by their seedlings."""
        seedlings, survivors = self.rows.data["seedlings"].to_numpy(), self._survivors(values, given_data, rng)
        sown, cells = np.flatnonzero(seedlings), self.model.cell_values(values)
        weights = np.equal.outer(self.sown.year, self.sown.years) * self._shares_of_year[:, None]
        surviving = np.zeros((len(values), len(self.sown.years)))
        for start in range(0, len(sown), PLOTS_AT_ONCE):
            some = sown[start : start + PLOTS_AT_ONCE]
            expected = np.clip(cells[:, self.model.trial_cells[some, 0]], EDGE, 1 - EDGE)
            own = self._own_survivals(values, expected, survivors[..., some], seedlings[some] * given_data, rng)
            surviving += own @ weights[start : start + PLOTS_AT_ONCE]
        return surviving

    def _survivors(self, values: Values, given_data: bool, rng: np.random.Generator) -> np.ndarray:
        """The fruiting plants that were among the counted seedlings."""
        model, fruiting = self.model, self.rows.data["fruiting"].to_numpy() * given_data
        if UNCOUNTED not in self.predictors.of or not given_data:
            return fruiting
        terms, splits, _ = model.terms(pointwise=False)
        term_values = terms.values(model.cell_values(values), model.cell_variances(values))
        return fruiting - splits.draw_background(splits.edge_values(term_values, model.log_backgrounds(values)), rng)

    def _own_survivals(
        self, values: Values, expected: np.ndarray, count: np.ndarray, size: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        if self.options.overdispersion == "none":
            return expected
        variance = dispersion_variance(values.dispersion(KIND))[:, None]
        if self.options.overdispersion == "logit_normal":
            return expit(draw_logits(count, size, logit(expected), variance, rng))
        return rng.beta(4 / variance * expected + count, 4 / variance * (1 - expected) + size - count)

    def equations(self) -> Iterator[str]:
        middle = "σ0 / (1 + a × seedlings)" if self.options.crowded else "σ0"
        own = {
            "beta": f"A plot's p is beta, with mean {middle} and concentration 4/d².",
            "logit_normal": f"A plot's logit p is normal around the logit of {middle}, with sd d.",
            "none": f"p = {middle}.",
        }[self.options.overdispersion]
        extra = " + Poisson(uncounted_plants)" if UNCOUNTED in self.predictors.of else ""
        yield f"Fruiting plants ~ Binomial(seedlings, p){extra}. {own} The linear predictor plot_survival is logit σ0."
        if self.options.crowded:
            yield "a is crowding, and σ0 is uncrowded_survival. The other rates are those at the observed densities."
        yield (
            "seedling_survival (σ) is per seedling: the plots' own p, weighted by their seedlings. A year with no "
            "seedlings takes the σ of a random year that had some, and the population's σ is the median of those years."
        )


def _chance(setting: Setting) -> Chance:
    """1 / (1 + a N) is the complement of a chance whose logit is log a + log N."""
    uncrowded, (condition, seedlings) = rate(SURVIVAL, setting.condition), setting
    if not seedlings:
        return uncrowded
    return uncrowded * Chance.of(Rate(CROWDING, condition.only(["population"]), -1, float(np.log(seedlings))))


def _logit(chance: np.ndarray) -> np.ndarray:
    return logit(np.clip(chance, EDGE, 1 - EDGE))
