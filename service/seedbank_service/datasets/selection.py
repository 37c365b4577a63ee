"""Fill labels down, and keep the rows that `where` asks for, before any cell is checked."""

from dataclasses import replace

import numpy as np

from seedbank_service.datasets import dates
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.conditions import Condition
from seedbank_service.datasets.kinds import RESULTS
from seedbank_service.datasets.labels import DITTO, near_misses
from seedbank_service.datasets.numbers import infer_decimal
from seedbank_service.datasets.options import ReadOptions, written
from seedbank_service.datasets.refusal import Remedy, SheetError, parameter_error
from seedbank_service.datasets.sheet import UNCALCULATED, quoted, unmarked
from seedbank_service.problems import Fault, listed, notice


def select(body: Body, layout: ColumnMap, options: ReadOptions) -> Body:
    for name in options.fill_down:
        if name in layout.selecting:
            _fill_down(body, layout, layout.selecting[name])
    keep = np.ones(len(body.rows), dtype=bool)
    for name, condition in options.conditions.items():
        if name in layout.selecting:
            keep &= _kept(body, layout, layout.selecting[name], condition, options)
    if keep.all():
        return body
    if not keep.any():
        raise parameter_error("where", f"No row meets all of where={written(options.where)}. Loosen it.")
    # The cells of a row that has slipped sideways say nothing of whether it is wanted.
    keep |= np.isin(body.rows, list(body.ragged))
    message = f"`where` kept {keep.sum():,} of the {len(keep):,} rows: {written(options.where)[:300]}."
    columns = {position: cells.only(keep) for position, cells in body.columns.items()}
    return replace(
        body, rows=body.rows[keep], columns=columns, warnings=[*body.warnings, notice("rows_selected", message)]
    )


def _blank(cells: Cells) -> np.ndarray:
    words = (unmarked(text).strip().casefold() for text in cells.texts)
    return cells.spread([not word or word in DITTO for word in words], bool)


def _fill_down(body: Body, layout: ColumnMap, position: int) -> None:
    header, cells = quoted(layout.headers[position]), body.columns[position]
    if position in _outcome_positions(layout):
        raise parameter_error("fill_down", f"{header} holds counts, which cannot be filled down. Write each one out.")
    blank = _blank(cells) & ~cells.spread([text == UNCALCULATED for text in cells.texts], bool)
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    body.columns[position] = Cells(cells.texts, cells.codes[above]).only(slice(None))
    message = f"{(blank & ~blank[above]).sum():,} blank cells under {header} were filled from the cell above."
    body.warnings.append(notice("filled_down", message))


def _outcome_positions(layout: ColumnMap) -> set[int]:
    outcomes = set(RESULTS[layout.kind]) - {"tested", "stain_tested"}
    return {at for column, _, source in layout.each_source() if column in outcomes for at in source.positions}


def is_typed_once(cells: Cells) -> bool:
    """Whether the column starts filled, and each filled cell has blanks under it and differs from the last."""
    if 2 * len(cells.texts) > len(cells.codes) + 2:
        return False
    filled = np.flatnonzero(~_blank(cells))
    if len(filled) < 2 or filled[0] != 0 or 2 * len(filled) > len(cells.codes):
        return False
    return bool((np.diff(filled) > 1).mean() > 0.7 and (np.diff(cells.codes[filled]) != 0).mean() > 0.5)


def filling_down(body: Body, layout: ColumnMap, position: int) -> list[Remedy]:
    """Fill this column down, and with it the others that were typed on the same rows, or once for longer blocks."""
    blank = _blank(body.columns[position])
    # One stray row, such as a mean at the foot of the sheet, is no sign of labels that were typed once.
    if blank[0] or blank.mean() <= 0.25:
        return []
    headers = [layout.headers[position]]
    for other, cells in body.columns.items():
        own = _blank(cells)
        is_label = other not in _outcome_positions(layout) and layout.headers[other] and other != position
        if is_label and own.any() and not own[0] and ((own == blank).all() or is_typed_once(cells)):
            headers.append(layout.headers[other])
    return [Remedy({"fill_down": headers})]


def _kept(body: Body, layout: ColumnMap, position: int, condition: Condition, options: ReadOptions) -> np.ndarray:
    header, cells = layout.headers[position], body.columns[position]
    if is_typed_once(cells) and None not in condition.values and not condition.negated:
        message = (
            f"{quoted(header)} looks typed once for each block of rows, so `where` would miss the blank rows under it. "
            f"Give fill_down={written([header])}. If the blank rows are not wanted, list what to leave out, as in "
            f'{{"not": [null]}}.'
        )
        raise parameter_error("where", message, *filling_down(body, layout, position))
    results = matches(cells, condition, options, header)
    listed_texts = [text for text, result in zip(cells.texts, results, strict=True) if result != condition.negated]
    if absent := condition.absent_from(
        listed_texts if condition.values else (), *_notation(cells, condition, options)[0]
    ):
        found = listed(dict.fromkeys(map(quoted, cells.texts[:200])))
        message = (
            f"`where` names {written(absent)[1:-1][:200]} under {quoted(header)}, which no row has. It has {found}."
        )
        if len(absent) == len(condition.values) and not condition.negated:
            raise parameter_error("where", message)
        body.warnings.append(notice("where_matches_nothing", message))
    unlisted = [text for text, result in zip(cells.texts, results, strict=True) if result == condition.negated]
    body.warnings += near_misses(unlisted, condition.values, header, "where")
    by_text = [result is None or text == UNCALCULATED for result, text in zip(results, cells.texts, strict=True)]
    unclear = cells.spread(by_text, bool) & ~np.isin(body.rows, [*body.lone, *body.ragged])
    if unclear.any():
        first = int(unclear.argmax())
        what = "a date" if condition.is_of_dates else "a number"
        message = f"`where` cannot tell whether to keep {quoted(cells.text(first))}, which is not {what}. Correct it."
        raise SheetError(f"Row {body.rows[first]}: {message}", [Fault(message, int(body.rows[first]), header)])
    return cells.spread([bool(result) for result in results], bool)


def _notation(cells: Cells, condition: Condition, options: ReadOptions) -> list[tuple[str | None, str]]:
    """Each decimal mark and order of dates in which the cells could be written."""
    orders = [options.date_order or "dmy"]
    if condition.is_of_dates and not options.date_order:
        orders = dates.fitting_orders((text, dates.readings(text)) for text in cells.texts)
    return [(options.decimal or infer_decimal(cells.texts[:1000]), order) for order in orders]


def matches(cells: Cells, condition: Condition, options: ReadOptions, header: str) -> list[bool | None]:
    """For each distinct text. Refused if the answer hangs on an order of day and month that is not known."""
    answers = {
        order: list(map(condition.test(mark, order), cells.texts))
        for mark, order in _notation(cells, condition, options)
    }
    first, *others = answers.values()
    if any(other != first for other in others):
        message = (
            f"The order of day and month under {quoted(header)} is in doubt. Give `date_order`: {listed(answers)}."
        )
        raise parameter_error("date_order", message, *dates.order_remedies(answers))
    return first
