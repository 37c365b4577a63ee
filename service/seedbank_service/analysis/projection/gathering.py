"""The populations' results as one projection, with what only a comparison of them can tell."""

from collections import defaultdict

import numpy as np
import pandas as pd

from seedbank_service.analysis.projection.bet_hedging import GERMINATION_MEASURES, HAZARDS
from seedbank_service.analysis.projection.correlations import correlations
from seedbank_service.analysis.projection.notices import by_scenario, merged
from seedbank_service.analysis.projection.stored import (
    ProjectedPopulation,
    ProjectionSummary,
    WorstDiagnostics,
    read_record,
    scenario_draws,
)
from seedbank_service.analysis.projection.tidy import labelled
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs


def finish(options: dict[str, object], outputs: Outputs) -> Bundle:
    pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)
    traits: dict[str | None, dict[str, dict[str, np.ndarray]]] = defaultdict(dict)
    records = []
    for population, result in outputs.results.items():
        for name, table in result.tables.items():
            pieces[name].append(table)
        records.append(read_record(result))
        for scenario in records[-1].each_scenario:
            draws = scenario_draws(result, scenario)
            traits[scenario][population] = {name: draws[name] for name in (*GERMINATION_MEASURES, *HAZARDS)}
    interval, across = from_stored(ProjectionOptions, options).credible_interval, {}
    for scenario, by_population in traits.items():
        table, across[scenario] = correlations(by_population, interval)
        pieces["correlations"].append(table if scenario is None else labelled(table, scenario=scenario))
    tables = {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}
    summary = ProjectionSummary(
        populations=list(outputs.results),
        warnings=merged({each.population: each.warnings for each in records}) + by_scenario(across),
        diagnostics=_worst(records),
        unconverged=[each.population for each in records if not each.converged],
        life_cycle=next((each.cycle.kind for each in records if each.cycle), ProjectionSummary.life_cycle),
        scenarios=records[0].scenarios,
    )
    return Bundle(to_stored(summary), tables)


def _worst(records: list[ProjectedPopulation]) -> WorstDiagnostics:
    samplings = [each.diagnostics for each in records if each.diagnostics]
    return WorstDiagnostics(
        converged=all(each.converged for each in records),
        max_rhat=max((each.max_rhat for each in samplings), default=None),
        min_ess=min((each.min_ess for each in samplings), default=None),
        divergences=sum(each.divergences for each in samplings),
    )
