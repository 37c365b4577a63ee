"""The distinct terms of a likelihood of trials, so that Stan computes each of them once."""

from collections import defaultdict

import numpy as np
from scipy.special import gammaln

from seedbank_service.models.likelihood.quadrature import logit_normal_terms

# As trials.stan numbers them.
OVERDISPERSION_CODES = {"none": 1, "beta": 2, "logit_normal": 3}
ZERO = -1


def log_choose(size: np.ndarray, count: np.ndarray) -> np.ndarray:
    return gammaln(size + 1) - gammaln(count + 1) - gammaln(size - count + 1)


class TrialTerms:
    """But for its binomial coefficient, a trial's log probability is one term, plus a second, minus a third."""

    def __init__(self, overdispersion: str) -> None:
        self.overdispersion = overdispersion
        self._numbers: dict[tuple[int, int, int, int], int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def of_trial(self, cells: list[int], count: int, size: int) -> tuple[int, int, int]:
        success, failure, total = cells
        if self.overdispersion != "logit_normal":
            return self._power(success, count), self._power(failure, size - count), self._power(total, size)
        if size == 0:
            return ZERO, ZERO, ZERO
        key = (success, failure, count, size) if 2 * count <= size else (failure, success, size - count, size)
        return self._numbers.setdefault(key, len(self)), ZERO, ZERO

    def _power(self, cell: int, count: int) -> int:
        return self._numbers.setdefault((cell, cell, count, 0), len(self)) if count else ZERO

    def weights(
        self, units: np.ndarray, cells: np.ndarray, counts: np.ndarray, sizes: np.ndarray
    ) -> tuple[list[float], tuple[np.ndarray, np.ndarray]]:
        """Each unit's weight on each term, as the entries and coordinates of a sparse matrix."""
        total: dict[tuple[int, int], float] = defaultdict(float)
        for unit, triple, count, size in zip(
            units.tolist(), cells.tolist(), counts.tolist(), sizes.tolist(), strict=True
        ):
            if self.overdispersion == "none":
                # Powers of one cell add up, so the counts reduce to their sums.
                for cell, power in zip(triple, (count, size - count, -size), strict=True):
                    total[unit, self._power(cell, 1) if power else ZERO] += power
            else:
                for term, sign in zip(self.of_trial(triple, count, size), (1, 1, -1), strict=True):
                    total[unit, term] += sign
        kept = {key: weight for key, weight in total.items() if key[1] != ZERO}
        places = np.array(list(kept), dtype=int).reshape(-1, 2)
        return list(kept.values()), (places[:, 0], places[:, 1])

    def _column(self, number: int) -> np.ndarray:
        return np.array([key[number] for key in self._numbers], dtype=int)

    cell = property(lambda self: self._column(0))
    other_cell = property(lambda self: self._column(1))
    count = property(lambda self: self._column(2))
    size = property(lambda self: self._column(3))

    def values(self, cells: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Draws × terms, as trials.stan computes them, from draws × cells."""
        if self.overdispersion == "none":
            return self.count * np.log(cells)[:, self.cell]
        if self.overdispersion == "beta":
            shape = 4 * cells / variances
            return gammaln(shape[:, self.cell] + self.count) - gammaln(shape)[:, self.cell]
        logit = np.log(cells[:, self.cell] / cells[:, self.other_cell])
        return logit_normal_terms(self.count, self.size, logit, variances[:, self.cell])
