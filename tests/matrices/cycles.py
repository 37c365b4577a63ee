"""Life cycles from plain numbers."""

import numpy as np

from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.named_rates import SEED_RATES, VitalRate


def rows(values):
    """Rows × draws, from a list of numbers too."""
    return np.array(values, dtype=float).reshape(len(values), -1)


def by_age(germination, before, after):
    return {
        VitalRate(name, age): values[None]
        for name, rate in zip(SEED_RATES, (germination, before, after), strict=True)
        for age, values in enumerate(rows(rate), start=1)
    }


def annual(germination, before, after, yields):
    yields = rows(yields)
    rates = {VitalRate("reproductive_success"): yields, VitalRate("new_seed_survival"): np.ones_like(yields[:1])}
    rates |= by_age(germination, before, after)
    return Annual(ages=len(germination), fecundity=("reproductive_success",), rates=rates)


def copies(cycle, draws):
    return cycle.of_draws(np.zeros(draws, dtype=int))


def dense(cycle, part="A"):
    """Years × stages × stages of the first draw."""
    return cycle.matrices(part).dense()[:, 0]
