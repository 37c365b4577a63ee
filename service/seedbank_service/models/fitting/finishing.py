"""Gather the populations' results into the fit's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS, Diagnostics
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import gather_warnings
from seedbank_service.models.stored import GATHERED, FitSummary, PopulationRecord, WorstDiagnostics
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs


def finish(stored_options: Mapping[str, object], outputs: Outputs) -> Bundle:
    options, records, parts = SharedOptions.stored(stored_options), {}, defaultdict(list)
    for population, result in outputs.results.items():
        records[population] = from_stored(PopulationRecord, result.meta)
        for name in GATHERED.keys() & result.tables.keys():
            table = result.tables[name].copy()
            table.insert(0, "population", pd.Series(population, index=table.index, dtype=object))
            parts[name].append(table)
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
        diagnostics=_worst([record.diagnostics for record in records.values()]),
        populations=list(records),
        resolved={population: record.resolved for population, record in records.items()},
        priors={name: prior for record in records.values() for name, prior in record.priors.items()},
        data_digest={population: record.data_digest for population, record in records.items()},
    )
    return Bundle(to_stored(summary), tables)


def _worst(diagnostics: Sequence[Diagnostics]) -> WorstDiagnostics:
    return WorstDiagnostics(
        converged=all(each.converged for each in diagnostics),
        max_rhat=float(np.fmax.reduce([each.max_rhat for each in diagnostics])),
        min_ess=float(np.fmin.reduce([each.min_ess for each in diagnostics])),
        divergences=sum(each.divergences for each in diagnostics),
    )


def _sampling_warnings(options: SharedOptions, records: Mapping[str, PopulationRecord]) -> Iterator[Notice]:
    if options.prior_only:
        yield notice(
            "prior_only", "These draws come from the prior alone. They show what it assumes; none is an estimate."
        )
    if stuck := [population for population, record in records.items() if not record.diagnostics.converged]:
        message = (
            f"Population {listed(stuck, 20)} did not converge (R-hat at most {MAX_RHAT}, effective sample size at "
            f"least {MIN_ESS}, under {MAX_DIVERGENT_SHARE:.1%} divergences), so its numbers may be wrong. See the "
            "checks, then ask the sampler for more draws or a higher target_accept, or fit a simpler model."
        )
        yield notice("not_converged", message)


def _misfits(options: SharedOptions, checks: pd.DataFrame) -> Iterator[Notice]:
    failed = checks[checks["data"].notna() & ~checks["passed"]]
    if len(failed) and not options.prior_only:
        misfits, total = failed.groupby("data", sort=False)["population"].nunique(), checks["population"].nunique()
        where = [f"{kind} ({count} of {total} populations)" if total > 1 else kind for kind, count in misfits.items()]
        message = (
            f"Counts simulated from the fit differ from the real ones in: {listed(where)}. See the checks, and "
            "compare the fit with one that has other options."
        )
        yield notice("predictive_misfit", message)
