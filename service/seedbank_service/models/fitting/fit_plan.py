"""Check a fit's request against its datasets, and split it by population."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from seedbank_service import limits
from seedbank_service.bundle import Bundle
from seedbank_service.datasets import match_labels
from seedbank_service.models.aboveground import fecundity, survival
from seedbank_service.models.convergence import RETRIES, sampler_settings
from seedbank_service.models.fitting.finishing import gather_warnings
from seedbank_service.models.likelihood.effects import Family, Parameter
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.options import AbovegroundOptions, SeedBankOptions, SharedOptions, read_options
from seedbank_service.models.seed_bank.earlier_fit import inherit_calendar, inherit_structure
from seedbank_service.models.seed_bank.model_choice import build_design, check_options, with_calendar
from seedbank_service.models.user_priors import check_priors, family, loose_priors
from seedbank_service.problems import InputError, Notice, field_error, listed, notice
from seedbank_service.workload import DatasetInput, FitInput, Plan, Task, derive_seed

KINDS = {
    "seed_bank": ("seed_bags", "seed_addition", "viability"),
    "aboveground": ("plot_census", "fruits", "seeds_per_fruit"),
}
# What an upload warned of that changes the rates, and that a reader of the fit alone must therefore see.
REPEATED_WARNINGS = ("rows_dropped", "groups_pooled", "blanks_may_be_zeros", "looks_cumulative", "duplicate_bags")

Tables = dict[str, pd.DataFrame]


def plan(request: Mapping[str, Any], datasets: Sequence[DatasetInput], prior_fit: FitInput | None = None) -> Plan:
    model, given = request["model"], request.get("options") or {}
    tables = tables_by_kind(model, datasets)
    populations = split_populations(tables, request.get("populations"))
    if model == "seed_bank":
        options, settled, warnings = _plan_seed_bank(
            read_options(SeedBankOptions, given), tables, populations, prior_fit
        )
    else:
        options, settled, warnings = _plan_aboveground(read_options(AbovegroundOptions, given), tables, populations)
    sampler = full_sampler(request["sampler"])
    tasks = []
    for name, own in populations.items():
        meta = {
            "model": model,
            "population": name,
            "sampler": sampler,
            "seed": derive_seed(sampler["seed"], model, name),
        }
        tasks.append(Task(name, Bundle(meta | settled[name], own), (prior_fit.id,) if prior_fit else ()))
    return Plan(
        options | {"sampler": sampler}, tasks, [*match_labels(datasets), *_upload_warnings(datasets), *warnings]
    )


def _upload_warnings(datasets: Sequence[DatasetInput]) -> list[Notice]:
    return [
        notice(warning["code"], f"Dataset {dataset.name}: {warning['message']}")
        for dataset in datasets
        for warning in dataset.warnings
        if warning["code"] in REPEATED_WARNINGS
    ]


def full_sampler(given: Mapping[str, Any]) -> dict[str, Any]:
    settings = asdict(sampler_settings(given, given["seed"]))
    shown = {name: settings[name] for name in ("seed", "chains", "warmup", "draws", "target_accept")}
    return shown | {"retries": given.get("retries", RETRIES)}


def tables_by_kind(model: str, datasets: Sequence[DatasetInput]) -> Tables:
    """Datasets of one kind as one table, in which `dataset` numbers them."""
    for number, dataset in enumerate(datasets):
        if dataset.kind not in KINDS[model]:
            raise field_error(
                "datasets",
                f"Dataset {dataset.name or dataset.id} is {dataset.kind}, but the {model} model takes "
                f"{listed(KINDS[model])}. Leave it out, or fit the other model.",
            )
        if any(dataset.table.equals(other.table) for other in datasets[:number]):
            raise field_error(
                "datasets",
                f"Dataset {dataset.name or dataset.id} repeats another, and would count twice. List it once.",
            )
    grouped = {kind: [each.table for each in datasets if each.kind == kind] for kind in KINDS[model]}
    tables = {
        kind: pd.concat([table.assign(dataset=number) for number, table in enumerate(parts)], ignore_index=True)
        for kind, parts in grouped.items()
        if parts
    }
    if not set(tables) - {"viability"}:
        raise field_error(
            "datasets", "Viability assays alone say nothing of seed fates. Add seed_bags or seed_addition."
        )
    return tables


def split_populations(tables: Tables, wanted: Sequence[str] | None) -> dict[str, Tables]:
    groups = {kind: dict(list(table.groupby("population", sort=False))) for kind, table in tables.items()}
    present = sorted({name for kind, by_name in groups.items() if kind != "viability" for name in by_name}, key=str)
    if unknown := [name for name in wanted or [] if name not in present]:
        raise field_error(
            "populations", f"The datasets have no population {listed(unknown)}. The choices are: {listed(present, 40)}."
        )
    names = list(dict.fromkeys(wanted)) if wanted else present
    if len(names) > limits.POPULATIONS:
        raise field_error(
            "populations", f"A fit can have at most {limits.POPULATIONS} populations. Fit some at a time."
        )
    return {
        str(name): {kind: by_name[name].reset_index(drop=True) for kind, by_name in groups.items() if name in by_name}
        for name in names
    }


@contextmanager
def naming_population(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Population {name}: {error.detail}", error.faults) from error


def _plan_seed_bank(
    options: SeedBankOptions, tables: Tables, populations: Mapping[str, Tables], earlier: FitInput | None
) -> tuple[dict[str, Any], dict[str, dict[str, Any]], list[Notice]]:
    """The fit's options, what each population's task needs besides its tables, and the warnings."""
    options = with_calendar(inherit_calendar(options, earlier) if earlier else options, tables)
    check_options(options, tables)
    designs = {}
    for name, own in populations.items():
        with naming_population(name):
            inherited = inherit_structure(options, earlier, name) if earlier else options
            check_options(inherited, tables)
            designs[name] = build_design(own, inherited)
    warnings = prior_warnings(
        options, (each for design in designs.values() for each in design.effects.families.values())
    )
    varies = any(design.effects.spreads for design in designs.values())
    warnings += _unused(
        {
            "min_tested_share": options.viability != "combined"
            and options.min_tested_share != SeedBankOptions.min_tested_share,
            "The prior on spread": "spread" in options.priors and not varies,
            "The prior on dispersion": "dispersion" in options.priors and options.overdispersion == "none",
        }
    )
    warnings += gather_warnings({name: design.counts.warnings for name, design in designs.items()})
    chosen = {name: (design.options.mortality, design.options.germination) for name, design in designs.items()}
    if len(set(chosen.values())) == 1:
        mortality, germination = chosen.popitem()[1]
        shown = asdict(replace(options, mortality=mortality, germination=germination))
    else:
        shown = asdict(options) | {
            "chosen": {name: {"mortality": m, "germination": g} for name, (m, g) in chosen.items()}
        }
    return shown, {name: {"options": asdict(design.options)} for name, design in designs.items()}, warnings


def _unused(options: Mapping[str, bool]) -> list[Notice]:
    return [
        notice("option_unused", f"{name} has no effect on this model of these data.")
        for name, unused in options.items()
        if unused
    ]


def _plan_aboveground(
    options: AbovegroundOptions, tables: Tables, populations: Mapping[str, Tables]
) -> tuple[dict[str, Any], dict[str, dict[str, Any]], list[Notice]]:
    years = pd.concat([table["year"] for table in tables.values()])
    first, last = int(years.min()), int(years.max())
    if last - first >= limits.YEARS:
        raise field_error(
            "datasets",
            f"The years run from {first} to {last}, past the limit of {limits.YEARS}. Number the years of all the "
            "datasets in the same way.",
        )
    counted = set(fecundity.long_counts(tables.get("fruits"), tables.get("seeds_per_fruit"))["kind"])
    priors: dict[Parameter, Prior] = {Parameter(kind): fecundity.PRIORS[kind] for kind in sorted(counted)}
    if "plot_census" in tables:
        priors[survival.SURVIVAL] = BetaPrior()
        priors |= {survival.UNCOUNTED: survival.UNCOUNTED_PRIOR} if options.undercount == "model" else {}
    warnings = prior_warnings(options, (family(each, prior, [], options) for each, prior in priors.items()))
    settled = {"options": asdict(options), "first_year": first, "last_year": last}
    return asdict(options), dict.fromkeys(populations, settled), warnings


def prior_warnings(options: SharedOptions, families: Iterable[Family]) -> list[Notice]:
    distinct = {each.parameter: each for each in families}
    check_priors(options, distinct)
    return [
        notice("prior_approximated", f"No prior on {name} has both that mean and that interval. The fit uses {used}.")
        for name, used in loose_priors(options, distinct.values()).items()
    ]
