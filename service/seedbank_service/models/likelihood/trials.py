"""Counts out of a known number, with their overdispersion: the model behind trials.stan."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.background_sum import BackgroundSum
from seedbank_service.models.likelihood.chance_matrix import ChanceMatrix
from seedbank_service.models.likelihood.chances import Chance, none_of
from seedbank_service.models.likelihood.conditions import Lookup
from seedbank_service.models.likelihood.dispersions import Dispersions, Stratum, dispersion_variance, rough_dispersion
from seedbank_service.models.likelihood.model import Replicates, Score
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.sparse_matrices import stan_matrix
from seedbank_service.models.likelihood.trial_terms import OVERDISPERSION_CODES, TrialTerms, log_choose
from seedbank_service.models.likelihood.values import Values

NO_BACKGROUND = -1


@dataclass(frozen=True)
class Trial:
    """`count` of `size` had an outcome, given that they had none of `ruled_out`. A unit is a bag or a plot.

    A trial that `follows` the one before it is of the seeds that that one left, which makes the pair multinomial.
    `background` is a Poisson log rate whose plants add to the count. Each `stratum` of a kind has its own dispersion.
    """

    kind: str
    unit: int
    count: int
    size: int
    outcome: Chance
    ruled_out: tuple[Chance, ...] = ()
    follows: bool = False
    background: Lookup | None = None
    stratum: Hashable = None


class TrialModel:
    program = "trials"

    def __init__(
        self,
        predictors: Predictors,
        trials: Sequence[Trial],
        overdispersion: str,
        dispersion_scale: float = 1.0,
        about: pd.DataFrame | None = None,
    ) -> None:
        self.predictors, self.overdispersion = predictors, overdispersion
        self.about = pd.DataFrame() if about is None else about
        self.kinds = list(dict.fromkeys(trial.kind for trial in trials))
        self.kind = np.array([self.kinds.index(trial.kind) for trial in trials])
        self.unit, self.count, self.size, self.follows = (
            np.array([getattr(trial, name) for trial in trials]) for name in ("unit", "count", "size", "follows")
        )
        backgrounds: dict[Lookup, int] = {}
        self.background = np.array(
            [backgrounds.setdefault(t.background, len(backgrounds)) if t.background else NO_BACKGROUND for t in trials]
        )
        self.backgrounds = predictors.matrix(backgrounds)
        dispersed = overdispersion != "none"
        keys = [(Stratum(t.kind, t.stratum if dispersed else None), t.outcome, t.ruled_out) for t in trials]
        self.dispersions = Dispersions((stratum for stratum, _, _ in keys if dispersed), dispersion_scale)
        cells: dict[tuple[Stratum, Chance], int] = {}
        triples: dict[tuple[Stratum, Chance, tuple[Chance, ...]], list[int]] = {}
        for key in dict.fromkeys(keys):
            stratum, outcome, ruled_out = key
            chances = (outcome, none_of(*ruled_out, outcome), none_of(*ruled_out))
            triples[key] = [cells.setdefault((stratum, chance), len(cells)) for chance in chances]
        # Each trial's cells: of the outcome, of neither it nor what was ruled out, and of the two together.
        self.trial_cells = np.array([triples[key] for key in keys])
        self.cells, self.cell_strata = [chance for _, chance in cells], [stratum for stratum, _ in cells]
        self.cell_dispersion = np.array([self.dispersions.position(s) if dispersed else 0 for s in self.cell_strata])
        self.chain = np.cumsum(~self.follows) - 1
        self.mixed = np.isin(self.chain, self.chain[self.background != NO_BACKGROUND])

    @cached_property
    def chances(self) -> ChanceMatrix:
        return ChanceMatrix(self.cells, self.predictors)

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct pairs of an outcome's cell and its alternative's, and each trial's pair."""
        pairs, pair_of_trial = np.unique(self.trial_cells[:, :2], axis=0, return_inverse=True)
        return pairs, pair_of_trial.ravel()

    def stan_data(self) -> StanData:
        terms, splits, weights = self.terms(pointwise=False)
        used, cell_numbers = np.unique(np.concatenate([terms.cell, terms.other_cell]), return_inverse=True)
        return {
            **ChanceMatrix([self.cells[number] for number in used], self.predictors).stan_data,
            "cell_dispersion": self.cell_dispersion[used] + 1,
            "overdispersion": OVERDISPERSION_CODES[self.overdispersion],
            "n_terms": len(terms),
            "term_cell": cell_numbers[: len(terms)] + 1,
            "term_other_cell": cell_numbers[len(terms) :] + 1,
            "term_count": terms.count.astype(float),
            "term_size": terms.size.astype(float),
            "term_weight": weights.toarray().ravel(),
            "n_backgrounds": self.backgrounds.shape[0],
            **stan_matrix("background", self.backgrounds),
            **splits.stan_data(len(terms)),
        }

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        terms, splits, weights = self.terms(pointwise=True)
        term_values = terms.values(self.cell_values(values), self.cell_variances(values))
        plain = ~self.mixed
        constants = np.bincount(self.unit[plain], log_choose(self.size[plain], self.count[plain]), weights.shape[0])
        total = (weights @ term_values.T).T + constants
        if self.mixed.any():
            of_plots = splits.log_likelihood(term_values, self.log_backgrounds(values))
            np.add.at(total.T, self.unit[splits.last_trials], of_plots.T)
        units = np.unique(self.unit)
        return total[:, units], np.ones(len(units))

    def terms(self, pointwise: bool) -> tuple[TrialTerms, BackgroundSum, sparse.csr_array]:
        """The distinct terms, the sum over plots with a background, and the other trials' weights on the terms."""
        terms, plain = TrialTerms(self.overdispersion), ~self.mixed
        units = self.unit[plain] if pointwise else np.zeros(plain.sum(), dtype=int)
        entries = terms.weights(units, self.trial_cells[plain], self.count[plain], self.size[plain])
        splits = BackgroundSum(self, terms)
        shape = (self.unit.max() + 1 if pointwise else 1, len(terms))
        return terms, splits, sparse.csr_array(entries, shape=shape)

    def cell_values(self, values: Values) -> np.ndarray:
        """Draws × cells of chances."""
        return self.chances(values.vector)

    def cell_variances(self, values: Values) -> np.ndarray:
        """Draws × cells of the variance among bags or plots, on the logit scale."""
        if self.overdispersion == "none":
            return np.zeros((len(values), len(self.cells)))
        return dispersion_variance(np.array([values.dispersion(*stratum) for stratum in self.cell_strata]).T)

    def log_backgrounds(self, values: Values) -> np.ndarray:
        """Draws × distinct backgrounds, on the log scale."""
        return (self.backgrounds @ values.vector.T).T

    def background_rates(self, values: Values) -> np.ndarray:
        """Draws × trials of the expected plants from the background."""
        return np.column_stack([np.exp(self.log_backgrounds(values)), np.zeros(len(values))])[:, self.background]

    def unit_chances(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        """Draws × trials of a new bag's or plot's own chance."""
        cells, variance = self.cell_values(values), self.cell_variances(values)[:, self.trial_cells[:, 0]]
        success, failure = cells[:, self.trial_cells[:, 0]], cells[:, self.trial_cells[:, 1]]
        if self.overdispersion == "beta":
            return rng.beta(4 * success / variance, 4 * failure / variance)
        return expit(np.log(success / failure) + np.sqrt(variance) * rng.normal(size=success.shape))

    def simulate(self, values: Values, rng: np.random.Generator) -> np.ndarray:
        """Draws × trials of new counts. Each is out of its observed size, or out of what its own replicate left."""
        chances = self.unit_chances(values, rng)
        first = np.flatnonzero(~self.follows)[self.chain]
        depth = np.arange(len(first)) - first
        sizes, counts = np.tile(self.size, (len(values), 1)), np.zeros(chances.shape, dtype=int)
        for level in range(depth.max() + 1):
            now = np.flatnonzero(depth == level)
            if level:
                sizes[:, now] = sizes[:, now - 1] - counts[:, now - 1]
            counts[:, now] = rng.binomial(sizes[:, now], chances[:, now])
        return counts + rng.poisson(self.background_rates(values))

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Replicates]:
        counts, cells = self.simulate(values, rng), self.cell_values(values)
        first = np.flatnonzero(~self.follows)[self.chain]
        share = np.minimum(cells[:, self.trial_cells[:, 0]] / cells[:, self.trial_cells[first, 2]], 1)
        mean = self.size[first] * share + self.background_rates(values)
        variance = mean - self.size[first] * share**2
        picks = {kind: np.flatnonzero(self.kind == number) for number, kind in enumerate(self.kinds)}
        return {
            kind: Replicates(pick, self.count[pick], counts[:, pick], mean[:, pick], variance[:, pick])
            for kind, pick in picks.items()
        }

    def logits(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Draws × distinct trials of the outcome's log odds, and which of them each trial is."""
        (pairs, pair_of_trial), logs = self._pairs, np.log(self.cell_values(values))
        return logs[:, pairs[:, 0]] - logs[:, pairs[:, 1]], pair_of_trial

    def logit_slopes(self, point: np.ndarray) -> sparse.csr_array:
        """Distinct trials × coefficients: the derivatives of `logits` at one point."""
        slopes, pairs = self.chances.log_slopes(point), self._pairs[0]
        return slopes[pairs[:, 0]] - slopes[pairs[:, 1]]

    def score(self, point: np.ndarray) -> Score:
        values = Values(self.predictors, point[None])
        (logits, pair), slopes = self.logits(values), self.logit_slopes(point)
        chance, background = np.clip(expit(logits[0]), 1e-9, 1 - 1e-9)[pair], self.background_rates(values)[0]
        size = np.maximum(self.size, 0)
        variance = size * chance * (1 - chance)
        residual = np.clip(self.count - background, 0, size) - size * chance
        rough, inflation = self._rough_dispersions(residual, variance, size, chance)
        slope = np.bincount(pair, residual / inflation) @ slopes
        information = slopes.T @ (sparse.diags_array(np.bincount(pair, variance / inflation)) @ slopes)
        if (unsown := (self.size == 0) & (self.background != NO_BACKGROUND)).any():
            rows = self.backgrounds[self.background[unsown]]
            slope += (self.count - background)[unsown] @ rows
            information += rows.T @ sparse.diags_array(background[unsown]) @ rows
        return Score(slope, information, *rough)

    def _rough_dispersions(
        self, residual: np.ndarray, variance: np.ndarray, size: np.ndarray, chance: np.ndarray
    ) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        """Estimates as a `Score` lists them, and the factor by which they inflate each trial's variance."""
        if self.overdispersion == "none":
            return (), np.ones(len(size))
        others = np.maximum(size - 1, 0)
        reach = others / 4 if self.overdispersion == "beta" else others * chance * (1 - chance)
        squares = np.minimum(residual**2 / np.maximum(variance, 1e-9), 1 + 4 * reach)
        kinds, rough, ceiling = len(self.kinds), [], 4 if self.overdispersion == "beta" else np.inf
        for own in (self.kind == kind for kind in range(kinds)):
            fitted = min(len(np.unique(self._pairs[1][own])), len(self.predictors))
            rough.append(rough_dispersion(squares[own], reach[own], ceiling, fitted, self.dispersions.scale))
        of_kinds, error = np.transpose(rough)

        own, weight = self.cell_dispersion[self.trial_cells[:, 0]], reach / (1 + reach / 2) ** 2
        usual = np.append(of_kinds, of_kinds[self.dispersions.stratum_kind]) ** 2
        total = np.bincount(own, weight * (squares - 1), len(usual)) + usual
        squared = np.clip(total / (np.bincount(own, weight * reach, len(usual)) + 1), 1e-4, 4)
        inflation = 1 + reach * np.maximum(squared, np.minimum(usual, 0.04))[own]
        information = np.bincount(own, (reach / inflation) ** 2, len(usual))[kinds:]
        # A dispersion that may be zero says nothing of its log.
        least = np.maximum(squared[kinds:] - np.sqrt(0.25 / (information + 1e-9)), 0)
        return (of_kinds, error, np.sqrt(squared[kinds:]), 2 * information * least**2), inflation

    def fingerprint(self) -> bytes:
        return np.column_stack([self.unit, self.count, self.size]).tobytes()
