"""Many chances at once, as sparse matrices. NumPy and trials.stan multiply the same ones."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from seedbank_service import limits
from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood import curves
from seedbank_service.models.likelihood.chances import (
    CERTAIN,
    HALF_LIFE,
    SHAPE,
    SMALLEST,
    Chance,
    CurvePoint,
    Rate,
    Remainder,
    log_of_logit,
)
from seedbank_service.models.likelihood.conditions import Lookup
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.sparse_matrices import from_rows, stan_matrix
from seedbank_service.models.likelihood.values import STEP, gradient
from seedbank_service.problems import InputError

T = TypeVar("T", bound=Hashable)


class ChanceMatrix:
    """A cell is an offset plus signed products of factors: one product, or one minus a sum of them.

    The factors are rates, points on a curve, and remainders, each of which is one minus some `losses`.
    """

    def __init__(self, cells: Sequence[Chance], predictors: Predictors) -> None:
        sums = [_as_sum(cell) for cell in cells]
        products = _distinct(product for _, parts in sums for product in parts) or [CERTAIN]
        remainders = _distinct(factor for each in products for factor in each.powers if isinstance(factor, Remainder))
        losses = _distinct(loss for remainder in remainders for loss in remainder.losses)
        factors = _distinct(factor for each in [*products, *losses] for factor in each.powers)
        rates = [factor for factor in factors if isinstance(factor, Rate)]
        points = [factor for factor in factors if isinstance(factor, CurvePoint)]
        signs = np.array([each.sign for each in rates], dtype=float)
        self.logits = sparse.diags_array(signs) @ predictors.matrix(Lookup(r.parameter, r.condition) for r in rates)
        self.offsets = signs * [each.offset for each in rates]
        self.curve, self.months = points[0].curve if points else None, np.array([each.months for each in points])
        self.half_lives = predictors.matrix(Lookup(HALF_LIFE, point.condition) for point in points)
        self.shapes = predictors.matrix(Lookup(SHAPE, point.condition) for point in points)
        self.losses = _matrix([loss.powers for loss in losses], [*rates, *points])
        self.remainders = _matrix([dict.fromkeys(each.losses, 1.0) for each in remainders], losses)
        self.powers = _matrix([product.powers for product in products], [*rates, *points, *remainders])
        self.sums = _matrix([parts for _, parts in sums], products)
        self.cell_offsets = np.array([offset for offset, _ in sums])

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Points × cells of chances, from points × coefficients, which may be complex."""
        logs = self._simple_logs(vectors)
        if self.remainders.shape[0]:
            logs = np.vstack([logs, np.log(_positive(1 - self.remainders @ np.exp(self.losses @ logs)))])
        return _positive(self.cell_offsets[:, None] + self.sums @ np.exp(self.powers @ logs)).T

    def _simple_logs(self, vectors: np.ndarray) -> np.ndarray:
        logs = log_of_logit(self.logits @ vectors.T + self.offsets[:, None])
        if self.curve is None:
            return logs
        return np.vstack([logs, self._on_curve(self.half_lives @ vectors.T, self.shapes @ vectors.T)])

    def _on_curve(self, log_half_life: np.ndarray, log_shape: np.ndarray) -> np.ndarray:
        assert self.curve is not None
        return curves.log_survival(self.curve, self.months[:, None], np.exp(log_half_life), np.exp(log_shape))

    def log_slopes(self, point: np.ndarray) -> sparse.csr_array:
        """Cells × coefficients: the derivatives of the cells' logs at one point."""
        logs = self._simple_logs(point[None])[:, 0]
        slopes = _scaled(-np.expm1(logs[: len(self.offsets)]), self.logits)
        if self.curve is not None:
            half_life, shape = (self.half_lives @ point)[:, None], (self.shapes @ point)[:, None]
            by_half_life = _scaled(gradient(self._on_curve(half_life + 1j * STEP, shape))[:, 0], self.half_lives)
            by_shape = _scaled(gradient(self._on_curve(half_life, shape + 1j * STEP))[:, 0], self.shapes)
            slopes = sparse.vstack([slopes, by_half_life + by_shape], format="csr")
        if self.remainders.shape[0]:
            losses = np.exp(self.losses @ logs)
            left = _positive(1 - self.remainders @ losses)
            of_remainders = _scaled(-1 / left, self.remainders @ _scaled(losses, self.losses @ slopes))
            logs, slopes = np.append(logs, np.log(left)), sparse.vstack([slopes, of_remainders], format="csr")
        products = np.exp(self.powers @ logs)
        cells = _positive(self.cell_offsets + self.sums @ products)
        return _scaled(1 / cells, self.sums @ _scaled(products, self.powers @ slopes))

    @cached_property
    def stan_data(self) -> StanData:
        # Every row costs Stan as much as the longest, so a cell takes a lone factor directly.
        lone = (np.diff(self.powers.indptr) == 1) & (self.powers.sum(axis=1) == 1)
        matrices = {
            "rate": self.logits,
            "half_life": self.half_lives,
            "shape": self.shapes,
            "loss": self.losses,
            "remainder": self.remainders,
            "power": self.powers[~lone],
            "cell": sparse.hstack([self.sums[:, lone] @ self.powers[lone], self.sums[:, ~lone]]),
        }
        return {
            "n_rates": len(self.offsets),
            "rate_offset": self.offsets,
            "curve": list(curves.CURVES).index(self.curve) + 1 if self.curve else 0,
            "n_points": len(self.months),
            "point_log_months": np.log(self.months),
            "n_losses": self.losses.shape[0],
            "n_remainders": self.remainders.shape[0],
            "n_products": int(np.sum(~lone)),
            "n_cells": len(self.cell_offsets),
            "cell_offset": self.cell_offsets,
            **{key: part for name, matrix in matrices.items() for key, part in stan_matrix(name, matrix).items()},
        }


def _positive(chances: np.ndarray) -> np.ndarray:
    """Rounding can leave nothing of one minus a sum."""
    return np.where(chances.real > 0, chances, SMALLEST)


def _scaled(factors: np.ndarray, matrix: sparse.csr_array) -> sparse.csr_array:
    """Each row times its factor."""
    entries = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def _as_sum(cell: Chance) -> tuple[float, dict[Chance, float]]:
    if cell == CERTAIN:
        return 1.0, {}
    if isinstance(cell.sole_factor, Remainder):
        return 1.0, dict.fromkeys(cell.sole_factor.losses, -1.0)
    return SMALLEST, {cell: 1.0}


def _distinct(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def _matrix(rows: Sequence[Mapping[Any, float]], columns: Sequence[Hashable]) -> sparse.csr_array:
    if (entries := sum(map(len, rows))) > limits.DESIGN_CELLS:
        raise InputError(
            f"The design's {len(rows):,} distinct chances have {entries:,} factors in all, past the limit of "
            f"{limits.DESIGN_CELLS:,}. Fit fewer cohorts at a time, round census times to whole months, or set "
            "pooling to complete."
        )
    position = {column: number for number, column in enumerate(columns)}
    return from_rows([{position[column]: entry for column, entry in row.items()} for row in rows], len(columns))
