"""What one set of rates means for a population: its matrices, growth, risk of extinction and bet hedging."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices import growth, varying_years
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.stochastic import PROMISED_ERROR, LogGrowth
from seedbank_service.analysis.projection import bet_hedging, matrix_tables
from seedbank_service.analysis.projection.life_cycles import with_crowding
from seedbank_service.analysis.projection.notices import explain_nulls
from seedbank_service.analysis.projection.rates import PopulationRates, rates_table
from seedbank_service.analysis.projection.tidy import Row, against_one, tidy
from seedbank_service.problems import Notice, notice
from seedbank_service.summaries import SUMMARY_COLUMNS
from seedbank_service.workload import derive_seed

_EXTINCTION_DRAWS = 400
_EXTINCTION_PATHS = 400


@dataclass(frozen=True)
class Outlook:
    """`draws` are those that comparisons need, by name."""

    tables: dict[str, pd.DataFrame]
    draws: dict[str, np.ndarray]
    warnings: list[Notice]


def _generator(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng(derive_seed(seed, purpose))


def outlook(rates: PopulationRates, seed: int) -> Outlook:
    interval, centre = rates.options.credible_interval, growth.dominant(rates.mean)
    stochastic = varying_years.log_stochastic_growth(rates.recurring, _generator(seed, "growth"))
    extinction, traits = _extinction(rates.recurring, rates, seed), bet_hedging.traits(rates, centre)
    growing = [*matrix_tables.yearly_growth_rows(rates), *_long_run_rows(rates, stochastic)]
    hedging = [
        *bet_hedging.comparison_rows(rates.recurring, stochastic.rate, _generator(seed, "no dormancy")),
        *bet_hedging.optimum_rows(rates.recurring, _generator(seed, "optimum")),
        *(({"quantity": name}, draws) for name, draws in traits.items()),
    ]
    warnings, crowded = list(_imprecise(stochastic)), None
    if layout := with_crowding(rates.layout, rates.sources):
        crowded = replace(rates, layout=layout)
        invasion = varying_years.log_stochastic_growth(crowded.recurring, _generator(seed, "growth"))
        stable, unstable = bet_hedging.ess_rows(crowded.recurring, _generator(seed, "ess"))
        growing.append(against_one({"quantity": "invasion_lambda"}, np.exp(invasion.rate)))
        hedging, warnings = hedging + stable, warnings + unstable
    lambdas = {"lambda": centre.growth, "stochastic_lambda": np.exp(stochastic.rate)}
    threshold = rates.options.extinction_threshold
    curve = [({"years": years, "threshold": threshold}, chances) for years, chances in enumerate(extinction, start=1)]
    worth = _seed_bank_rows(rates, lambdas | {"quasi_extinction": extinction[-1]}, seed)
    tables = {
        **matrix_tables.matrix_tables(rates),
        "life_cycle": matrix_tables.life_cycle_table(rates),
        "vital_rates": rates_table(rates, crowded),
        "growth": tidy(growing, ["year", "quantity"], interval, after=["probability_above_one"]),
        "stages": matrix_tables.stages_table(rates, centre),
        "elasticities": matrix_tables.elasticities_table(rates, centre),
        "bet_hedging": tidy(hedging, ["quantity"], interval, after=["probability_above_one"]),
        "quasi_extinction": tidy(curve, ["years", "threshold"], interval),
        "seed_bank_value": tidy(worth, ["quantity", "seed_bank"], interval),
    }
    warnings += explain_nulls(tables, several_years=rates.recurring.years > 1)
    draws = lambdas | traits
    if rates.variation_unknown:
        warnings.append(_without_variation(tables))
        draws |= {name: np.full_like(draws[name], np.nan) for name in ("risk", "stochastic_lambda")}
    return Outlook(tables, draws, warnings)


def _without_variation(tables: Mapping[str, pd.DataFrame]) -> Notice:
    """Make null whatever would pass one year off as a constant environment."""
    kept = ["lambda", "R0", "generation_time", "damping_ratio", "seed_survival", *bet_hedging.GERMINATION_MEASURES]
    for table in (tables[name] for name in ("growth", "bet_hedging", "seed_bank_value")):
        table.loc[~table["quantity"].isin(kept), table.select_dtypes(float).columns] = np.nan
    tables["quasi_extinction"][SUMMARY_COLUMNS] = np.nan
    return notice(
        "undefined",
        "There is one year of plant data, so variation among years is unknown: stochastic growth, quasi-extinction, "
        "risk and the tests of bet hedging are null. Add a year, or give rates by year in `fixed`.",
    )


def _long_run_rows(rates: PopulationRates, stochastic: LogGrowth) -> Iterator[Row]:
    yield {"quantity": "damping_ratio"}, growth.damping_ratio(rates.mean)[0]
    yield against_one({"quantity": "stochastic_lambda"}, np.exp(stochastic.rate))
    yield {"quantity": "log_stochastic_lambda"}, stochastic.rate
    yield {"quantity": "tuljapurkar_log_lambda"}, varying_years.tuljapurkar(rates.recurring)
    yield {"quantity": "simulation_error"}, stochastic.error


def _extinction(cycle: LifeCycle, rates: PopulationRates, seed: int) -> np.ndarray:
    cycle = cycle.of_draws(slice(_EXTINCTION_DRAWS))  # the draws are in random order
    threshold, horizon = rates.options.extinction_threshold, rates.options.extinction_years
    paths = _EXTINCTION_PATHS if cycle.years > 1 else 1
    return varying_years.quasi_extinction(cycle, threshold, horizon, paths, _generator(seed, "extinction"))


def _seed_bank_rows(rates: PopulationRates, with_bank: Mapping[str, np.ndarray], seed: int) -> Iterator[Row]:
    """Growth and the chance of quasi-extinction as they are, and if seeds that do not germinate at once died."""
    bare = rates.recurring.without_seed_bank()
    without = {
        "lambda": growth.yearly_growth(bare.at_mean_rates())[0],
        "stochastic_lambda": np.exp(varying_years.log_stochastic_growth(bare, _generator(seed, "growth")).rate),
        "quasi_extinction": _extinction(bare, rates, seed)[-1],
    }
    for quantity, draws in with_bank.items():
        for label, each in {
            "with": draws,
            "without": without[quantity],
            "difference": draws - without[quantity],
        }.items():
            yield {"quantity": quantity, "seed_bank": label}, each


def _imprecise(stochastic: LogGrowth) -> Iterator[Notice]:
    if np.sqrt(np.mean(stochastic.error**2)) > PROMISED_ERROR:
        message = f"The simulation error of the log growth rate stayed above {PROMISED_ERROR}: see simulation_error."
        yield notice("simulation_error", message)
