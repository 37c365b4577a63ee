"""The few lines that say how an analysis went. What matters most comes last, where a terminal leaves it in view."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from seedbank_service.studies.archive import Analysis, ArchivedPart, SourcedWarning
from seedbank_service.studies.running import UNRELIABLE_CODES

# A label or a file's name must not be able to move a terminal's cursor or retitle its window.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
# Any real sheet has some of these, and they would bury the warnings that call for a decision.
_ROUTINE_CODES = {
    "empty_fruits",
    "fruiting_exceeds_seedlings",
    "ignored_columns",
    "missing_counts",
    "rows_without_counts",
    "seeds_from_parameter",
    "several_dishes",
    "stain_exceeds_ungerminated",
    "title_rows",
    "years_without_damaged_fruits",
    "years_without_fruiting",
    "years_without_seedlings",
}
# For each job, the first group that it has any of.
_HEADLINES: dict[str, list[tuple[str, ...]]] = {
    "seed_bank": [("germination", "mortality", "persistence")],
    "aboveground": [("reproductive_success",), ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")],
    "plant_stages": [],
    "projection": [("stochastic_lambda",), ("lambda",)],
}
_SCOPES = {
    "seed_bank": "first year",
    "aboveground": "typical year",
    "plant_stages": "typical year",
    "projection": "long run",
}
_POPULATIONS_SHOWN = 25


class _Column(NamedTuple):
    rate: str
    scope: str
    by_population: dict[str, str]


def summary(analysis: Analysis) -> str:
    warnings = list(analysis.warnings())
    grave = [warning for warning in warnings if warning.code in UNRELIABLE_CODES]
    sections = {
        "Files": aligned(_files(analysis)),
        "Medians and intervals": _estimates(analysis),
        "Jobs": aligned((name, job.id, _state(job)) for name, job in analysis.parts.items()),
        "Warnings": _milder([warning for warning in warnings if warning not in grave]),
        "Missing": analysis.missing,
        "DO NOT RELY ON THESE RESULTS": list(map(_said, grave)),
        "FAILED": analysis.failures,
    }
    return printable("\n".join(_section(title, lines) for title, lines in sections.items() if lines))


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([title, *lines]).replace("\n", "\n  ") + "\n"


def _said(warning: SourcedWarning) -> str:
    return f"{warning.source}: {warning.message}"


def _milder(warnings: list[SourcedWarning]) -> list[str]:
    lines = [_said(warning) for warning in warnings if warning.code not in _ROUTINE_CODES]
    if routine := len(warnings) - len(lines):
        lines.append(f"See warnings.csv for {counted(routine, 'note')} on the sheets, such as gaps and unread columns.")
    return lines


def _files(analysis: Analysis) -> Iterator[tuple[str, str]]:
    for sheet in analysis.used:
        rows, populations = sheet.rows, len(sheet.populations)
        yield sheet.name, f"{sheet.kind}, {counted(rows, 'row')}, {counted(populations, 'population')}"
    yield from ((sheet.name, f"skipped: {sheet.reason}") for sheet in analysis.sheets if sheet.reason)


def _estimates(analysis: Analysis) -> list[str]:
    columns = [column for name, job in analysis.parts.items() if job.tables for column in _columns(name, job)]
    populations = list(dict.fromkeys(name for column in columns for name in column.by_population))
    headers = [["population", *(column.rate for column in columns)], ["", *(column.scope for column in columns)]]
    table = [[name, *(each.by_population.get(name) for each in columns)] for name in populations[:_POPULATIONS_SHOWN]]
    more = len(populations) - len(table)
    return aligned([*headers, *table]) + ([f"and {more} more"] if more else []) if table else []


def _columns(name: str, job: ArchivedPart) -> Iterator[_Column]:
    rows = _rows(name, job)
    groups = ([rate for rate in group if rate in set(rows["rate"])] for group in _HEADLINES[name])
    scope = f"{_SCOPES[name]}, {job.interval * 100:g}%"
    for rate in next(filter(None, groups), []):
        yield _Column(
            rate, scope, {row["population"]: _estimate(row) for _, row in rows[rows["rate"] == rate].iterrows()}
        )


def _rows(name: str, job: ArchivedPart) -> pd.DataFrame:
    """The populations' own rates: of no one cohort or year, and of the first age."""
    if name == "projection":
        rows = job.tables["growth"].rename(columns={"quantity": "rate"})
        return rows[rows["year"].isna() & rows["median"].notna()]
    rows = job.tables["vital-rates"]
    return rows[rows["year"].isna() & rows["cohort"].isna() & (rows["age"].isna() | rows["age"].isin([1]))]


def _estimate(row: pd.Series) -> str:
    if pd.notna(row.get("identifiable")) and not row["identifiable"]:
        return "not identifiable"
    return f"{cell_text(row['median'])} ({cell_text(row['lower'])} to {cell_text(row['upper'])})"


def _state(job: ArchivedPart) -> str:
    doubts = [warning["code"].replace("_", " ") for warning in job.warnings if warning["code"] in UNRELIABLE_CODES]
    return ", ".join([job.status, *dict.fromkeys(doubts), *(["converged"] if job.converged and not doubts else [])])


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def aligned(rows: Iterable[Sequence[str | None]]) -> list[str]:
    cells = [[printable("-" if text is None else text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def cell_text(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
