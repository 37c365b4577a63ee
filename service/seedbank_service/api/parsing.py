"""A request's JSON body and query string, read strictly and then loaded by a schema."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NoReturn
from urllib.parse import parse_qs

from flask import Request
from marshmallow import Schema, ValidationError, fields
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import BadRequest, ClientDisconnected, HTTPException, RequestEntityTooLarge, RequestTimeout

from seedbank_service import limits
from seedbank_service.api.fields import is_storable, shown
from seedbank_service.problems import Fault, InputError

_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{0,30})?([eE][+-]?[0-9]{1,2})?")
_LARGEST = 1.7e308
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_PLAINER = {
    "Missing data for required field.": "Required, but not given.",
    "Field may not be null.": "Is missing (null). Give a value, or leave an optional field out.",
}
_UNBOX = (
    "Send the value without the brackets. R's jsonlite adds them, and also rounds numbers to 4 decimals, unless you "
    "write toJSON(x, auto_unbox=TRUE, digits=NA)."
)
Path = tuple[str | int, ...]


class StrictParser(FlaskParser):
    DEFAULT_UNKNOWN_BY_LOCATION: dict[str, str | None] = {}  # noqa: RUF012  (each schema decides, and refuses)

    def load_json(self, req: Request, schema: Schema) -> Any:
        # Whatever the Content-Type: `curl -d` calls its body a form.
        content = read_body(req, limits.JSON_BYTES, "The JSON body")
        if not content.strip():
            raise InputError(f"The request has no body. Send a JSON object, with: {', '.join(schema.load_fields)}.")
        return parse_json(content, "The body")

    def load_querystring(self, req: Request, schema: Schema) -> Any:
        return {name: _typed(name, values, schema.load_fields.get(name)) for name, values in query_of(req).items()}

    def handle_error(self, error: ValidationError, *_: Any, **__: Any) -> NoReturn:
        (messages,) = error.messages_dict.values()  # filed under the location: json or query
        sent = error.data if "json" in error.messages_dict else None
        raise refusal(list(islice(_faults(messages, (), sent), limits.FAULTS_LISTED)))


def refusal(faults: list[Fault]) -> InputError:
    first = f"{faults[0].column}: {faults[0].message}" if faults[0].column else faults[0].message
    more = f" That is the first of {len(faults)} faults listed." if len(faults) > 1 else ""
    return InputError(first + more, faults)


def too_large(what: str, limit: int) -> RequestEntityTooLarge:
    size = f"{limit // 2**20} MiB ({limit:,} bytes)"
    return RequestEntityTooLarge(f"{what} is over the limit of {size}. Split it into smaller ones.")


def read_body(request: Request, limit: int, what: str, overhead: int = 0) -> bytes:
    if (request.content_length or 0) > limit + overhead:
        raise too_large(what, limit)
    # Werkzeug cuts a chunked body at its maximum in silence, so allow one byte more and look for it.
    request.max_content_length = limit + overhead + 1
    try:
        content = request.get_data()
    except ClientDisconnected as error:
        if isinstance(error.__context__, BlockingIOError):
            raise RequestTimeout(f"{what} stopped arriving (SEEDBANK_READ_TIMEOUT_SECONDS). Send it again.") from None
        raise
    if len(content) > limit + overhead:
        raise too_large(what, limit)
    if len(content) < (request.content_length or 0):
        raise BadRequest("The body ended before its Content-Length. Send it again.")
    return content


def discard_body(request: Request) -> None:
    """A socket that closes with bytes unread is reset, and the sender may then never see why it was refused."""
    if 0 < (request.content_length or 0) <= 2 * limits.UPLOAD_BYTES:
        with suppress(OSError, HTTPException):
            while request.stream.read(2**20):
                pass


def query_of(request: Request) -> dict[str, list[str]]:
    # Werkzeug would keep a stray byte as the text "%F1", and so change a label in silence.
    try:
        return parse_qs(request.query_string.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise InputError("The query string is not UTF-8. Percent-encode its UTF-8 bytes.") from None


def parse_json(content: bytes | str, what: str, place: Path = ()) -> Any:
    try:
        value = json.loads(content, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise _too_deep() from None
    except json.JSONDecodeError as error:
        message = f"{what} is not valid JSON: {error.msg} at line {error.lineno}, character {error.colno}."
        raise _refuse(place, message) from None
    except UnicodeDecodeError:
        raise _refuse(place, f"{what} is not UTF-8 text.") from None
    except InputError:
        raise
    except ValueError:
        raise _refuse(place, f"{what} holds a number with thousands of digits.") from None
    _check(value, place)
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, object]:
    members: dict[str, object] = {}
    for name, value in pairs:
        if name in members:
            raise _refuse((name,), "Given twice. Keep one.")
        members[name] = value
    return members


def _check(value: Any, path: Path) -> None:
    """Refuse what no database or JSON reader could take, also inside fields that a schema leaves free."""
    if isinstance(value, dict | list):
        if len(path) >= limits.JSON_DEPTH:
            raise _too_deep()
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(key, str):
                _check(key, path)
            # Matrices hold millions of plain numbers, which need no closer look.
            if type(item) not in (int, float) or not -_LARGEST <= item <= _LARGEST:
                _check(item, (*path, key))
    elif isinstance(value, str):
        if not is_storable(value):
            raise _refuse(path, f"{shown(value)} must be Unicode text with no NUL character.")
    elif value is not None and not -_LARGEST <= value <= _LARGEST:
        raise _refuse(path, f"Must be a finite number, not {shown(value)}.")


def _too_deep() -> InputError:
    return _refuse((), f"The JSON is over the limit of {limits.JSON_DEPTH} levels of nesting.")


def _typed(name: str, values: list[str], field: fields.Field | None) -> Any:
    """A query holds only text. What does not read as its field's type stays text, for the field to refuse."""
    if field is None or isinstance(field, fields.List):
        return values
    if len(values) > 1:
        raise _refuse((name,), "Given twice. Keep one.")
    text = values[0]
    if isinstance(field, fields.Number) and _NUMBER.fullmatch(text):
        return int(text) if text.isdigit() else float(text)
    if isinstance(field, fields.Boolean):
        return _FLAGS.get(text.lower(), text)
    return parse_json(text, "The value", (name,)) if isinstance(field, fields.Dict) else text


def _faults(messages: Any, path: Path, sent: Any) -> Iterator[Fault]:
    """`sent` is the value that these messages are about."""
    if isinstance(messages, dict):
        for key, inner in messages.items():
            yield from _faults(inner, path if key == "_schema" else (*path, key), _member(sent, key))
    elif isinstance(messages, list):
        for inner in messages:
            yield from _faults(inner, path, sent)
    else:
        message = _PLAINER.get(messages, str(messages))
        is_boxed = isinstance(sent, list) and len(sent) == 1 and shown(sent) in message
        yield Fault(f"{message} {_UNBOX}" if is_boxed else message, column=_place(path))


def _member(sent: Any, key: str | int) -> Any:
    """marshmallow also files messages under keys of its own, such as `value`, which stand for the same thing."""
    try:
        return sent[key]
    except (LookupError, TypeError):
        return sent


def _refuse(path: Path, message: str) -> InputError:
    return refusal([Fault(message, column=_place(path))])


def _place(path: Path) -> str | None:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in path)
    return "".join(parts).removeprefix(".") or None
