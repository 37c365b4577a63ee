"""Warn of what the reading assumed, where a sheet could as well have meant something else."""

import re

import numpy as np

from seedbank_service.datasets.body import Body
from seedbank_service.datasets.kinds import (
    DATES,
    DEFAULT_LABELS,
    LABELS,
    OUT_OF,
    TIMES,
    counts_of,
)
from seedbank_service.datasets.options import columns_parameter, written
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.selection import filling_down, is_typed_once
from seedbank_service.datasets.sheet import column_letters, quoted, unmarked
from seedbank_service.datasets.spellings import names_replicates, plain
from seedbank_service.datasets.templates import EXAMPLE
from seedbank_service.datasets.years import header_numbers
from seedbank_service.problems import listed

_LEFT_FOR_ZERO = {"", "-", "--", "–", "—"}
_OFTEN_ZERO = {"germinants", "intact", "intact_end", "seedlings", "fruiting", "germinated", "stained", "damaged"}
_TYPED_DATE = re.compile(r"\s*\d\d?[/.-]\d\d?[/.-]\d\d(?:\d\d)?(?!\d)")
_SWAPPABLE_DATE = re.compile(r"\d{4}-(\d\d)-(0\d|1[012])")
_SMALL_COUNT = 5
_MISSING_VALUE_CODES = (99, 999, 9999, 99999)


def note_cells(pending: PendingTable, body: Body) -> None:
    """What was assumed of blanks, codes and dates, while the rows are still those of the sheet."""
    _note_labels_typed_once(pending, body)
    _note_mixed_dates(pending, body)
    for column in counts_of(pending.layout.kind):
        if column in pending.layout and pending.options.row != "seed":
            _note_blanks_for_zeros(pending, body, column)
            _note_missing_value_codes(pending, column)


def _note_labels_typed_once(pending: PendingTable, body: Body) -> None:
    """A population or a cohort that is blank is a fault already. Any other column would only seem to have gaps."""
    layout = pending.layout
    others = {
        at
        for column, _, source in layout.each_source()
        if column not in (*LABELS, "seeds", *TIMES) or column in DEFAULT_LABELS
        for at in source.positions
    }
    for position, cells in body.columns.items():
        header = layout.headers[position]
        is_label = position in layout.positions or not names_replicates(header)
        if header and is_label and position not in others and is_typed_once(cells):
            remedies = filling_down(body, layout, position)
            if position in (layout.single.get(name) for name in TIMES) and not pending.options.age:
                pending.offer(*remedies)
            elif position != layout.single.get("seeds") or layout.kind != "seed_addition":
                message = (
                    f"{quoted(header)} looks typed once for each block of rows, but its blanks were read as missing."
                )
                pending.warn(
                    "looks_typed_once",
                    f"{message} If a blank means the same as above, give fill_down={written([header])}.",
                )
                pending.suspect(*remedies)


def _note_mixed_dates(pending: PendingTable, body: Body) -> None:
    """A spreadsheet that expects the month first leaves 20/10/2021 as text, and turns 01/04/2021 into 4 January."""
    layout = pending.layout
    columns = {at: body.columns[at] for name, at in layout.single.items() if name in (*DATES, "visit")}
    if not any(_TYPED_DATE.match(text) for cells in columns.values() for text in cells.texts):
        return
    for position, cells in columns.items():
        matches = [_SWAPPABLE_DATE.match(unmarked(text)) for text in cells.texts]
        places = np.flatnonzero(cells.spread([bool(found and found[1] != found[2]) for found in matches], bool))
        if len(places):
            letters = column_letters(position)
            rows_and_dates = ((body.rows[at], unmarked(cells.text(at))[:10]) for at in places.tolist())
            shown = listed((f"{letters}{row} (row {row}, {day})" for row, day in rows_and_dates), 5)
            pending.warn(
                "mixed_dates",
                f"Under {quoted(layout.headers[position])}, some dates are stored as dates while others are text: "
                f"{shown}. A spreadsheet may have swapped their day and month, which would put those counts at the "
                "wrong time. Check them, and write every date as 2021-10-31.",
            )


def note_reading(pending: PendingTable) -> None:
    """What was assumed of the rows that are kept."""
    _note_yearly_columns(pending)
    _note_populations(pending)
    _note_missing_counts(pending)
    _note_seeds_of_a_row(pending)


def _note_yearly_columns(pending: PendingTable) -> None:
    layout = pending.layout
    for column, by_time in layout.yearly.items():
        read = (f"{quoted(header)} as {layout.clock} {round(time, 1):g}" for time, header in by_time.items())
        pending.warn("years_as_columns", f"`{column}` has a column for each time. They were read so: {listed(read)}.")
        headers = list(by_time.values())
        are_numbered = header_numbers(headers) == [str(place + 1) for place in range(len(headers))]
        says_years = re.search(r"(?:y|yr|year|age)\d", plain(headers[0])) or column in pending.options.sources
        if are_numbered and not says_years:
            choice = columns_parameter(pending.options, **{column: {"replicates": headers}})
            message = f"{listed(map(quoted, headers), 4)} were read as successive years, but do not say that they are."
            pending.warn("columns_may_be_replicates", f"{message} If they are replicates, give {choice} and the time.")


def _note_populations(pending: PendingTable) -> None:
    layout, table, given = pending.layout, pending.table, pending.options.population
    if given and (table.population == given.strip()).all() and "population" not in layout:
        pending.warn(
            "population_from_parameter", f"No column gives the population, so it is {quoted(given)}, as given."
        )
    elif given and (table.population != given.strip()).any():
        pending.warn("parameter_unused", f"The file names its own populations, so {quoted(given)} was not used.")
    if "population" in table:
        consequence = "They are not your data, so delete them."
        pending.warn_of_rows(
            table.population == EXAMPLE, "example_rows", "The template's made-up counts are still", consequence
        )


def _note_missing_counts(pending: PendingTable) -> None:
    table = pending.table
    for column in counts_of(pending.layout.kind):
        missing = table[column].isna()
        if pending.layout.kind == "fruits":
            # A plant has either a total or its two parts.
            missing &= table["fruits"].isna() & (column != "fruits")
        if column in pending.layout and (not missing.all() or pending.layout.kind != "seed_bags"):
            pending.warn_of_rows(missing, "missing_counts", f"`{column}` is missing", "What else they say is used.")


def _note_seeds_of_a_row(pending: PendingTable) -> None:
    """One start count beside several replicates may be each one's, or their total."""
    layout, table, replicates = pending.layout, pending.table, len(pending.layout.replicates)
    for found, start in OUT_OF.get(layout.kind, {}).items():
        if replicates > 1 and found in layout and start in layout.single:
            shares = (
                table[start] / table.groupby("row")[found].transform("count") * max(1, len(layout.slots) // replicates)
            )
            if (shares % 1 == 0).mean() > 0.9 and (table[found] <= shares).all():
                header, each = quoted(layout.headers[layout.single[start]]), shares.mode().iloc[0]
                pending.warn(
                    "seeds_may_be_total",
                    f"{header} was read as the seeds of each replicate, but no count is over 1/{replicates} of it. If "
                    f"it is the total of the row, the rates will be far too low: give seeds={each:.0f} and "
                    f"{columns_parameter(pending.options, **{start: None})}.",
                )


def _note_blanks_for_zeros(pending: PendingTable, body: Body, column: str) -> None:
    counts, layout = pending.table[column], pending.layout
    if column not in _OFTEN_ZERO or not 0 < counts.min() <= _SMALL_COUNT:
        return
    positions = [at for source in layout.sources[column].values() if source.form != "visits" for at in source.positions]
    if not positions or "visit" in layout:
        return
    columns = [body.columns[position] for position in positions]
    blank = np.any(
        [cells.spread([text.strip() in _LEFT_FOR_ZERO for text in cells.texts], bool) for cells in columns], 0
    )
    remarks = set(body.lone) if len(layout.positions) > 2 else set()
    # A plant with a total of fruits has no parts to count.
    is_wanted = pending.table["fruits"].isna() if layout.kind == "fruits" else True
    pending.warn_of_rows(
        pending.table["row"].isin(set(body.rows[blank]) - remarks) & is_wanted,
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
