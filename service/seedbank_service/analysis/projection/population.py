"""One task: everything that a projection says about one population."""

from dataclasses import replace

import pandas as pd

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL
from seedbank_service.analysis.projection import plots, stored
from seedbank_service.analysis.projection.life_cycles import choose_life_cycle
from seedbank_service.analysis.projection.new_seed_survival import SeedRainFit, new_seed_survival
from seedbank_service.analysis.projection.outlook import outlook
from seedbank_service.analysis.projection.rates import PopulationRates, read_sources
from seedbank_service.analysis.projection.seed_rain import SeedRain
from seedbank_service.bundle import Bundle
from seedbank_service.records import to_stored
from seedbank_service.workload import Outputs, TaskContext, derive_seed


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    task = stored.read_task(inputs)
    seed = derive_seed(int(task.options.sampler["seed"]), "projection", task.population)
    results = {model: context.outputs(fit).results[task.population] for model, fit in task.fits.items()}
    sources = read_sources(task, results)
    census = results["aboveground"].tables.get("census") if "aboveground" in results else None
    rain, link = None if census is None else SeedRain.of(sources, census), SeedRainFit()
    if not sources.fixed.has(NEW_SEED_SURVIVAL):
        assert rain, "an s0 that is neither estimated nor fixed is refused in planning"
        link = new_seed_survival(sources, rain, task.options, seed, context.engine)
    sources = replace(sources, estimates={**sources.estimates, **link.estimates})
    rates = PopulationRates(sources, choose_life_cycle(sources), task.options)
    found = outlook(rates, seed)
    tables = {**found.tables, "seedlings": plots.seedlings_table(rates, census, rain)}
    warnings = [*link.warnings, *found.warnings]
    if census is not None:
        tables["growth"], differing = plots.beside_observed_growth(rates, census, tables["growth"])
        warnings += differing
    for table in tables.values():
        table.insert(0, "population", pd.Series(task.population, index=table.index, dtype=object))
    record = stored.ProjectedPopulation(
        population=task.population,
        years=rates.reported_years,
        converged=task.fits_converged and (link.diagnostics is None or link.diagnostics.converged),
        diagnostics=link.diagnostics,
        warnings=warnings,
        cycle=stored.describe_cycle(rates.layout),
    )
    arrays = found.draws | stored.rate_arrays(rates.reported)
    return Outputs({task.population: Bundle(to_stored(record), tables, arrays)})
