"""Typed records to and from the plain JSON that is stored.

A stored record outlives the release that wrote it. So a field that is added needs a default which means what the
older release did, and no field may be renamed or change its meaning.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import msgspec
import numpy as np

T = TypeVar("T")
Json = dict[str, Any]


def to_stored(record: object) -> Json:
    stored: Json = msgspec.to_builtins(_opened(record), enc_hook=plain)
    return stored


def _opened(value: object) -> object:
    """msgspec would leave out a field that it had itself left at its default."""
    if is_dataclass(value):
        return {each.name: _opened(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {key: _opened(each) for key, each in value.items()}
    return [_opened(each) for each in value] if isinstance(value, list | tuple) else value


def from_stored(kind: type[T], stored: object) -> T:
    """Keys that `kind` has no field for are passed over."""
    return msgspec.convert(msgspec.to_builtins(stored, enc_hook=plain), kind)


def changed(record: T, changes: Mapping[str, object]) -> T:
    """A copy with some fields given as plain JSON, whose types are checked as they are read."""
    return from_stored(type(record), {**to_stored(record), **changes})


def plain(value: object) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A stored record cannot hold a {type(value).__name__}.")
