"""Gather the populations' results into the fit's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Diagnostics, worst_of
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import gather_warnings
from seedbank_service.models.stored import GATHERED, POOLED, FitSummary, PopulationRecord, Variable, WorstDiagnostics
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs


def finish(stored_options: Mapping[str, object], outputs: Outputs) -> Bundle:
    options, everyone, parts = SharedOptions.stored(stored_options), {}, defaultdict(list)
    typical = [(None, outputs.extras[POOLED])] if options.pooled else []
    for population, result in chain(typical, outputs.results.items()):
        everyone[population] = record = from_stored(PopulationRecord, result.meta)
        own = result.tables | ({"equations": pd.DataFrame({"paragraph": record.equations})} if population else {})
        for name in (name for name in GATHERED if name in own and len(own[name])):
            table = own[name].copy()
            table.insert(0, "population", pd.Series(population, index=table.index, dtype=object))
            parts[name].append(table)
    records = {population: record for population, record in everyone.items() if population is not None}
    tables = {
        name: pd.concat(parts[name], ignore_index=True)
        if parts[name]
        else pd.DataFrame(columns=["population", *columns])
        for name, columns in GATHERED.items()
    }
    summary = FitSummary(
        warnings=[
            *_sampling_warnings(options, records),
            *gather_warnings({population: record.warnings for population, record in records.items()}),
            *_misfits(options, tables["checks"]),
        ],
        diagnostics=_worst([record.diagnostics for record in records.values()][: 1 if options.pooled else None]),
        populations=list(records),
        resolved={population: record.resolved for population, record in records.items()},
        priors={name: prior for record in records.values() for name, prior in record.priors.items()},
        data_digest={population: record.data_digest for population, record in records.items()},
        formulas={rate: text for record in records.values() for rate, text in record.formulas.items()},
        variables=_variables(everyone.values()),
        options=_settled(stored_options, records),
    )
    return Bundle(to_stored(summary), tables)


def _variables(records: Iterable[PopulationRecord]) -> dict[str, Variable]:
    merged: dict[str, Variable] = {}
    for name, variable in (each for record in records for each in record.variables.items()):
        merged[name] = merged[name].merged(variable) if name in merged else variable
    return {name: variable.compact() for name, variable in merged.items()}


def _settled(planned: Mapping[str, object], records: Mapping[str, PopulationRecord]) -> dict[str, object]:
    """The choices that differ from the plan's. Where populations differ, the option is `auto` and `chosen` has each."""
    names = [name for name in ("mortality", "germination") if name in planned]
    chosen = {population: {name: record.resolved.get(name) for name in names} for population, record in records.items()}
    earlier = planned.get("chosen") or {population: {name: planned[name] for name in names} for population in chosen}
    if all(isinstance(earlier, dict) and earlier.get(population, own) == own for population, own in chosen.items()):
        return {}
    taken = {name: {own[name] for own in chosen.values()} for name in names}
    return {name: each.pop() if len(each) == 1 else "auto" for name, each in taken.items()} | {"chosen": chosen}


def _worst(diagnostics: Sequence[Diagnostics]) -> WorstDiagnostics:
    worst, divergences = worst_of(diagnostics), sum(each.divergences for each in diagnostics)
    return WorstDiagnostics(worst.converged, worst.max_rhat, worst.min_ess, divergences)


def _sampling_warnings(options: SharedOptions, records: Mapping[str, PopulationRecord]) -> Iterator[Notice]:
    if options.prior_only:
        yield notice(
            "prior_only", "These draws come from the prior alone. They show what it assumes; none is an estimate."
        )
    if stuck := [population for population, record in records.items() if not record.diagnostics.converged]:
        message = (
            f"Population {listed(stuck, 20)} did not converge: the sampler found no one answer, so its numbers may be "
            "wrong. Ask the sampler for more draws or a higher target_accept, or fit a simpler model. The checks show "
            f"which limit was missed: R-hat must be at most {MAX_RHAT}, the effective sample size at least {MIN_ESS}, "
            f"and divergences under {MAX_DIVERGENT_SHARE:.1%}."
        )
        yield notice("not_converged", message)


def _misfits(options: SharedOptions, checks: pd.DataFrame) -> Iterator[Notice]:
    failed = checks[checks["data"].notna() & ~checks["passed"]]
    if len(failed) and not options.prior_only:
        misfits, total = failed.groupby("data", sort=False)["population"].nunique(), checks["population"].nunique()
        where = [f"{kind} ({count} of {total} populations)" if total > 1 else kind for kind, count in misfits.items()]
        message = (
            f"Counts simulated from the fit differ from the real ones in: {listed(where)}. The model misses something "
            "about those counts, so the rates that rest on them may be off, or their intervals too narrow. See the "
            "checks, and compare the fit with one that has other options."
        )
        yield notice("predictive_misfit", message)
