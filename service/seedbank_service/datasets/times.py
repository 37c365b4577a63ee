"""Read the dates of burial and retrieval, and the times of visits."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service.datasets import cells, dates
from seedbank_service.datasets.body import Cells
from seedbank_service.datasets.cells import CellError
from seedbank_service.datasets.column_reader import ColumnReader
from seedbank_service.datasets.kinds import (
    DATES,
)
from seedbank_service.datasets.labels import joined
from seedbank_service.datasets.numbers import is_infinity, is_missing
from seedbank_service.datasets.sources import Source

_NUMBER_IN_TEXT = re.compile(r"\D*?(\d+)\D*")


def read_dates(reader: ColumnReader) -> None:
    columns = {name: _date_cells(reader, source) for name, _, source in reader.layout.each_source() if name in DATES}
    parse = _day_parser(reader, list(columns.values()))

    def days(name: str, source: Source) -> np.ndarray:
        return reader.each(
            name, columns[name], source.positions[0], lambda text: (day := parse(text)) and str(day), object
        )

    for name in DATES:
        reader.pending.table[name] = pd.Series(reader.column(name, days, None, object), dtype=object)


def visit_times(reader: ColumnReader, name: str, source: Source) -> np.ndarray:
    """Only their order matters, so they may be dates, numbers, "week 2", or words in the order of the sheet."""
    column = _date_cells(reader, source)
    dated = [text for text in column.texts[:1000] if dates.readings(text)]
    parse_day = _day_parser(reader, [column]) if dated else None
    words = {re.sub(r"[\d\W_]", "", text).casefold() for text in column.texts if _NUMBER_IN_TEXT.fullmatch(text)}
    are_words = not any(re.search(r"\d", text) for text in column.texts)
    places = {text: at for at, text in enumerate(dict.fromkeys(text.strip().casefold() for text in column.texts))}

    def time(text: str) -> float:
        if is_infinity(text):
            return np.inf
        if is_missing(text):
            raise CellError("The row does not say when the visit was. Fill it in.")
        if are_words:
            return places[text.strip().casefold()]
        if parse_day:
            return parse_day(text).toordinal()
        numbered = len(words) == 1 and words != {""} and _NUMBER_IN_TEXT.fullmatch(text)
        return float(numbered[1][:15]) if numbered else cells.number(text, reader.pending.decimal, is_given=False)

    return reader.each(name, column, source.positions[0], time)


def _date_cells(reader: ColumnReader, source: Source) -> Cells:
    """A date can stand in several columns, such as its year, month and day."""
    if source.form == "header":
        return reader.body.columns[source.positions[0]]
    columns = (reader.body.columns[position] for position in source.positions)
    texts, codes = joined([each.spread([cells.label_or_none("", text) for text in each.texts]) for each in columns])
    return Cells([text or "" for text in texts], codes)


def _day_parser(reader: ColumnReader, columns: list[Cells]) -> Callable[[str], Any]:
    readings = {text: dates.readings(text) for column in columns for text in column.texts}
    chosen = reader.options.date_order
    orders = [chosen] if chosen else dates.fitting_orders(readings.items())
    if not chosen and len(orders) == 1:
        message = f"Dates were read as {dates.ORDERS[orders[0]]}, the order that fits them."
        reader.pending.warn("date_order_inferred", f"{message} Otherwise give `date_order`.")
    return lambda text: cells.day(text, readings[text], orders)
