"""The same posterior of one real population, in Seedbank and in JAGS."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from benchmarks.jags import JagsRun, run_jags
from benchmarks.results import Result
from seedbank_service.engines.base import SamplerSettings
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.likelihood.sampling import Sampler
from seedbank_service.workload import DatasetInput
from tests import local

POPULATION = "BG"
SEEDS = range(1, 8)
CENSUS, FRUITS = "seedlingFruitingPlantCountsPermanentPlots.csv", "countFruitsPerPlantAllPlants.csv"


@dataclass(frozen=True)
class Case:
    file: str
    options: dict[str, str]
    rate: str


CASES = {
    "binomial": Case(CENSUS, {"overdispersion": "none"}, "seedling_survival"),
    "logit_normal": Case(CENSUS, {"overdispersion": "logit_normal"}, "seedling_survival"),
    "poisson_lognormal": Case(FRUITS, {"counts": "poisson_lognormal"}, "fruits_per_plant"),
}


def in_jags(name: str, dataset: DatasetInput, draws: int, modules: Sequence[str] = ()) -> tuple[JagsRun, list[int]]:
    """The run, and the years that `yearly` numbers."""
    rows = dataset.table[dataset.table["population"] == POPULATION].sort_values("year", kind="stable")
    data: dict[str, Any]
    if dataset.kind == "fruits":
        rows = rows.dropna(subset="fruits")
        data = {"count": rows["fruits"]}
        inits = {"own": np.log(rows["fruits"] + 0.5), "dispersion": 1}
    else:
        rows = rows.assign(size=np.maximum(rows["seedlings"], rows["fruiting"])).query("size > 0")
        data, inits = {"count": rows["fruiting"], "size": rows["size"]}, {}
    numbers, years = pd.factorize(rows["year"])
    data |= {"year": numbers + 1, "n_years": len(years)}
    if name == "logit_normal":
        last = np.cumsum(np.bincount(numbers))
        data |= {"first": np.append(0, last[:-1]) + 1, "last": last}
    watched = ["yearly", "typical", "spread", *(["dispersion"] if name != "binomial" else [])]
    run = run_jags(name, data, watched, inits=inits, chains=4, warmup=300, draws=draws, modules=modules)
    return run, [int(year) for year in years]


def _in_seedbank(case: Case, dataset: DatasetInput, seed: int) -> float:
    (task,) = local.plan("aboveground", [dataset], [POPULATION], **case.options).tasks
    engine, settings = StanliEngine(), SamplerSettings(seed)
    for program in ("trials", "counts"):
        engine.prepare(program)
    began = time.process_time()
    fit = local.built(task)
    estimates = fit.estimates([Sampler(model).sample(engine, settings)[0] for model in fit.models])
    spent = time.process_time() - began
    return _lowest_ess(each.draws.reshape(settings.chains, -1) for each in estimates) / spent


def _lowest_ess(quantities: Iterable[np.ndarray]) -> float:
    return min(float(array_stats.ess(each, method="bulk", chain_axis=0, draw_axis=1)) for each in quantities)


def measure(folder: Path) -> Iterator[Result]:
    """JAGS runs with and without its glm module, and the better counts. Neither side's time includes diagnostics."""
    for name, case in CASES.items():
        dataset = local.dataset(folder / case.file)
        theirs = []
        for modules in ((), ("glm",)):
            run, _ = in_jags(name, dataset, 2000, modules)
            rates = (draws for node, draws in run.draws.items() if node.startswith(("yearly", "typical")))
            theirs.append(_lowest_ess(rates) / run.cpu_seconds)
        ours = float(np.median([_in_seedbank(case, dataset, seed) for seed in SEEDS]))
        detail = f"{ours:,.0f} effective draws a CPU-second, against {theirs[0]:,.0f}, or {theirs[1]:,.0f} with glm"
        yield Result(f"Like for like, {name}", f"{ours / max(theirs):.1f} times JAGS", detail)
