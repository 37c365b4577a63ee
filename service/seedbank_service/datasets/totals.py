"""A row whose counts are the sums of the rows above it is a total, whatever it is called."""

import re
from collections.abc import Iterator

import numpy as np

from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.kinds import counts_of, start_counts
from seedbank_service.datasets.numbers import is_missing
from seedbank_service.datasets.patterns import SAMPLED_ROWS
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.sheet import unmarked
from seedbank_service.problems import listed

# Smaller counts add up by chance too often.
_TELLING_SUM = 10
_COLUMNS_TRIED, _ROWS_COMPARED, _LONG_SHEET = 12, 20, 200
_STATISTIC = re.compile(r"(?:max(?:imum)?|min(?:imum)?|range|n|count|s\.?[de]\.?m?|std|var(?:iance)?|cv)[:.]?", re.I)


def skip_totals(pending: PendingTable, body: Body) -> None:
    """Skips a total that chance could hardly have made, and warns of the others. Comes before any row is skipped."""
    layout, repeats = pending.layout, len(pending.layout.slots)
    names = [name for name in counts_of(layout.kind) if name in layout]
    if not names or pending.options.row == "seed" or "visit" in layout:
        return
    counts = pending.table[names].to_numpy().reshape(len(body.rows), -1)
    is_start = np.tile([name in start_counts(layout.kind) for name in names], repeats)
    counted = {at for name in names for source in layout.sources[name].values() for at in source.positions}
    labels = [cells for at, cells in body.columns.items() if at not in counted][:_COLUMNS_TRIED]
    places = np.flatnonzero(~np.isnan(counts[:, ~is_start]).all(axis=1))
    skipped: list[int] = []
    # A grand total stands out only once the subtotals are gone.
    for _ in range(2):
        finder = _TotalFinder(counts[places], is_start, [Cells(each.texts, each.codes[places]) for each in labels])
        certain, likely = finder.find()
        skipped += body.rows[places[certain]].tolist()
        doubtful, places = body.rows[places[likely]].tolist(), np.delete(places, certain)
        if not certain:
            break
    if len(places) <= SAMPLED_ROWS:
        others = _other_summaries(counts[places][:, ~is_start], [each.only(places) for each in labels])
        pending.warn_of_rows(
            pending.table["row"].isin(set(body.rows[places[others]].tolist()) - set(doubtful)),
            "looks_like_total",
            "The label and the counts look like a summary of the rows beside them",
            "These were read as counts. If they are means, totals or the like, they count seeds twice, so delete them.",
        )
    if skipped:
        pending.discard(set(skipped))
        message = "Rows whose counts are the sums of the rows above them were skipped as totals"
        pending.warn(
            "totals_skipped", f"{message}: {listed(sorted(skipped))}. If one is a real count, move it up a row."
        )
    if doubtful:
        more = f" So are rows {listed(doubtful[1:])}." if doubtful[1:] else ""
        message = f"Row {doubtful[0]} is the sum of the rows above it.{more}"
        pending.warn("looks_like_total", f"{message} If it is a total, it counts them twice, so delete it.")


def _other_summaries(counts: np.ndarray, labels: list[Cells]) -> list[int]:
    """The rows with no number for a label that are a mean, a total above its rows, or say "max" or the like."""
    has_word, has_none, is_named = (np.zeros(len(counts), dtype=bool) for _ in range(3))
    for cells in labels:
        texts = [unmarked(text).strip() for text in cells.texts]
        is_named |= cells.spread([bool(_STATISTIC.fullmatch(text)) for text in texts], bool)
        is_unnumbered = cells.spread([not any(map(str.isdigit, text[:50])) for text in texts], bool)
        is_blank = cells.spread(list(map(is_missing, texts)), bool)
        if 2 * is_unnumbered.sum() < len(counts):
            has_word |= is_unnumbered & ~is_blank
            # A site can be called SE or N, but then its other rows have their numbers.
            has_none |= is_unnumbered
    is_named &= has_none & (has_none[is_named].all())
    edges = np.flatnonzero(has_word | is_named)
    found = []
    for before, at, after in zip([-1, *edges], edges, [*edges[1:], len(counts)], strict=False):
        own, blocks = (
            np.nan_to_num(counts[at]),
            (np.nan_to_num(counts[before + 1 : at]), np.nan_to_num(counts[at + 1 : after])),
        )
        if own.sum() >= _TELLING_SUM and any(
            len(block) > 1 and ((block.sum(axis=0) == own).all() or (np.abs(block.mean(axis=0) - own) <= 0.5).all())
            for block in blocks
        ):
            found.append(int(at))
    # A plot called "control" at each site is now and then at the mean of the others.
    is_usual = len(found) >= 0.75 * (has_word & ~is_named).sum()
    return [*np.flatnonzero(is_named).tolist(), *(found if is_usual else [])]


class _TotalFinder:
    """`counts` is row x count, and `labels` has the text of the other columns. A block is the rows that one sums."""

    def __init__(self, counts: np.ndarray, is_start: np.ndarray, labels: list[Cells]) -> None:
        self.counts, self.is_start, self.labels = counts, is_start, labels
        self.before = np.vstack([np.zeros(counts.shape[1]), np.nancumsum(counts, axis=0)])
        self.found_before = self.before[:, ~is_start].sum(axis=1)
        self.found = np.diff(self.found_before)
        self.finds_before = np.concatenate([[0], np.cumsum(self.found > 0)])

    def find(self) -> tuple[list[int], list[int]]:
        """The places of the rows that are certainly totals, and of those that may be."""
        # A row's block can only start within this range of rows, among which nothing was found.
        wanted = self.found_before[:-1] - self.found
        earliest, latest = (np.searchsorted(self.found_before, wanted, side) for side in ("left", "right"))
        sums_several = (earliest < latest) & (self.finds_before[:-1] - self.finds_before[earliest] >= 2)
        places = np.flatnonzero(sums_several)
        runs = list(self._run_starts()) if len(places) else []
        certain: list[int] = []
        likely: list[int] = []
        for at in places.tolist():
            is_last = at == len(self.counts) - 1
            # A total ends a run of equal labels or has one of its own; or it follows the total before it.
            ended = {int(starts[at - 1]) for starts in runs if is_last or starts[at + 1] != starts[at - 1]}
            starts = sorted({0, certain[-1] + 1 if certain else 0, *ended})
            start = next((each for each in starts if earliest[at] <= each < latest[at] and self._sums(each, at)), None)
            if start is not None and self._is_certain(start, at):
                certain.append(at)
            elif start is not None and (is_last or start in ended) and self._is_likely(start, at):
                likely.append(at)
        return certain, likely

    def _run_starts(self) -> Iterator[np.ndarray]:
        for cells in self.labels:
            changes = np.concatenate([[True], cells.codes[1:] != cells.codes[:-1]])
            if 1 < changes.sum() <= len(changes) / 2 + 1:
                yield np.maximum.accumulate(np.where(changes, np.arange(len(changes)), 0))

    def _sums(self, start: int, at: int) -> bool:
        return bool(((self.before[at] - self.before[start] == self.counts[at]) | np.isnan(self.counts[at])).all())

    def _evidence(self, start: int, at: int) -> tuple[int, int, bool]:
        """How many different sums agree, over how many rows, and whether they are large."""
        sums = self.counts[at][self.counts[at] > 0]
        return len(set(sums)), self.finds_before[at] - self.finds_before[start], self.found[at] >= _TELLING_SUM

    def _is_certain(self, start: int, at: int) -> bool:
        sums, rows, is_large = self._evidence(start, at)
        if sums > 2 and is_large and (self.counts[at][self.is_start] > 0).any():
            return True
        is_unlikely = sums > 1 or (rows > 2 and is_large)
        return (is_unlikely or is_large) and any(
            self._stands_out(cells, start, at, is_unlikely) for cells in self.labels
        )

    def _is_likely(self, start: int, at: int) -> bool:
        sums, rows, is_large = self._evidence(start, at)
        is_of_all = start == 0 and at == len(self.counts) - 1
        # Somewhere among thousands of plants, one has as many fruits as the three before it.
        fewest = 3 if len(self.counts) < _LONG_SHEET else 6
        return (is_large and (rows >= fewest or sums > 1)) or (is_of_all and rows > 2)

    @staticmethod
    def _stands_out(cells: Cells, start: int, at: int, is_unlikely: bool) -> bool:
        """A word among numbers. With sums unlikely by chance, also a blank, or a label that no other row has."""
        block = [unmarked(cells.text(row)) for row in range(max(start, at - _ROWS_COMPARED), at)]
        own = unmarked(cells.text(at))
        if any(map(is_missing, block)):
            return False
        if is_missing(own):
            return is_unlikely
        if any(map(str.isdigit, own)):
            return False
        is_alone = is_unlikely and len(set(block)) == 1 and (cells.codes == cells.codes[at]).sum() == 1
        return bool(is_alone) or all(any(map(str.isdigit, text)) for text in block)
