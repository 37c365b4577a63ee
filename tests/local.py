"""Fits in this process, with the real reader and sampler but no server."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from seedbank_service.datasets import ReadOptions, read_dataset
from seedbank_service.models import fitting
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.stored import FitTask
from seedbank_service.records import from_stored
from seedbank_service.workload import DatasetInput, FitInput, Outputs
from tests.in_process import run_plan

CLARKIA_FILES = {
    "seed_bank": {"seedBagsData.csv": {"seeds": 100}, "viabilityData.csv": {}},
    "aboveground": {
        "seedlingFruitingPlantCountsPermanentPlots.csv": {},
        "countFruitsPerPlantAllPlants.csv": {},
        "countUndamagedDamagedFruitsPerPlantAllPlants.csv": {},
        "countSeedPerFruit.csv": {},
    },
}


def dataset(source, **options):
    """From a path or a DataFrame."""
    content = source.to_csv(index=False).encode() if isinstance(source, pd.DataFrame) else Path(source).read_bytes()
    read = read_dataset(content, ReadOptions(**options))
    return DatasetInput(read.kind, read.kind, read.kind, read.table, read.warnings)


def clarkia(folder, model):
    return [dataset(Path(folder) / name, **options) for name, options in CLARKIA_FILES[model].items()]


@dataclass
class LocalFit:
    input: FitInput
    outputs: Outputs
    warnings: dict[str, str]

    @property
    def results(self):
        return self.outputs.results

    def table(self, name):
        return self.input.summary.tables[name]

    @property
    def converged(self):
        return self.input.summary.meta["diagnostics"]["converged"]

    def _position(self, result, rate, age, cohort, year):
        rates = result.tables["vital_rates"]
        wanted = (rates["rate"] == rate) | (rates["symbol"] == rate)
        for column, value in (("age", age), ("cohort", cohort), ("year", year)):
            if value is not None:
                wanted &= (rates[column] == value).fillna(False)
            elif column != "age":
                wanted &= rates[column].isna()
        (position,) = rates.index[wanted]
        return position

    def rate(self, rate, age=None, cohort=None, year=None):
        """One row of the only population's vital rates, by name or symbol."""
        (result,) = self.results.values()
        return result.tables["vital_rates"].loc[self._position(result, rate, age, cohort, year)]

    def draws(self, rate, age=None, cohort=None, year=None):
        """Chains × draws."""
        (result,) = self.results.values()
        return result.arrays["rates"][:, :, self._position(result, rate, age, cohort, year)]

    def parameter(self, name):
        """Chains × draws of a mean on its link scale, a spread or a dispersion."""
        (result,) = self.results.values()
        return result.arrays["parameters"][:, :, result.tables["parameters"]["parameter"].tolist().index(name)]


def plan(model, sources, populations=None, sampler=None, earlier=None, **options):
    datasets = [source if isinstance(source, DatasetInput) else dataset(source) for source in sources]
    options |= {"prior_from": earlier.input.id} if earlier else {}
    request = {"model": model, "populations": populations, "options": options, "sampler": {"seed": 1} | (sampler or {})}
    return fitting.plan(request, datasets, earlier.input if earlier else None)


def built(task):
    """A planned task's `Fit`, before any sampling."""
    return build_fit(from_stored(FitTask, task.inputs.meta), task.inputs.tables)


def fit(model, sources, *, name="fit", engine=None, earlier=None, **request):
    planned = plan(model, sources, earlier=earlier, **request)
    summary, outputs = run_plan(fitting, planned, {earlier.input.id: earlier.outputs} if earlier else {}, engine)
    warnings = {each["code"]: each["message"] for each in summary.meta["warnings"]}
    return LocalFit(FitInput(name, model, planned.options, summary), outputs, warnings)
