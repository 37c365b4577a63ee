"""Labelled draws as the rows of a result table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice

import numpy as np
import pandas as pd

from seedbank_service.summaries import SUMMARY_COLUMNS, Interval, summarise

Labels = Mapping[str, object]
Row = tuple[Labels, np.ndarray]

_ROWS_AT_ONCE = 500
_TYPES = {
    **dict.fromkeys(["year", "years", "age", "stage", "to_stage", "from_stage", "populations", "observed"], "Int64"),
    **dict.fromkeys(["rhat", "ess", "share_capped", "threshold"], "float64"),
    **dict.fromkeys(["probability_above_one", "probability_positive", "probability_greater"], "float64"),
    "imputed": "bool",
}


def tidy(
    rows: Iterable[Row], before: Sequence[str], interval: Interval, after: Sequence[str] = (), text: Sequence[str] = ()
) -> pd.DataFrame:
    """The columns `before`, the summary of the draws, and the columns `after`. Those in `text` hold labels.

    A quantity that fails to exist in any draw has no summary: the remaining draws would give a biased one.
    """
    labels: list[Labels] = []
    summaries = [pd.DataFrame(columns=SUMMARY_COLUMNS, dtype=float)]
    for batch in _batches(rows):
        labels += [label for label, _ in batch]
        draws = np.array([values for _, values in batch], dtype=float)
        summaries.append(summarise(np.where(np.isfinite(draws), draws, np.nan).T, interval))
    summary = pd.concat(summaries, ignore_index=True)

    types = _TYPES | dict.fromkeys(text, "object")

    def columns(names: Sequence[str]) -> dict[str, pd.Series]:
        return {name: pd.Series([row.get(name) for row in labels], dtype=types.get(name, object)) for name in names}

    return pd.DataFrame({**columns(before), **summary.to_dict("series"), **columns(after)})


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Runs of rows with equally many draws, short enough to hold in memory."""
    for _, alike in groupby(rows, key=lambda row: len(row[1])):
        while batch := list(islice(alike, _ROWS_AT_ONCE)):
            yield batch


def chance_above(draws: np.ndarray, level: float) -> float:
    return np.nan if np.isnan(draws).any() else float(np.mean(draws > level))


def against_one(labels: Labels, draws: np.ndarray) -> Row:
    return {**labels, "probability_above_one": chance_above(draws, 1)}, draws


def labelled(table: pd.DataFrame, **labels: str | None) -> pd.DataFrame:
    """With a first column for each label."""
    columns = {name: pd.Series([label] * len(table), table.index, dtype=object) for name, label in labels.items()}
    return pd.concat([pd.DataFrame(columns), table], axis=1)
