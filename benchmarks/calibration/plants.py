"""Studies of plants, with truths drawn from the priors.

These models take their form from the data: a family of counts, the moves that were seen. So a part of a study is drawn
again, truth and all, until its data lead to the form that made them. Choosing by the data alone keeps ranks uniform.
"""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from benchmarks.calibration.priors import Priors, Study
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_kinds import best_kind

YEARS = [2001, 2002, 2003]
ROWS = 25


def yearly_dispersions(priors: Priors, kind: str) -> np.ndarray:
    typical = abs(priors.rng.normal())
    own = typical * priors.rng.lognormal(0, 0.5, len(YEARS))
    priors.truths |= {f"dispersion of {kind}": typical, f"dispersion of {kind}, {YEARS[0]}": own[0]}
    return np.hypot(own, 1e-3)


def positive_counts(family: str, level: float, d: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """One year's counts, and their true mean."""
    if family == "negative_binomial":
        return 1 + rng.poisson(rng.gamma(d**-2, np.exp(level) * d**2, ROWS)), 1 + np.exp(level)
    if family == "beta_negative_binomial":
        size = 2 / d**2
        chance = rng.beta(size + 2, np.exp(level) * (size + 1) / size, ROWS)
        return 1 + rng.negative_binomial(size, chance), 1 + np.exp(level)
    free_sd = np.exp(level) / stats.truncnorm.mean(-1 / d, np.inf, loc=1 / d)
    centre, sd = 0.5 + free_sd / d, np.hypot(free_sd, 0.2)
    normal = stats.truncnorm((0.5 - centre) / sd, np.inf, centre, sd)
    reaching = stats.norm.sf(np.arange(0.5, centre + 8 * sd + 2), centre, sd)
    return normal.rvs(ROWS, random_state=rng).round().astype(int), reaching.sum() / reaching[0]


def auto_counts(priors: Priors, name: str, median: float, family: str, zeros: bool) -> np.ndarray:
    """Counts in the order of `by_year`."""
    rng = priors.rng
    while True:
        levels = priors.pooled(name, rng.normal(np.log(median), 2), len(YEARS))[1:]
        empty = priors.chances(f"zero_{name}", len(YEARS))[1:] if zeros else np.zeros(len(YEARS))
        years = [
            positive_counts(family, *pair, rng) for pair in zip(levels, yearly_dispersions(priors, name), strict=True)
        ]
        counts = np.concatenate([own * (rng.uniform(size=ROWS) > p) for (own, _), p in zip(years, empty, strict=True)])
        kind = best_kind(Parameter(name), counts, by_year() - YEARS[0])
        if (kind.family.name, kind.least, kind.own_zeros) == (family, 1, zeros) and counts.max() < 10_000:
            if name != "all_fruits":
                priors.truths[f"{name} {YEARS[0]}"] = years[0][1] * (1 - empty[0])
            return counts


def by_year(rows: int = ROWS) -> np.ndarray:
    return np.repeat(YEARS, rows)


def annual(priors: Priors) -> Study:
    """The default model, with long-tailed fruits and some empty ones."""
    priors.field.spread = priors.dispersion("fruiting")
    survivals = priors.chances("plot_survival", len(YEARS))[1:]
    census, per_seedling = priors.field.census(dict(zip(YEARS, survivals, strict=True)), plots=12)
    priors.truths[f"seedling_survival {YEARS[0]}"] = per_seedling[YEARS[0]]
    fruits = auto_counts(priors, "fruits_per_plant", 10, "beta_negative_binomial", zeros=False)
    seeds = auto_counts(priors, "seeds_per_fruit", 20, "rounded_normal", zeros=True)
    sheets = [pd.DataFrame({"year": by_year(), name: own}) for name, own in (("fruits", fruits), ("seeds", seeds))]
    return Study("aboveground", [census, *sheets], {}, priors.truths)


def damage(priors: Priors) -> Study:
    while True:
        fruits = auto_counts(priors, "all_fruits", 10, "negative_binomial", zeros=False)
        share = np.repeat(priors.chances("damaged_share", len(YEARS))[1:], ROWS)
        concentration = np.repeat(4 / yearly_dispersions(priors, "damaged_share") ** 2, ROWS)
        damaged = priors.rng.binomial(fruits, priors.rng.beta(concentration * share, concentration * (1 - share)))
        if 0 < damaged.sum() < fruits.sum():
            sheet = pd.DataFrame({"year": by_year(), "undamaged": fruits - damaged, "damaged": damaged})
            return Study("aboveground", [sheet], {"damaged_seed_ratio": 0.5}, priors.truths)


def crowding(priors: Priors) -> Study:
    rng = priors.rng
    while True:
        census = pd.DataFrame({"year": by_year(12), "plot": np.arange(36) % 12})
        census["seedlings"] = seedlings = 1 + rng.lognormal(3, 1.2, len(census)).astype(int)
        (a, b), uncrowded = rng.lognormal(np.log(0.01), 2, 2), priors.chances("plot_survival", len(YEARS))[1:]
        priors.field.spread = priors.dispersion("fruiting")
        own = np.array([priors.field.own_chance(each) for each in np.repeat(uncrowded, 12) / (1 + a * seedlings)])
        census["fruiting"] = rng.binomial(seedlings, own)
        plants = census.loc[census.index.repeat(census["fruiting"].clip(upper=3))]
        alone = np.exp(priors.pooled("fruits_per_plant", rng.normal(np.log(10), 2), len(YEARS)))[1:]
        year = plants["year"].to_numpy() - YEARS[0]
        size = yearly_dispersions(priors, "fruits_per_plant")[year] ** -2
        fruits = rng.poisson(rng.gamma(size, alone[year] / (1 + b * plants["fruiting"]) / size))
        if len(set(year)) == len(YEARS) and fruits.max() < 10_000:
            break
    first = {"uncrowded_survival": uncrowded[0], "uncrowded_fruits": alone[0]}
    first["seedling_survival"] = np.average(own[:12], weights=seedlings[:12])
    truths = priors.truths | {"crowding": a, "fruit_crowding": b} | {f"{k} {YEARS[0]}": v for k, v in first.items()}
    sheets = [census, plants[["year", "plot"]].assign(fruits=fruits)]
    return Study("aboveground", sheets, {"density": "beverton_holt"}, truths)


def fates(priors: Priors, stage: str, moves: list[str]) -> list[str]:
    """Until every year has a survivor, and `moves` are in the order of how often they were seen."""
    while True:
        left = survival = priors.chances(f"plant_survival[{stage}]", len(YEARS))[1:]
        chances = []
        for taken, move in enumerate(moves[:-1], 1):
            odds = priors.rng.gamma(1) / priors.rng.gamma(len(moves) - taken)
            chances.append(left * expit(priors.pooled(f"transition[{stage} to {move}]", np.log(odds), len(YEARS))[1:]))
            left = left - chances[-1]
        table = np.column_stack([*chances, left, 1 - survival])
        seen = np.array([priors.rng.multinomial(ROWS, year) for year in table])
        if seen[:, -1].max() < ROWS and (np.diff([*seen.sum(axis=0)[:-1], 0]) < 0).all():
            priors.truths[f"plant_survival {stage} {YEARS[0]}"] = survival[0]
            # A stage's only move has a chance of exactly 1, which has no rank.
            if len(moves) > 1:
                priors.truths[f"transition {stage} {moves[-1]} {YEARS[0]}"] = left[0] / survival[0]
            return list(np.repeat([*moves, "dead"] * len(YEARS), seen.ravel()))


def stages(priors: Priors) -> Study:
    moves = {"young": ["small", "large"], "small": ["small", "large", "young"], "large": ["large"]}
    sheets = {
        stage: pd.DataFrame({"year": by_year(), "fate": fates(priors, stage, own)}) for stage, own in moves.items()
    }
    sheet = pd.concat(each.assign(stage=stage, fruits=0) for stage, each in sheets.items())
    name = "fruits_per_plant[large]"
    sheet.loc[sheet["stage"] == "large", "fruits"] = auto_counts(priors, name, 10, "negative_binomial", zeros=True)
    priors.truths[f"fruits_per_plant large {YEARS[0]}"] = priors.truths.pop(f"{name} {YEARS[0]}")
    return Study("plant_stages", [sheet], {"recruit_stage": "young"}, priors.truths)


def imputed_year(priors: Priors) -> Study:
    """Negative binomial counts, which the last year lacks."""
    priors.field.spread = priors.dispersion("fruiting")
    survivals = priors.chances("plot_survival", len(YEARS))[1:]
    census, per_seedling = priors.field.census(dict(zip(YEARS, survivals, strict=True)), plots=12)
    sheets, success = [census], per_seedling[YEARS[0]]
    priors.truths[f"seedling_survival[{YEARS[0]}]"] = success
    priors.truths["seedling_survival"] = float(np.median(list(per_seedling.values())))
    for rate, column, median in (("fruits_per_plant", "fruits", 10), ("seeds_per_fruit", "seeds", 20)):
        means = np.exp(priors.pooled(rate, priors.rng.normal(np.log(median), 2), len(YEARS)))[1:]
        counted = dict(zip(YEARS[:-1], means[:-1], strict=True))
        sheets.append(priors.field.counts(column, counted, rows=20, spread=priors.dispersion(rate)))
        priors.truths |= {f"{rate}[{YEARS[0]}]": means[0], f"{rate}[{YEARS[-1]}]": means[-1]}
        success *= means[0]
    sheets[-1]["damaged"] = "no"
    truths = priors.truths | {f"reproductive_success[{YEARS[0]}]": success}
    return Study("aboveground", sheets, {"counts": "negative_binomial"}, truths)
