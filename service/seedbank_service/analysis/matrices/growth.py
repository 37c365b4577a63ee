"""What each year's matrix would give if it lasted, for any life cycle. Results are years × draws, NaN if undefined."""

from collections.abc import Callable

import numpy as np

from seedbank_service.analysis.matrices import eigen
from seedbank_service.analysis.matrices.life_cycle import LifeCycle


def _by_year(cycle: LifeCycle, measure: Callable[..., np.ndarray], parts: str) -> np.ndarray:
    return cycle.in_batches(
        lambda some: measure(*(some.matrices(part).dense() for part in parts)), cycle.years * len(cycle.stages) ** 2
    )


def yearly_growth(cycle: LifeCycle) -> np.ndarray:
    """Lambda."""
    return _by_year(cycle.lumped(), eigen.perron_root, "A")


def generations(cycle: LifeCycle) -> np.ndarray:
    """Lambda, R0 and the generation time in years, along a first axis."""
    return _by_year(cycle.lumped(), eigen.generations, "UF")


def damping_ratio(cycle: LifeCycle) -> np.ndarray:
    """Lambda over the modulus of the second eigenvalue."""
    # Stages that repeat add eigenvalues of zero, which rounding would inflate.
    return _by_year(cycle.lumped(), eigen.damping_ratio, "A")


def dominant(cycle: LifeCycle) -> eigen.Dominant:
    """Of the matrix of mean rates, for each draw."""

    def stacked(some: LifeCycle) -> np.ndarray:
        found = eigen.dominant_of_each(some.matrices().dense()[0])
        return np.vstack([found.growth, found.stable_stage, found.reproductive_value])

    rows = cycle.at_mean_rates().in_batches(stacked, len(cycle.stages) ** 2)
    return eigen.Dominant(rows[0], *np.split(rows[1:], 2))
