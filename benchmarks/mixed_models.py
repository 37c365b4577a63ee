"""Three published experiments with a treatment, in Seedbank and in rstanarm, on the same likelihood."""

import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.results import Result
from seedbank_service.models.formulas.variables import plain_frame
from seedbank_service.workload import DatasetInput
from tests import local
from tests.datasets.real_files import real_file

SEEDS = range(1, 6)


class Case(NamedTuple):
    file: str
    formula: str
    term: str
    counted: str
    out_of: str


CASES = {
    "Sundew": Case("sundew", "FireStatus + (1 | block)", "FireStatus[unburned]", "intact", "seeds"),
    "Bulrush": Case("bulrush", "Depth_Top", "Depth_Top", "germinated", "tested"),
    "Broomrape": Case("broomrape", "gen * extract", "extract[cucumber]", "germinated", "tested"),
}


def in_rstanarm(case: Case, dataset: DatasetInput) -> float:
    table = dataset.table
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        plain_frame(table).assign(count=table[case.counted], size=table[case.out_of]).to_csv(file.name, index=False)
        command = ["Rscript", str(Path(__file__).with_name("rstanarm.R")), file.name, case.formula]
        done = subprocess.run([*command, re.sub(r"[][]", "", case.term)], capture_output=True, text=True, check=True)
    effective, seconds = map(float, done.stdout.split())
    return effective / seconds


def in_seedbank(case: Case, dataset: DatasetInput, seed: int) -> float:
    """The whole fit counts: planning, sampling, rates, checks and packing."""
    began = time.process_time()
    fit = local.fit(
        "seed_bank", [dataset], formulas=case.formula, overdispersion="logit_normal", sampler={"seed": seed}
    )
    spent, (result,) = time.process_time() - began, fit.results.values()
    draws = result.arrays["effects"][..., result.tables["effects"]["term"].tolist().index(case.term)]
    return float(array_stats.ess(draws, method="bulk", chain_axis=0, draw_axis=1)) / spent


def measure() -> Iterator[Result]:
    for name, case in CASES.items():
        path, parameters = real_file(case.file)
        dataset = local.dataset(path, **parameters)
        ours, theirs = (
            float(np.median([in_seedbank(case, dataset, seed) for seed in SEEDS])),
            in_rstanarm(case, dataset),
        )
        detail = f"{ours:,.0f} effective draws a CPU-second, against {theirs:,.0f}"
        yield Result(f"{name}, the treatment's effect", f"{ours / theirs:.1f} times rstanarm", detail)
