"""One factor of a likelihood of counts: some rows, their family, and the parameter that sets its level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, softmax

from seedbank_service.models.likelihood.conditions import Condition, Lookup, Parameter
from seedbank_service.models.likelihood.count_bins import Bins, condensed, distinct, on_log_scale, on_plain_scale
from seedbank_service.models.likelihood.count_families import (
    NEGATIVE_BINOMIAL,
    ROUNDED_NORMAL,
    BetaBinomial,
    CountFamily,
)
from seedbank_service.models.likelihood.dispersions import STRATUM_LOG_SD, Stratum, dispersion_variance
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.values import Values

FRUIT_CROWDING = Parameter("fruit_crowding")
LOG_DISPERSIONS = np.linspace(-4, 1.4, 28)


class Cell(NamedTuple):
    """Rows that share a distribution. A mean is divided by 1 + `fruit_crowding` × `neighbours`."""

    condition: Condition
    stratum: Stratum
    neighbours: float = 0.0


class Rough(NamedTuple):
    """The mean and precision of a log dispersion, from a grid."""

    centre: float
    precision: float


@dataclass(frozen=True, eq=False)
class Part:
    """`cell`, `count`, `counted` and `size` run along `rows`. Only the `counted` rows enter the likelihood.

    With `size`, and no `family`, each count is a beta-binomial share of its size.
    """

    predictors: Predictors
    parameter: Parameter
    family: CountFamily | None
    cells: Sequence[Cell]
    rows: np.ndarray
    cell: np.ndarray
    count: np.ndarray
    counted: np.ndarray
    size: np.ndarray

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Cells × coefficients."""
        return self.predictors.matrix(Lookup(self.parameter, cell.condition) for cell in self.cells)

    @cached_property
    def neighbours(self) -> np.ndarray:
        return np.array([cell.neighbours if self.family else 0.0 for cell in self.cells])

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One row for each distinct cell, size and count; each counted row's number among those; and their rows."""
        counted = np.flatnonzero(self.counted)
        _, pair = distinct(self.cell[counted], self.size[counted])
        bins, bin_of_row = distinct(pair, self.count[counted])
        return counted[np.unique(bin_of_row, return_index=True)[1]], bin_of_row, bins.rows

    def _family(self, rows: np.ndarray | slice) -> CountFamily:
        return self.family or BetaBinomial(self.size[rows])

    def _pressure(self, vector: np.ndarray) -> np.ndarray:
        """Draws × cells of `fruit_crowding` × neighbours."""
        if not self.neighbours.any():
            return np.zeros((1, len(self.cells)))
        return np.exp(vector[:, [self.predictors.position(FRUIT_CROWDING)]]) * self.neighbours

    def _levels(self, vector: np.ndarray) -> np.ndarray:
        return (self.matrix @ vector.T).T - np.log1p(self._pressure(vector))

    def _variances(self, values: Values) -> np.ndarray:
        return dispersion_variance(np.array([values.dispersion(*cell.stratum) for cell in self.cells]).T)

    def log_probability(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Draws × distinct counts, and each counted row's number among those."""
        rows, bin_of_row, _ = self._distinct
        level, variance = self._levels(values.vector), self._variances(values)
        cells, starts = np.unique(self.cell[rows], return_index=True)
        # Cell by cell, the terms that no count enters are worked out once.
        by_cell = [
            self._family(own).log_probability(self.count[own], level[:, [cell]], variance[:, [cell]])
            for cell, own in zip(cells, np.split(rows, starts)[1:], strict=True)
        ]
        return np.hstack([np.zeros((len(values), 0)), *by_cell]), bin_of_row

    def replicate(self, values: Values, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Draws × rows of new counts, of their means and of their variances."""
        family, level, variance = self._family(slice(None)), self._levels(values.vector), self._variances(values)
        by_row = level[:, self.cell], variance[:, self.cell]
        if self.family is None:
            return family.draw(*by_row, rng), family.mean(*by_row), family.count_variance(*by_row)
        moments = family.mean(level, variance), family.count_variance(level, variance)
        return family.draw(*by_row, rng), moments[0][:, self.cell], moments[1][:, self.cell]

    def chances(self, values: Values) -> np.ndarray:
        """Draws × rows of a share's mean."""
        return expit(self._levels(values.vector))[:, self.cell]

    def histogram(self) -> Bins:
        """As counts.stan takes it. A share's owners are its cells thrice over: for its count, the rest and its size."""
        cell, count, size = (each[self.counted] for each in (self.cell, self.count, self.size))
        if self.family is None:
            owner, count = np.concatenate([3 * cell, 3 * cell + 1, 3 * cell + 2]), np.r_[count, size - count, size]
            bins = condensed(owner[count > 0], count[count > 0], on_log_scale)
            return bins._replace(rows=np.where(bins.owner % 3 == 2, -bins.rows, bins.rows))
        if self.family is NEGATIVE_BINOMIAL:
            first: dict[Stratum, int] = {}
            owner = np.array([first.setdefault(each.stratum, number) for number, each in enumerate(self.cells)])[cell]
            return condensed(owner, count, on_log_scale)
        return condensed(cell, count, on_plain_scale if self.family is ROUNDED_NORMAL else on_log_scale)

    def rough_dispersions(self, point: np.ndarray, scale: float) -> dict[Stratum, Rough]:
        """Of the kind and of each stratum, given the coefficients. A stratum's precision is its own counts' alone."""
        rows, _, weights = self._distinct
        level, variances = self._levels(point[None])[0, self.cell[rows]], np.exp(2 * LOG_DISPERSIONS)[:, None]
        by_bin = self._family(rows).log_probability(self.count[rows], level, variances) * weights
        numbers: dict[Stratum, int] = {}
        stratum = np.array([numbers.setdefault(cell.stratum, len(numbers)) for cell in self.cells])[self.cell[rows]]
        by_stratum = np.array([np.bincount(stratum, each, len(numbers)) for each in by_bin]).T
        of_kind = _on_grid(by_stratum.sum(axis=0) + LOG_DISPERSIONS - variances[:, 0] / (2 * scale**2))
        rough, prior = {}, STRATUM_LOG_SD**-2
        for each, own in zip(numbers, by_stratum, strict=True):
            centre, precision = _on_grid(own - prior * (LOG_DISPERSIONS - of_kind.centre) ** 2 / 2)
            own_precision = max(precision - prior, 1e-3)
            shift = (centre - of_kind.centre) * precision / max(own_precision, prior / 2)
            rough[each] = Rough(of_kind.centre + shift, own_precision)
        return rough | {Stratum(self.cells[0].stratum.kind): of_kind}

    def score(self, point: np.ndarray, rough: dict[Stratum, Rough]) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """The quasi-likelihood's slope and information by cell, and each cell's slopes on the coefficients."""
        rows, _, weights = self._distinct
        family, cell, cells = self._family(rows), self.cell[rows], len(self.cells)
        level = self._levels(point[None])[0, cell]
        variance = np.exp([2 * min(rough[each.stratum].centre, 1) for each in self.cells])[cell]
        weights = weights * family.mean_slope(level) / family.count_variance(level, variance)
        slopes = self.matrix
        if self.neighbours.any():
            places = np.arange(cells), np.full(cells, self.predictors.position(FRUIT_CROWDING))
            slopes = slopes - sparse.csr_array((expit(np.log(self._pressure(point[None])[0])), places), slopes.shape)
        slope = np.bincount(cell, weights * (self.count[rows] - family.mean(level, variance)), cells)
        information = np.bincount(cell, weights * family.mean_slope(level), cells)
        return slope, information, slopes


def _on_grid(log_density: np.ndarray) -> Rough:
    """A density that is narrower than the grid is the parabola through its top three points."""
    step, top = LOG_DISPERSIONS[1] - LOG_DISPERSIONS[0], int(log_density[1:-1].argmax()) + 1
    before, middle, after = log_density[top - 1 : top + 2]
    if (bend := 2 * middle - before - after) > 1:
        return Rough(LOG_DISPERSIONS[top] + step * min(max((after - before) / (2 * bend), -1), 1), bend / step**2)
    shares = softmax(log_density)
    centre = shares @ LOG_DISPERSIONS
    return Rough(centre, 1 / (shares @ (LOG_DISPERSIONS - centre) ** 2 + step**2 / 12))
