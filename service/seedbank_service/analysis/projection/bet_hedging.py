"""Whether the seed bank pays, and the traits that theory says should go with it."""

from collections.abc import Iterator

import numpy as np

from seedbank_service.analysis.matrices import crowding, growth, varying_years
from seedbank_service.analysis.matrices.eigen import Dominant, ratio
from seedbank_service.analysis.matrices.life_cycle import LifeCycle, seed_rates
from seedbank_service.analysis.matrices.named_rates import VitalRate
from seedbank_service.analysis.matrices.stochastic import balanced_years
from seedbank_service.analysis.projection.rates import PopulationRates
from seedbank_service.analysis.projection.tidy import Row, against_one
from seedbank_service.problems import Notice, notice

GERMINATION_MEASURES = ("germination", "emergence", "seed_bank_entry", "intact_germination", "dormancy")
HAZARDS = ("risk", "seed_survival")
# The search simulates each draw 16 times.
_OPTIMUM_DRAWS = 1_000
# That for the evolutionarily stable fraction follows a resident and two mutants 10 times.
_ESS_DRAWS = 400
_ESS_YEARS = 400


def traits(rates: PopulationRates, centre: Dominant) -> dict[str, np.ndarray]:
    """Draws of the measures of germination, then of risk and seed survival."""
    cycle = rates.recurring
    assayed = rates.sources.estimate(VitalRate("viability_at_pulse", 1))
    viable = 1 if assayed is None else assayed.draws if assayed.identifiable else np.nan
    germination, before, after = (cycle.rates[rate][0] for rate in seed_rates(1))
    # g = γ / (γ + (1-γ) v), solved for γ, so that the measures follow a fixed g1 too.
    intact_germination = ratio(germination * viable, 1 - germination + germination * viable)
    return {
        "germination": germination,
        "emergence": before * germination,
        "seed_bank_entry": before * (1 - germination) * after,
        "intact_germination": intact_germination,
        "dormancy": (1 - intact_germination) * viable,
        "risk": _geometric_sd(rates.at_risk.reproductive_success(centre.stable_stage)),
        "seed_survival": after * cycle.rates[VitalRate("survival_to_germination", min(2, cycle.ages))][0],
    }


def _geometric_sd(success: np.ndarray) -> np.ndarray:
    return np.exp(np.sqrt(_variance(np.log(np.where(success > 0, success, np.nan)))))


def _variance(by_year: np.ndarray) -> np.ndarray:
    if len(by_year) < 2:
        return np.full(by_year.shape[1], np.nan)
    return (by_year - by_year[0]).var(axis=0, ddof=1)


def comparison_rows(cycle: LifeCycle, log_growth: np.ndarray, rng: np.random.Generator) -> Iterator[Row]:
    """Growth as observed, beside growth if every seed germinated at once."""
    prompt = cycle.with_rate("germination", 1)
    observed = _growth_measures(cycle, log_growth)
    without = _growth_measures(prompt, varying_years.log_stochastic_growth(prompt, rng).rate)
    for suffix, (mean, variance, stochastic) in {"": observed, "_no_dormancy": without}.items():
        yield against_one({"quantity": f"arithmetic_mean_lambda{suffix}"}, mean)
        yield {"quantity": f"lambda_variance{suffix}"}, variance
        yield against_one({"quantity": f"stochastic_lambda{suffix}"}, stochastic)
    with np.errstate(divide="ignore", invalid="ignore"):
        yield against_one({"quantity": "dormancy_advantage"}, observed[2] / without[2])
    hedges = (observed[0] < without[0]) & (observed[1] < without[1]) & (observed[2] > without[2])
    yield {"quantity": "is_bet_hedging"}, hedges


def _growth_measures(cycle: LifeCycle, log_growth: np.ndarray) -> tuple[np.ndarray, ...]:
    by_year = growth.yearly_growth(cycle)
    return by_year.mean(axis=0), _variance(by_year), np.exp(log_growth)


def optimum_rows(cycle: LifeCycle, rng: np.random.Generator) -> Iterator[Row]:
    cycle = cycle.of_draws(slice(_OPTIMUM_DRAWS))  # the draws are in random order
    optimum = varying_years.optimal_germination(cycle, rng)
    yield {"quantity": "optimal_germination"}, optimum
    yield against_one(
        {"quantity": "optimal_over_observed"}, ratio(optimum, cycle.rates[VitalRate("germination", 1)][0])
    )


def ess_rows(cycle: LifeCycle, rng: np.random.Generator) -> tuple[list[Row], list[Notice]]:
    """The evolutionarily stable germination, in the draws that have one, if those are most."""
    assert isinstance(cycle, crowding.CrowdedAnnual)
    cycle, years = cycle.of_draws(slice(_ESS_DRAWS)), balanced_years(cycle.years, _ESS_YEARS, rng)
    stable = cycle.in_batches(lambda some: crowding.ess_germination(some, years), 6 * cycle.years * cycle.ages)
    exists = np.isfinite(stable)
    kept = exists if exists.mean() >= 0.5 else np.ones_like(exists)
    rows = [
        ({"quantity": "ess_germination"}, stable[kept]),
        against_one(
            {"quantity": "ess_over_observed"}, ratio(stable, cycle.rates[VitalRate("germination", 1)][0])[kept]
        ),
        ({"quantity": "ess_exists"}, exists),
    ]
    if exists.all() or kept.all():
        return rows, []
    message = (
        "In some draws the population dies out whatever its germination. ess_germination is summarised over the "
        "others, whose share is ess_exists: report the two together."
    )
    return rows, [notice("undefined", message)]
