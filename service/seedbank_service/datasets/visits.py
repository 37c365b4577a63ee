"""Counts repeated within a season, as rows or as columns, become one count for each bag, plot or dish."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from seedbank_service.datasets.gathering import extended_label, labels_and_time, one_row_a_unit, unit_word
from seedbank_service.datasets.kinds import EMERGING, OUT_OF, RESULTS, UNITS, counts_of
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.patterns import SAMPLED_ROWS, group_numbers, headers_that_part
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.variables import variables_of
from seedbank_service.problems import listed

NEVER_GERMINATED = "never_germinated"
TAKEN = {"new": "the sum of", "cumulative": "the last count of", "standing": "the largest count of"}
# Dates are held as days since the year 1, which no count of days or weeks comes near.
_FIRST_DAY = date(1900, 1, 1).toordinal()
_STEPS_THAT_SHOW_A_PATTERN = 8


def combine_columns(pending: PendingTable, counts: np.ndarray, headers: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """From counts (row x visit): each row's count, and where a running total falls (row x visit)."""
    mode = pending.options.visits or "new"
    rows = pd.Series(np.repeat(np.arange(len(counts)), counts.shape[1]))
    values, falls = _combine(pending, pd.Series(counts.ravel()), rows)
    pending.warn("visits_combined", f"Each row's count is {TAKEN[mode]} its visits: {listed(map(quoted, headers), 6)}.")
    return values.reindex(range(len(counts))).to_numpy(), falls.to_numpy().reshape(counts.shape)


def _combine(pending: PendingTable, counts: pd.Series, units: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`counts` are in order of time. A visit with no count is passed over: the next one finds what it missed."""
    mode, by_unit = pending.options.visits, counts.groupby(units)
    before = by_unit.ffill().groupby(units).shift()
    falls = counts < before
    if (
        mode == "new"
        and (before[counts.notna()] > 0).sum() >= _STEPS_THAT_SHOW_A_PATTERN
        and falls.sum() <= 0.02 * (before > 0).sum()
    ):
        message = "The counts hardly ever fall from one visit to the next, yet they were summed."
        pending.warn("looks_cumulative", f"{message} If they are running totals, give visits=cumulative.")
        pending.suspect(Remedy({"visits": "cumulative"}))
    if mode == "standing" and (counts[before > 0] == 0).mean() > 0.25:
        message = "The counts often fall to 0 from one visit to the next, yet only the largest was taken."
        pending.warn("looks_like_new_counts", f"{message} If each visit counted the new ones, give visits=new.")
        pending.suspect(Remedy({"visits": "new"}))
    values = (
        by_unit.last() if mode == "cumulative" else by_unit.max() if mode == "standing" else by_unit.sum(min_count=1)
    )
    return values, falls & (mode == "cumulative")


def combine_rows(pending: PendingTable) -> None:
    kind, word = pending.layout.kind, unit_word(pending.layout.kind)
    pending.skip_empty(pending.table[list(RESULTS[kind])].isna().all(axis=1))
    pending.reject(pending.valid.visit.isna(), "visit", "The row does not say when the visit was. Fill it in.")
    every = group_numbers(pending.table[labels_and_time(pending.table)])
    _check_visits(pending, every)
    if pending.options.visits == "new":
        # Without one of its visits, the sum would be too low.
        spoilt = every[every.index.difference(pending.valid.index)]
        pending.drop_with_faulty(every.isin(spoilt))
    emerging = [name for name in RESULTS[kind] if name in EMERGING and name in pending.layout]
    rows = pending.valid.sort_values("visit", kind="stable")
    for name in emerging if pending.options.visits == "cumulative" else ():
        falls = _combine(pending, rows[name].where(np.isfinite(rows.visit)), every[rows.index])[1]
        message = (
            f"The running total falls to {{{name}:.0f}}. Correct it, or `visits` if the counts are not running totals."
        )
        pending.reject(falls, name, message)
    rows = pending.valid.sort_values("visit", kind="stable")
    units = group_numbers(every[pending.valid.index].to_frame())[rows.index]
    is_counted = np.isfinite(rows.visit)
    gathered = one_row_a_unit(pending, rows, units, _telling_rows(pending, rows[emerging].where(is_counted), units))
    for name in counts_of(kind):
        if name in emerging:
            gathered[name] = _combine(pending, rows[name].where(is_counted), units)[0].to_numpy()
        else:
            gathered[name] = rows[name].groupby(units).last().to_numpy()
    if emerging and not is_counted.all():
        gathered[NEVER_GERMINATED] = rows[emerging[0]].mask(is_counted).groupby(units).last().to_numpy()
    if emerging and pending.options.visits == "new" and pending.options.row != "seed":
        _note_absent_units(pending, rows[emerging[0]][is_counted], units[is_counted])
    _note_long_seasons(pending, rows.visit.where(is_counted), units)
    taken = TAKEN[pending.options.visits or "new"]
    pending.warn("visits_combined", f"{len(rows):,} rows became {len(gathered):,}: each {word} has {taken} its visits.")
    pending.table = gathered.drop(columns="visit")


def _note_absent_units(pending: PendingTable, counts: pd.Series, units: pd.Series) -> None:
    if len(counts) >= _STEPS_THAT_SHOW_A_PATTERN and counts.min() == 1 and units.value_counts().nunique() > 1:
        word = unit_word(pending.layout.kind)
        pending.warn(
            "blanks_may_be_zeros",
            f"No visit has a count of 0, so a {word} seems to have a row only when something came up. Any {word} in "
            "which nothing ever came up is then missing, and the rates will be too high. Give it a row with 0.",
        )


def _note_long_seasons(pending: PendingTable, times: pd.Series, units: pd.Series) -> None:
    days = times - times.groupby(units).transform("min")
    if times.min() > _FIRST_DAY and pending.layout.kind != "viability":
        pending.warn_of_rows(
            days > 365,
            "visits_over_a_year",
            "The visit is over a year after the first",
            "All were read as one season, which makes that season's count too high. Give each row its own age or year.",
        )


def _telling_rows(pending: PendingTable, counts: pd.DataFrame, units: pd.Series) -> pd.Index:
    """For each unit, the row that a message about its count should name: where the count stands, or its first."""
    has_one_count = pending.options.visits != "new" and counts.shape[1] > 0
    merit = counts.iloc[:, 0].fillna(-1) if has_one_count else pd.Series(0, units.index)
    return pd.Index(merit.groupby(units).idxmax())


def _check_visits(pending: PendingTable, every: pd.Series) -> None:
    rows, kind = pending.valid, pending.layout.kind
    unit, word, units = UNITS[kind], unit_word(kind), every[pending.valid.index]
    visits = group_numbers(pd.DataFrame({"unit": units, "visit": rows.visit}))
    if (twice := visits.duplicated()).any():
        message = (
            f"This {word} already has a row for this visit. If they are different ones, list all the headers that "
            f'tell them apart, as in columns={{{{"{unit}": ["Treatment", "Replicate"]}}}}.'
        )
        pending.reject(twice, "visit", message, droppable=False)
        pending.offer(*unit_remedies(pending, rows, [*labels_and_time(rows), "visit"]))
    for start in {"seeds", "tested"} & set(counts_of(kind)):
        changed = rows[start].notna() & (rows[start] != rows[start].groupby(units).transform("first"))
        choice = columns_parameter(pending.options, **{start: None}).replace("{", "{{").replace("}", "}}")
        message = (
            f"`{start}` differs from an earlier visit to this {word}. Give the number first sown on every row; or if "
            f"the column holds something else, {choice}."
        )
        pending.reject(changed & ~twice.any(), start, message, droppable=False)


def unit_remedies(pending: PendingTable, rows: pd.DataFrame, keys: list[str]) -> list[Remedy]:
    """A label for the unit under which no two rows agree in all the `keys`."""
    rows = rows.head(SAMPLED_ROWS)
    more = headers_that_part(group_numbers(rows[keys]), variables_of(rows))
    return [naming("", **extended_label(pending, more))] if more else []


def count_never_germinated(pending: PendingTable) -> None:
    """With a last visit at Inf, the seeds are those that germinated and those that never did."""
    table, kind = pending.table, pending.layout.kind
    found, start = next(iter(OUT_OF[kind].items()))
    if NEVER_GERMINATED in table:
        never, seeds = table[NEVER_GERMINATED], table[found] + table[NEVER_GERMINATED]
        # In a column of running totals, the row at Inf may only repeat the last of them, or add itself to it.
        is_remainder = (
            pending.options.visits == "new" or (never < table[found]).any() or seeds.nunique() == 1 < never.nunique()
        )
        if is_remainder:
            table[start] = table[start].fillna(seeds)
    if pending.options.visits and start not in pending.layout and not pending.options.seeds:
        message = (
            f"Nothing says how many seeds this {unit_word(kind)} had. Name their column as `{start}` in `columns`, or "
            "give `seeds`, or end its visits with one at Inf for the seeds that never germinated."
        )
        valid = pending.valid
        pending.reject(valid[start].isna() & valid[found].notna(), start, message, droppable=False)
