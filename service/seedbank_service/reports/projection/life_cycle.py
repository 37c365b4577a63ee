"""The life cycle as a graph, with its rates on the arrows."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path

from seedbank_service.reports.contents import Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import marks
from seedbank_service.reports.drawing.labels import FONT_SIZE, printable, shortened, width_of
from seedbank_service.reports.drawing.panels import WIDTH, plain_panels
from seedbank_service.reports.populations import each_of
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.tables import caption, estimate_cell, first_of
from seedbank_service.reports.wording import symbol

_PARTS = {
    "U": marks.Look(marks.BLUE, "Survival: the chance of that step in a year"),
    "F": marks.Look(marks.ORANGE, "Reproduction: offspring for each individual"),
}
_MOST_STAGES = 12
_GRAPHS_IN_A_FIGURE = 3
_ROWS_IN_THE_TABLE = 300
# In points: half the height of a stage's box, and how much higher an arrow rises for each stage that it passes.
_BOX, _RISE = 11, 28


def charts(projection: Projection) -> Iterator[Chart]:
    arrows = projection.rows("life_cycle")
    if len(arrows) and len(_stages(arrows)) <= _MOST_STAGES:
        draw = partial(_draw, projection, arrows)
        yield Chart(
            "The life cycle",
            "Each arrow is one year's step from a stage to a stage, at the mean rates. g is germination and s "
            "survival in the soil; σ is seedling survival, F fruits, φ seeds in a fruit, s₀ the survival of new seeds "
            "and r recruitment. The table of arrows gives the intervals, and the rates that each is made of.",
            in_parts("life-cycle", projection.populations.names, draw, most=_GRAPHS_IN_A_FIGURE),
        )


def _stages(arrows: pd.DataFrame) -> dict[int, str]:
    ends = [zip(arrows[f"{end}_stage"], arrows[f"{end}_name"], strict=True) for end in ("from", "to")]
    return {number: _stage_name(name) for number, name in sorted({*ends[0], *ends[1]})}


def _stage_name(name: str) -> str:
    return re.sub(r"^seed_(\d+\+?)$", r"Seeds, age \1", name)


def _in_symbols(rates: str) -> str:
    return re.sub(r"[A-Za-z_]+\d*(\[[^\]]*\])?", lambda found: symbol(found[0]), rates).replace("(1-", "(1−")


def _height(arrow: pd.Series) -> float:
    """Steps forward arch above the stages and steps back below, so that no two labels share a place."""
    steps, is_birth = arrow["to_stage"] - arrow["from_stage"], arrow["part"] == "F"
    if steps == 0:
        return (_BOX + 20) * (-1 if is_birth else 1)
    return (_BOX + _RISE * (abs(steps) + 0.1 + 0.5 * is_birth)) * (1 if steps > 0 else -1)


def _draw(projection: Projection, arrows: pd.DataFrame, some: Sequence[str], figure: Figure) -> None:
    heights = [_height(arrow) for _, arrow in arrows[arrows["population"].isin(some)].iterrows()]
    panels = plain_panels(figure, projection.populations.labels(some), min(0, *heights) - 20, max(0, *heights) + 20)
    for panel, own in zip(panels, each_of(arrows, some), strict=True):
        stages = _stages(own)
        room = (WIDTH - 20) / len(stages)
        places = {number: room * (place + 0.5) for place, number in enumerate(stages)}
        box = {"boxstyle": "round,pad=0.6", "facecolor": "white", "edgecolor": marks.INK, "linewidth": 0.8}
        for place, name in zip(places.values(), shortened(list(stages.values()), room - 14), strict=True):
            panel.text(place, 0, name, ha="center", va="center", bbox=box)
        for _, arrow in own.iterrows():
            _draw_arrow(panel, arrow, places[arrow["from_stage"]], places[arrow["to_stage"]], room)


def _draw_arrow(panel: Axes, arrow: pd.Series, start: float, end: float, room: float) -> None:
    look, height = _PARTS[arrow["part"]], _height(arrow)
    edge = _BOX if height > 0 else -_BOX
    is_loop, towards = start == end, 1 if end >= start else -1
    # Longer arrows end nearer a stage's middle, so that they pass around the shorter ones.
    inset = -7 if is_loop else towards * (10 + 12 * _RISE / abs(height))
    start, end = start + inset, end - inset
    # A cubic curve rises three quarters of the way to its handles. It leans, to leave room above a stage for a loop.
    handle, lean = edge + (height - edge) * 4 / 3, -12 if is_loop else towards * 0.2 * room
    points = [(start, edge), (start + lean, handle), (end - lean, handle), (end, edge)]
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
    panel.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=9, color=look.colour, lw=1))
    marks.line(panel, [], [], look)
    value = estimate_cell(arrow).text
    whole = printable(f"{_in_symbols(arrow['rates'])} = {value}")
    backing = {"facecolor": panel.get_facecolor(), "edgecolor": "none", "pad": 1}
    middle, side, space = (start + end) / 2, "center", 0.7 * abs(end - start)
    if is_loop:
        # Only the first and the last stage have room for a long label, on their outer sides.
        outwards = int(middle > WIDTH - 20 - room) - int(middle < room)
        side, space = ("center", "left", "right")[outwards], room / 2 + 14 if outwards else 0
        middle, height = middle - 14 * outwards, height + 0.6 * edge
    label = whole if width_of(whole) * 8 / FONT_SIZE < space else value
    panel.text(middle, height, label, ha=side, va="center", size=8, color=look.colour, bbox=backing)


def tables(projection: Projection) -> Iterator[Table]:
    arrows = projection.rows("life_cycle")
    rows = [
        [
            Cell(arrow["population"]),
            *(Cell(_stage_name(arrow[end])) for end in ("from_name", "to_name")),
            Cell(_in_symbols(arrow["rates"]), style="prose"),
            estimate_cell(arrow),
        ]
        for _, arrow in arrows.head(_ROWS_IN_THE_TABLE).iterrows()
    ]
    headers = [Cell("Population"), Cell("From"), Cell("To"), Cell("Made of", style="prose"), Cell("Value")]
    if rows:
        about = caption(projection.interval) + first_of(len(rows), len(arrows))
        yield Table("Arrows of the life cycle", about, headers, rows, folded=True)
