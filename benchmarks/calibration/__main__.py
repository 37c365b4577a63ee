"""Prints the table of calibration in docs/validation.md: `python -m benchmarks.calibration`."""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

from benchmarks.calibration import plants, seedlings, seeds
from benchmarks.calibration.ranks import DRAWS, LEVEL, Ranks, in_one_chain, in_whole_fit, uniformity

CURVES = ("compound_exponential", "weibull", "log_logistic")
REPLICATES: dict[str, Callable[[int], Ranks]] = {
    "seed_bank": partial(in_whole_fit, seeds.seed_bank),
    **{curve: partial(in_whole_fit, partial(seeds.with_curve, curve)) for curve in CURVES},
    "formula": partial(in_whole_fit, seeds.with_formula),
    "pooled": partial(in_whole_fit, seeds.pooled),
    "aboveground": partial(in_one_chain, plants.annual),
    "damage": partial(in_one_chain, plants.damage),
    "imputed_year": partial(in_whole_fit, plants.imputed_year),
    "crowding": partial(in_one_chain, plants.crowding),
    "plant_stages": partial(in_one_chain, plants.stages),
    "new_seed_survival": seedlings.replicate,
}
COLUMNS = ("Model", "Converged", "Quantities", "Smallest p", "Limit", "90% intervals cover", "Uniform")


def judged(name: str, found: list[Ranks]) -> bool:
    """Prints the model's line, and says whether it passes."""
    ranks = pd.DataFrame([each.of for each in found])
    p_values, limit = ranks.apply(uniformity), LEVEL / ranks.shape[1]
    converged = "" if found[0].converged is None else f"{sum(bool(each.converged) for each in found)} of {len(found)}"
    covered = ranks.stack().dropna().between(10, DRAWS - 10).mean()
    uniform = bool(p_values.min() > limit)
    smallest = f"{p_values.min():.2g} ({p_values.idxmin()})"
    cells = [name, converged, len(p_values), smallest, f"{limit:.2g}", f"{covered:.1%}", "yes" if uniform else "NO"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return uniform


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--models", nargs="+", choices=REPLICATES, default=list(REPLICATES))
    parser.add_argument("--workers", type=int, help="Default: one a core.")
    arguments = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    numbers = range(1, arguments.replicates + 1)
    with ProcessPoolExecutor(arguments.workers) as pool:
        passed = [judged(name, list(pool.map(REPLICATES[name], numbers))) for name in arguments.models]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
