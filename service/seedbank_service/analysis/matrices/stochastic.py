"""The one simulator of growth under matrices that are drawn independently from year to year.

`weights` are the years' chances, which sum to 1; without them the years are equally likely.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seedbank_service.analysis.matrices import eigen, graph
from seedbank_service.analysis.matrices.yearly_matrices import YearlyMatrices

PROMISED_ERROR = 0.005
# A fifth of the promise, since the standard error is itself an estimate.
_TARGET_ERROR = 0.001
_FEWEST_ESTIMATES = 5
_STRATIFIED_RUNS = 16

# One round of a simulation: for each step in time, what `YearlyMatrices.step` takes as its year.
Years = list[int] | np.ndarray
Sequences = Callable[[], Years]


class LogGrowth(NamedTuple):
    """Each draw's log stochastic growth rate, minus infinity where extinction is certain, and its simulation error."""

    rate: np.ndarray
    error: np.ndarray


def log_stochastic_growth(
    matrices: YearlyMatrices, weights: np.ndarray | None, sequences: Sequences, most_rounds: int
) -> LogGrowth:
    """The population grows as its fastest class of stages does, so each is followed alone."""
    classes = graph.stage_classes(matrices.links())
    each = np.array([_class_growth(matrices.within(stages), weights, sequences, most_rounds) for stages in classes])
    rate, error = each[each[:, 0].argmax(axis=0), :, np.arange(matrices.draws)].T
    return LogGrowth(rate, np.where(np.isfinite(rate), error, 0))


def _class_growth(
    matrices: YearlyMatrices, weights: np.ndarray | None, sequences: Sequences, most_rounds: int
) -> LogGrowth:
    flows, exact = matrices.flows, np.zeros(matrices.draws)
    with np.errstate(divide="ignore", invalid="ignore"):
        if matrices.stages == 1:
            return LogGrowth(np.average(np.log(flows.sum(axis=0)), axis=0, weights=weights), exact)
        if (flows == flows[:, :1]).all():
            return LogGrowth(np.log(eigen.perron_root(replace(matrices, flows=flows[:, :1]).dense()[0])), exact)
        doomed = _can_die_out(matrices)
        rate, error = _simulate(matrices, sequences, most_rounds, ~doomed)
    return LogGrowth(np.where(doomed | np.isnan(rate), -np.inf, rate), error)


def _can_die_out(matrices: YearlyMatrices) -> np.ndarray:
    """For each draw, whether some run of years leaves no individual. Draws with the same zeros share the answer."""
    positive = matrices.flows > 0
    always = np.asarray(positive.all(axis=1))
    doubtful = ~(always.all(axis=0) | always[matrices.sources == matrices.targets].any(axis=0))
    doomed, answers = np.zeros(matrices.draws, dtype=bool), {}
    for draw in np.flatnonzero(doubtful):
        if (zeros := positive[..., draw].tobytes()) not in answers:
            answers[zeros] = graph.can_die_out(replace(matrices, flows=positive[..., [draw]]).dense()[:, 0])
        doomed[draw] = answers[zeros]
    return doomed


def _simulate(matrices: YearlyMatrices, sequences: Sequences, most_rounds: int, wanted: np.ndarray) -> LogGrowth:
    """Each run of each round is one estimate. It stops when those of the `wanted` draws agree well enough."""
    years, links = sequences(), matrices.links()
    # A periodic life cycle has cohorts that never mix. Their sum would follow the luckiest, and overstate growth.
    cohort = graph.steps_from(links, 0) % graph.period(links) == 0
    state = cohort[:, None, None] * np.ones((np.size(years[0]), matrices.draws))
    state, _ = _advance(matrices, state, years[-len(years) // 10 :])
    estimates = np.empty((0, matrices.draws))
    for _ in range(most_rounds):
        state, log_growth = _advance(matrices, state, years)
        estimates = np.vstack([estimates, log_growth / len(years)])
        error = estimates.std(axis=0) / np.sqrt(len(estimates) - 1)
        errors = error[wanted & np.isfinite(error)]
        if len(estimates) >= _FEWEST_ESTIMATES and (errors**2).sum() <= len(errors) * _TARGET_ERROR**2:
            break
        years = sequences()
    return LogGrowth(estimates.mean(axis=0), error)


def _advance(matrices: YearlyMatrices, state: np.ndarray, years: Years) -> tuple[np.ndarray, np.ndarray]:
    """The state after these years, scaled to sum to 1, and each run's log growth: NaN once nothing is left."""
    log_growth = np.zeros(state.shape[1:])
    for start in range(0, len(years), matrices.safe_years):
        for year in years[start : start + matrices.safe_years]:
            state = matrices.step(state, year)
        size = state.sum(axis=0)
        state /= size
        log_growth += np.log(size)
    return state, log_growth


def share_fallen(
    matrices: YearlyMatrices, start: np.ndarray, years: np.ndarray, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    """Years × draws: the share of paths that have by then been under the threshold.

    `start` is stages × draws and sums to 1. `years` is years × paths, which the draws share, since that is fast. At
    every step each draw renumbers the years by its own chance, so that the draws' errors are uncorrelated all the same.
    """
    state = np.repeat(start[:, None], years.shape[1], axis=1)
    log_threshold = np.full(state.shape[1:], np.log(threshold))
    fallen = np.zeros((len(years), *state.shape[1:]), dtype=bool)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for first in range(0, len(years), matrices.safe_years):
            floor = np.maximum(np.exp(log_threshold), np.finfo(float).tiny)
            for time in range(first, min(first + matrices.safe_years, len(years))):
                renumbered = matrices.rolled(rng.integers(matrices.years, size=matrices.draws))
                state = renumbered.step(state, years[time])
                size = state.sum(axis=0)
                fallen[time] = fallen[time - 1] | (size < floor)
            state /= size
            log_threshold -= np.log(size)
    return np.einsum("tpd->td", fallen, dtype=np.int32) / years.shape[1]


def mean_dominant(matrices: YearlyMatrices, weights: np.ndarray | None = None) -> eigen.Dominant:
    """Of each draw's mean matrix."""
    mean = np.average(matrices.flows, axis=1, weights=weights, keepdims=True)
    return eigen.dominant_of_each(replace(matrices, flows=mean).dense()[0])


def tuljapurkar(matrices: YearlyMatrices, weights: np.ndarray | None = None) -> np.ndarray:
    """The small-noise approximation to each draw's log growth rate, around the mean matrix."""
    centre = mean_dominant(matrices, weights)
    slopes = centre.sensitivities(matrices.targets, matrices.sources)[:, None]
    # The mean matrix's own cells, times their sensitivities, sum to its lambda.
    effects = (eigen.ratio(matrices.flows, centre.growth) * slopes).sum(axis=0) - 1
    return np.log(np.where(centre.growth > 0, centre.growth, np.nan)) - np.average(effects**2, 0, weights) / 2


def balanced_years(count: int, at_least: int, rng: np.random.Generator) -> list[int]:
    """A random sequence, ending on year 0, in which every year follows every other equally often.

    Growth depends mostly on the years and on which follows which, so little simulation error is left. The
    sequence is an Euler circuit of the complete graph on the years, by Hierholzer's method.
    """
    repeats = -(-at_least // count**2)
    successors = rng.permuted(np.tile(np.arange(count), (count, repeats)), axis=1).tolist()
    trail, circuit = [0], []
    while trail:
        unused = successors[trail[-1]]
        if unused:
            trail.append(unused.pop())
        else:
            circuit.append(trail.pop())
    return circuit[-2::-1]


def stratified_years(weights: np.ndarray, length: int, rng: np.random.Generator) -> np.ndarray:
    """Years × runs. Each run holds every matrix in its due share, so only the order is left to chance."""
    positions = (np.arange(length)[:, None] + rng.random(_STRATIFIED_RUNS)) / length
    return rng.permuted(np.searchsorted(np.cumsum(weights)[:-1], positions, side="right"), axis=0)
