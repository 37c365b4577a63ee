"""Tables of estimates, in which nothing else passes for one."""

import math
from collections.abc import Sequence

import pandas as pd

from seedbank_service.reports.contents import Cell
from seedbank_service.reports.reliability import FIXED, IMPUTED, NOT_CONVERGED, PRIOR, UNCONVERGED
from seedbank_service.reports.wording import interval_name, number, span
from seedbank_service.summaries import Interval

NOTHING = Cell("–", style="absent")


def estimate_cell(row: pd.Series | None) -> Cell:
    if row is None:
        return NOTHING
    if row["reliability"] == UNCONVERGED:
        return Cell(NOT_CONVERGED, style="alarm")
    if row["reliability"] == PRIOR:
        return Cell("prior only", style="absent")
    if math.isnan(row["median"]):
        return Cell("undefined", style="absent")
    if row["reliability"] == FIXED:
        return Cell(number(row["median"]), "fixed")
    imputed = ", imputed" if row["reliability"] == IMPUTED else ""
    return Cell(number(row["median"]), span(row["lower"], row["upper"]) + imputed)


def by_population(populations: Sequence[str], columns: Sequence[pd.DataFrame]) -> list[list[Cell]]:
    """A row for each population. Each of the columns has at most one row for it."""
    found = [{row["population"]: row for _, row in column.iterrows()} for column in columns]
    return [[Cell(name), *(estimate_cell(column.get(name)) for column in found)] for name in populations]


def chance_cells(populations: Sequence[str], table: pd.DataFrame, column: str) -> list[Cell]:
    found = {row["population"]: row for _, row in table.iterrows()}
    return [chance_cell(found[name], column) for name in populations]


def chance_cell(row: pd.Series, column: str) -> Cell:
    if row["reliability"] in (PRIOR, UNCONVERGED):
        return estimate_cell(row)
    return NOTHING if pd.isna(row[column]) else Cell(chance(row[column]))


def chance(value: float) -> str:
    """A posterior probability, which a finite number of draws cannot put at exactly 0 or 1."""
    return "< 0.01" if value < 0.01 else "> 0.99" if value > 0.99 else f"{value:.2f}"


def caption(interval: Interval) -> str:
    return f"Posterior medians, each above its {interval_name(interval)}."


def first_of(shown: int, count: int) -> str:
    """For the caption of a table that is cut short."""
    return f" These are the first {shown} of {count:,} rows; the downloaded tables have all." * (count > shown)
