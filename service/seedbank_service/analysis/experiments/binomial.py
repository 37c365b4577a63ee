"""A design's likelihood without overdispersion, at many points at once.

Counts then reduce to one total for each distinct chance, so the cost does not grow with the bags. The chances are
the timeline's own. Points are rows, on the parameters' logit or log scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, SMALLEST, Chance, CurvePoint, Rate, Remainder
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.trials import TrialModel
from seedbank_service.models.likelihood.values import STEP, Values, gradient


class LogChances:
    """The logs of some chances, as a matrix of powers times the logs of their factors."""

    def __init__(self, chances: Sequence[Chance], predictors: Predictors) -> None:
        factors = list(dict.fromkeys(factor for chance in chances for factor in chance.powers))
        self._predictors = predictors
        rates = [factor for factor in factors if isinstance(factor, Rate)]
        self._positions = np.array([predictors.position(each.parameter, each.condition) for each in rates], dtype=int)
        self._signs = np.array([each.sign for each in rates]).reshape(-1, 1)
        self._curves = [factor for factor in factors if isinstance(factor, CurvePoint)]
        remainders = [factor for factor in factors if isinstance(factor, Remainder)]
        losses = list(dict.fromkeys(loss for remainder in remainders for loss in remainder.losses))
        self._losses = LogChances(losses, predictors) if losses else None
        self._sums = _matrix([dict.fromkeys(each.losses, 1.0) for each in remainders], losses)
        self._powers = _matrix([chance.powers for chance in chances], [*rates, *self._curves, *remainders])

    def __call__(self, values: Values) -> np.ndarray:
        """Chances × points."""
        logs = np.vstack([log_expit(self._logits(values)), *(factor.log(values) for factor in self._curves)])
        if self._losses:
            logs = np.vstack([logs, np.log(self._left(np.exp(self._losses(values))))])
        return self._powers @ logs

    def slopes(self, values: Values) -> np.ndarray:
        """Chances × points × parameters."""
        rates = len(self._positions)
        slopes = np.zeros((rates + len(self._curves), *values.vector.shape))
        slopes[np.arange(rates), :, self._positions] = self._signs * expit(-self._logits(values))
        for number, factor in enumerate(self._curves, rates):
            for position in self._predictors.position(HALF_LIFE, factor.condition), self._predictors.position(SHAPE):
                complex_step = values.vector.astype(complex)
                complex_step[:, position] += 1j * STEP
                slopes[number, :, position] = gradient(factor.log(Values(self._predictors, complex_step)))
        if self._losses:
            losses = np.exp(self._losses(values))
            lost = np.tensordot(self._sums, losses[..., None] * self._losses.slopes(values), 1)
            slopes = np.concatenate([slopes, -lost / np.maximum(self._left(losses), 1e-15)[..., None]])
        return np.tensordot(self._powers, slopes, 1)

    def _left(self, losses: np.ndarray) -> np.ndarray:
        return np.maximum(1 - self._sums @ losses, SMALLEST)

    def _logits(self, values: Values) -> np.ndarray:
        return self._signs * values.vector.T[self._positions]


def _matrix(rows: Sequence[dict], columns: Sequence[object]) -> np.ndarray:
    place = {column: number for number, column in enumerate(columns)}
    matrix = np.zeros((len(rows), len(columns)))
    for number, row in enumerate(rows):
        matrix[number, [place[column] for column in row]] = list(row.values())
    return matrix


class Totals(NamedTuple):
    """By sort of trial, along the last axis. A first axis holds one set of counts for each point."""

    count: np.ndarray  # type: ignore[assignment]
    size: np.ndarray

    def rows(self, picked: np.ndarray | int) -> "Totals":
        return self if self.count.ndim == 1 else Totals(self.count[picked], self.size[picked])


@dataclass(frozen=True)
class Slope:
    """Of a log density: points × parameters, and its expected curvature, points × parameters × parameters."""

    gradient: np.ndarray
    information: np.ndarray


class BinomialLikelihood:
    def __init__(self, model: TrialModel) -> None:
        self.predictors = model.predictors
        sorts, sort_of_trial = np.unique(model.trial_cells, axis=0, return_inverse=True)
        self.sort_of_trial = sort_of_trial.ravel()
        outcomes, others, either = ([model.cells[cell] for cell in column] for column in sorts.T)
        given = [chance / whole for part in (outcomes, others) for chance, whole in zip(part, either, strict=True)]
        self._logs, self.sorts = LogChances(given, self.predictors), len(sorts)

    def totals(self, counts: np.ndarray, sizes: np.ndarray) -> Totals:
        return Totals(np.bincount(self.sort_of_trial, counts), np.bincount(self.sort_of_trial, sizes))

    def log(self, points: np.ndarray, totals: Totals) -> np.ndarray:
        """But for a constant. A point too extreme to compute is impossible."""
        weights = np.concatenate([totals.count, totals.size - totals.count], axis=-1)
        logs = self._logs(Values(self.predictors, points))
        total = weights @ logs if weights.ndim == 1 else np.einsum("ps,sp->p", weights, logs)
        return np.where(np.isfinite(total), total, -np.inf)

    def slope(self, points: np.ndarray, totals: Totals) -> Slope:
        values = Values(self.predictors, points)
        chance = np.clip(np.exp(self._logs(values)[: self.sorts].T), 0, 1)
        of_outcome, of_other = np.split(self._logs.slopes(values), 2)
        of_logit = np.nan_to_num(of_outcome - of_other, posinf=0, neginf=0).clip(-1e8, 1e8).transpose(1, 0, 2)
        chance = np.nan_to_num(chance)
        weighted = of_logit * (totals.size * chance * (1 - chance))[..., None]
        rise = np.einsum("ps,psk->pk", totals.count - totals.size * chance, of_logit)
        return Slope(rise, weighted.transpose(0, 2, 1) @ of_logit)
