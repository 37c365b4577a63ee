"""Simulation-based calibration (Talts et al. 2018): `python -m benchmarks.calibration`.

Each replicate draws true rates from the documented priors, simulates field sheets with code that shares nothing with
the service's likelihoods, and fits them. If the fits are right, each truth's rank among its draws is uniform.
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from seedbank_service.models.draws import draws_table
from seedbank_service.models.stored import POOLED
from tests import local
from tests.models import simulated
from tests.models.simulated import Field

DRAWS, BINS, LEVEL = 199, 10, 0.05
COHORTS, AGES, YEARS = ["A", "B", "C"], [1, 2], [2001, 2002, 2003, 2004]


class Study(NamedTuple):
    """`truths` go by the names of a fit's draws and parameters."""

    model: str
    sheets: list[pd.DataFrame]
    options: dict[str, Any]
    truths: dict[str, float]


class Priors:
    def __init__(self, seed: int) -> None:
        self.field = Field(seed, "beta")
        self.rng = self.field.rng
        self.truths: dict[str, float] = {}

    def pooled(self, name: str, mean: float, groups: int) -> np.ndarray:
        """The population's value and then each group's, on the logit or log scale."""
        spread = abs(self.rng.normal())
        self.truths |= {f"mean of {name}": mean, f"spread of {name}": spread}
        return np.append(mean, self.rng.normal(mean, spread, groups))

    def chances(self, name: str, groups: int = len(COHORTS)) -> np.ndarray:
        return expit(self.pooled(name, self.rng.logistic(), groups))

    def dispersion(self, kind: str) -> float:
        self.truths[f"dispersion of {kind}"] = drawn = abs(self.rng.normal())
        self.field.spreads[kind] = spread = float(np.hypot(drawn, 1e-3))
        return spread


def aboveground(priors: Priors) -> Study:
    priors.field.spread = priors.dispersion("fruiting")
    survivals = priors.chances("plot_survival", len(YEARS))[1:]
    census, per_seedling = priors.field.census(dict(zip(YEARS, survivals, strict=True)), plots=12)
    sheets, success = [census], per_seedling[YEARS[0]]
    priors.truths[f"seedling_survival[{YEARS[0]}]"] = success
    priors.truths["seedling_survival"] = float(np.median(list(per_seedling.values())))
    for rate, column, median in (("fruits_per_plant", "fruits", 10), ("seeds_per_fruit", "seeds", 20)):
        means = np.exp(priors.pooled(rate, priors.rng.normal(np.log(median), 2), len(YEARS)))[1:]
        # The last year has no counts, and so is imputed.
        counted = dict(zip(YEARS[:-1], means[:-1], strict=True))
        sheets.append(priors.field.counts(column, counted, rows=20, spread=priors.dispersion(rate)))
        priors.truths |= {f"{rate}[{YEARS[0]}]": means[0], f"{rate}[{YEARS[-1]}]": means[-1]}
        success *= means[0]
    sheets[-1]["damaged"] = "no"
    truths = priors.truths | {f"reproductive_success[{YEARS[0]}]": success}
    return Study("aboveground", sheets, {"counts": "negative_binomial"}, truths)


def with_curve(curve: str, priors: Priors) -> Study:
    shape = priors.rng.lognormal(0, 1.25 if curve == "compound_exponential" else 0.75)
    half_lives = np.exp(priors.pooled("half_life", priors.rng.normal(np.log(36), 1.5), len(COHORTS)))
    in_half_lives = {"weibull": np.log(2) ** (-1 / shape), "compound_exponential": 1 / np.expm1(np.log(2) / shape)}
    shares, bags = priors.chances("germination"), []
    for kind in ("in_soil", "germinants", "intact_end"):
        priors.dispersion(kind)
    for own, cohort in enumerate(COHORTS, 1):
        survival = getattr(simulated, curve)(half_lives[own] * in_half_lives.get(curve, 1), shape)
        bags.append(priors.field.bags(survival, [shares[own]] * 3, bags=4, month=3, cohort=cohort))
    options = {"mortality": curve, "germination": "constant", "germination_month": 3}
    options |= {"dispersion": "shared", "germination_prior": "uniform"}
    truths = priors.truths | {"shape": shape, "half_life[A]": half_lives[1], "germination[1,A]": shares[1]}
    return Study("seed_bank", [pd.concat(bags)], options, truths)


def with_formula(priors: Priors) -> Study:
    """A factor, a slope and a random effect on germination."""
    rng, sheet = priors.rng, pd.DataFrame(product(range(4), "abc", (2, 5, 20)), columns=["block", "litter", "depth"])
    levels, slope, spread = rng.normal(0, 2.5 / np.sqrt(2), 3), rng.normal(0, 2.5), abs(rng.normal())
    mean, mortality, sd = rng.logistic(), rng.uniform(), sheet["depth"].std()
    logits = (
        mean + (levels - levels.mean())[pd.factorize(sheet["litter"])[0]] + rng.normal(0, spread, 4)[sheet["block"]]
    )
    for kind in ("in_soil", "germinants"):
        priors.dispersion(kind)
    found = [priors.field.count(50, 1 - mortality, "in_soil") for _ in logits]
    shares = expit(logits + slope * (sheet["depth"] - sheet["depth"].mean()) / sd)
    germinants = np.array([priors.field.count(*each, "germinants") for each in zip(found, shares, strict=True)])
    truths = {"litter[b]": levels[1] - levels[0], "litter[c]": levels[2] - levels[0], "depth": slope / sd}
    truths |= {"mean of germination[1]": mean, "spread of germination by block": spread, "mortality[1]": mortality}
    options = {"mortality": "age", "germination": "age", "formulas": {"germination": "litter + depth + (1 | block)"}}
    sheet = sheet.assign(age=1, seeds=50, germinants=germinants, intact=found - germinants)
    return Study("seed_bank", [sheet], options, priors.truths | truths)


def pooled(priors: Priors) -> Study:
    """Germination tests of four populations in three cohorts, with a treatment that all share."""
    rng, name, rows = priors.rng, "lab_germination[1]", []
    mean, chilling, dispersion = rng.logistic(), rng.normal(0, 2.5), priors.dispersion("lab_germinated")
    spreads = dict(zip((" by population", "", " by population:cohort"), np.abs(rng.normal(size=3)), strict=True))
    of_population, of_cohort, of_both = (
        rng.normal(0, s, n) for s, n in zip(spreads.values(), (4, 3, (4, 3)), strict=True)
    )
    for (p, population), (c, cohort) in product(enumerate("PQRS"), enumerate(COHORTS)):
        priors.field.spread = np.hypot(dispersion * rng.lognormal(0, 0.5), 1e-3)
        shares = expit(mean + of_population[p] + of_cohort[c] + of_both[p, c] + chilling * np.array([-0.5, 0.5]))
        for chilled, share in [*zip(("no", "yes"), shares, strict=True)] * 2:
            rows.append((population, cohort, chilled, priors.field.count(25, share)))
        if p == c == 0:
            priors.truths["lab_germination[1,A]"] = shares.mean()
    truths = {f"spread of {name}{by}": spread for by, spread in spreads.items()}
    truths |= {f"mean of {name}": mean, "chilled[yes]": chilling}
    truths["lab_germination[1]"] = expit(mean + of_population[0] + chilling * np.array([-0.5, 0.5])).mean()
    sheet = pd.DataFrame(rows, columns=["population", "cohort", "chilled", "germinated"]).assign(tested=25, age=1)
    return Study("seed_bank", [sheet], {"across_populations": "pooled", "formulas": "chilled"}, priors.truths | truths)


STUDIES: dict[str, Callable[[Priors], Study]] = {
    "formula": with_formula,
    "pooled": pooled,
    "aboveground": aboveground,
    **{curve: partial(with_curve, curve) for curve in ("compound_exponential", "weibull", "log_logistic")},
}


def replicate(name: str, seed: int) -> tuple[dict[str, int], bool]:
    """The rank of each truth, and whether the fit converged. Unconverged fits count too."""
    study = STUDIES[name](Priors(seed))
    fit = local.fit(study.model, study.sheets, sampler={"seed": seed}, **study.options)
    result = next(iter(fit.results.values()))
    draws = {column: values.to_numpy() for column, values in draws_table(result).items()}
    common = fit.outputs.extras.get(POOLED, result)
    for number, parameter in enumerate(common.tables["parameters"]["parameter"]):
        draws[parameter if " of " in parameter else f"mean of {parameter}"] = common.arrays["parameters"][
            ..., number
        ].ravel()
    for number, term in common.tables["effects"].query("kind == 'coefficient'")["term"].items():
        draws[term] = common.arrays["effects"][..., number].ravel()
    kept = np.linspace(0, len(draws[".draw"]) - 1, DRAWS).astype(int)
    # A kind of count that no bag has leaves its dispersion out of the fit.
    ranked = [each for each in study.truths if each in draws or not each.startswith("dispersion")]
    return {each: int(np.sum(draws[each][kept] < study.truths[each])) for each in ranked}, fit.converged


def uniformity(ranks: pd.Series) -> float:
    """The p-value of a chi-squared test."""
    return stats.chisquare(np.bincount(ranks.dropna().astype(int) * BINS // (DRAWS + 1), minlength=BINS)).pvalue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--models", nargs="+", choices=STUDIES, default=list(STUDIES))
    arguments = parser.parse_args()
    print(
        "| Model | Converged | Quantities | Smallest p | Limit | 90% intervals cover | Uniform |\n" + "|---" * 7 + "|"
    )
    passed = True
    for name in arguments.models:
        with ProcessPoolExecutor() as pool:
            found, converged = zip(*pool.map(partial(replicate, name), range(1, arguments.replicates + 1)), strict=True)
        ranks = pd.DataFrame(found)
        p_values, limit = ranks.apply(uniformity), LEVEL / ranks.shape[1]
        covered = ranks.stack().dropna().between(10, DRAWS - 10).mean()
        uniform = p_values.min() > limit
        passed &= uniform
        print(
            f"| {name} | {sum(converged)} of {len(ranks)} | {len(p_values)} | {p_values.min():.2g} "
            f"({p_values.idxmin()}) | {limit:.2g} | {covered:.1%} | {'yes' if uniform else 'NO'} |",
            flush=True,
        )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
