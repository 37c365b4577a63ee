"""Write the simulated perennial and its true rates: `python examples/perennial.py [FOLDER]`.

It follows marked plants from year to year, and shares no code with the service.
"""

import csv
import sys
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

import numpy as np
from numpy.random import Generator

Row = tuple[object, ...]

POPULATION, YEARS = "Meadow", range(2016, 2024)
STAGES = ("seedling", "rosette", "flowering")
FIRST_PLANTS, SEEDLINGS_A_YEAR = {"rosette": 90, "flowering": 50}, 60
# The median year's rates. A survivor flowers next year with the chance in FLOWERS, and is otherwise a rosette.
SURVIVAL = {"seedling": 0.35, "rosette": 0.8, "flowering": 0.65}
FLOWERS = {"seedling": 0.0, "rosette": 0.35, "flowering": 0.45}
FRUITS, SEEDS_A_FRUIT = 6.0, 20.0
# Spread among years, on the logit or log scale; and negative binomial sizes.
SURVIVAL_SD, FLOWERS_SD, FRUITS_SD, AMONG_PLANTS, AMONG_FRUITS = 0.35, 0.3, 0.3, 3, 12
# Bags are dug up once, a whole number of years after burial.
BAGS, SEEDS, MORTALITY, GERMINATION = 15, 100, 0.3, 0.15


def in_a_year(chance: float, sd: float, rng: Generator) -> float:
    odds = chance / (1 - chance) * rng.lognormal(0, sd)
    return odds / (1 + odds)


def counted(mean: float, size: float, rng: Generator) -> int:
    return int(rng.poisson(rng.gamma(size, mean / size)))


def plants(rng: Generator) -> Iterator[Row]:
    tags = count(1)
    alive = {next(tags): stage for stage, number in FIRST_PLANTS.items() for _ in range(number)}
    for year in YEARS:
        alive |= {next(tags): "seedling" for _ in range(rng.poisson(SEEDLINGS_A_YEAR))}
        survival = {stage: in_a_year(SURVIVAL[stage], SURVIVAL_SD, rng) for stage in STAGES}
        flowers = {stage: in_a_year(FLOWERS[stage], FLOWERS_SD, rng) for stage in STAGES}
        mean_fruits, fates = FRUITS * rng.lognormal(0, FRUITS_SD), {}
        for tag, stage in alive.items():
            grown = "flowering" if rng.random() < flowers[stage] else "rosette"
            fates[tag] = grown if rng.random() < survival[stage] else "dead"
            fruits = counted(mean_fruits, AMONG_PLANTS, rng) if stage == "flowering" else 0
            yield POPULATION, year, tag, stage, fruits, fates[tag]
        alive = {tag: fate for tag, fate in fates.items() if fate != "dead"}


def bags(rng: Generator) -> Iterator[Row]:
    for age in (1, 2, 3):
        for bag in range(1, BAGS + 1):
            left = rng.binomial(SEEDS, (1 - MORTALITY) ** age * (1 - GERMINATION) ** (age - 1))
            germinants = rng.binomial(left, GERMINATION)
            yield POPULATION, age, f"{age}-{bag}", SEEDS, germinants, left - germinants


def seeds(rng: Generator) -> Iterator[Row]:
    return ((POPULATION, year, counted(SEEDS_A_FRUIT, AMONG_FRUITS, rng)) for year in YEARS for _ in range(15))


def true_rates() -> Iterator[Row]:
    for stage in STAGES:
        yield "plant_survival", stage, "", SURVIVAL[stage]
        moves = {"rosette": 1 - FLOWERS[stage], "flowering": FLOWERS[stage]}
        yield from (("transition", stage, to_stage, round(chance, 6)) for to_stage, chance in moves.items() if chance)
    yield "fruits_per_plant", "flowering", "", FRUITS
    others = {"seeds_per_fruit": SEEDS_A_FRUIT, "germination": GERMINATION, "mortality": MORTALITY}
    yield from ((rate, "", "", value) for rate, value in others.items())


def write(path: Path, header: str, rows: Iterable[Row]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def main(folder: Path) -> None:
    rng = np.random.default_rng(2016)
    write(folder / "perennial/plants.csv", "population year plant stage fruits fate", plants(rng))
    write(folder / "perennial/seed_bags.csv", "population age bag seeds germinants intact", bags(rng))
    write(folder / "perennial/seeds_per_fruit.csv", "population year seeds", seeds(rng))
    write(folder / "perennial_true_rates.csv", "rate stage to_stage value", true_rates())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
