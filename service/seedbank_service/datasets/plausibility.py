"""Sheets whose every cell is valid, but which probably mean something other than what was read."""

import re

import numpy as np

from seedbank_service.datasets.body import Body
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import RESULTS, counts_of, has_start_count
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.sheet import MERGED_ACROSS, quoted, unmarked
from seedbank_service.datasets.spellings import plain, spellings
from seedbank_service.datasets.years import header_numbers, resemble_months
from seedbank_service.problems import listed

_PERCENT = re.compile(r"\W*(?:%|per ?cent(?:ages?)?\b)|.{1,30}\(%\)\s*$", re.IGNORECASE)
_LEFT_FOR_ZERO = {"", "-", "--", "–", "—"}
_OFTEN_ZERO = {"germinants", "intact", "intact_end", "seedlings", "fruiting", "germinated", "stained", "damaged"}
_SMALL_COUNT = 5
_MISSING_VALUE_CODES = (99, 999, 9999, 99999)


def question_reading(pending: PendingTable, headed: HeadedSheet, body: Body) -> None:
    _question_age_unit(pending)
    _question_percentages(pending, headed.above)
    _question_headings(pending, body)
    if has_start_count(pending.layout.kind):
        _question_years_as_seeds(pending)
        _question_first_age(pending)
    for column in counts_of(pending.layout.kind):
        if column in pending.layout:
            _note_blanks_for_zeros(pending, body, column)
            _note_missing_value_codes(pending, column)


def _question_age_unit(pending: PendingTable) -> None:
    header = pending.layout.described().get("age")
    if isinstance(header, str) and plain(header) == "age":
        ages = sorted(pending.table.age.dropna().unique())
        if resemble_months(ages):
            remedy = "write them as years, the first being 1"
            if pending.layout.kind == "seed_bags":
                remedy = f"give {columns_parameter(pending.options, months=header)}"
            message = f"The ages {listed(map(int, ages))} look like months. If they are, {remedy}."
            pending.doubt("age", message, "they are years")


def _question_percentages(pending: PendingTable, above: list[str]) -> None:
    layout = pending.layout
    for column in RESULTS[layout.kind]:
        position = layout.single.get(column, len(above))
        while 0 < position < len(above) and above[position] == MERGED_ACROSS:
            position -= 1
        if position < len(above) and _PERCENT.match(unmarked(above[position])):
            message = f"{quoted(above[position])} stands above `{column}`, which needs counts. Convert them to counts."
            pending.doubt(column, message, "they are counts already")


def _question_headings(pending: PendingTable, body: Body) -> None:
    """A row such as "Site B" between blocks of counts labels the rows below it."""
    counted = pending.table["row"][pending.table[list(RESULTS[pending.layout.kind])].notna().any(axis=1)]
    first, last = counted.min(), counted.max()
    between = {row: text for row, text in body.lone.items() if first < row < last and re.search(r"[^\W\d]", text)}
    unsettled = {"population", "cohort", "age"} - set(pending.layout.single) - set(pending.options.columns or {})
    for row, text in between.items():
        word = plain(re.split(r"[\W\d_]", text)[0])
        is_age = word == "year" and "age" in pending.table and not pending.layout.yearly
        column = "age" if is_age else spellings(pending.layout.kind).get(word)
        if column in unsettled and (column != "age" or "months" not in pending.layout):
            message = (
                f"Row {row}, {quoted(text)}, looks like a heading for the rows below it. Put `{column}` in a column "
                f"of its own, or pool the blocks with {columns_parameter(pending.options, **{column: None})}."
            )
            return pending.refuse(message, row)
    if between and "population" in unsettled:
        shown = listed((f"{quoted(text)} in row {row}" for row, text in between.items()), 4)
        message = f"The rows above and below {shown} are pooled as one population."
        pending.warn("groups_pooled", f"{message} If such a row is a heading, put it in a `population` column.")


def _question_years_as_seeds(pending: PendingTable) -> None:
    header, seeds = pending.layout.described().get("seeds"), pending.table.seeds.dropna()
    # 2000 seeds is a round number.
    if header and "seed" not in plain(str(header)) and seeds.between(1950, 2100).all() and (seeds % 50).any():
        choice = columns_parameter(pending.options, seeds=None, cohort=header)
        message = f"{quoted(str(header))} holds what look like years. If they are, give {choice} and `seeds`."
        pending.doubt("seeds", message, "they are numbers of seeds")


def _question_first_age(pending: PendingTable) -> None:
    layout = pending.layout
    if not layout.yearly or pending.options.age or pending.table.cohort.nunique() != 1:
        return
    cohort = pending.table.cohort.dropna().iloc[0]
    first = (header_numbers(layout.yearly_headers(next(iter(layout.yearly)))) or [""])[0]
    if re.fullmatch(r"(?:19|20)\d\d", cohort) and len(first) == 4 and int(first) - int(cohort) > 1:
        message = f"The cohort is {cohort}, but the first yearly column is {first}. Give that column's age as `age`."
        pending.refuse(message, column="age")


def _note_blanks_for_zeros(pending: PendingTable, body: Body, column: str) -> None:
    counts, layout = pending.table[column], pending.layout
    if column not in _OFTEN_ZERO or not 0 < counts.min() <= _SMALL_COUNT:
        return
    positions = layout.yearly[column].values() if column in layout.yearly else [layout.single[column]]
    columns = [body.columns[position] for position in positions]
    blank = np.any(
        [cells.spread([text.strip() in _LEFT_FOR_ZERO for text in cells.texts], bool) for cells in columns], 0
    )
    remarks = set(body.lone) if len(layout.positions) > 2 else set()
    pending.warn_of_rows(
        pending.table["row"].isin(set(body.rows[blank]) - remarks),
        "blanks_may_be_zeros",
        f"`{column}` is never 0, but is blank or a dash",
        "That was read as not counted. If it means none, write 0, or the rates will be too high.",
    )


def _note_missing_value_codes(pending: PendingTable, column: str) -> None:
    counts = pending.table[column]
    is_code = counts.isin(_MISSING_VALUE_CODES)
    if is_code.any() and (~is_code & counts.notna()).sum() >= 3:
        pending.warn_of_rows(
            is_code & (counts > 3 * counts[~is_code].max()),
            "looks_like_missing_code",
            f"`{column}` is all nines, and far above every other count,",
            "That was read as a count. If it means that none was made, write NA.",
        )
