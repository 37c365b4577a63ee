"""The 2023 Clarkia paper's model and conventions, applied to our fits. `benchmarks.findings` prints the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special, stats

from seedbank_service.workload import DatasetInput, Outputs
from tests import local
from tests.projection.fits import Projected

FRACTIONS = np.linspace(0, 1, 501)
FECUNDITY = ("fruits", "seeds_per_fruit")


@dataclass(frozen=True)
class Unstructured:
    """The 2023 paper's model of one population, in which all seeds are alike, at our posterior medians.

    `success` is by year, and `empty` marks the years in which no fruit was found anywhere in the population.
    """

    germination: float
    survival_to_germination: float
    seed_survival: float
    new_seed_survival: float
    success: np.ndarray
    empty: np.ndarray

    @property
    def risk(self) -> float:
        """As the paper computes it, with half a seed added so that a zero has a logarithm."""
        return float(np.exp(np.log(self.success + 0.5).std(ddof=1)))

    def log_growth(self, fraction: float) -> float:
        new_seeds = self.success * self.new_seed_survival * self.survival_to_germination
        with np.errstate(divide="ignore"):
            return float(np.log(fraction * new_seeds + (1 - fraction) * self.seed_survival).mean())

    @property
    def dormancy_pays(self) -> bool:
        return self.log_growth(self.germination) > self.log_growth(1)

    @property
    def optimal_over_observed(self) -> float:
        return max(FRACTIONS, key=self.log_growth) / self.germination

    def scaled(self, factor: float | np.ndarray) -> "Unstructured":
        return replace(self, success=self.success * factor)


def median_over_mean(datasets: list[DatasetInput]) -> pd.Series:
    """By population, what a Poisson-lognormal's median makes of F × phi, from the raw counts' moments.

    For such a count y, E[y (y - 1)] / E[y]² is the square of the lognormal's mean over its median.
    """
    fruits, seeds = (pd.concat(each.table for each in datasets if each.kind == kind) for kind in FECUNDITY)
    fruits = fruits.assign(y=fruits["fruits"].fillna(fruits["undamaged"] + fruits["damaged"]))
    seeds = seeds[~seeds["damaged"].astype(bool)].rename(columns={"seeds": "y"})

    def factor(counts: pd.DataFrame) -> pd.Series:
        mean = counts.groupby(["population", "year"])["y"].transform("mean")
        return (counts["y"] * (counts["y"] - 1) / mean**2).groupby(counts["population"]).mean() ** -0.5

    return factor(fruits.reset_index()) * factor(seeds.reset_index())


def first_germination(bank: local.LocalFit) -> pd.DataFrame:
    """g1 by population. `paper` is its median with the draws reweighted to a normal(0, 1) prior on the mean logit."""
    rows = {}
    for name, result in bank.results.items():
        own = replace(bank, outputs=Outputs({name: result}))
        viable, intact = own.draws("g1").ravel(), own.draws("gamma1").ravel()
        # On the logit scale, our Beta(1/2, 1/2) has a density in proportion to the divisor.
        weights = stats.norm.pdf(special.logit(intact)) / np.sqrt(intact * (1 - intact))
        paper = np.quantile(viable, 0.5, weights=weights, method="inverted_cdf")
        rows[name] = {"ours": np.median(viable), "paper": paper, "raw": own.rate("g1")["observed"], "sd": viable.std()}
    return pd.DataFrame(rows).T


def medians(projected: Projected, table: str, **labels: object) -> pd.Series:
    return projected.rows(table, **labels).set_index("population")["median"]


def unstructured(projected: Projected, above: local.LocalFit) -> dict[str, Unstructured]:
    g1, s1, s0 = (medians(projected, "vital_rates", symbol=symbol) for symbol in ("g1", "s1", "s0"))
    kept = medians(projected, "bet_hedging", quantity="seed_survival")
    models = {}
    for name, rows in above.table("vital_rates").dropna(subset="year").groupby("population"):
        years, imputed = (rows.pivot(index="year", columns="rate", values=each) for each in ("median", "imputed"))
        empty = (imputed["fruits_per_plant"] & imputed["seeds_per_fruit"]).to_numpy(bool)
        success = years["reproductive_success"].to_numpy()
        models[name] = Unstructured(g1[name], s1[name], kept[name], s0[name], success, empty)
    return models


def spread(values: pd.Series, digits: int = 1) -> str:
    return f"{values.median():.{digits}f} ({values.min():.{digits}f} to {values.max():.{digits}f})"


def counted(flags: pd.Series) -> str:
    return f"{flags.sum()}: {', '.join(flags.index[flags])}" if 0 < flags.sum() <= 10 else str(flags.sum())


def unstructured_headline(models: Mapping[str, Unstructured]) -> dict[str, str]:
    def each(name: str) -> pd.Series:
        return pd.Series({population: getattr(model, name) for population, model in models.items()})

    return {
        "Dormancy pays": counted(each("dormancy_pays")),
        "Optimal / observed": spread(each("optimal_over_observed")),
        "g1 and risk": f"{each('germination').corr(each('risk')):.2f}",
    }


def conventions(
    models: Mapping[str, Unstructured], s0_in_2008: pd.Series, typical: pd.Series, germination: pd.Series
) -> dict[str, dict[str, str]]:
    changes: dict[str, Callable[[str, Unstructured], Unstructured]] = {
        "empty years are zero": lambda _, model: model.scaled(~model.empty),
        "s0 from 2008": lambda name, model: replace(model, new_seed_survival=s0_in_2008[name]),
        "median F and phi": lambda name, model: model.scaled(typical[name]),
        "germination prior": lambda name, model: replace(model, germination=germination[name]),
    }

    def under(*labels: str) -> dict[str, str]:
        changed = dict(models)
        for label in labels:
            changed = {name: changes[label](name, model) for name, model in changed.items()}
        return unstructured_headline(changed)

    return {"none": under(), **{label: under(label) for label in changes}, "all four": under(*changes)}
