"""How a fit's time grows with the years that seeds stay buried, at the same bags an age."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.results import Result
from tests import local
from tests.needs import REAL_DATA

SEEDS = range(1, 4)


def fitted(sheet: pd.DataFrame, ages: int) -> tuple[float, bool]:
    """The median CPU seconds of a whole default fit, and whether all converged."""
    dataset, seconds, converged = local.dataset(sheet[sheet["age"] <= ages]), [], True
    for seed in SEEDS:
        began = time.process_time()
        converged &= local.fit("seed_bank", [dataset], sampler={"seed": seed}).converged
        seconds.append(time.process_time() - began)
    return float(np.median(seconds)), converged


def measure() -> Iterator[Result]:
    sheet = pd.read_csv(REAL_DATA.parent / "cases" / "thirty-ages.csv")
    base, _ = fitted(sheet, 3)
    for name, ages in (("Four times the ages", 12), ("Thirty ages against three", 30)):
        seconds, converged = fitted(sheet, ages)
        detail = f"{base:.1f} CPU-seconds, then {seconds:.1f}; {'converged' if converged else 'NOT CONVERGED'}"
        yield Result(name, f"{seconds / base:.1f} times the time", detail)
