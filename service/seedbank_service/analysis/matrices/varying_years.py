"""Any life cycle among good and bad years, which are equally likely, for every draw at once."""

from collections.abc import Callable
from functools import partial

import numpy as np

from seedbank_service.analysis.matrices import stochastic
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.stochastic import LogGrowth, Sequences, balanced_years

_YEARS_A_ROUND = 450
_MOST_YEARS = 400_000
_YEARS_A_SEARCH = 400
_GRID = np.linspace(0, 1, 6)
_GOLDEN_STEPS = 9
_GOLDEN = (np.sqrt(5) - 1) / 2
# Paths run fastest some thousands at a time, which the processor's cache holds.
_NUMBERS_A_PATH = 40


def log_stochastic_growth(cycle: LifeCycle, rng: np.random.Generator) -> LogGrowth:
    """For each draw. Simulated until the standard error, as a root mean square over the draws, meets the target."""
    rounds = _MOST_YEARS // max(_YEARS_A_ROUND, cycle.years**2)
    return _log_growth(cycle, partial(balanced_years, cycle.years, _YEARS_A_ROUND, rng), rounds)


def _log_growth(cycle: LifeCycle, sequences: Sequences, most_rounds: int) -> LogGrowth:
    def simulated(some: LifeCycle) -> np.ndarray:
        return np.array(stochastic.log_stochastic_growth(some.matrices(), None, sequences, most_rounds))

    cycle = cycle.lumped()
    return LogGrowth(*cycle.in_batches(simulated, cycle.years * len(list(cycle.arrows()))))


def tuljapurkar(cycle: LifeCycle) -> np.ndarray:
    """The small-noise approximation to each draw's log growth rate."""
    numbers = len(cycle.stages) * max(len(cycle.stages), 2 * cycle.years)
    return cycle.in_batches(lambda some: stochastic.tuljapurkar(some.matrices()), numbers)


def quasi_extinction(
    cycle: LifeCycle, threshold: float, horizon: int, paths: int, rng: np.random.Generator
) -> np.ndarray:
    """Years × draws: the chance that the individuals have by then numbered under `threshold` times the start.

    The start is the stable stage distribution of the mean matrix.
    """

    def fallen(some: LifeCycle) -> np.ndarray:
        matrices = some.matrices()
        start = np.nan_to_num(stochastic.mean_dominant(matrices).stable_stage, nan=1 / matrices.stages)
        years = rng.integers(matrices.years, size=(horizon, paths))
        return stochastic.share_fallen(matrices, start, years, threshold, rng)

    return cycle.lumped().in_batches(fallen, paths * len(cycle.stages) * _NUMBERS_A_PATH)


def optimal_germination(cycle: LifeCycle, rng: np.random.Generator) -> np.ndarray:
    """Each draw's one fraction for all ages that maximises stochastic growth. Every fraction meets the same years."""
    years = balanced_years(cycle.years, _YEARS_A_SEARCH, rng)
    return _maximise(lambda fraction: _log_growth(cycle.with_rate("germination", fraction), lambda: years, 1).rate)


def _maximise(height: Callable[[float | np.ndarray], np.ndarray]) -> np.ndarray:
    """Each draw's summit on [0, 1]: a grid, then golden sections around its best point. NaN where all are -inf."""
    on_grid = np.array([height(point) for point in _GRID])
    best = _GRID[on_grid.argmax(axis=0)]
    refined, top = _golden_section(height, np.maximum(best - _GRID[1], 0), np.minimum(best + _GRID[1], 1))
    summit = np.where(top > on_grid.max(axis=0), refined, best)
    return np.where(np.isfinite(on_grid.max(axis=0)), summit, np.nan)


def _golden_section(
    height: Callable[[np.ndarray], np.ndarray], near: np.ndarray, far: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The best point so far always lies between `near` and `far`, and closer to `near`."""
    best = far + _GOLDEN * (near - far)
    top = height(best)
    for _ in range(_GOLDEN_STEPS):
        trial = near + _GOLDEN * (far - near)
        reached = height(trial)
        better = reached > top
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, top = np.where(better, trial, best), np.where(better, reached, top)
    return best, top
