"""A row whose counts are the sums of the rows above it is a total, whatever it is called."""

import numpy as np
import pandas as pd

from seedbank_service.datasets.kinds import RESULTS, TIMES, counts_of, start_counts
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.variables import variables_of
from seedbank_service.problems import listed

# Smaller counts add up by chance too often for a warning about the last row of a block.
_TELLING_SUM = 10


def skip_totals(pending: PendingTable) -> None:
    """Skips a total that chance could hardly have made, and warns of the others. Comes before any row is skipped."""
    layout, repeats = pending.layout, len(pending.layout.slots)
    names = [name for name in counts_of(layout.kind) if name in layout]
    if not names or pending.options.row == "seed" or "visit" in layout:
        return
    sheet = pending.table.iloc[::repeats]
    counts = pending.table[names].to_numpy().reshape(len(sheet), -1)
    is_start = np.tile([name in start_counts(layout.kind) for name in names], repeats)
    has_result = ~np.isnan(counts[:, np.tile([name in RESULTS[layout.kind] for name in names], repeats)]).all(axis=1)
    sheet, counts = sheet[has_result], counts[has_result]
    certain: list[int] = []
    # A grand total stands out only once the subtotals are gone.
    for _ in range(2):
        found, likely = _totals(sheet, counts, is_start)
        certain += sheet["row"].iloc[found].tolist()
        doubtful = sheet["row"].iloc[likely].tolist()
        if not found:
            break
        sheet, counts = sheet.drop(sheet.index[found]), np.delete(counts, found, axis=0)
    if certain:
        pending.discard(set(certain))
        message = (
            f"Rows whose counts are the sums of the rows above them were skipped as totals: {listed(sorted(certain))}."
        )
        pending.warn("totals_skipped", f"{message} If one is a count of its own, move it up a row.")
    if doubtful:
        more = f" So are rows {listed(doubtful[1:])}." if doubtful[1:] else ""
        message = (
            f"Row {doubtful[0]} is the sum of the rows above it.{more} If it is a total, it counts them "
            "twice: delete it."
        )
        pending.warn("looks_like_total", message)


def _totals(sheet: pd.DataFrame, counts: np.ndarray, is_start: np.ndarray) -> tuple[list[int], list[int]]:
    """The places of the rows that are certainly totals, and of those that may be."""
    filled = np.nan_to_num(counts)
    before = np.vstack([np.zeros(filled.shape[1]), filled.cumsum(axis=0)])
    found_before = before[:, ~is_start].sum(axis=1)
    found = np.diff(found_before)
    # The block that a row would sum starts within this range of rows, among which nothing was found.
    earliest, latest = (np.searchsorted(found_before, found_before[:-1] - found, side) for side in ("left", "right"))
    telling = np.concatenate([[0], np.cumsum(found > 0)])
    places = np.flatnonzero((found > 0) & (earliest < latest) & (telling[:-1] - telling[earliest] >= 2))
    block_starts = _block_starts(sheet) if len(places) else []
    certain: list[int] = []
    likely: list[int] = []
    for at in places.tolist():
        is_last = at == len(counts) - 1
        # A total ends its block, or has a label of its own.
        starts = {int(each[at - 1]) for each in block_starts if is_last or each[at + 1] != each[at - 1]}
        after_total = {0, certain[-1] + 1 if certain else 0}
        for start in sorted(starts | after_total):
            given = ~np.isnan(counts[at])
            if not earliest[at] <= start < latest[at] or (before[at] - before[start] != filled[at])[given].any():
                continue
            rows, ends_block = telling[at] - telling[start], is_last or start in starts
            matched = len(np.unique(filled[at][filled[at] > 0]))
            has_start = bool((given & is_start).any())
            is_odd = _has_odd_label(sheet, start, at) if matched > 1 or ends_block else False
            if (is_odd and (matched > 1 or rows > 2)) or (matched > 2 and found[at] >= _TELLING_SUM and has_start):
                certain.append(at)
            elif (
                ends_block
                and (rows > 2 or matched > 1)
                and (found[at] >= _TELLING_SUM or (is_last and start == 0 and rows > 2))
            ):
                likely.append(at)
            break
    return certain, likely


def _block_starts(sheet: pd.DataFrame) -> list[np.ndarray]:
    """For each label, time and variable: the place at which each row's run of equal values starts."""
    columns = [sheet[name] for name in ("population", "cohort", "transect", *TIMES) if name in sheet]
    starts = []
    for values in (*columns, *list(variables_of(sheet).values())[:10]):
        codes = pd.factorize(values)[0]
        changes = np.concatenate([[True], codes[1:] != codes[:-1]])
        if 1 < changes.sum() <= len(codes) / 2 + 1:
            starts.append(np.maximum.accumulate(np.where(changes, np.arange(len(codes)), 0)))
    return starts


def _has_odd_label(sheet: pd.DataFrame, start: int, at: int) -> bool:
    """A blank where the block has a label or a time, or a word where it has numbers."""
    for name in ("population", "bag", "plot", *TIMES):
        if name in sheet and (block := sheet[name].iloc[max(start, at - 20) : at]).notna().all():
            own = sheet[name].iat[at]
            if pd.isna(own):
                return True
            if (
                isinstance(own, str)
                and own.replace(" ", "").isalpha()
                and all(any(map(str.isdigit, each)) for each in block)
            ):
                return True
    return False
