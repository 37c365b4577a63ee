"""Write the simulated fire experiment of docs/treatments.md: `python examples/fire.py [FOLDER]`.

It shares no code with the service. Each of six blocks has a burned and an unburned half.
"""

import csv
import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
from numpy.random import Generator

BLOCKS, AGES, YEARS = "ABCDEF", (1, 2), (2021, 2022, 2023)
SEEDS, BAGS, SEEDLINGS_A_PLOT = 50, 2, 40
TRUTH = {
    "unburned": {"germination": 0.15, "survival": 0.7, "seedling_survival": 0.2},
    "burned": {"germination": 0.45, "survival": 0.6, "seedling_survival": 0.3},
}
# Spreads on the logit scale.
BLOCK_SD, YEAR_SD, UNIT_SD = 0.2, 0.15, 0.15


def shifted(chance: float, shift: float) -> float:
    odds = chance / (1 - chance) * np.exp(shift)
    return odds / (1 + odds)


def bags(rng: Generator) -> Iterator[tuple[object, ...]]:
    """A bag is dug up once, just after a year's germination, and shows that year's germinants."""
    yield "site", "block", "fire", "seeds", "age", "germinants", "intact"
    of_block = dict(zip(BLOCKS, rng.normal(0, BLOCK_SD, len(BLOCKS)), strict=True))
    for block, fire, age, _ in product(BLOCKS, TRUTH, AGES, range(BAGS)):
        germination = shifted(TRUTH[fire]["germination"], of_block[block] + rng.normal(0, UNIT_SD))
        survival = shifted(TRUTH[fire]["survival"], rng.normal(0, UNIT_SD))
        intact, germinants = SEEDS, 0
        for _ in range(age):
            alive = rng.binomial(intact, survival)
            germinants = rng.binomial(alive, germination)
            intact = alive - germinants
        yield "Heath", block, fire, SEEDS, age, germinants, intact


def plots(rng: Generator) -> Iterator[tuple[object, ...]]:
    yield "site", "year", "plot", "fire", "seedlings", "fruiting"
    of_year = dict(zip(YEARS, rng.normal(0, YEAR_SD, len(YEARS)), strict=True))
    for year, block, fire in product(YEARS, BLOCKS, TRUTH):
        seedlings = rng.poisson(SEEDLINGS_A_PLOT)
        survival = shifted(TRUTH[fire]["seedling_survival"], of_year[year] + rng.normal(0, UNIT_SD))
        yield "Heath", year, f"{block}{list(TRUTH).index(fire) + 1}", fire, seedlings, rng.binomial(seedlings, survival)


def write(path: Path, rows: Iterable[tuple[object, ...]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_suffix("")
    folder.mkdir(parents=True, exist_ok=True)
    generator = np.random.default_rng(2021)
    write(folder / "bags.csv", bags(generator))
    write(folder / "plots.csv", plots(generator))
