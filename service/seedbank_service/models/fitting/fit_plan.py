"""Check a fit's request against its datasets, and split it by population."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.datasets import match_labels
from seedbank_service.models.convergence import SamplerOptions
from seedbank_service.models.fitting.models import MODELS
from seedbank_service.models.populations import Tables, split_populations
from seedbank_service.models.stored import FitTask
from seedbank_service.problems import Notice, field_error, listed, notice
from seedbank_service.records import Json, from_stored, to_stored
from seedbank_service.workload import DatasetInput, FitInput, Plan, Task, derive_seed

KINDS = {model: kind.datasets for model, kind in MODELS.items()}
# What an upload warned of that changes the rates, and that a reader of the fit alone must therefore see.
REPEATED_WARNINGS = ("rows_dropped", "groups_pooled", "blanks_may_be_zeros", "looks_cumulative", "duplicate_bags")


def plan(request: Json, datasets: Sequence[DatasetInput], prior_fit: FitInput | None = None) -> Plan:
    model, sampler = request["model"], from_stored(SamplerOptions, request["sampler"])
    tables = tables_by_kind(model, datasets)
    populations = split_populations(tables, request.get("populations"))
    options = MODELS[model].options.requested(request.get("options") or {})
    planned, tasks = MODELS[model].plan(options, tables, populations, prior_fit), []
    for name, settled in planned.tasks.items():
        years = (settled.years[0], settled.years[-1]) if settled.years else ()
        task = FitTask(model, name, to_stored(settled.options), sampler, derive_seed(sampler.seed, model, name), *years)
        tasks.append(Task(name, Bundle(to_stored(task), dict(populations[name]))))
    warnings = [*match_labels(datasets), *_upload_warnings(datasets), *planned.warnings]
    return Plan(planned.shown | {"sampler": to_stored(sampler)}, tasks, warnings)


def _upload_warnings(datasets: Sequence[DatasetInput]) -> list[Notice]:
    return [
        notice(warning["code"], f"Dataset {dataset.name}: {warning['message']}")
        for dataset in datasets
        for warning in dataset.warnings
        if warning["code"] in REPEATED_WARNINGS
    ]


def full_sampler(given: Mapping[str, Any]) -> dict[str, Any]:
    return to_stored(from_stored(SamplerOptions, given))


def tables_by_kind(model: str, datasets: Sequence[DatasetInput]) -> Tables:
    """Datasets of one kind as one table, in which `dataset` numbers them. Every model takes covariates."""
    for number, dataset in enumerate(datasets):
        if dataset.kind not in (*KINDS[model], "covariates"):
            raise field_error(
                "datasets",
                f"Dataset {dataset.name or dataset.id} is {dataset.kind}, but the {model} model takes "
                f"{listed(KINDS[model])}. Leave it out, or fit another model.",
            )
        if any(dataset.table.equals(other.table) for other in datasets[:number]):
            raise field_error(
                "datasets",
                f"Dataset {dataset.name or dataset.id} repeats another, and would count twice. List it once.",
            )
    grouped = {kind: [each.table for each in datasets if each.kind == kind] for kind in KINDS[model]}
    if not any(grouped.values()):
        raise field_error("datasets", f"Covariates alone cannot be fitted. Add counts: {listed(KINDS[model])}.")
    grouped["covariates"] = [d.table.assign(dataset_name=d.name or d.id) for d in datasets if d.kind == "covariates"]
    return {
        kind: pd.concat([table.assign(dataset=number) for number, table in enumerate(parts)], ignore_index=True)
        for kind, parts in grouped.items()
        if parts
    }
