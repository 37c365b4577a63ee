"""Interpolated against latent viability, on simulated truth: `python -m benchmarks.viability_methods`.

Each study has the layout of a Clarkia population. Its seeds are followed as viable, dead but intact, or gone, with code
that shares nothing with the service's likelihoods.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from tests import local
from tests.models.simulated import Field

OLDEST = {"A": 3, "B": 2, "C": 1}
SEEDS, TESTED, IN_LAB = 100, 15, 0.6
AMONG_BAGS, AMONG_COHORTS = 0.6, 0.4
METHODS = ("interpolated", "latent")


@dataclass(frozen=True)
class SeedLot:
    """The median cohort's rates by age. A dead seed stays intact with a viable one's chance to the power `rotting`."""

    before: tuple[float, ...]
    germination: tuple[float, ...]
    after: tuple[float, ...]
    retention: tuple[float, ...]
    rotting: float = 1.0
    fresh: float = 1.0

    def rates(self) -> dict[str, float]:
        rates = {}
        for age, kept in enumerate(self.retention):
            rates[f"g{age + 1}"] = self.germination[age]
            rates[f"s{2 * age + 1}"] = self.before[age] * kept ** (1 / 3)
            rates[f"s{2 * age + 2}"] = self.after[age] * kept ** (2 / 3)
        return rates


TRUTHS = {
    "s3 near 1": SeedLot((0.8, 0.97, 0.9), (0.15, 0.15, 0.1), (0.85, 0.85, 0.8), (0.85, 0.97, 0.97)),
    "dead seeds rot": SeedLot((0.8, 0.85, 0.85), (0.15, 0.15, 0.1), (0.8, 0.8, 0.8), (0.7, 0.85, 0.85), rotting=3),
}


def dig(field: Field, lot: SeedLot, chances: np.ndarray, age: int) -> dict[str, int]:
    """One bag's counts, from its cohort's chances before, at and after each pulse."""
    rng = field.rng

    def season(viable: int, dead: int, intact: float, kept: float) -> tuple[int, int]:
        own = field.own_chance(intact)
        viable, dead = rng.binomial([viable, dead], [own, own**lot.rotting])
        died = rng.binomial(viable, 1 - kept)
        return viable - died, dead + died

    viable = rng.binomial(SEEDS, lot.fresh)
    dead = SEEDS - viable
    for (before, share, after), kept in zip(chances.T[:age], lot.retention, strict=False):
        viable, dead = season(viable, dead, before, kept ** (1 / 3))
        germinants = field.count(viable, share)
        intact = viable - germinants + dead
        viable, dead = season(viable - germinants, dead, after, kept ** (2 / 3))
    tested = min(viable + dead, TESTED)
    alive = rng.hypergeometric(viable, dead, tested) if tested else 0
    germinated = field.count(alive, IN_LAB)
    in_lab = {"tested": tested, "germinated": germinated, "stain_tested": tested - germinated}
    in_field = {"germinants": germinants, "intact": intact, "intact_end": viable + dead}
    return in_field | in_lab | {"stained": alive - germinated}


def study(field: Field, lot: SeedLot, oldest: dict[str, int], bags: int, spread: float) -> list[pd.DataFrame]:
    """The sheets of bags and of assays. Cohorts differ by `spread` on the logit scale."""
    rows = []
    for cohort, ages in oldest.items():
        chances = expit(field.rng.normal(logit([lot.before, lot.germination, lot.after]), spread))
        for age in range(1, ages + 1):
            rows += [{"cohort": cohort, "age": age, "bag": bag} | dig(field, lot, chances, age) for bag in range(bags)]
    sheet = pd.DataFrame(rows)
    in_lab = ["tested", "germinated", "stain_tested", "stained"]
    return [
        sheet.drop(columns=in_lab).assign(seeds=SEEDS),
        sheet[["cohort", "age", "bag", *in_lab]].query("tested > 0"),
    ]


def replicate(truth: str, seed: int) -> pd.DataFrame:
    lot, found = TRUTHS[truth], []
    sheets = study(Field(seed, "beta", AMONG_BAGS), lot, OLDEST, 10, AMONG_COHORTS)
    for method in METHODS:
        fit = local.fit("seed_bank", sheets, viability=method, sampler={"seed": seed, "draws": 250, "retries": 0})
        rates = fit.table("vital_rates")
        rates = rates[rates["cohort"].isna() & rates["symbol"].isin(lot.rates())]
        true = rates["symbol"].map(lot.rates())
        covered = (rates["lower"] <= true) & (true <= rates["upper"])
        found.append(rates.assign(truth=truth, method=method, error=rates["median"] - true, covered=covered))
    return pd.concat(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=25)
    seeds = range(1, parser.parse_args().replicates + 1)
    found = pd.concat(replicate(truth, seed) for truth in TRUTHS for seed in seeds)
    table = found.groupby(["truth", "symbol", "method"]).agg(
        bias=("error", "mean"),
        rmse=("error", lambda error: np.sqrt(np.mean(error**2))),
        coverage=("covered", "mean"),
        capped=("share_capped", "mean"),
    )
    print(table.unstack("method").round(3).to_string())
    overall = found.assign(squared=found["error"] ** 2).groupby(["truth", "method"])[["squared", "covered"]].mean()
    print(overall.assign(rmse=np.sqrt(overall["squared"]))[["rmse", "covered"]].round(3).to_string())


if __name__ == "__main__":
    main()
