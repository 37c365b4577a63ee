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


def bags(populations: int) -> pd.DataFrame:
    """Two cohorts a population, each with two ages of eight bags."""
    field, sheets = Field(1, "beta"), []
    for number in range(populations):
        own = field.rng.normal(-1, 0.5, 4)
        for cohort in "AB":
            rates = expit(own + field.rng.normal(0, 0.3, 4))
            sheets.append(field.bags(yearly(*rates[:2]), rates[2:], bags=8, cohort=cohort).assign(population=number))
    return pd.concat(sheets)


def pooled_fit(model: str, sheets: list[tuple[object, Mapping[str, Any]]], workers: int) -> tuple[Usage, bool]:
    """From submission to the end, on a service whose workers have loaded their libraries."""
    with tempfile.TemporaryDirectory() as home, LiveService(home, workers) as service:
        client = service.client()
        client.fit("seed_bank", [client.upload(bags(2 * workers))], seed=1).wait(progress=False)
        datasets = [client.upload(sheet, **options) for sheet, options in sheets]
        with measured(service) as usage:
            fit = client.fit(model, datasets, across_populations="pooled", seed=1).wait(progress=False)
        return usage, "not_converged" not in {warning["code"] for warning in fit.notices()}


def _said(*converged: bool) -> str:
    return "converged" if np.all(converged) else "NOT CONVERGED"


def measure(folder: Path) -> Iterator[Result]:
    (few, first), (many, second) = (
        pooled_fit("seed_bank", [(bags(n), {})], 1) for n in (POPULATIONS, 10 * POPULATIONS)
    )
    detail = f"{few.seconds:.1f} s for {POPULATIONS}, then {many.seconds:.0f} s; {_said(first, second)}"
    yield Result(
        "A pooled fit of ten times the populations", f"{many.seconds / few.seconds:.1f} times the time", detail
    )
    both, _ = pooled_fit("seed_bank", [(bags(10 * POPULATIONS), {})], 2)
    detail = f"{both.seconds:.0f} s against {many.seconds:.0f} s"
    yield Result("That fit on two workers, against one", f"{many.seconds / both.seconds:.2f} times", detail)
    for model, files in local.CLARKIA_FILES.items():
        usage, converged = pooled_fit(model, [(folder / name, options) for name, options in files.items()], 2)
        detail = f"a worker with its sampler; {usage.seconds:.0f} s, {_said(converged)}"
        yield Result(f"Peak memory in Clarkia's pooled `{model}` fit", f"{usage.worker_megabytes:.0f} MB", detail)
