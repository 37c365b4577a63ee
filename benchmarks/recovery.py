"""Whole studies at known rates, from counts to stochastic lambda: `python -m benchmarks.recovery`.

Prints the table of docs/recovery.md: the bias of each posterior median, and how often its 95% interval held the truth.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.recovery_studies import TrueStudy
from seedbank_service.analysis.simulation.performance import t_interval, wilson_interval
from tests import local
from tests.projection.fits import project

STUDIES = {
    "germination 0.02": TrueStudy(0.02),
    "germination 0.1": TrueStudy(0.1),
    "germination 0.3": TrueStudy(0.3),
    **{
        f"half-dead lot, {method}": TrueStudy(0.3, 0.5, tests_fresh_seeds=True, options={"viability": method})
        for method in ("interpolated", "latent")
    },
    "half-dead lot, untested": TrueStudy(0.3, initial_viability=0.5),
    "recruitment sd 1.2": TrueStudy(0.1, recruitment_sd=1.2),
}
# Coverage needs many studies more than it needs long chains.
SHORT_CHAINS = {"chains": 2, "warmup": 150, "draws": 250, "retries": 0}
LEAST_COVERAGE = 0.88


def replicate(name: str, seed: int) -> pd.DataFrame:
    """A row for each quantity, with its truth, median and interval."""
    study, sampler = STUDIES[name], SHORT_CHAINS | {"seed": seed}
    sheets = study.simulate(seed)
    seeds = local.fit("seed_bank", sheets.seed_bank, name="seeds", sampler=sampler, **study.options)
    plants = local.fit("aboveground", sheets.aboveground, name="plants", sampler=sampler)
    projected = project([seeds, plants], sampler=sampler, extinction_years=1)
    growth = projected.one("growth", quantity="stochastic_lambda")
    rows = [*(seeds.rate(symbol, age=1).to_dict() for symbol in ("g1", "s1", "s2")), growth]
    found = pd.DataFrame(rows)[["median", "lower", "upper"]]
    return found.assign(study=name, seed=seed, quantity=list(sheets.truths), truth=list(sheets.truths.values()))


def summary(rows: pd.DataFrame) -> str:
    """One quantity of one study, as a line of the table."""
    bias, *bias_bounds = t_interval((rows["median"] - rows["truth"]).to_numpy())
    covered = np.sum(rows["truth"].between(rows["lower"], rows["upper"]))
    coverage, *bounds = wilson_interval(covered, len(rows))
    mark = "**" * bool(coverage < LEAST_COVERAGE)
    cells = [
        rows["study"].iloc[0],
        str(len(rows)),
        rows["quantity"].iloc[0],
        f"{rows['truth'].mean():.3f}",
        "{:+.3f} ({:+.3f} to {:+.3f})".format(bias, *bias_bounds),
        f"{(rows['upper'] - rows['lower']).median():.3f}",
        "{}{:.0%}{} ({:.0%} to {:.0%})".format(mark, coverage, mark, *bounds),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--workers", type=int, help="Default: one a core.")
    parser.add_argument("--out", type=Path, help="A CSV file for every replicate's estimates. A run resumes from it.")
    arguments = parser.parse_args()
    done = [pd.read_csv(arguments.out)] if arguments.out and arguments.out.exists() else []
    had = {pair for rows in done for pair in zip(rows["seed"], rows["study"], strict=True)}
    # Seed by seed, so that a run which is cut short has as many replicates of one study as of another.
    wanted = [pair for pair in product(range(1, arguments.replicates + 1), arguments.studies) if pair not in had]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for rows in pool.map(replicate, [name for _, name in wanted], [seed for seed, _ in wanted]):
            done.append(rows)
            if arguments.out:
                pd.concat(done).to_csv(arguments.out, index=False)
    print("| Study | Replicates | Quantity | Truth | Bias | Width | Coverage |\n" + "|---" * 7 + "|")
    found = pd.concat(done)
    for name in arguments.studies:
        own = found[(found["study"] == name) & (found["seed"] <= arguments.replicates)]
        print(*(summary(rows) for _, rows in own.groupby("quantity", sort=False)), sep="\n")


if __name__ == "__main__":
    main()
