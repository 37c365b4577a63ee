"""Simulation-based calibration of the models of plants: `python -m benchmarks.plant_calibration`.

These models take their form from the data: a family of counts, the moves that were seen. So a part of a study is drawn
again, truth and all, until its data lead to the form that made them. Choosing by the data alone keeps ranks uniform.
"""

import argparse
import sys
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from benchmarks.calibration import DRAWS, LEVEL, Priors, Study, uniformity
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.fitting.running import sample
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_kinds import best_kind
from seedbank_service.models.stored import FitTask
from seedbank_service.records import from_stored
from tests import local

YEARS = [2001, 2002, 2003]
ROWS = 25
# One chain gives enough nearly independent draws for a rank.
SAMPLER = {"chains": 1, "draws": 600, "retries": 0}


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


STUDIES: dict[str, Callable[[Priors], Study]] = {each.__name__: each for each in (annual, damage, crowding, stages)}


def named_draws(study: Study, seed: int) -> Iterator[tuple[str, np.ndarray]]:
    (planned,) = local.plan(study.model, study.sheets, sampler=SAMPLER | {"seed": seed}, **study.options).tasks
    task = from_stored(FitTask, planned.inputs.meta)
    drawn = sample(build_fit(task, planned.inputs.tables), task, StanliEngine()).result
    for each in drawn.parts[0][1]:
        yield " ".join(str(label) for label in (each.rate, each.stage, each.to_stage, each.year) if label), each.draws
    for values in drawn.draws:
        predictors = values.predictors
        assert values.spreads is not None
        yield from ((f"mean of {each}", values(each)) for each in predictors.of)
        yield from zip((f"spread of {term.name}" for term in predictors.groups), values.spreads.T, strict=True)
        for (kind, label), draws in values.dispersions.items():
            yield f"dispersion of {kind}" + (f", {label}" if label else ""), draws


def ranks(name: str, seed: int) -> dict[str, int]:
    """Of each truth among its draws."""
    study = STUDIES[name](Priors(seed))
    draws, kept = dict(named_draws(study, seed)), np.linspace(0, SAMPLER["draws"] - 1, DRAWS).astype(int)
    return {each: int(np.sum(draws[each][kept] < truth)) for each, truth in study.truths.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--models", nargs="+", choices=STUDIES, default=list(STUDIES))
    arguments = parser.parse_args()
    print("| Model | Quantities | Smallest p | Limit | 90% intervals cover | Uniform |\n" + "|---" * 6 + "|")
    passed = True
    for name in arguments.models:
        found = pd.DataFrame([ranks(name, seed) for seed in range(1, arguments.replicates + 1)])
        p_values, limit = found.apply(uniformity), LEVEL / found.shape[1]
        passed &= (uniform := p_values.min() > limit)
        covered = found.stack().between(10, DRAWS - 10).mean()
        smallest = f"{p_values.min():.2g} ({p_values.idxmin()})"
        cells = [name, len(p_values), smallest, f"{limit:.2g}", f"{covered:.1%}", "yes" if uniform else "NO"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
