"""Find a sheet's header row, and the kind of dataset that it heads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, pairwise

from seedbank_service import limits
from seedbank_service.datasets.kinds import COLUMNS, KINDS, RESULTS, readable_columns
from seedbank_service.datasets.numbers import number_or_none
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.sheet import HEAD_ROWS, RawSheet, Row, over_limit, quoted, unmarked
from seedbank_service.datasets.spellings import SEEDS_IN_A_FRUIT, all_spellings, plain, spellings, yearly_column
from seedbank_service.problems import InputError, field_error, listed, notice

_BESIDE_SEEDS_PER_FRUIT = {"", "row", "id", "notes", "note", "comments", "plant", "plantid", "fruit", "fruitid"}


@dataclass
class HeadedSheet:
    """With `tab`, the last header is not the sheet's own: it heads the tab's name, as if that stood on every row."""

    sheet: RawSheet
    header_row: int
    headers: list[str]
    body: Iterator[Row]
    above: list[str]
    has_rows: bool
    tab: str | None = None

    @property
    def width(self) -> int:
        return len(self.headers) - (self.tab is not None)

    @property
    def headers_found(self) -> str:
        return f"The headers found are {listed((quoted(header) for header in self.headers if header), 40)}."


def count_known_headers(cells: list[str], options: ReadOptions) -> int:
    named = {plain(header) for header in options.headers_named}
    # Counts can look like years, so a number alone is no sign of a header.
    words = {plain(unmarked(cell)) for cell in cells[: limits.COLUMNS] if cell and not cell.isdigit()}
    return sum(word in named or _is_known(word) for word in words if word and not word.isdigit())


@lru_cache(maxsize=1024)
def _is_known(word: str) -> bool:
    return word in all_spellings() or any(yearly_column(word, kind) for kind in KINDS)


def find_header(sheet: RawSheet, options: ReadOptions) -> HeadedSheet | None:
    """None if the sheet has no rows."""
    head = list(islice(sheet.rows, HEAD_ROWS))
    if not head:
        return None
    position = _header_position([cells for _, cells in head], options)
    number, cells = head[position]
    headers = [unmarked(cell).strip() for cell in cells]
    if any(headers[limits.COLUMNS :]):
        raise over_limit("columns", limits.COLUMNS, "Delete those that are not needed.")
    if position:
        rows = listed(number for number, _ in head[:position])
        sheet.warnings.append(
            notice("title_rows", f"Row {number} is the header. The rows above it were skipped: {rows}.")
        )
    below = head[position + 1 :]
    if sheet.delimited and _has_row_names(headers, below):
        headers.insert(0, "")
        message = "Every row has one cell more than the header, so its first cell was taken as a row name from R."
        sheet.warnings.append(notice("row_names", message))
    above = head[position - 1][1] if position else []
    return HeadedSheet(sheet, number, headers, chain(below, sheet.rows), above, bool(below) or len(head) == HEAD_ROWS)


def _header_position(head: list[list[str]], options: ReadOptions) -> int:
    """The row with the most known words, or else the first full one. One known word may be a mere label."""
    known = [count_known_headers(cells, options) for cells in head]
    filled = [sum(map(bool, cells)) for cells in head]
    best, fullest = known.index(max(known)), filled.index(max(filled))
    is_convincing = known[best] > 1 or (known[best] == 1 and (best <= fullest or filled[fullest] == 1))
    if is_convincing:
        return best
    # R and pandas leave their row names with no header, and a column of remarks may have none either.
    above = [cell for cell in head[fullest - 1] if cell.strip()] if fullest else []
    is_headed = len(above) > max(1, filled[fullest] / 2) and not any(map(_is_number, above))
    return fullest - 1 if is_headed and any(map(_is_number, head[fullest])) else fullest


def _is_number(cell: str) -> bool:
    return number_or_none(cell, "point") is not None


def _has_row_names(headers: list[str], rows: list[Row]) -> bool:
    """R's write.table numbers the rows in a column that has no header."""
    if any(len(cells) != len(headers) + 1 or not cells[0][:12].isdecimal() or len(cells[0]) > 12 for _, cells in rows):
        return False
    numbers = [int(cells[0]) for _, cells in rows]
    if numbers and 1900 <= numbers[0] <= 2200 and spellings("fruits").get(plain(headers[0])) == "year":
        return False
    return any(cells[-1] for _, cells in rows) and all(first < second for first, second in pairwise(numbers))


def possible_kinds(headers: list[str], options: ReadOptions) -> list[str]:
    """The kinds whose telling columns are here, less those that explain only a part of what another explains."""
    if options.kind:
        return [options.kind]
    found = {kind: _columns_found(headers, kind, options) for kind in KINDS}
    kinds = [kind for kind in KINDS if _is_signed(kind, set(found[kind].values()), headers, found[kind])]
    mapped = {column for column, sources in options.sources.items() if sources}
    kinds = [kind for kind in kinds if mapped <= set(readable_columns(kind))] or kinds
    results = {
        kind: {word for word, column in found[kind].items() if column in (*RESULTS[kind], "fate")} for kind in kinds
    }
    kinds = [kind for kind in kinds if not any(results[kind] < results[other] for other in kinds)]
    if "seed_addition" in kinds and "seed_bags" in kinds:
        # Only seedlings were counted, and they were called so.
        kinds.remove("seed_bags")
    return kinds


def _columns_found(headers: list[str], kind: str, options: ReadOptions) -> dict[str, str]:
    mapping = options.sources
    sources = [source for by_slot in mapping.values() for source in by_slot.values() if source.form != "joined"]
    named = {plain(header) for source in sources for header in source.headers}
    found = {}
    for word in set(map(plain, headers)) - named:
        is_bare_year = not any(yearly_column(word, other) is None for other in ("seed_addition", "fruits"))
        column = spellings(kind).get(word) or (
            None if is_bare_year and kind != "seed_addition" else yearly_column(word, kind)
        )
        if column and column not in mapping:
            found[word] = column
    for column, by_slot in mapping.items():
        if by_slot and column in COLUMNS[kind]:
            first = next(iter(by_slot.values()))
            # One header can serve several columns that are made of others.
            word = plain(first.headers[0])
            found[f"{word} {column}" if word in found else word] = column
    return found


def _is_signed(kind: str, columns: set[str], headers: list[str], found: dict[str, str]) -> bool:
    if kind == "viability":
        return bool(columns & {"tested", "stain_tested", "stained"})
    if kind == "stage_transitions":
        return {"stage", "fate"} <= columns
    if kind == "plot_census":
        return "fruiting" in columns
    if kind == "fruits":
        return bool(columns & {"fruits", "undamaged"})
    if kind == "seeds_per_fruit":
        # `seeds` and `year` also head sheets of bags and sowings whose other headers we do not know.
        others = set(map(plain, headers)) - set(found) - _BESIDE_SEEDS_PER_FRUIT
        is_plain = "year" in columns and not others
        says_so = "damaged" in columns or any(name in word for word in found for name in SEEDS_IN_A_FRUIT)
        return "seeds" in columns and (says_so or is_plain)
    return bool(columns & set(RESULTS[kind]))


def no_kind(headed: HeadedSheet | None, hint: str = "") -> InputError:
    """Its fault, alone among a file's, has the column `kind`: a client can skip such a file in a folder."""
    message = "The file is empty."
    if headed:
        message = (
            f"The headers are not those of any kind of dataset. {headed.headers_found}{hint} If the file holds "
            f"counts, give `kind` ({listed(KINDS)}) and say which header is which with `columns`, as in "
            'kind=seed_bags and columns={"seeds": "HEADER", "intact": "HEADER"}.'
        )
    return field_error("kind", message)
