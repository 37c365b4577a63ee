"""The cells of a workbook's tab, whatever its format."""

from collections.abc import Iterable, Iterator

from seedbank_service import limits
from seedbank_service.datasets.sheet import MERGED_ACROSS, MERGED_DOWN, Row, over_limit

# Cells by row number, then by column number, both from 1.
Grid = dict[int, dict[int, str]]


def grid_rows(grid: Grid) -> Iterator[Row]:
    width = max(map(max, grid.values()), default=0)
    if width > limits.COLUMNS:
        raise over_limit("columns", limits.COLUMNS, "Delete those that are not needed.")
    if width * len(grid) > limits.CELLS:
        raise over_limit("cells", limits.CELLS)
    for number in sorted(grid):
        cells = grid[number]
        yield number, [cells.get(column, "") for column in range(1, width + 1)]


def mark_merged(grid: Grid, ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """Copy a merged cell's value, marked, into the cells that it covers. A range is left, top, right, bottom."""
    covered = 0
    for left, top, right, bottom in ranges:
        value = grid.get(top, {}).get(left)
        if value is None or value.startswith((MERGED_DOWN, MERGED_ACROSS)):
            continue
        right = min(right, limits.COLUMNS)
        covered += max(1, right - left + 1) * max(1, bottom - top + 1)
        if covered > limits.WORKBOOK_CELLS:
            raise over_limit("cells in a workbook", limits.WORKBOOK_CELLS, "Unmerge its cells.")
        down, across = MERGED_DOWN + value, dict.fromkeys(range(left + 1, right + 1), MERGED_ACROSS)
        grid[top].update(across)
        for number in range(top + 1, bottom + 1):
            if number in grid:
                grid[number].update({left: down, **across})
