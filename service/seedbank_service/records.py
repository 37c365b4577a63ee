"""Typed records to and from the plain JSON that is stored.

A stored record outlives the release that wrote it. So a field that is added needs a default which means what the
older release did, and no field may be renamed or change its meaning.
"""

from typing import Any, TypeVar

import msgspec
import numpy as np

T = TypeVar("T")
Json = dict[str, Any]


def to_stored(record: object) -> Json:
    stored: Json = msgspec.to_builtins(record, enc_hook=plain)
    return stored


def from_stored(kind: type[T], stored: object) -> T:
    """Keys that `kind` has no field for are passed over."""
    return msgspec.convert(msgspec.to_builtins(stored, enc_hook=plain), kind)


def plain(value: object) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"A stored record cannot hold a {type(value).__name__}.")
