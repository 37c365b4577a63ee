"""Posterior draws as the five numbers that every result table carries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

INTERVAL_TYPES = ("equal_tailed", "hdi")
_NUMBERS_AT_ONCE = 1_000_000
SUMMARY_COLUMNS = ["mean", "sd", "median", "lower", "upper"]


@dataclass(frozen=True)
class Interval:
    level: float = 0.95
    type: str = "equal_tailed"

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Interval":
        return cls(options.get("interval", cls.level), options.get("interval_type", cls.type))


def summarise(draws: np.ndarray, interval: Interval) -> pd.DataFrame:
    """One row for each column of `draws` (draws × quantities). A quantity with a NaN draw has no summary."""
    # In batches, since sorting copies the draws, and a pooled fit has thousands of quantities.
    batches = np.array_split(draws, 1 + draws.size // _NUMBERS_AT_ONCE, axis=1)
    return pd.DataFrame(np.vstack([_summaries(each, interval) for each in batches]), columns=SUMMARY_COLUMNS)


def _summaries(draws: np.ndarray, interval: Interval) -> np.ndarray:
    ordered = np.array(draws.T, dtype=float, order="C")
    ordered.sort(axis=1)
    with np.errstate(invalid="ignore", over="ignore"):
        lower, upper = bounds(ordered, interval)
        sd = ordered.std(axis=1, ddof=1) if ordered.shape[1] > 1 else np.zeros(len(ordered))
        values = np.column_stack([ordered.mean(axis=1), sd, _quantile(ordered, 0.5), lower, upper])
    values[np.isnan(ordered[:, -1])] = np.nan
    return values


def bounds(ordered: np.ndarray, interval: Interval) -> tuple[np.ndarray, np.ndarray]:
    """The interval of each row of draws, which are sorted."""
    if interval.type == "equal_tailed":
        tail = (1 - interval.level) / 2
        return _quantile(ordered, tail), _quantile(ordered, 1 - tail)
    count = ordered.shape[1]
    span = min(int(interval.level * count), count - 1)
    start = np.nan_to_num(ordered[:, span:] - ordered[:, : count - span], nan=np.inf).argmin(axis=1)
    rows = np.arange(len(ordered))
    return ordered[rows, start], ordered[rows, start + span]


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    # NumPy's own turns an infinite neighbour into NaN.
    position = share * (ordered.shape[1] - 1)
    below, above = ordered[:, int(np.floor(position))], ordered[:, int(np.ceil(position))]
    return np.where((below == above) | np.isinf(below), below, below + (position % 1) * (above - below))
