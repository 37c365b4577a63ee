"""Rows from JSON records. They are numbered as a spreadsheet would show them: the first record is row 2."""

import json
import re
from collections.abc import Iterator
from typing import Any

from seedbank_service import limits
from seedbank_service.datasets.sheet import Row, number_cell, over_limit, quoted, storable
from seedbank_service.problems import Fault, InputError, field_error

_START = re.compile(r'\s*(\{\s*["}]|\[\s*(?:[\[\]{]|"[^"]*"\s*[,\]]|[\d.]+\s*[,\]]))')
_RECORDS_AFTER_A_REMARK = re.compile(r'\s*(?:```|//|/\*|#)[^\r\n]*[\r\n]\s*(?:\[\s*)?\{\s*"')
_SPACE = re.compile(r"\s*")
_SHAPE = 'JSON must be a list of records, one a row, as in [{"population": "A", "year": 2020, "fruits": 3}].'


def is_json(text: str) -> bool:
    """Also if a comment or a code fence comes first, so that the refusal names it."""
    return bool(_START.match(text) or _RECORDS_AFTER_A_REMARK.match(text))


def json_rows(text: str) -> Iterator[Row]:
    if len(text) > limits.JSON_BYTES:
        raise over_limit("bytes of JSON", limits.JSON_BYTES, "Send it as CSV.")
    records = _records(text)
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > limits.COLUMNS:
        raise over_limit("columns", limits.COLUMNS, "Delete those that are not needed.")
    if len(headers) * len(records) > limits.CELLS:
        raise over_limit("cells", limits.CELLS)
    yield 1, [_cell(header, 1) for header in headers]
    for number, record in enumerate(records, start=2):
        cells = [_cell(record.get(header), number) for header in headers]
        if any(cells):
            yield number, cells


def _records(text: str) -> list[dict[str, object]]:
    values = list(_documents(text))
    if len(values) == 1 and isinstance(values[0], dict):
        lists = [value for value in values[0].values() if isinstance(value, list)]
        values = lists or values
    records = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    if not all(isinstance(record, dict) for record in records):
        raise field_error("kind", _SHAPE)
    return records


def _documents(text: str) -> Iterator[Any]:
    """One document, or one a line."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_int=str)
    position = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"The JSON is broken at line {error.lineno}, character {error.colno}: {error.msg}. "
                "JSON allows no comments, code fences or trailing commas."
            ) from None
        except RecursionError:
            raise over_limit("levels of JSON nesting", limits.JSON_DEPTH, _SHAPE) from None
        yield value


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record: dict[str, object] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"A JSON record gives {quoted(_cell(key, 1))} twice. Keep one.")
        record[key] = value
    return record


def _cell(value: Any, row: int) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"Row {row} holds a list or an object. {_SHAPE}", [Fault(_SHAPE, row)])
    if isinstance(value, float):
        return number_cell(value)
    text = "" if value is None else str(value)
    if storable(text) != text:
        message = f"Row {row} holds a NUL or half of a surrogate pair, which are not text. Remove it."
        raise InputError(message, [Fault(message, row)])
    return text
