"""The long-run behaviour of any non-negative matrix. A quantity that does not exist is NaN."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seedbank_service.analysis.matrices.graph import stage_classes, steps_from

_TIED = 1e-10
# Rounding turns a double eigenvalue of zero into one of about 1e-8.
_ZERO_EIGENVALUE = 1e-7
_SQUARINGS_FOR_A_ROOT = 60
# Enough to part two roots that are not tied, and too few for rounding to part two that are.
_SQUARINGS_FOR_VECTORS = 40
_MOST_STAGES_WITHOUT_BLAS = 6
_UNDERFLOW = 1e-290


@dataclass(frozen=True)
class Dominant:
    """The dominant eigenvalue and its vectors. Stages are the first axis; draws, if any, the last."""

    growth: np.ndarray
    stable_stage: np.ndarray
    reproductive_value: np.ndarray

    def sensitivities(self, to_stage: int | np.ndarray, from_stage: int | np.ndarray) -> np.ndarray:
        overlap = (self.reproductive_value * self.stable_stage).sum(axis=0)
        return ratio(self.reproductive_value[to_stage] * self.stable_stage[from_stage], overlap)

    def sensitivity_matrix(self) -> np.ndarray:
        stages = np.arange(len(self.stable_stage))
        return self.sensitivities(stages[:, None], stages[None, :])


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """NaN, and no complaint, where the denominator is zero."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def dominant(matrix: np.ndarray) -> Dominant:
    """Stable stages sum to 1. Reproductive value is relative to the first stage that has any."""
    classes = stage_classes(matrix)
    roots = np.array([perron_root(matrix[np.ix_(stages, stages)]) for stages in classes])
    growth = roots.max()
    leaders = [int(stages[0]) for stages, root in zip(classes, roots, strict=True) if root >= growth * (1 - _TIED)]
    stable = _eigenvector(matrix, growth, leaders)
    value = _eigenvector(matrix.T, growth, leaders)
    return Dominant(growth, stable / stable.sum(), value / value[np.argmax(value > 0)])


def dominant_of_each(matrices: np.ndarray) -> Dominant:
    """As `dominant`, for draws × stages × stages. The columns and rows of a high power are the two vectors."""
    growth, settled = perron_root(matrices), np.zeros(len(matrices), dtype=bool)
    # Adding the identity keeps the vectors, and stops a periodic matrix from cycling.
    shifted = matrices + growth[:, None, None] * np.eye(matrices.shape[-1])
    last = np.zeros_like(shifted)
    for power, _ in islice(_powers(shifted), _SQUARINGS_FOR_VECTORS):
        power[power < _UNDERFLOW] = 0
        settled, last = (np.abs(power - last) <= 1e-9 * power).all(axis=(1, 2)), power
        if settled.all():
            break
    stable, value = last.sum(axis=2).T, last.sum(axis=1).T
    rank_one = np.isclose(np.einsum("dii->d", last), (stable * value).sum(axis=0), rtol=1e-7, atol=0)
    value = ratio(value, value[np.argmax(value > 0, axis=0), np.arange(len(matrices))])
    for draw in np.flatnonzero(~(settled & rank_one & (growth > 0))):
        tied = dominant(matrices[draw])
        stable[:, draw], value[:, draw] = tied.stable_stage, tied.reproductive_value
    return Dominant(growth, stable, value)


def perron_root(matrices: np.ndarray) -> np.ndarray:
    """The dominant eigenvalue of one matrix or of each in a stack, as the growth of its powers.

    Nothing is subtracted, so it keeps its digits at any scale; and on many small matrices it is far faster than LAPACK.
    """
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    log_root, last_trace = np.zeros(len(stack)), np.zeros(len(stack))
    with np.errstate(divide="ignore", invalid="ignore"):
        for squarings, (power, size) in enumerate(islice(_powers(stack), _SQUARINGS_FOR_A_ROOT)):
            log_root += np.log(size) / 2**squarings
            trace = np.einsum("dii->d", power)
            # The trace is the root once the other eigenvalues have died away, and only then does it square.
            settled = np.abs(trace * size - last_trace**2) < 1e-9 * last_trace**2
            if squarings > 3 and (settled | (size == 0)).all():
                break
            last_trace = trace
        root = np.exp(log_root + np.log(np.where(settled, trace, 1)) / 2**squarings)
    # Exactly, where a stage outlasts the rest of the life cycle.
    staying = np.einsum("dii->di", stack).max(axis=1)
    return np.where(root <= staying * (1 + 1e-13), staying, root).reshape(matrices.shape[:-2])


def _powers(stack: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each matrix, its square, the square of that, and so on: scaled to sum to 1, and the sum that was divided out."""
    small = stack.shape[-1] <= _MOST_STAGES_WITHOUT_BLAS
    power = np.array(stack, dtype=float, order="F" if small else "C")
    while True:
        size = power.sum(axis=(1, 2))
        power /= np.where(size > 0, size, 1)[:, None, None]
        yield power, size
        power = np.einsum("dik,dkj->dij", power, power, order="F") if small else power @ power


def _eigenvector(matrix: np.ndarray, growth: float, leaders: list[int]) -> np.ndarray:
    """`leaders` has one stage of each class that grows at the dominant rate."""
    reach = np.isfinite(steps_from(matrix, leaders))
    last = reach[reach[:, leaders].sum(axis=1) == 1]
    if len(last) > 1:
        return np.full(len(matrix), np.nan)
    # In the long run everything is in, or descends from, the one leading class that feeds no other.
    values, vectors = np.linalg.eig(matrix[np.ix_(last[0], last[0])])
    vector = np.zeros(len(matrix))
    vector[last[0]] = np.abs(vectors[:, np.abs(values - growth).argmin()])
    return vector


def damping_ratio(matrices: np.ndarray) -> np.ndarray:
    """Lambda over the modulus of the second eigenvalue, for one matrix or a stack. It is 1 for a periodic matrix."""
    if matrices.shape[-1] == 1:
        return np.full(matrices.shape[:-2], np.nan)
    moduli = np.sort(np.abs(np.linalg.eigvals(matrices)), axis=-1)
    first, second = moduli[..., -1], moduli[..., -2]
    return first / np.where(second > first * _ZERO_EIGENVALUE, second, np.nan)


def generations(survival: np.ndarray, reproduction: np.ndarray) -> np.ndarray:
    """Lambda, R0 and the generation time in years, along a first axis, from stacks of the parts U and F.

    R0 does not exist when a stage is immortal. The time is log R0 / log lambda, whose limit at lambda = 1 is the mean
    age of parents.
    """
    growth, mortal = perron_root(survival + reproduction), perron_root(survival) < 1 - _TIED
    years_in_stage = np.linalg.inv(np.eye(survival.shape[-1]) - survival * mortal[..., None, None])
    lifetime = np.where(mortal, perron_root(reproduction @ np.maximum(years_in_stage, 0)), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        years = np.log(lifetime) / np.log(growth)
    if (level := np.abs(growth - 1) < 1e-7).any():
        whole, births = (part[level] for part in np.broadcast_arrays(survival + reproduction, reproduction))
        years[level] = ratio(
            growth[level], np.einsum("dij,ijd->d", births, dominant_of_each(whole).sensitivity_matrix())
        )
    return np.array([growth, lifetime, np.where(lifetime > 0, years, np.nan)])
