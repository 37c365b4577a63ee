"""A caller's own matrices or vital rates, checked, as arrays. A refusal gives the place of each fault."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from seedbank_service import limits
from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.crowding import CrowdedAnnual
from seedbank_service.analysis.matrices.named_rates import CROWDING, FRUIT_CROWDING, RECRUITMENT, read_rates
from seedbank_service.problems import Fault, InputError, field_error, listed

# Leaves room to add up a matrix's cells.
_LARGEST_CELL = 1e305


def read_matrices(given: Any, place: str) -> np.ndarray:
    """Matrices × stages × stages. One matrix may come without the list around it."""
    if not isinstance(given, list) or not given:
        raise field_error(place, f"Give {place} as a list of one or more matrices, each a list of rows.")
    if isinstance(given[0], list) and given[0] and not any(isinstance(row, list) for row in given[0]):
        given = [given]
    if len(given) > limits.MATRICES:
        raise field_error(place, f"There are {len(given)} matrices, and the limit is {limits.MATRICES}.")
    _refuse(_shape_faults(given, place))
    _refuse(_cell_faults(given, place))
    return np.array(given, dtype=float)


def _shape_faults(matrices: list[Any], place: str) -> Iterator[Fault]:
    for index, matrix in enumerate(matrices):
        name, path = f"Matrix {index + 1}", f"{place}[{index}]"
        if not isinstance(matrix, list) or not matrix or not all(isinstance(row, list) for row in matrix):
            yield Fault(f"{name} must be a list of rows, each a list of numbers.", column=path)
        elif len(matrix) > limits.MATRIX_STAGES:
            yield Fault(f"{name} has {len(matrix)} stages, and the limit is {limits.MATRIX_STAGES}.", column=path)
        elif uneven := [row for row, cells in enumerate(matrix) if len(cells) != len(matrix)]:
            shape = f"it has {len(matrix)} rows, but row {uneven[0] + 1} has {len(matrix[uneven[0]])} cells"
            yield Fault(f"{name} is not square: {shape}. Give each stage a row and a column.", uneven[0] + 1, path)
        elif isinstance(matrices[0], list) and len(matrix) != len(matrices[0]):
            sizes = f"{name} has {len(matrix)} stages and matrix 1 has {len(matrices[0])}"
            yield Fault(f"{sizes}. Matrices sent together are years of one population: send these apart.", column=path)


def _cell_faults(matrices: list[list[list[Any]]], place: str) -> Iterator[Fault]:
    for index, matrix in enumerate(matrices):
        for row, cells in enumerate(matrix):
            for column, cell in enumerate(cells):
                if flaw := _flaw(cell):
                    where = f"Matrix {index + 1}, row {row + 1}, column {column + 1}"
                    message = f"{where} {flaw}. A cell is a number of 0 or more; write 0 for no transition."
                    yield Fault(message, row + 1, f"{place}[{index}][{row}][{column}]")


def _flaw(cell: Any) -> str | None:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "is missing"
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return "is not a number"
    if abs(cell) > _LARGEST_CELL:
        return "is too large"
    return f"is negative ({cell})" if cell < 0 else None


def read_reproduction(given: Any, matrices: np.ndarray) -> np.ndarray:
    """The part F of each matrix."""
    reproduction = read_matrices(given, "reproduction")
    if reproduction.shape != matrices.shape:
        raise field_error("reproduction", "Give reproduction as one matrix for each of matrices, of the same size.")
    _refuse(
        Fault(
            f"Matrix {index + 1}, row {row + 1}, column {column + 1} has more reproduction than the whole cell holds.",
            int(row) + 1,
            f"reproduction[{index}][{row}][{column}]",
        )
        for index, row, column in np.argwhere(reproduction > matrices * (1 + 1e-12))
    )
    return reproduction


def read_weights(given: Sequence[float] | None, count: int) -> np.ndarray:
    """Each matrix's chance of being next year's."""
    weights = np.ones(count) if given is None else np.array(given, dtype=float)
    if len(weights) != count:
        raise field_error("weights", f"There are {len(weights)} weights for {count} matrices: give one for each.")
    _refuse(
        Fault(f"Weight {index + 1} is {weight}, but must be a number of 0 or more.", column=f"weights[{index}]")
        for index, weight in enumerate(weights)
        if not 0 <= weight < np.inf
    )
    if not weights.any():
        raise field_error("weights", "Every weight is 0: at least one must be positive.")
    weights /= weights.max()
    return weights / weights.sum()


def read_life_cycle(given: Mapping[str, object]) -> Annual:
    """With one draw of each rate."""
    named = read_rates(given, "vital_rates")
    cycle = Annual(ages=named.ages, fecundity=named.fecundity_rates, recruitment=named.has(RECRUITMENT))
    if crowding := tuple(filter(named.has, (CROWDING, FRUIT_CROWDING))):
        cycle = CrowdedAnnual(
            ages=cycle.ages, fecundity=cycle.fecundity, recruitment=cycle.recruitment, crowding=crowding
        )
    years = list[int | None](named.years) or [None]
    rates, missing = {}, {}
    for rate in cycle.vital_rates:
        values = {year: named.get(rate, year) for year in (years if rate.yearly else [None])}
        rates[rate] = np.array(list(values.values()), dtype=float)[:, None]
        if gaps := [year for year, value in values.items() if value is None]:
            missing[f"{rate} for year {listed(gaps)}" if rate.yearly and named.has(rate.name) else str(rate)] = rate
    if missing:
        raise InputError(
            f"Add these to vital_rates: {listed(missing)}.",
            [Fault(f"{words} is missing.", column=f"vital_rates.{rate.name}") for words, rate in missing.items()],
        )
    return replace(cycle, rates=rates)


def _refuse(faults: Iterator[Fault]) -> None:
    if first := list(islice(faults, limits.FAULTS_LISTED)):
        raise InputError(first[0].message, first)
