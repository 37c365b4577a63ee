"""Counts with no upper bound, such as fruits on plants: the model behind counts.stan."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammaln

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.conditions import Condition, Lookup, Parameter
from seedbank_service.models.likelihood.dispersions import Dispersions, Stratum, dispersion_variance
from seedbank_service.models.likelihood.model import Replicates, Score
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.quadrature import poisson_lognormal_terms
from seedbank_service.models.likelihood.sparse_matrices import stan_matrix
from seedbank_service.models.likelihood.values import Values


class CountModel:
    """`counts` has the columns kind (a parameter's name), year, count, and unit (a plant or a fruit)."""

    program = "counts"

    def __init__(self, predictors: Predictors, counts: pd.DataFrame, family: str, dispersion_scale: float) -> None:
        self.predictors, self.lognormal, self.about = predictors, family == "poisson_lognormal", counts
        self.unit, self.count = counts["unit"].to_numpy(int), counts["count"].to_numpy(int)
        self.cell, cells = pd.MultiIndex.from_frame(counts[["kind", "year"]]).factorize()
        self.dispersions = Dispersions((Stratum(kind) for kind, _ in cells), dispersion_scale)
        self.kinds = self.dispersions.kinds
        self.cell_kind = np.array([self.kinds.index(kind) for kind, _ in cells])
        self.design = predictors.matrix(Lookup(Parameter(kind), Condition(year=year)) for kind, year in cells)
        self.cell_rows = np.bincount(self.cell).astype(float)
        self.cell_total = np.bincount(self.cell, self.count)

    def stan_data(self) -> StanData:
        owner, count, _, rows = _bins(self.cell if self.lognormal else self.cell_kind[self.cell], self.count)
        return {
            "lognormal": int(self.lognormal),
            "n_cells": len(self.cell_kind),
            **stan_matrix("cell", self.design),
            "cell_dispersion": self.cell_kind + 1,
            "cell_rows": self.cell_rows,
            "cell_total": self.cell_total,
            "n_bins": len(rows),
            "bin_owner": owner + 1,
            "bin_count": count.astype(float),
            "bin_rows": rows.astype(float),
        }

    def _moments(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Draws × cells of the log mean, and draws × kinds of the dispersion's variance."""
        dispersions = np.column_stack([values.dispersion(kind) for kind in self.kinds])
        return (self.design @ values.vector.T).T, dispersion_variance(dispersions)

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        cell, count, bin_of_row, _ = _bins(self.cell, self.count)
        by_bin = np.column_stack([self._log_probability(values, cell, count), np.zeros(len(values))])
        # A plant has at most two counts, of undamaged and of damaged fruits; bin -1 stands for an absent one.
        order = np.argsort(self.unit, kind="stable")
        _, first, number = np.unique(self.unit[order], return_index=True, return_counts=True)
        second = np.where(number > 1, bin_of_row[order][first + number - 1], -1)
        one, other, _, units = _bins(bin_of_row[order][first], second + 1)
        return by_bin[:, one] + by_bin[:, other - 1], units.astype(float)

    def _log_probability(self, values: Values, cell: np.ndarray, count: np.ndarray) -> np.ndarray:
        log_mean, variance = self._moments(values)
        if self.lognormal:
            variance = variance[:, self.cell_kind[cell]]
            return poisson_lognormal_terms(count, log_mean[:, cell] - variance / 2, variance) - gammaln(count + 1)
        kind, distinct, which, _ = _bins(self.cell_kind[cell], count)
        size = 1 / variance
        rising = gammaln(size[:, kind] + distinct) - gammaln(size)[:, kind] - gammaln(distinct + 1)
        log_odds = log_mean - np.log(size[:, self.cell_kind])
        log_rest = np.logaddexp(0, log_odds)
        return rising[:, which] + count * (log_odds - log_rest)[:, cell] - (size[:, self.cell_kind] * log_rest)[:, cell]

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Replicates]:
        log_mean, variances = self._moments(values)
        replicates = {}
        for number, kind in enumerate(self.kinds):
            rows, variance = self.cell_kind[self.cell] == number, variances[:, [number]]
            mean = np.exp(log_mean)[:, self.cell[rows]]
            if self.lognormal:
                noise = np.exp(np.sqrt(variance) * rng.standard_normal(mean.shape) - variance / 2)
            else:
                noise = rng.standard_gamma(1 / variance, mean.shape) * variance
            excess = np.expm1(variance) if self.lognormal else variance
            counts = rng.poisson(np.minimum(mean * noise, 1e15))
            replicates[kind] = Replicates(np.flatnonzero(rows), self.count[rows], counts, mean, mean + excess * mean**2)
        return replicates

    def score(self, point: np.ndarray) -> Score:
        average = (self.cell_total + 0.5) / self.cell_rows
        scatter = np.bincount(self.cell, (self.count - average[self.cell]) ** 2)
        weight = (average / (1 + average)) ** 2
        rows = np.bincount(self.cell_kind, weight * self.cell_rows) + 1
        excess = np.bincount(self.cell_kind, weight * (scatter - self.cell_total) / average**2)
        squared = np.clip(excess / rows, 0.02, 9)
        dispersion = np.sqrt(np.log1p(squared) if self.lognormal else squared)
        mean = np.exp(self.design @ point)
        inflation = 1 + mean * squared[self.cell_kind]
        slope = (self.cell_total - self.cell_rows * mean) / inflation @ self.design
        information = self.design.T @ sparse.diags_array(self.cell_rows * mean / inflation) @ self.design
        return Score(slope, information, dispersion, np.maximum(dispersion, 0.3) / np.sqrt(rows))

    def fingerprint(self) -> bytes:
        return np.column_stack([self.unit, self.cell, self.count]).tobytes()


def _bins(owner: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The distinct pairs' owners and counts, each row's pair, and the number of rows of each pair."""
    base = int(count.max()) + 1
    codes, bin_of_row, rows = np.unique(owner * base + count, return_inverse=True, return_counts=True)
    return codes // base, codes % base, bin_of_row, rows
