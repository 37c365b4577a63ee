"""The whole Clarkia study from upload to matrices, beside JAGS on its fruit and seed counts alone."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.jags import run_jags
from benchmarks.results import Result
from benchmarks.usage import Usage, measured
from seedbank_service.models.aboveground.fruit_rows import KEYS, counts_by_kind
from seedbank_service.models.fitting.fit_plan import tables_by_kind
from tests import local
from tests.service import LiveService

PUBLISHED_ITERATIONS = 3 * 40_000
SHORT_RUNS = (100, 400)
SEEDS = range(1, 6)


def run_study(folder: Path, workers: int, seed: int) -> tuple[Usage, bool]:
    """On a new service. Also says whether every population converged, in both fits and in the projection."""
    with tempfile.TemporaryDirectory() as home, LiveService(home, workers) as service, measured(service) as usage:
        client = service.client()
        fits = [
            client.fit(model, [client.upload(folder / name, **options) for name, options in files.items()], seed=seed)
            for model, files in local.CLARKIA_FILES.items()
        ]
        projection = client.project([fit.wait(progress=False) for fit in fits], seed=seed).wait(progress=False)
        yearly = projection.matrices().dropna(subset="year").groupby(["population", "year"]).ngroups
    if yearly != 300:
        raise RuntimeError(f"The study gave {yearly} yearly matrices, not 300. Are these the published files?")
    codes = {warning["code"] for job in (*fits, projection) for warning in job.notices()}
    return usage, "not_converged" not in codes


def jags_cpu_seconds(folder: Path) -> float:
    """Extrapolated from the difference between two short runs, which leaves out JAGS's time to compile."""
    tables = tables_by_kind("aboveground", local.clarkia(folder, "aboveground"))
    kinds = [
        tables[sheet].assign(count=count).dropna(subset="count").astype({"count": int})
        for sheet in KEYS
        for _, count in counts_by_kind(sheet, tables[sheet]).items()
    ]
    return sum(map(_seconds_an_iteration, kinds)) * PUBLISHED_ITERATIONS


def _seconds_an_iteration(counts: pd.DataFrame) -> float:
    year, cells = pd.MultiIndex.from_frame(counts[["population", "year"]]).factorize()
    population, names = pd.factorize(cells.get_level_values(0))
    data = {"count": counts["count"], "year": year + 1, "population": population + 1}
    data |= {"n_years": len(cells), "n_populations": len(names)}
    inits = {"own": counts["count"] + 0.5, "within_year": np.ones(len(cells)), "among_years": np.ones(len(names))}
    short, longer = (
        run_jags("published_counts", data, ["typical"], inits=inits, chains=1, warmup=100, draws=draws).cpu_seconds
        for draws in SHORT_RUNS
    )
    return (longer - short) / (SHORT_RUNS[1] - SHORT_RUNS[0])


def measure(folder: Path) -> Iterator[Result]:
    # JAGS is timed again beside each seed, since a shared machine's speed drifts over minutes.
    baselines, usages, converged = zip(
        *((jags_cpu_seconds(folder), *run_study(folder, 2, seed)) for seed in SEEDS), strict=True
    )
    ratios = [baseline / (2 * usage.seconds) for baseline, usage in zip(baselines, usages, strict=True)]
    seconds, cpu = (float(np.median([getattr(each, name) for each in usages])) for name in ("seconds", "cpu_seconds"))
    yield Result(
        "Whole study",
        f"{np.median(ratios):.0f} times JAGS (from {min(ratios):.0f} to {max(ratios):.0f})",
        f"{seconds:.0f} s on 2 cores, so {2 * seconds:.0f} core-seconds ({cpu:.0f} busy), against "
        f"{np.median(baselines):,.0f} CPU-seconds, extrapolated",
    )
    times = ", ".join(f"{each.seconds:.0f}" for each in usages)
    yield Result("Seeds under which every population converged", f"{sum(converged)} of {len(SEEDS)}", f"{times} s")
    peak = max(each.worker_megabytes for each in usages)
    yield Result("Peak memory for the whole study", f"{peak:.0f} MB", "a worker with its sampler")
    alone, both = run_study(folder, 1, SEEDS[0])[0].seconds, usages[0].seconds
    yield Result("Two workers against one", f"{alone / both:.2f} times", f"{both:.0f} s against {alone:.0f} s")
