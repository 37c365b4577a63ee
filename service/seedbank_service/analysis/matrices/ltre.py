"""A life table response experiment with no linear approximation: the Shapley value of each kind of rate."""

from dataclasses import replace
from math import comb

import numpy as np

from seedbank_service.analysis.matrices import growth
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import RECRUITMENT, VitalRate


def as_two_years(reference: LifeCycle, other: LifeCycle) -> LifeCycle:
    """Two life cycles of one year and equally many draws, as one. A rate has one row if they share it, else two."""
    layout, rates = reference.covering(other), {}
    for rate in layout.vital_rates:
        first, second = _value(reference, rate), _value(other, rate)
        rates[rate] = first if np.array_equal(first, second) else np.vstack([first, second])
    return replace(layout, rates=rates)


def _value(cycle: LifeCycle, rate: VitalRate) -> np.ndarray:
    """Older seeds keep the oldest's rates. Where it is absent, recruitment is 1, and a transition or fruiting 0."""
    own = rate._replace(age=min(rate.age, cycle.ages)) if rate.age else rate
    return cycle.rates.get(own, np.full((1, cycle.draws), float(rate.name == RECRUITMENT)))


def differing(pair: LifeCycle) -> list[str]:
    """The kinds of rate in which the two years of `as_two_years` differ."""
    return list(dict.fromkeys(rate.name for rate, values in pair.rates.items() if len(values) > 1))


def contributions(pair: LifeCycle) -> dict[str, np.ndarray]:
    """Each kind of rate's draws of its part in the second year's lambda less the first's. The parts sum to that.

    A part is the change in lambda on switching that kind of rate, averaged over every order of switching them all.
    """
    players = differing(pair)
    switched = np.arange(2 ** len(players))[:, None] >> np.arange(len(players)) & 1
    by_player = dict(zip(players, switched.T, strict=True))

    def every_mixture(some: LifeCycle) -> np.ndarray:
        rates = {rate: own[by_player[rate.name]] if len(own) > 1 else own for rate, own in some.rates.items()}
        return growth.yearly_growth(replace(some, rates=rates))

    lambdas = pair.in_batches(every_mixture, len(switched) * len(pair.rates))
    weights = np.array([1 / (len(players) * comb(len(players) - 1, others)) for others in range(len(players))])
    parts = {}
    for place, player in enumerate(players):
        before = np.flatnonzero(switched[:, place] == 0)
        parts[player] = weights[switched[before].sum(axis=1)] @ (lambdas[before + 2**place] - lambdas[before])
    return parts
