"""The range of an axis. It is set from the estimates alone, and is the same in every part of a figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from numpy.typing import ArrayLike

_MOST_DECADES = 7
_LARGEST = 1e100
_ROUND = (1, 2, 5, 10)


@dataclass(frozen=True)
class Limits:
    low: float
    high: float
    log: bool = False
    ticks: ticker.Locator | None = None

    def locator(self) -> ticker.Locator:
        if self.ticks:
            return self.ticks
        if not self.log or self.high / self.low < 5:
            return ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10])
        ratio = self.high / self.low
        return ticker.LogLocator(subs=(1, 2, 5) if ratio < 30 else (1, 3) if ratio < 300 else (1,), numticks=5)


PROBABILITY = Limits(0, 1)


def _finite(values: Sequence[ArrayLike]) -> np.ndarray:
    every = np.concatenate([np.asarray(each, dtype=float).ravel() for each in values])
    return every[np.abs(every) < _LARGEST]


def linear(*values: ArrayLike) -> Limits:
    """Covers the values and zero."""
    known = _finite([*values, 0])
    return Limits(known.min(), known.max()) if np.ptp(known) > 1e-12 else PROBABILITY


def probability(*values: ArrayLike) -> Limits:
    """The whole range, unless that would squeeze every value against zero."""
    return linear(*values) if _finite([*values, 0]).max() <= 0.5 else PROBABILITY


def logarithmic(*values: ArrayLike) -> Limits:
    """Covers the positive values, down to a ten-millionth of the largest."""
    known = _finite(values)
    known = known[known > 1 / _LARGEST] if (known > 1 / _LARGEST).any() else np.ones(1)
    return Limits(max(known.min() / 1.1, known.max() / 10**_MOST_DECADES), known.max() * 1.1, log=True)


def whole_numbers(low: float, high: float, margin: float = 0.4) -> Limits:
    """For years and ages."""
    return Limits(low - margin, high + margin, ticks=ticker.MaxNLocator(5, steps=_ROUND, integer=True, min_n_ticks=1))


def months(last: float) -> Limits:
    return Limits(0, last, ticks=ticker.MultipleLocator(12 * np.ceil(last / 60) if last > 12 else 3))
