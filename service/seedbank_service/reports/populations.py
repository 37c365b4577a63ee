"""The two charts that most results take: a row for each population, or a panel for each with years across it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Drawing, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label
from seedbank_service.reports.drawing.limits import Limits
from seedbank_service.reports.drawing.panels import grid_panels, row_panels
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.reliability import ESTIMATE, NOT_CONVERGED

MEDIAN = marks.Look(marks.BLUE, "Posterior median and interval")
_COHORT = marks.Look(marks.GREEN, "One cohort's median", size=2.6, hollow=True)


@dataclass(frozen=True)
class Column:
    """`series` are tables with a row a population; several share that row's height. `reference` gets a line."""

    title: str
    scale: Limits
    series: Sequence[tuple[pd.DataFrame, marks.Look]]
    reference: float | None = None
    cohorts: pd.DataFrame | None = None


@dataclass(frozen=True)
class Populations:
    names: Sequence[str]
    unconverged: Collection[str]

    def count(self, job: ReportedJob) -> str:
        failed = len(job.failures)
        return f"{len(self.names)}, and {failed} more failed" if failed else str(len(self.names))

    def labels(self, some: Sequence[str]) -> list[Label]:
        return [Label(name, NOT_CONVERGED if name in self.unconverged else "") for name in some]

    def in_rows(self, name: str, columns: Sequence[Column], axis: str = "") -> list[Drawing]:
        crowded = any(
            len(column.series) > 1 or (column.cohorts is not None and len(column.cohorts) > 0) for column in columns
        )

        def draw(some: Sequence[str], figure: Figure) -> None:
            heads = [(Label(column.title), column.scale) for column in columns]
            panels = row_panels(figure, self.labels(some), heads, axis, row_height(len(some), crowded))
            for panel, column in zip(panels, columns, strict=True):
                _draw_column(panel, column, some)

        return in_parts(name, self.names, draw)

    def by_year(
        self,
        name: str,
        table: pd.DataFrame,
        scale: Limits,
        axis: str,
        reference: float | None = None,
        look: marks.Look = MEDIAN,
    ) -> list[Drawing]:
        def draw(some: Sequence[str], figure: Figure) -> None:
            years = limits.whole_numbers(table["year"].min(), table["year"].max())
            panels = grid_panels(figure, self.labels(some), years, scale, "Year", axis)
            for panel, own in zip(panels, each_of(table, some), strict=True):
                if reference is not None:
                    marks.reference(panel, reference, upright=True)
                marks.intervals(panel, own["year"], own, look, upright=True)
                if "observed" in own:
                    marks.points(panel, own["year"], own["observed"], marks.RAW, upright=True)

        return in_parts(name, self.names, draw)


def row_height(rows: int, crowded: bool = False) -> float:
    return 22 if rows <= 6 else 16 if crowded else 13


def each_of(table: pd.DataFrame, populations: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Each population's rows, which may be none."""
    rows = table.groupby("population", sort=False).indices
    return (table.iloc[rows.get(name, [])] for name in populations)


def placed(table: pd.DataFrame, rows: Sequence[str], by: str = "population") -> pd.DataFrame:
    """The rows that belong in this figure, with their `place` on its axis."""
    place = table[by].map({name: -float(number) for number, name in enumerate(rows)})
    return table.assign(place=place.astype(float))[place.notna()]


def _draw_column(panel: Axes, column: Column, populations: Sequence[str]) -> None:
    if column.reference is not None:
        marks.reference(panel, column.reference)
    for number, (table, look) in enumerate(column.series):
        own = placed(table, populations)
        marks.intervals(panel, own["place"] + 0.36 * ((len(column.series) - 1) / 2 - number), own, look)
        if "observed" in own:
            marks.points(panel, own["place"], own["observed"], marks.RAW)
    if column.cohorts is not None:
        own = placed(column.cohorts[column.cohorts["reliability"] == ESTIMATE], populations)
        marks.points(panel, own["place"] - 0.3, own["median"], _COHORT)
