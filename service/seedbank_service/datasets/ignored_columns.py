"""Columns that are not read can still change what the others mean."""

import json
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.kinds import RESULTS, counts_of, start_counts
from seedbank_service.datasets.labels import is_summary_word
from seedbank_service.datasets.numbers import is_missing, number_or_none
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.patterns import SAMPLED_ROWS, is_serial, is_whole
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import naming
from seedbank_service.datasets.sheet import column_letters, quoted, unmarked
from seedbank_service.datasets.spellings import SEEDS_IN_A_FRUIT, plain, resembled_column, yearly_column
from seedbank_service.datasets.tabs import TAB
from seedbank_service.datasets.variables import variables_of
from seedbank_service.problems import Notice, listed, notice

# Each is matched against the whole of a plain header.
_START_COUNT = re.compile(r"(?:n|no|num|number|seeds?)?(?:input|initial|start|starting|buried|added)(?:n|no|number)?|n")
_UNITS_IN_A_ROW = {
    "fruits": re.compile(r"freq(?:uency)?|n|(?:n|no|num|noof|numberof)?(?:plants|individuals)(?:sampled|counted)?"),
    "seeds_per_fruit": re.compile(r"freq(?:uency)?|n|(?:n|no|num|noof|numberof)?(?:fruits|pods|capsules)(?:sampled)?"),
}
_TEXTS_QUESTIONED = 5_000
_EXCLUSION = re.compile(r"(?:ex|in)cluded?|omit(?:ted)?|discard(?:ed)?|drop(?:ped)?|ignore|flag|valid|keep|use")


def ignored_columns(pending: PendingTable, body: Body) -> Iterator[Notice]:
    layout, used = pending.layout, set(pending.layout.positions)
    unread = [(at, header) for at, header in enumerate(layout.headers) if at not in used and header != TAB]
    unread = [(at, header) for at, header in unread if header or at in body.in_use]
    variables = variables_of(pending.table)
    kept = [quoted(header) for _, header in unread if header in variables and layout.kind != "covariates"]
    left = [
        _name(at, header) for at, header in unread if header not in variables and at not in layout.selecting.values()
    ]
    sentences = (
        [f"These columns were kept as variables, which count only where a formula names them: {listed(kept, 30)}."]
        if kept
        else []
    )
    sentences += [f"These columns were ignored: {listed(left, 30)}."] if left else []
    if sentences:
        yield notice(
            "ignored_columns", " ".join([*sentences, "To read one as a label or a count, name it in `columns`."])
        )
    for at, header in unread:
        cells = body.columns.get(at)
        if cells and at and header not in variables and layout.headers.count(header) > bool(header):
            yield from _unnamed_counts(pending, at, header, cells)
        if advice := header and cells and _resemblance(header, layout, cells):
            yield notice("header_resembles_column", f"{quoted(header)} was not read, but looks like {advice}")


def _unnamed_counts(pending: PendingTable, position: int, header: str, cells: Cells) -> Iterator[Notice]:
    """One header often spans several replicates, and then only the first of them has it."""
    first = cells.only(slice(SAMPLED_ROWS))
    numbers = pd.Series(first.spread([number_or_none(text, pending.decimal) for text in first.texts], float))
    is_filled = numbers.count() >= 2 and 2 * numbers.count() > len(numbers)
    if pending.layout.kind != "covariates" and is_filled and is_whole(numbers) and not is_serial(numbers):
        lack = f"shares the header {quoted(header)} with another" if header else "has no header"
        message = f"Column {column_letters(position)} holds what look like counts, but it {lack} and was not read."
        remedy = 'If they are more replicates, give each column its own header and list them as {"replicates": [...]}.'
        yield notice("unread_counts", f"{message} {remedy}")


def _name(position: int, header: str) -> str:
    return quoted(header) if header else f"column {column_letters(position)} (no header)"


def _resemblance(header: str, layout: ColumnMap, cells: Cells) -> str | None:
    column = resembled_column(header, layout.kind)
    if column in counts_of(layout.kind):
        # Such as `Seed number`, which numbers the seeds and does not count them.
        first = pd.Series(
            [number_or_none(cells.text(row), None) for row in range(min(200, len(cells.codes)))], dtype=float
        )
        column = None if is_serial(first) else column
    # A plant's total already includes its damaged fruits.
    if column and column not in layout and not ("fruits" in layout and column in RESULTS["fruits"]):
        return f"`{column}`. If it is, give columns={json.dumps({column: header}, ensure_ascii=False)}."
    if layout.yearly and re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", header):
        return "one more year. If it is, list every year's header in `columns`."
    if (column := yearly_column(header, layout.kind)) and column in layout:
        return f"one more count of `{column}`. Add up the counts of one census, and give each census its own row."
    return None


def question_ignored_columns(pending: PendingTable, body: Body) -> None:
    layout, used = pending.layout, set(pending.layout.positions)
    in_body = pending.table.index.to_numpy() // len(layout.slots)
    has_result = pending.is_observation[pending.table.index]
    for position in sorted(body.in_use & set(body.columns) - used):
        column, header = body.columns[position], layout.headers[position]
        if len(column.texts) > _TEXTS_QUESTIONED or layout.kind == "covariates":
            continue
        cells = Cells([unmarked(text).strip() for text in column.texts], column.codes[in_body])
        _question_summaries(pending, _name(position, header), cells, has_result)
        values = [cells.texts[code] for code in np.unique(cells.codes[has_result])]
        values = [text for text in dict.fromkeys(values) if not is_missing(text)]
        if values and position not in layout.selecting.values():
            _question_start_count(pending, header, values)
            _question_units_in_a_row(pending, header, values)
            _note_exclusions(pending, header, cells)


def _question_summaries(pending: PendingTable, name: str, cells: Cells, has_result: np.ndarray) -> None:
    words = [is_summary_word(text) for text in cells.texts]
    if not any(words):
        return
    where = cells.spread(words, bool) & has_result
    others = [text for text, is_word in zip(cells.texts, words, strict=True) if not is_word and not is_missing(text)]
    # Among plant numbers, "mean" is a summary; among kinds of weather, "average" is not.
    if others and all(re.search(r"\d", text) for text in others):
        remedy = "so it looks like a summary of other rows. Delete the row, or that word."
        pending.reject(where, None, lambda index: f"The row says {quoted(cells.text(index))} under {name}, {remedy}")
    else:
        consequence = "These were read as counts. If they sum up other rows, delete them."
        pending.warn_of_rows(
            where, "looks_like_total", f"A word such as total or mean stands under {name}", consequence
        )


def _question_start_count(pending: PendingTable, header: str, values: list[str]) -> None:
    layout, seeds = pending.layout, pending.options.seeds
    start = "tested" if "germinated" in layout else "seeds"
    is_from_parameter = (
        seeds and start in start_counts(layout.kind) and start not in layout and pending.options.row != "seed"
    )
    if not seeds or not is_from_parameter or not (_START_COUNT.fullmatch(plain(header)) or plain(header) == "seeds"):
        return
    # Beside replicates, it may be the total of a row.
    if _whole_numbers(values) - {seeds * times for times in range(1, max(1, len(layout.replicates)) + 1)}:
        message = (
            f"{quoted(header)} looks like the number of seeds buried or sown, and is not always seeds={seeds}. "
            f"If it is that number, give {columns_parameter(pending.options, **{start: header})}."
        )
        pending.doubt(start, message, "it is not", naming("", **{start: header}))


def _question_units_in_a_row(pending: PendingTable, header: str, values: list[str]) -> None:
    layout, word = pending.layout, plain(header)
    pattern = _UNITS_IN_A_ROW.get(layout.kind)
    if not pattern or not pattern.fullmatch(word) or _whole_numbers(values) <= {0, 1}:
        return
    column = next(name for name in RESULTS[layout.kind] if name in layout)
    is_per_unit = any(name in plain(str(layout.described()[column])) for name in ("perplant", *SEEDS_IN_A_FRUIT))
    if word.startswith("freq") or not is_per_unit:
        unit = "plant" if layout.kind == "fruits" else "fruit"
        message = f"{quoted(header)} suggests that a row stands for several {unit}s. Give each {unit} its own row."
        pending.doubt(column, message, f"each row is already one {unit}")


def _whole_numbers(values: list[str]) -> set[int]:
    """Empty unless every value is one."""
    digits = [text.removesuffix(".0") for text in values]
    return set(map(int, digits)) if all(text.isdecimal() and len(text) < 8 for text in digits) else set()


def _note_exclusions(pending: PendingTable, header: str, cells: Cells) -> None:
    if _EXCLUSION.fullmatch(plain(header)) and len(cells.texts) > 1:
        message = f"{quoted(header)} seems to mark rows to leave out, but every row was read. Choose with `where`."
        pending.warn("exclusions_ignored", message)
