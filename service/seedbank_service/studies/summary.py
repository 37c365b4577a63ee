"""The few lines that say how an analysis went. What matters most comes last, where a terminal leaves it in view."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from seedbank_service.datasets import DOUBTFUL
from seedbank_service.studies.answer import LAB_RATES, answer, headline_rows, in_scenario, is_estimated, with_interval
from seedbank_service.studies.archive import Analysis, ArchivedPart, SourcedWarning
from seedbank_service.studies.running import UNRELIABLE_CODES

# A label or a file's name must not be able to move a terminal's cursor or retitle its window.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
# Any real sheet has some of these, and they would bury the warnings that call for a decision.
_ROUTINE_CODES = {
    *("empty_fruits", "fruiting_exceeds_seedlings", "stain_exceeds_ungerminated", "several_dishes", "age_not_stated"),
    *("ignored_columns", "missing_counts", "rows_without_counts", "title_rows", "variable_not_numeric"),
    *("seeds_from_parameter", "population_from_parameter", "rows_selected", "filled_down", "thousands_separator"),
    *("seeds_summed", "visits_combined", "replicates_as_columns", "since_burial"),
    *("years_without_damaged_fruits", "years_without_fruiting", "years_without_seedlings"),
}
_EMPTY_CELL_CODES = ("undefined", "too_few_populations")
# For each part, the time that its rates are of, and the first group of rates that it has any of.
_HEADLINES: dict[str, tuple[str, list[tuple[str, ...]]]] = {
    "seed_bank": (
        "first year",
        [("germination", "mortality", "persistence"), ("emergence",), LAB_RATES],
    ),
    "aboveground": (
        "typical year",
        [("reproductive_success",), ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")],
    ),
    "projection": ("long run", [("stochastic_lambda",), ("lambda",)]),
}
_POPULATIONS_SHOWN = 25


class _Column(NamedTuple):
    rate: str
    scope: str
    by_population: dict[str, str]


def summary(analysis: Analysis) -> str:
    warnings = list(analysis.warnings())
    grave = [warning for warning in warnings if warning.code in UNRELIABLE_CODES]
    doubtful = [warning for warning in warnings if warning.code in DOUBTFUL and _stands(warning, analysis)]
    sections = {
        "Files": aligned(_files(analysis)),
        "Medians and intervals": _estimates(analysis),
        "Jobs": aligned((name, job.id, _state(job)) for name, job in analysis.parts.items()),
        "In plain words" + (", if the sheets were read rightly" if doubtful else ""): answer(analysis.parts),
        "Warnings": _milder([warning for warning in warnings if warning not in grave + doubtful]),
        "Missing": analysis.missing,
        "CHECK THESE, SINCE A SHEET MAY HAVE BEEN MISREAD": list(map(_said, doubtful)),
        "DO NOT RELY ON THESE RESULTS": list(map(_said, grave)),
        "FAILED": analysis.failures,
    }
    return printable("\n".join(_section(title, lines) for title, lines in sections.items() if lines))


def _stands(warning: SourcedWarning, analysis: Analysis) -> bool:
    """A fit repeats a doubt about its sheets, unless one of its formulas has settled it."""
    parts = analysis.parts.values()
    repeated = any(each["message"].endswith(warning.message) for part in parts for each in part.warnings)
    return repeated or not all(part.tables for part in parts)


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([title, *lines]).replace("\n", "\n  ") + "\n"


def _said(warning: SourcedWarning) -> str:
    return f"{warning.source}: {warning.message}"


def _milder(warnings: list[SourcedWarning]) -> list[str]:
    shown = [warning for warning in warnings if warning.code not in _ROUTINE_CODES | DOUBTFUL]
    lines = [_said(warning) for warning in shown if warning.code not in _EMPTY_CELL_CODES]
    if empty := [warning.message for warning in shown if warning.code in _EMPTY_CELL_CODES]:
        lines.append(" ".join(["Some tables have empty cells.", *empty]))
    if routine := len(warnings) - len(shown):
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
    if name not in _HEADLINES:
        return
    scope, groups = _HEADLINES[name]
    table = job.tables["growth"].dropna(subset="median") if name == "projection" else job.tables["vital-rates"]
    rows = headline_rows(table.rename(columns={"quantity": "rate"}))
    for rate in next(filter(None, ([rate for rate in group if rate in set(rows["rate"])] for group in groups)), []):
        own = rows[rows["rate"] == rate]
        estimates = {
            in_scenario(row): with_interval(row) if is_estimated(row) else "not identifiable"
            for _, row in own.iterrows()
        }
        when = f"age {own['age'].min():g}" if rate in LAB_RATES else scope
        yield _Column(rate, f"{when}, {job.interval * 100:g}%", estimates)


def _state(job: ArchivedPart) -> str:
    doubts = [warning["code"].replace("_", " ") for warning in job.warnings if warning["code"] in UNRELIABLE_CODES]
    return ", ".join([job.status, *dict.fromkeys(doubts), *(["converged"] if job.converged and not doubts else [])])


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def aligned(rows: Iterable[Sequence[str | None]]) -> list[str]:
    cells = [[printable("-" if text is None else text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
