"""One task: everything that a projection says about one population."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL
from seedbank_service.analysis.projection import comparisons, plots, scenarios, stored
from seedbank_service.analysis.projection.life_cycles import choose_life_cycle
from seedbank_service.analysis.projection.new_seed_survival import SeedRainFit, new_seed_survival
from seedbank_service.analysis.projection.notices import by_scenario
from seedbank_service.analysis.projection.outlook import Outlook, outlook
from seedbank_service.analysis.projection.rates import PopulationRates, read_sources
from seedbank_service.analysis.projection.seed_rain import SeedRain
from seedbank_service.analysis.projection.tidy import labelled
from seedbank_service.bundle import Bundle
from seedbank_service.records import to_stored
from seedbank_service.workload import Outputs, TaskContext, derive_seed

Tables = Mapping[str, pd.DataFrame]


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    task = stored.read_task(inputs)
    seed = derive_seed(int(task.options.sampler["seed"]), "projection", task.population)
    fits = {model: context.outputs(fit) for model, fit in task.fits.items()}
    results = {model: outputs.results[task.population] for model, outputs in fits.items()}
    sources = read_sources(task, results)
    census = results["aboveground"].tables.get("census") if "aboveground" in results else None
    steps = 1 + len(scenarios.combinations(task.options.at))
    rain, link = None if census is None else SeedRain.of(sources, census), SeedRainFit()
    if not sources.fixed.has(NEW_SEED_SURVIVAL):
        assert rain, "an s0 that is neither estimated nor fixed is refused in planning"
        context.progress(0, 1 / steps)
        link = new_seed_survival(sources, rain, task.options, seed, context.engine)
    sources = replace(sources, estimates={**sources.estimates, **link.estimates})
    observed = PopulationRates(sources, choose_life_cycle(sources), task.options)

    # Every scenario has the same seed, and so meets the same runs of years.
    outlooks: dict[str | None, Outlook] = {}
    arrays: dict[str, np.ndarray] = {}
    for scenario, rates in scenarios.rates_by_scenario(task, fits, results, observed):
        outlooks[scenario] = outlook(rates, seed)
        arrays |= stored.scenario_arrays(outlooks[scenario].draws, rates.reported, len(outlooks) - 1)
        context.progress((1 + len(outlooks)) / steps)
    field, field_warnings = plots.plot_tables(observed, census, rain, outlooks.get(None))
    parts = [*((scenario, each.tables) for scenario, each in outlooks.items()), (None, field)]
    record = stored.ProjectedPopulation(
        population=task.population,
        years=observed.reported_years,
        converged=task.fits_converged and (link.diagnostics is None or link.diagnostics.converged),
        diagnostics=link.diagnostics,
        warnings=link.warnings + by_scenario({name: each.warnings for name, each in outlooks.items()}) + field_warnings,
        cycle=stored.describe_cycle(observed.layout),
        scenarios=[scenario for scenario in outlooks if scenario is not None],
    )
    result = Bundle(to_stored(record), _joined(parts, record), arrays)
    for name, table in {"contrasts": comparisons.contrasts_table, "ltre": comparisons.ltre_table}.items():
        result.tables[name] = table(comparisons.against_first_scenario(result), task.options.credible_interval)
    return Outputs({task.population: result})


def _joined(parts: Sequence[tuple[str | None, Tables]], record: stored.ProjectedPopulation) -> dict[str, pd.DataFrame]:
    """Each table's rows from every scenario, labelled. What the plots did belongs to none."""
    pieces: dict[str, list[pd.DataFrame]] = {}
    for scenario, tables in parts:
        labels = {"population": record.population} | ({"scenario": scenario} if record.scenarios else {})
        for name, table in tables.items():
            pieces.setdefault(name, []).append(labelled(table, **labels))
    return {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}
