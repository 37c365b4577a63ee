"""Counts as short histograms, so that a likelihood's cost does not grow with the number of plants or fruits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Array = np.ndarray
# Below this sd the steps between whole numbers shape a normal's likelihood, which is then no polynomial.
SMOOTH_SD = 3


class Bins(NamedTuple):
    """Bin i holds `rows[i]` counts of `counts[i]` that belong to `owner[i]`. Owners come in order."""

    owner: Array
    counts: Array
    rows: Array


def distinct(owner: Array, count: Array) -> tuple[Bins, Array]:
    """A bin for each distinct pair, and the bin of each row."""
    base = int(count.max(initial=0)) + 1
    codes, bin_of_row, rows = np.unique(owner * base + count, return_inverse=True, return_counts=True)
    return Bins(codes // base, codes % base, rows), bin_of_row


def condensed(owner: Array, count: Array, rule: Callable[[Array, Array], tuple[Array, Array]]) -> Bins:
    """Each owner's histogram as a few bins, whose counts and rows need not be whole numbers.

    They are the nodes and weights of Gauss's rule for that histogram: n of them sum any polynomial of degree 2n - 1
    exactly. A log likelihood is so near such a polynomial that it moves by under 0.0001, whatever the parameters.
    """
    bins, _ = distinct(owner, count)
    owners, first = np.unique(bins.owner, return_index=True)
    parts = [rule(*each) for each in zip(*(np.split(side.astype(float), first)[1:] for side in bins[1:]), strict=True)]
    counts, rows = (np.concatenate([np.zeros(0), *(part[side] for part in parts)]) for side in (0, 1))
    return Bins(np.repeat(owners, [len(part[0]) for part in parts]), counts, rows)


def on_log_scale(count: Array, rows: Array) -> tuple[Array, Array]:
    """For likelihoods made of log-gamma functions, which are smooth in the log of the count. Zeros keep their bin."""
    zero = count == 0
    logs = np.log(count[~zero])
    nodes = 4 + int(np.ptp(logs)) if len(logs) else 0
    if len(logs) <= nodes:
        return count, rows
    places, weights = _gauss_rule(logs, rows[~zero], nodes)
    return np.append(count[zero], np.exp(places)), np.append(rows[zero], weights)


def on_plain_scale(count: Array, rows: Array) -> tuple[Array, Array]:
    """For a rounded normal, whose log likelihood is nearly a parabola in the count."""
    if len(count) <= 4 or np.cov(count, aweights=rows, ddof=0) < SMOOTH_SD**2:
        return count, rows
    return _gauss_rule(count, rows, 4)


def _gauss_rule(places: Array, weights: Array, nodes: int) -> tuple[Array, Array]:
    """By the method of Golub and Welsch, on a basis of polynomials that are orthogonal under these weights."""
    basis = np.sqrt(weights / weights.sum())[:, None]
    for _ in range(nodes - 1):
        basis = np.linalg.qr(np.column_stack([basis, places * basis[:, -1]]))[0]
    new_places, vectors = np.linalg.eigh(basis.T * places @ basis)
    return new_places, weights.sum() * vectors[0] ** 2
