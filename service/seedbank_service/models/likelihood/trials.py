"""Counts out of a known number, with their overdispersion: the model behind trials.stan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

from seedbank_service.models.likelihood.background_sum import BackgroundSum
from seedbank_service.models.likelihood.cells import cell_data
from seedbank_service.models.likelihood.chances import SMALLEST, Chance, none_of
from seedbank_service.models.likelihood.effects import Effects, Values, complex_step, gradient
from seedbank_service.models.likelihood.sampling import Replicates, Score, dispersion_variance
from seedbank_service.models.likelihood.terms import OVERDISPERSION_CODES, Terms, log_choose

NO_BACKGROUND = -1


@dataclass(frozen=True)
class Trial:
    """`count` of `size` had an outcome, given that they had none of `ruled_out`.

    A trial that `follows` the one before it is of the seeds that that one left, which makes the pair multinomial.
    `background` is the position of a Poisson log rate whose plants add to the count. A unit is a bag or a plot.
    """

    kind: str
    unit: int
    count: int
    size: int
    outcome: Chance
    ruled_out: tuple[Chance, ...] = ()
    follows: bool = False
    background: int = NO_BACKGROUND


class TrialModel:
    program = "trials"

    def __init__(
        self, effects: Effects, trials: Sequence[Trial], overdispersion: str, dispersion_scale: float = 1.0
    ) -> None:
        self.effects, self.overdispersion = effects, overdispersion
        self.kinds = list(dict.fromkeys(trial.kind for trial in trials))
        self.dispersion_scales = {} if overdispersion == "none" else dict.fromkeys(self.kinds, dispersion_scale)
        self.kind = np.array([self.kinds.index(trial.kind) for trial in trials])
        self.unit, self.count, self.size, self.follows, self.background = (
            np.array([getattr(trial, name) for trial in trials])
            for name in ("unit", "count", "size", "follows", "background")
        )
        cells: dict[tuple[int, Chance], int] = {}
        triples: dict[tuple[int, Chance, tuple[Chance, ...]], list[int]] = {}
        keys = [(kind, trial.outcome, trial.ruled_out) for kind, trial in zip(self.kind, trials, strict=True)]
        for kind, outcome, ruled_out in dict.fromkeys(keys):
            chances = (outcome, none_of(*ruled_out, outcome), none_of(*ruled_out))
            triples[kind, outcome, ruled_out] = [cells.setdefault((kind, chance), len(cells)) for chance in chances]
        # Each trial's cells: of the outcome, of neither it nor what was ruled out, and of the two together.
        self.trial_cells = np.array([triples[key] for key in keys])
        self.cells = [chance for _, chance in cells]
        self.cell_kind = np.array([kind for kind, _ in cells])
        self.chain = np.cumsum(~self.follows) - 1
        self.mixed = np.isin(self.chain, self.chain[self.background != NO_BACKGROUND])

    def stan_data(self) -> dict[str, Any]:
        terms, lattice, weights = self._terms(pointwise=False)
        used, cell_numbers = np.unique(np.concatenate([terms.cell, terms.other_cell]), return_inverse=True)
        return {
            **cell_data([self.cells[number] for number in used], self.effects),
            "cell_dispersion": self.cell_kind[used] + 1,
            "overdispersion": OVERDISPERSION_CODES[self.overdispersion],
            "n_terms": len(terms),
            "term_cell": cell_numbers[: len(terms)] + 1,
            "term_other_cell": cell_numbers[len(terms) :] + 1,
            "term_count": terms.count.astype(float),
            "term_size": terms.size.astype(float),
            "term_weight": weights.toarray().ravel(),
            **lattice.stan_data(len(terms), len(self.effects)),
        }

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        terms, lattice, weights = self._terms(pointwise=True)
        term_values = terms.values(self.cell_values(values), self.cell_variances(values))
        plain = ~self.mixed
        constants = np.bincount(self.unit[plain], log_choose(self.size[plain], self.count[plain]), weights.shape[0])
        total = (weights @ term_values.T).T + constants
        np.add.at(total.T, self.unit[lattice.last_trials], lattice.log_likelihood(term_values, values.vector).T)
        units = np.unique(self.unit)
        return total[:, units], np.ones(len(units))

    def _terms(self, pointwise: bool) -> tuple[Terms, BackgroundSum, sparse.csr_array]:
        """The distinct terms, the lattice of plots with a background, and the other trials' weights on the terms."""
        terms, plain = Terms(self.overdispersion), ~self.mixed
        units = self.unit[plain] if pointwise else np.zeros(plain.sum(), dtype=int)
        entries = terms.weights(units, self.trial_cells[plain], self.count[plain], self.size[plain])
        lattice = BackgroundSum(self, terms)
        shape = (self.unit.max() + 1 if pointwise else 1, len(terms))
        return terms, lattice, sparse.csr_array(entries, shape=shape)

    def cell_values(self, values: Values) -> np.ndarray:
        return np.column_stack([cell.value(values) for cell in self.cells]) + SMALLEST

    def cell_variances(self, values: Values) -> np.ndarray:
        if self.overdispersion == "none":
            return np.zeros((len(values), len(self.cells)))
        dispersions = np.column_stack([values.dispersions[kind] for kind in self.kinds])
        return dispersion_variance(dispersions)[:, self.cell_kind]

    def background_rates(self, values: Values) -> np.ndarray:
        return np.where(self.background == NO_BACKGROUND, 0, np.exp(values.vector[:, self.background]))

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
        picks = {kind: self.kind == number for number, kind in enumerate(self.kinds)}
        return {
            kind: Replicates(self.count[pick], counts[:, pick], mean[:, pick], variance[:, pick])
            for kind, pick in picks.items()
        }

    def logits(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Draws × distinct trials of the outcome's log odds, and which of them each trial is."""
        pairs, pair_of_trial = np.unique(self.trial_cells[:, :2], axis=0, return_inverse=True)
        logs = np.column_stack([cell.log(values) for cell in self.cells])
        return logs[:, pairs[:, 0]] - logs[:, pairs[:, 1]], pair_of_trial.ravel()

    def score(self, point: np.ndarray) -> Score:
        logits, pair = self.logits(complex_step(self.effects, point))
        chance, slopes = np.clip(expit(logits[0].real), 1e-9, 1 - 1e-9)[pair], gradient(logits)
        background = np.where(self.background == NO_BACKGROUND, 0, np.exp(point[self.background]))
        size = np.maximum(self.size, 0)
        variance = size * chance * (1 - chance)
        residual = np.clip(self.count - background, 0, size) - size * chance
        dispersion, error, inflation = self._rough_dispersion(residual, variance, size, chance)
        slope = slopes @ np.bincount(pair, residual / inflation)
        information = slopes * np.bincount(pair, variance / inflation) @ slopes.T
        unsown = (self.size == 0) & (self.background != NO_BACKGROUND)
        slope += np.bincount(self.background[unsown], (self.count - background)[unsown], len(point))
        information += np.diag(np.bincount(self.background[unsown], background[unsown], len(point)))
        return Score(slope, information, dispersion, error)

    def _rough_dispersion(
        self, residual: np.ndarray, variance: np.ndarray, size: np.ndarray, chance: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Moment estimates by kind, their errors, and the factor by which they inflate each trial's variance."""
        if self.overdispersion == "none":
            return np.zeros(0), np.zeros(0), np.ones(len(size))
        others = np.maximum(size - 1, 0)
        reach = others / 4 if self.overdispersion == "beta" else others * chance * (1 - chance)
        excess = np.minimum(residual**2 / np.maximum(variance, 1e-9), 1 + 4 * reach) - 1
        weight = reach / (1 + reach / 2) ** 2
        information = np.bincount(self.kind, weight * reach) + 1
        squared = np.clip((np.bincount(self.kind, weight * excess) + 0.25) / information, 0.04, 4)
        error = np.sqrt(0.5 / (np.bincount(self.kind, (reach / (1 + reach * squared[self.kind])) ** 2) + 1) / squared)
        return np.sqrt(squared), error, 1 + reach * squared[self.kind]

    def fingerprint(self) -> bytes:
        return np.column_stack([self.unit, self.count, self.size]).tobytes()
