"""The table of docs/performance.md: `make bench`. Run it on a machine that is doing nothing else."""

import argparse
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

# Before NumPy loads: every measure is of one core a process, as in the service's samplers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import ages, engines, growth, like_for_like, mixed_models, paper_jags, pooled, small_fit, whole_study
from benchmarks.results import Result
from seedbank_client import Client, SeedbankWarning
from tests.needs import REAL_DATA
from tests.service import LiveService


def on_a_service(measure: Callable[[Client], Iterator[Result]]) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, LiveService(folder, workers=2) as service:
        yield from measure(service.client())


PARTS: dict[str, Callable[[Path], Iterator[Result]]] = {
    "study": whole_study.measure,
    "like-for-like": like_for_like.measure,
    "mixed-models": lambda _: mixed_models.measure(),
    "ages": lambda _: ages.measure(),
    "pooled": pooled.measure,
    "simulation": lambda _: on_a_service(paper_jags.measure),
    "growth": lambda _: growth.measure(),
    "small-fit": lambda _: on_a_service(small_fit.measure),
    "engines": lambda _: engines.side_by_side(),
}
NEED_CLARKIA = {"study", "like-for-like", "pooled"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--clarkia", type=Path, default=REAL_DATA / "clarkia")
    arguments = parser.parse_args()
    if not (shutil.which("jags") and shutil.which("Rscript")):
        parser.error("The baselines need JAGS and R. On Debian: apt-get install jags r-cran-rjags r-cran-rstanarm")
    if NEED_CLARKIA & set(arguments.only) and not arguments.clarkia.is_dir():
        parser.error("Give --clarkia the folder of the files from doi:10.5061/dryad.np5hqbzx4, or choose with --only.")
    warnings.simplefilter("ignore", SeedbankWarning)
    print("| Measure | Result | From |\n|---|---|---|")
    for part in arguments.only:
        for result in PARTS[part](arguments.clarkia):
            print(result, flush=True)


if __name__ == "__main__":
    main()
