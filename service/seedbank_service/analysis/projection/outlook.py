"""What one set of rates means for a population: its matrices, growth, risk of extinction and bet hedging."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices import growth, varying_years
from seedbank_service.analysis.matrices.stochastic import PROMISED_ERROR, LogGrowth
from seedbank_service.analysis.projection import bet_hedging, matrix_tables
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
    traits = bet_hedging.traits(rates, centre)
    growing = chain(matrix_tables.yearly_growth_rows(rates), _long_run_rows(rates, stochastic))
    hedging = chain(
        bet_hedging.comparison_rows(rates.recurring, stochastic.rate, _generator(seed, "no dormancy")),
        bet_hedging.optimum_rows(rates.recurring, _generator(seed, "optimum")),
        (({"quantity": name}, draws) for name, draws in traits.items()),
    )
    tables = {
        **matrix_tables.matrix_tables(rates),
        "vital_rates": rates_table(rates),
        "growth": tidy(growing, ["year", "quantity"], interval, after=["probability_above_one"]),
        "stages": matrix_tables.stages_table(rates, centre),
        "elasticities": matrix_tables.elasticities_table(rates, centre),
        "bet_hedging": tidy(hedging, ["quantity"], interval, after=["probability_above_one"]),
        "quasi_extinction": tidy(_extinction_rows(rates, seed), ["years", "threshold"], interval),
    }
    warnings = [*_imprecise(stochastic), *explain_nulls(tables, several_years=rates.recurring.years > 1)]
    if rates.variation_unknown:
        warnings.append(_without_variation(tables))
        traits["risk"] = np.full_like(traits["risk"], np.nan)
    return Outlook(tables, traits, warnings)


def _without_variation(tables: Mapping[str, pd.DataFrame]) -> Notice:
    """Make null whatever would pass one year off as a constant environment."""
    growing, hedging = tables["growth"], tables["bet_hedging"]
    numbers = [*SUMMARY_COLUMNS, "probability_above_one"]
    growing.loc[~growing["quantity"].isin(["lambda", "R0", "generation_time", "damping_ratio"]), numbers] = np.nan
    hedging.loc[~hedging["quantity"].isin([*bet_hedging.GERMINATION_MEASURES, "seed_survival"]), numbers] = np.nan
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


def _extinction_rows(rates: PopulationRates, seed: int) -> Iterator[Row]:
    cycle = rates.recurring.of_draws(slice(_EXTINCTION_DRAWS))  # the draws are in random order
    threshold, horizon = rates.options.extinction_threshold, rates.options.extinction_years
    paths = _EXTINCTION_PATHS if cycle.years > 1 else 1
    curves = varying_years.quasi_extinction(cycle, threshold, horizon, paths, _generator(seed, "extinction"))
    for years, chances in enumerate(curves, start=1):
        yield {"years": years, "threshold": threshold}, chances


def _imprecise(stochastic: LogGrowth) -> Iterator[Notice]:
    if np.sqrt(np.mean(stochastic.error**2)) > PROMISED_ERROR:
        message = f"The simulation error of the log growth rate stayed above {PROMISED_ERROR}: see simulation_error."
        yield notice("simulation_error", message)
