"""Bodies of replies: JSON that any reader takes, tables, files and pages."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from flask import Response

_CELLS_AT_ONCE = 50_000
_COLUMN_TYPES = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
_FORMULA_START = re.compile(r"[=+\-@'\s]")
# The csv module leaves ; and tab unquoted, and a spreadsheet that splits on them would run what follows.
_SEPARATOR = re.compile(r'[,;\t"\r\n]')
# No script, no request to anywhere, and an origin of its own: a label that slipped past escaping could do nothing.
_DOCUMENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; sandbox allow-downloads allow-popups"
)


def json_reply(value: Any, status: int = 200, *, mimetype: str = "application/json", **headers: str) -> Response:
    try:
        text = _dumps(value)
    except (TypeError, ValueError):  # Converting is slow, and the largest replies need none.
        text = _dumps(as_sent(value))
    return Response(text + "\n", status, headers, mimetype=mimetype)


def no_content() -> Response:
    reply = Response(status=204)
    del reply.headers["Content-Type"]
    return reply


def _dumps(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def as_sent(value: Any) -> Any:
    """The value as JSON holds it: NaN and infinity become null, and a time becomes text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: as_sent(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_sent(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def table_reply(table: pd.DataFrame, format: str, name: str, **beside: Any) -> Response:
    """Sent a part at a time, since a table of draws is many times larger as text. `beside` joins the JSON."""
    if format == "csv":
        return file_reply(as_csv(table), "text/csv", f"{name}.csv")
    return Response(_as_json(table, beside), mimetype="application/json")


def _as_json(table: pd.DataFrame, beside: Mapping[str, object]) -> Iterator[str]:
    columns = [{"name": name, "type": _type_of(column)} for name, column in table.items()]
    yield _dumps(as_sent({"columns": columns, **beside}))[:-1] + ',"rows":['
    names = list(table.columns)
    for part, rows in enumerate(_parts(table)):
        yield ("," if part else "") + _dumps([dict(zip(names, row, strict=True)) for row in rows])[1:-1]
    yield "]}\n"


def as_csv(table: pd.DataFrame) -> Iterator[str]:
    yield _csv_lines([tuple(table.columns)])
    yield from map(_csv_lines, _parts(table))


def _csv_lines(rows: list[tuple[Any, ...]]) -> str:
    return "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in rows)


def _csv_cell(cell: Any) -> str:
    if isinstance(cell, str):
        return _csv_text(cell)
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    return "" if cell is None else str(cell)


def _csv_text(text: str) -> str:
    """Text that a spreadsheet could run gets an apostrophe; so does text that has one, to keep that reversible."""
    guarded = f"'{text}" if _FORMULA_START.match(text) else text
    return '"' + guarded.replace('"', '""') + '"' if _SEPARATOR.search(text) else guarded


def _parts(table: pd.DataFrame) -> Iterator[list[tuple[Any, ...]]]:
    step = max(1, _CELLS_AT_ONCE // max(1, table.shape[1]))
    for start in range(0, len(table), step):
        yield list(zip(*(_cells(column) for _, column in table.iloc[start : start + step].items()), strict=True))


def _cells(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "f":
        return [number if math.isfinite(number) else None for number in column.astype(float).tolist()]
    cells = column.astype(object).where(column.notna(), None).tolist()
    return [cell if cell is None or type(cell) in (str, int, bool) else as_sent(cell) for cell in cells]


def _type_of(column: pd.Series) -> str:
    if column.dtype.kind in _COLUMN_TYPES:
        return _COLUMN_TYPES[column.dtype.kind]
    held = pd.api.types.infer_dtype(column)
    numbers = {"floating": "number", "mixed-integer-float": "number", "integer": "integer", "boolean": "boolean"}
    return numbers.get(held, "text")


def file_reply(content: bytes | str | Iterator[str], mimetype: str, name: str) -> Response:
    """A download. The name is the user's, so only its harmless characters reach the header as they are."""
    harmless = re.sub(r"[^\w .()+-]", "_", name).strip(" .")[-120:] or "download"
    fallback = re.sub(r"[^ -~]", "_", harmless)
    disposition = f"attachment; filename=\"{fallback}\"; filename*=UTF-8''{quote(harmless, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, mimetype=mimetype)


def document_reply(text: str, mimetype: str) -> Response:
    return Response(text, headers={"Content-Security-Policy": _DOCUMENT_POLICY}, mimetype=mimetype)
