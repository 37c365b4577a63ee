"""Estimates as points, intervals and bands. What is not an estimate has neither a solid line nor a round point."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from seedbank_service.reports.reliability import ESTIMATE, FIXED, IMPUTED, PRIOR, UNCONVERGED

INK, MUTED, ALARM = "#1f2a30", "#5b6770", "#b3261e"
BLUE, ORANGE, GREEN, PURPLE, GREY = "#1b6a96", "#d1791a", "#2f8560", "#8a5aa8", "#858d93"


@dataclass(frozen=True)
class Look:
    """`meaning` goes in the figure's key. With no marker, the line is dashed."""

    colour: str
    meaning: str
    marker: str = "o"
    size: float = 3.8
    hollow: bool = False


RAW = Look(INK, "From the raw counts", "|", 7)
_LOOKS = {
    IMPUTED: Look(ORANGE, "Imputed: no data of its own", "D", 3.6, hollow=True),
    FIXED: Look(INK, "Fixed, not estimated", "s"),
    PRIOR: Look(GREY, "Not an estimate: set by the prior", ""),
    UNCONVERGED: Look(ALARM, "Not an estimate: did not converge", ""),
}


def line(axes: Axes, x: ArrayLike, y: ArrayLike, look: Look, width: float = 1.3) -> None:
    axes.plot(x, y, "-" if look.marker else "--", color=look.colour, lw=width, label=look.meaning)


def bars(axes: Axes, at: ArrayLike, lower: ArrayLike, upper: ArrayLike, look: Look, *, upright: bool = False) -> None:
    ends = np.clip([lower, upper, np.full(np.shape(at), np.nan)], *(axes.get_ylim() if upright else axes.get_xlim()))
    pair = np.repeat(np.asarray(at, dtype=float), 3), ends.T.ravel()
    line(axes, *(pair if upright else pair[::-1]), look)


def points(
    axes: Axes, at: ArrayLike, values: ArrayLike, look: Look, *, upright: bool = False, only_beyond: bool = False
) -> None:
    """A value that the axis does not reach becomes an arrowhead at its end."""
    at, values = np.asarray(at, dtype=float), np.asarray(values, dtype=float)
    low, high = axes.get_ylim() if upright else axes.get_xlim()
    beyond = "Beyond the axis, or zero on a log scale"
    for rows, own in (
        ((values >= low) & (values <= high) & (not only_beyond), look),
        (values < low, Look(look.colour, beyond, "v" if upright else "<", hollow=True)),
        (values > high, Look(look.colour, beyond, "^" if upright else ">", hollow=True)),
    ):
        if rows.any():
            pair = at[rows], values[rows].clip(low, high)
            marker, face = "_" if upright and own.marker == "|" else own.marker, "white" if own.hollow else own.colour
            x, y = pair if upright else pair[::-1]
            axes.plot(x, y, marker, c=own.colour, ms=own.size, mfc=face, label=own.meaning, zorder=3, clip_on=False)


def intervals(axes: Axes, at: ArrayLike, table: pd.DataFrame, look: Look, *, upright: bool = False) -> None:
    """Each row's median and interval, at its place on the other axis."""
    for reliability, rows in table.assign(at=np.asarray(at, dtype=float)).groupby("reliability", sort=False):
        own = _LOOKS.get(str(reliability), look)
        bars(axes, rows["at"], rows["lower"], rows["upper"], own, upright=upright)
        for column in ("median", "lower", "upper") if own.marker else ():
            points(axes, rows["at"], rows[column], own, upright=upright, only_beyond=column != "median")


def band(axes: Axes, x: ArrayLike, table: pd.DataFrame, reliability: str, look: Look, centre: str = "median") -> None:
    """A curve in its interval; or, if it is no estimate, the interval's edges alone."""
    x, edges = np.asarray(x, dtype=float), table[["lower", "upper"]].to_numpy(float)
    if reliability != ESTIMATE:
        line(axes, x, edges, _LOOKS[reliability])
    elif np.isfinite(edges).any():
        axes.fill_between(x, *edges.T, color=look.colour, alpha=0.2, lw=0, label=look.meaning)
        line(axes, x, table[centre].to_numpy(float), look)


def counts(axes: Axes, x: ArrayLike, y: ArrayLike, meaning: str = "One bag or plot") -> None:
    """Raw counts, of which those that would cover each other are drawn once."""
    size = np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]) / 300
    places = np.unique((np.column_stack([x, y]).astype(float) / size).round(), axis=0) * size
    if len(places):
        axes.plot(*places.T, "o", color=INK, ms=2.4, mew=0, alpha=0.4, label=meaning)


def reference(axes: Axes, value: float, *, upright: bool = False) -> None:
    """A line across the axis of the values."""
    (axes.axhline if upright else axes.axvline)(value, color=MUTED, lw=0.8, zorder=1.5)
