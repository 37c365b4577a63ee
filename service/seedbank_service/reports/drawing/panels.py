"""Panels side by side with a row for each label, or in a grid with a title each; and the figure as SVG.

Margins are set in points, since matplotlib's layout engines would draw every panel several times over.
"""

import io
import warnings
from collections.abc import Callable, Sequence
from copy import copy

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox

from seedbank_service.reports.drawing.labels import Label, shortened, width_of
from seedbank_service.reports.drawing.limits import Limits
from seedbank_service.reports.drawing.marks import ALARM, INK

WIDTH = 720.0
_LABEL_ROOM = 170.0
_GAP = 16.0
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def svg(draw: Callable[[Figure], None], salt: str) -> str:
    """`salt` makes the ids differ from those of the page's other figures."""
    style = ["default", "seedbank_service.reports.drawing.report", {"svg.hashsalt": salt}]
    with matplotlib.style.context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        # Text stays text, so it is the reader's fonts that need the glyph, not ours.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, out = Figure(dpi=72), io.StringIO()
        draw(figure)
        whole = Bbox.from_bounds(0, 0, WIDTH / 72, figure.get_figheight() + _add_key(figure) / 72)
        figure.savefig(out, format="svg", bbox_inches=whole, metadata=_NO_METADATA)
    return "<svg" + out.getvalue().partition("<svg")[2]


def _add_key(figure: Figure) -> float:
    """Above the panels, with each meaning once. Returns its height."""
    marks: dict[str, tuple[object, ...]] = {}
    for axes in figure.axes:
        pairs = list(zip(*axes.get_legend_handles_labels(), strict=True))
        marks |= {meaning: tuple(mark for mark, own in pairs if own == meaning) for _, meaning in pairs}
    if not marks:
        return 0
    columns = max(1, int(WIDTH // (max(map(width_of, marks)) + 30)))
    handles: list = list(marks.values())  # A tuple of marks is drawn as one.
    figure.legend(handles, list(marks), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns)
    return 14 * -(-len(marks) // columns) + 8


def set_limits(axes: Axes, name: str, limits: Limits) -> None:
    """`name` is x or y. A margin keeps marks at the very ends whole."""
    axis = axes.xaxis if name == "x" else axes.yaxis
    axes.set(**{f"{name}scale": "log"} if limits.log else {})
    margin = 0 if limits.log else 0.035 * (limits.high - limits.low)
    axes.set(**{f"{name}lim": (limits.low - margin, limits.high + margin)})
    axis.set(major_locator=copy(limits.locator()), minor_locator=NullLocator())
    axis.set_major_formatter(lambda tick, _: f"{round(tick, 14) + 0.0:g}".replace("-", "−"))


def _panels(figure: Figure, titles: Sequence[Label], most: int, left: float, height: float, gap: float) -> list[Axes]:
    lines = -(-len(titles) // most)
    across, total = -(-len(titles) // lines), lines * (height + gap) - gap + 54
    width = (WIDTH - left - 10 - _GAP * (across - 1)) / across
    figure.set_size_inches(WIDTH / 72, total / 72)
    margins = {"left": left / WIDTH, "right": 1 - 10 / WIDTH, "top": 1 - 18 / total, "bottom": 36 / total}
    grid = figure.add_gridspec(lines, across, wspace=_GAP / width, hspace=gap / height, **margins)
    room = (width - max(width_of(each.alarm) for each in titles)) / 1.05  # Bold type is wider.
    for number, text in enumerate(shortened([each.text for each in titles], room)):
        axes = figure.add_subplot(grid[number])
        axes.set_title(text)
        axes.set_title(titles[number].alarm, loc="right", color=ALARM, size=8, weight="normal")
        axes.tick_params(labelleft=number % across == 0)
    return figure.axes


def _name_x(figure: Figure, name: str, left: float) -> None:
    figure.supxlabel(name, x=(left + WIDTH - 10) / 2 / WIDTH, y=5 / figure.bbox.height)


def row_panels(
    figure: Figure, rows: Sequence[Label], columns: Sequence[tuple[Label, Limits]], axis: str, row_height: float
) -> list[Axes]:
    """A panel for each column. The first row is at y = 0, the next at -1."""
    names = shortened([row.text for row in rows], _LABEL_ROOM)
    names = [f"{name} ({row.alarm})" if row.alarm else name for name, row in zip(names, rows, strict=True)]
    left = max(map(width_of, names)) + 14
    most = 5 if left < 110 else 4 if left < 200 else 3
    panels = _panels(figure, [title for title, _ in columns], most, left, row_height * len(rows) + 10, 38)
    places = -np.arange(len(rows))
    for axes, (_, limits) in zip(panels, columns, strict=True):
        set_limits(axes, "x", limits)
        axes.set(ylim=(0.3 - len(rows), 0.7), yticks=[])
        axes.hlines(places, 0, 1, transform=axes.get_yaxis_transform(), color="#dfe2dc", lw=0.5, zorder=1)
        if axes.yaxis.get_tick_params()["labelleft"]:
            axes.set_yticks(places, names)
            axes.tick_params("y", labelsize=9, gridOn=False)
            for label, row in zip(axes.get_yticklabels(), rows, strict=True):
                label.set_color(ALARM if row.alarm else INK)
    _name_x(figure, axis, left)
    return panels


def grid_panels(
    figure: Figure, titles: Sequence[Label], x: Limits, y: Limits, x_axis: str, y_axis: str, height: float = 0
) -> list[Axes]:
    """A panel for each title, all with the same limits."""
    count, left = len(titles), 58
    height = height or (220 if count == 1 else 170 if count == 2 else 150 if count <= 4 else 115 if count <= 9 else 90)
    panels = _panels(figure, titles, 3 if count <= 9 else 4, left, height, 34)
    for axes in panels:
        set_limits(axes, "x", x)
        set_limits(axes, "y", y)
    _name_x(figure, x_axis, left)
    figure.supylabel(y_axis, x=4 / WIDTH)
    return panels


def plain_panels(figure: Figure, titles: Sequence[Label], bottom: float, top: float) -> list[Axes]:
    """One above another, with no axes. They are drawn on in points."""
    panels = _panels(figure, titles, 1, 10, top - bottom, 26)
    for axes in panels:
        axes.set(xlim=(0, WIDTH - 20), ylim=(bottom, top), xticks=[], yticks=[])
    return panels
