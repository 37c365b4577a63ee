"""Fill labels down, and keep the rows that `where` asks for, before any cell is checked."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seedbank_service.datasets import dates
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.conditions import Condition
from seedbank_service.datasets.kinds import RESULTS
from seedbank_service.datasets.labels import DITTO
from seedbank_service.datasets.numbers import infer_decimal, is_missing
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
    filled = np.flatnonzero(~_blank(cells))
    if len(filled) < 2 or filled[0] != 0 or 2 * len(filled) > len(cells.codes):
        return False
    return bool((np.diff(filled) > 1).mean() > 0.7 and (np.diff(cells.codes[filled]) != 0).mean() > 0.5)


def filling_down(body: Body, layout: ColumnMap, position: int) -> list[Remedy]:
    """Fill this column down, and with it the others that were typed on the same rows, or once for longer blocks."""
    blank = _blank(body.columns[position])
    if blank[0] or not blank.any():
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
            f"{quoted(header)} looks typed once for each block of rows, so `where` would miss the blank rows under "
            f'it. Give fill_down={written([header])}; or to leave those rows out, {{"not": ...}} with a null '
            "in its list."
        )
        raise parameter_error("where", message, *filling_down(body, layout, position))
    for value in condition.values:
        if not any(matches(cells, Condition((value,)), options, header)):
            found = listed(dict.fromkeys(quoted(text) for text in cells.texts[:200]))
            message = (
                f"`where` asks for {written(value)[:80]} under {quoted(header)}, which no row has. It has {found}."
            )
            if len(condition.values) == 1 and not condition.negated:
                raise parameter_error("where", message)
            body.warnings.append(notice("parameter_unused", message))
    results = matches(cells, condition, options, header)
    unclear = cells.spread(
        [each is None or text == UNCALCULATED for each, text in zip(results, cells.texts, strict=True)], bool
    )
    unclear &= ~np.isin(body.rows, [*body.lone, *body.ragged])
    if unclear.any():
        first = int(unclear.argmax())
        what = "a date" if condition.is_of_dates else "a number"
        message = f"`where` cannot tell whether to keep {quoted(cells.text(first))}, which is not {what}. Correct it."
        raise SheetError(f"Row {body.rows[first]}: {message}", [Fault(message, int(body.rows[first]), header)])
    return cells.spread([bool(each) for each in results], bool)


def matches(cells: Cells, condition: Condition, options: ReadOptions, header: str) -> list[bool | None]:
    """For each distinct text. Refused if the answer hangs on an order of day and month that is not known."""
    decimal = options.decimal or infer_decimal(cells.texts[:1000])
    orders = [options.date_order or "dmy"]
    if not options.date_order and (condition.is_of_dates or any(dates.readings(str(v)) for v in condition.values)):
        orders = dates.fitting_orders((text, dates.readings(text)) for text in cells.texts if not is_missing(text))
    tests: list[Callable[[str], bool | None]] = [condition.test(decimal, order) for order in orders]
    first, *others = (list(map(test, cells.texts)) for test in tests)
    if any(other != first for other in others):
        message = f"The order of day and month under {quoted(header)} is in doubt. Give `date_order`: {listed(orders)}."
        raise parameter_error("date_order", message, *dates.order_remedies(orders))
    return first
