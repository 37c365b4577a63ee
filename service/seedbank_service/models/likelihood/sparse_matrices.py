"""Sparse matrices, and the form in which Stan takes them."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from seedbank_service.engines.base import StanData


def from_rows(rows: Sequence[Mapping[int, float]], columns: int) -> sparse.csr_array:
    """From each row's entries by column."""
    entries = np.array([entry for row in rows for entry in row.values()], dtype=float)
    places = np.array([column for row in rows for column in row], dtype=int)
    return sparse.csr_array((entries, places, np.cumsum([0, *map(len, rows)])), shape=(len(rows), columns))


def stan_matrix(name: str, matrix: np.ndarray | sparse.sparray) -> StanData:
    """The arguments of `times` in stan_models/functions/sparse.stan."""
    rows = sparse.csr_array(matrix)
    lengths = np.diff(rows.indptr)
    filled = np.arange(lengths.max(initial=0)) < lengths[:, None]
    entries, columns = np.zeros(filled.shape), np.zeros(filled.shape, dtype=int)
    entries[filled], columns[filled] = rows.data, rows.indices
    # Padding repeats a column of the row's own, so that another's infinity cannot turn it into NaN.
    columns = np.where(filled, columns, columns[:, :1])
    return {
        f"n_{name}_entries": entries.size,
        f"{name}_entry": entries.ravel(),
        f"{name}_column": columns.ravel() + 1,
    }
