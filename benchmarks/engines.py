"""The table of docs/deployment.md that compares the two engines: `python -m benchmarks.engines`, with CMDSTAN set."""

import argparse
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from benchmarks.results import Result
from seedbank_service.engines import EngineUnavailable, choose_engine
from seedbank_service.engines.base import Engine, Posterior
from seedbank_service.settings import Settings
from tests import local
from tests.engines.comparison import DESIGNS, disagreement


class Timed:
    """Adds up the CPU seconds of an engine's sampling, with those of CmdStan's processes and of reading their files."""

    on_progress = None

    def __init__(self, engine: Engine) -> None:
        self.engine, self.seconds = engine, 0.0

    def sample(self, program: str, *arguments: Any) -> Posterior:
        self.engine.prepare(program)
        before = sum(os.times()[:4])
        posterior = self.engine.sample(program, *arguments)
        self.seconds += sum(os.times()[:4]) - before
        return posterior


def measure(design: str, engine: Engine, seeds: Iterable[int]) -> tuple[float, np.ndarray]:
    """CPU milliseconds for each effective draw of the slowest-mixing rate, and the parameters' draws from all seeds."""
    model, datasets, population = DESIGNS[design]()
    timed, effective, chains = Timed(engine), 0.0, []
    for seed in seeds:
        fit = local.fit(model, datasets, populations=[population], engine=timed, sampler={"seed": seed, "retries": 0})
        effective += fit.results[population].meta["diagnostics"]["min_ess"]
        chains.append(fit.results[population].arrays["parameters"])
    return 1000 * timed.seconds / effective, np.concatenate(chains)


def both_engines() -> list[Engine]:
    return [choose_engine(name, Settings.from_environment().compiled_programs) for name in ("cmdstan", "stanli")]


def side_by_side() -> Iterator[Result]:
    try:
        engines = both_engines()
    except EngineUnavailable:
        yield Result("stanli against CmdStan", "not measured", "CmdStan is not installed")
        return
    for design in ("bags", "plants"):
        reference, embedded = (measure(design, engine, (1, 2, 3))[0] for engine in engines)
        detail = f"{embedded:.2f} against {reference:.2f} CPU ms an effective draw, CmdStan {engines[0].version}"
        yield Result(f"stanli against CmdStan, example {design}", f"{reference / embedded:.1f} times as fast", detail)


def describe(gaps: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(gaps**2)):.2f} ({gaps.max():.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--designs", nargs="+", choices=DESIGNS, default=["bags", "plants", "clarkia bags", "clarkia plants"]
    )
    parser.add_argument("--seeds", type=int, default=2, help="fits of each design by each engine")
    arguments = parser.parse_args()
    engines = both_engines()
    costs = " | ".join(f"{engine.name} {engine.version}, ms" for engine in engines)
    print(f"| Study | Gaps | Between the engines | Between two stanli runs | {costs} |\n{'|---' * 6}|")
    # Under one seed the chains would begin alike, and so agree better than chance.
    seeds = (np.arange(3 * arguments.seeds).reshape(3, -1) + 1).tolist()
    for design in arguments.designs:
        (reference, first), (embedded, second), (_, control) = map(measure, [design] * 3, [*engines, engines[1]], seeds)
        between, within = disagreement(first, second), disagreement(control, second)
        cells = design, str(between.size), describe(between), describe(within), f"{reference:.1f}", f"{embedded:.1f}"
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
