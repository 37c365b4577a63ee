"""How a pooled fit's time grows with its populations and falls with the workers, and its memory on Clarkia."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.results import Result
from benchmarks.usage import Usage, measured
from tests import local
from tests.models.simulated import Field, yearly
from tests.service import LiveService

POPULATIONS = 5
# How many rounds a fit needs is a matter of chance, and each adds to its time.
SEEDS = (1, 2, 3)


def bags(populations: int) -> pd.DataFrame:
    """Two cohorts a population, each with two ages of eight bags."""
    field, sheets = Field(1, "beta"), []
    for number in range(populations):
        own = field.rng.normal(-1, 0.5, 4)
        for cohort in "AB":
            rates = expit(own + field.rng.normal(0, 0.3, 4))
            sheets.append(field.bags(yearly(*rates[:2]), rates[2:], bags=8, cohort=cohort).assign(population=number))
    return pd.concat(sheets)


def pooled_fit(
    model: str, sheets: list[tuple[object, Mapping[str, Any]]], workers: int, seed: int = 1
) -> tuple[Usage, bool]:
    """From submission to the end, on a service whose workers have loaded their libraries."""
    with tempfile.TemporaryDirectory() as home, LiveService(home, workers) as service:
        client = service.client()
        client.fit("seed_bank", [client.upload(bags(2 * workers))], seed=1).wait(progress=False)
        datasets = [client.upload(sheet, **options) for sheet, options in sheets]
        with measured(service) as usage:
            fit = client.fit(model, datasets, across_populations="pooled", seed=seed).wait(progress=False)
        return usage, "not_converged" not in {warning["code"] for warning in fit.notices()}


def _said(*converged: bool) -> str:
    return "converged" if np.all(converged) else "NOT CONVERGED"


def _seconds(populations: int, workers: int) -> tuple[np.ndarray, str]:
    """Under each seed, and in words."""
    usages, converged = zip(
        *(pooled_fit("seed_bank", [(bags(populations), {})], workers, seed) for seed in SEEDS), strict=True
    )
    seconds = np.array([each.seconds for each in usages])
    return seconds, f"{', '.join(f'{each:.1f}' for each in seconds)} s ({_said(*converged)})"


def measure(folder: Path) -> Iterator[Result]:
    (few, of_few), (many, of_many) = _seconds(POPULATIONS, 1), _seconds(10 * POPULATIONS, 1)
    growth = f"{np.median(many) / np.median(few):.1f} times the time"
    yield Result("A pooled fit of ten times the populations", growth, f"{of_few} for {POPULATIONS}, then {of_many}")
    both, of_both = _seconds(10 * POPULATIONS, 2)
    yield Result("That fit on two workers, against one", f"{np.median(many / both):.2f} times", of_both)
    for model, files in local.CLARKIA_FILES.items():
        usage, converged = pooled_fit(model, [(folder / name, options) for name, options in files.items()], 2)
        detail = f"a worker with its sampler; {usage.seconds:.0f} s, {_said(converged)}"
        yield Result(f"Peak memory in Clarkia's pooled `{model}` fit", f"{usage.worker_megabytes:.0f} MB", detail)
