"""What a page is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.drawing import panels

T = TypeVar("T")

MOST_IN_A_FIGURE = 30


@dataclass(frozen=True)
class Drawing:
    """A figure that is drawn only when asked for."""

    name: str
    draw: Callable[[Figure], None]

    def svg(self, prefix: str = "") -> str:
        return panels.svg(self.draw, salt=prefix + self.name)


@dataclass(frozen=True)
class Chart:
    """One subject, in as many figures as its populations need."""

    title: str
    caption: str
    figures: Sequence[Drawing]


def in_parts(
    name: str, items: Sequence[T], draw: Callable[[Sequence[T], Figure], None], most: int = MOST_IN_A_FIGURE
) -> list[Drawing]:
    """The figures `name`, `name-2` and so on, which share the items evenly."""
    count = -(-len(items) // most)
    edges = [-(-len(items) * part // count) for part in range(count + 1)]
    return [
        Drawing(f"{name}-{part + 1}" if part else name, partial(draw, items[edges[part] : edges[part + 1]]))
        for part in range(count)
    ]


@dataclass(frozen=True)
class Cell:
    """`detail` stands under the text, in smaller type. `style` is a class of the style sheet."""

    text: str
    detail: str = ""
    style: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    folded: bool = False


@dataclass(frozen=True)
class Contents:
    """`methods` are paragraphs. The page lists the references that they cite.

    A study's report opens with its parts' `findings`, their `headlines` (a header, and a row for each population) in
    one table, and their `comparisons`.
    """

    title: str
    facts: Mapping[str, str]
    charts: Sequence[Chart]
    tables: Sequence[Table]
    methods: Sequence[str]
    appendix: Sequence[Table] = ()
    findings: Sequence[str] = ()
    headlines: Sequence[tuple[Cell, pd.DataFrame]] = ()
    comparisons: Sequence[Table] = ()
