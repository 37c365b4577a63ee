"""Check a fit's request against its datasets, and split it by population."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.datasets import doubtful_warnings, match_labels
from seedbank_service.models.catalogue import MODELS
from seedbank_service.models.convergence import SamplerOptions
from seedbank_service.models.fitting.cost import cpu_seconds
from seedbank_service.models.fitting.pooled import round_of
from seedbank_service.models.options import SharedOptions, option_error
from seedbank_service.models.populations import Tables, rejoined, split_populations
from seedbank_service.models.rate_formulas import parsed_formulas, variables_of
from seedbank_service.models.stored import FitTask, Round
from seedbank_service.problems import Notice, field_error, listed, notice
from seedbank_service.records import Json, from_stored, to_stored
from seedbank_service.workload import DatasetInput, FitInput, Plan, Task, derive_seed

ALL_POPULATIONS = "all populations"
KINDS = {model: kind.datasets for model, kind in MODELS.items()}


def plan(request: Json, datasets: Sequence[DatasetInput], prior_fit: FitInput | None = None) -> Plan:
    model, sampler = request["model"], from_stored(SamplerOptions, request["sampler"])
    tables = tables_by_kind(model, datasets)
    populations = split_populations(tables, request.get("populations"))
    options = MODELS[model].options.requested(request.get("options") or {})
    pools = len(populations) > 1 and pools_populations(options, tables := rejoined(tables, populations))
    options = replace(options, across_populations="pooled" if pools else "separate")
    if prior_fit and "pooled" in (options.across_populations, prior_fit.options.get("across_populations")):
        raise option_error(
            "prior_from",
            "prior_from passes on each population's own means, so neither fit can be pooled across populations. Fit "
            "all the datasets in one pooled fit instead.",
        )
    by_task = {ALL_POPULATIONS: tables} if pools else populations
    planned, tasks = MODELS[model].plan(options, tables, by_task, prior_fit), []
    for name, settled in planned.tasks.items():
        first, last = (settled.years[0], settled.years[-1]) if settled.years else (None, None)
        seed = derive_seed(sampler.seed, model, name)
        task = FitTask(model, name, to_stored(settled.options), sampler, seed, first, last, len(populations))
        if pools:
            tasks += round_of(task, tables, Round(list(populations), sampler.settings(seed)))
        else:
            tasks.append(Task(name, Bundle(to_stored(task), dict(by_task[name]))))
    warnings = [*match_labels(datasets), *_upload_warnings(datasets, options), *planned.warnings]
    seconds = sum(cpu_seconds(model, own, options, sampler, _named_variables(options)) for own in by_task.values())
    return Plan(planned.shown | {"sampler": to_stored(sampler)}, tasks, warnings, seconds)


def pools_populations(options: SharedOptions, tables: Tables) -> bool:
    """`auto` pools where a formula names a variable that only the differences among populations can inform."""
    used = _named_variables(options)
    if options.across_populations != "auto" or not used:
        return options.pooled
    frames = [variables_of(tables, kind).frame() for kind in tables if kind != "covariates"]
    for name in used:
        rows = [frame[[name]].set_axis(frame["population"]) for frame in frames if name in frame]
        values = pd.concat(rows)[name] if rows else pd.Series()
        if values.nunique() > 1 and values.groupby(level=0).nunique().max() == 1:
            return True
    return False


def _upload_warnings(datasets: Sequence[DatasetInput], options: SharedOptions) -> list[Notice]:
    """What an upload warned of that may change the rates, which a reader of the fit alone must therefore see."""
    return [
        notice(warning["code"], f"Dataset {dataset.name}: {warning['message']}")
        for dataset in datasets
        for warning in doubtful_warnings(dataset.warnings, _named_variables(options))
    ]


def _named_variables(options: SharedOptions) -> set[str]:
    return {name for formula in parsed_formulas(options).values() for name in formula.variables}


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
