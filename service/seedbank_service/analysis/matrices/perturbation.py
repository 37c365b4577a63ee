"""Which vital rate matters: lambda's response to each, and each one's part in the variance among years."""

from collections.abc import Mapping
from math import prod

import numpy as np

from seedbank_service.analysis.matrices.eigen import Dominant, ratio
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import VitalRate

ByRate = Mapping[VitalRate, np.ndarray]


def sensitivities(cycle: LifeCycle, centre: Dominant) -> ByRate:
    """Each draw's change in lambda with each rate, for a life cycle of one year whose eigenvectors are `centre`."""
    slopes = {rate: np.zeros(cycle.draws) for rate in cycle.vital_rates}
    for arrow in cycle.arrows():
        to_cell, terms = centre.sensitivities(arrow.target, arrow.source), [term[0] for term in cycle.terms(arrow)]
        for place, rate in enumerate(arrow.factors):
            slopes[rate] += prod(terms[:place] + terms[place + 1 :]) * (-to_cell if rate == arrow.negated else to_cell)
    return slopes


def elasticities(cycle: LifeCycle, slopes: ByRate, growth: np.ndarray) -> ByRate:
    """Each draw's proportional change in lambda with a proportional change in each rate."""
    return {rate: ratio(cycle.rates[rate][0] * slope, growth) for rate, slope in slopes.items()}


def variance_shares(cycle: LifeCycle, slopes: ByRate) -> ByRate:
    """A random-design life table response experiment on the yearly rates, given the slopes at their means.

    A rate's contribution is its variance and its covariances, each times the two sensitivities. A draw's shares sum
    to 1, and one is negative where a rate offsets the others.
    """
    effects = {rate: _deviations(cycle.rates[rate]) * slope for rate, slope in slopes.items() if rate.yearly}
    total = sum(effects.values(), np.zeros((cycle.years, cycle.draws)))
    return {rate: ratio((own * total).sum(axis=0), (total**2).sum(axis=0)) for rate, own in effects.items()}


def _deviations(values: np.ndarray) -> np.ndarray:
    # Measured from the first year, those of a constant rate are exactly zero.
    shifted = values - values[0]
    return shifted - shifted.mean(axis=0)
