"""Columns that are not read can still change what the others mean."""

import json
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.kinds import COLUMNS, DEFAULT_LABELS, RESULTS, TIMES, has_start_count
from seedbank_service.datasets.labels import is_summary_word
from seedbank_service.datasets.numbers import is_missing
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.sheet import quoted, unmarked
from seedbank_service.datasets.spellings import SEEDS_IN_A_FRUIT, plain, resembled_column, yearly_column
from seedbank_service.problems import Notice, listed, notice

# Each is matched against the whole of a plain header.
_GROUPS = {
    "population": re.compile(
        r"(?:site|pop|population|species|spp?|taxon|location|locality|habitat|provenance)(?:id|name|code)?"
        r"|.*(?:treat|trt).*|(?:burial)?depth(?:cm|mm)?"
    ),
    "cohort": re.compile(r"(?:burial|sowing|start)?(?:year|yr)(?:start|sown)?|batch|seedlot"),
    "time": re.compile(r".*date|(?:time|day|week|month|duration|retrieval|harvest|census|season)s?(?:buried|no)?"),
}
_START_COUNT = re.compile(r"(?:n|no|num|number|seeds?)?(?:input|initial|start|starting|buried|added)(?:n|no|number)?|n")
_UNITS_IN_A_ROW = {
    "fruits": re.compile(r"freq(?:uency)?|n|(?:n|no|num|noof|numberof)?plants(?:sampled|counted)?"),
    "seeds_per_fruit": re.compile(r"freq(?:uency)?|n|(?:n|no|num|noof|numberof)?(?:fruits|pods|capsules)(?:sampled)?"),
}
_EXCLUSION = re.compile(r"(?:ex|in)cluded?|omit(?:ted)?|discard(?:ed)?|drop(?:ped)?|ignore|flag|valid|keep|use")


def ignored_columns(layout: ColumnMap, body: Body) -> Iterator[Notice]:
    used = set(layout.positions)
    unread = [(position, header) for position, header in enumerate(layout.headers) if position not in used]
    if ignored := [_name(position, header) for position, header in unread if header or position in body.in_use]:
        message = (
            f"These columns were ignored: {listed(ignored, 30)}. Rows that differ only in them are treated as "
            "replicates. To use one, name it in `columns`."
        )
        yield notice("ignored_columns", message)
    for _, header in unread:
        if advice := header and _resemblance(header, layout):
            yield notice("header_resembles_column", f"{quoted(header)} was ignored, but looks like {advice}")


def _name(position: int, header: str) -> str:
    if header:
        return quoted(header)
    letters = ""
    while position >= 0:
        letters, position = chr(ord("A") + position % 26) + letters, position // 26 - 1
    return f"column {letters} (no header)"


def _resemblance(header: str, layout: ColumnMap) -> str | None:
    column = resembled_column(header, layout.kind)
    # A plant's total already includes its damaged fruits.
    if column and column not in layout and not ("fruits" in layout and column in RESULTS["fruits"]):
        return f"`{column}`. If it is, give columns={json.dumps({column: header}, ensure_ascii=False)}."
    if layout.yearly and re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", header):
        return "one more year. If it is, list every year's header in `columns`."
    if (column := yearly_column(header, layout.kind)) and column in layout:
        return f"one more count of `{column}`. Add up the counts of one census, and give each census its own row."
    return None


def question_unread_columns(pending: PendingTable, body: Body) -> None:
    layout, used = pending.layout, set(pending.layout.positions)
    in_body = np.searchsorted(body.rows, pending.table["row"].to_numpy())
    has_result = pending.table[list(RESULTS[layout.kind])].notna().any(axis=1).to_numpy()
    for position in sorted(body.in_use & set(body.columns) - used):
        column, header = body.columns[position], layout.headers[position]
        cells = Cells([unmarked(text).strip() for text in column.texts], column.codes[in_body])
        _question_summaries(pending, _name(position, header), cells, has_result)
        values = [cells.texts[code] for code in np.unique(cells.codes[has_result])]
        values = [text for text in dict.fromkeys(values) if not is_missing(text)]
        if values:
            _question_start_count(pending, header, values)
            _question_units_in_a_row(pending, header, values)
            _note_exclusions(pending, header, cells)
            _note_pooling(pending, header, cells, values)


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
    seeds = pending.options.seeds
    if (
        not has_start_count(pending.layout.kind)
        or "seeds" in pending.layout
        or not _START_COUNT.fullmatch(plain(header))
    ):
        return
    if (numbers := _whole_numbers(values)) and numbers != {seeds}:
        message = (
            f"{quoted(header)} looks like the number of seeds buried or sown, and is not always seeds={seeds}. "
            f"If it is that number, give {columns_parameter(pending.options, seeds=header)}."
        )
        pending.doubt("seeds", message, "it is not")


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
        message = f"{quoted(header)} seems to mark rows to leave out, but every row was read. Delete those rows first."
        pending.warn("exclusions_ignored", message)


def _note_pooling(pending: PendingTable, header: str, cells: Cells, values: list[str]) -> None:
    role = next((name for name, pattern in _GROUPS.items() if pattern.fullmatch(plain(header))), None)
    is_timed = any(name in pending.layout for name in TIMES) or bool(pending.layout.yearly)
    if len(values) < 2 or role is None or (is_timed if role == "time" else role not in COLUMNS[pending.layout.kind]):
        return
    table = pending.table
    keys = [table[name] for name in (*DEFAULT_LABELS, *TIMES) if name in table]
    if pd.Series(cells.codes).groupby(keys, dropna=False).nunique().max() < 2:
        return
    if role == "time":
        remedy = "All were given the same `age`. If they were counted at different ages, add a column for it."
    elif role in pending.layout:
        remedy = f"To keep them apart, make it part of the {role}'s label."
    else:
        remedy = f"To keep them apart, give {columns_parameter(pending.options, **{role: header})}."
    shown = listed(map(quoted, values), 4)
    pending.warn("groups_pooled", f"Rows that differ in {quoted(header)} ({shown}) are pooled as replicates. {remedy}")
