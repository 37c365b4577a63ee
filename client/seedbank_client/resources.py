"""Handles on what the service stores. A handle's attributes are the fields of its last reply."""

import inspect
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self
from urllib.parse import quote

import pandas as pd

from seedbank_client import tables
from seedbank_client.errors import SeedbankError, SeedbankWarning, UnreliableResultWarning
from seedbank_client.transport import Transport
from seedbank_client.values import Record, as_text, given, labels

UNRELIABLE_CODES = ("not_converged", "partly_failed")


def segment(name: Any) -> str:
    """A name as one part of a URL's path."""
    text = as_text(name)
    # Each of these would name another route: `shares/..` is the resource itself.
    if text in ("", ".", ".."):
        raise SeedbankError(f"{text!r} cannot be an id or a name.")
    return quote(text, safe="")


def announce(notices: Iterable[Mapping[str, str]], subject: str) -> None:
    for notice in notices:
        category = UnreliableResultWarning if notice["code"] in UNRELIABLE_CODES else SeedbankWarning
        warnings.warn(category(f"{subject}: {notice['message']}", notice["code"]), stacklevel=_callers_level())


def _callers_level() -> int:
    """The stack level of the user's own line, however deep in this package the warning arose."""
    level, frame = 1, inspect.currentframe()
    while frame and (frame := frame.f_back) and frame.f_globals.get("__package__") == __package__:
        level += 1
    return level


def save(content: bytes, path: str | os.PathLike[str] | None) -> None:
    if path is not None:
        Path(path).expanduser().write_bytes(content)


def _chosen(parameter: str, values: Any) -> list[str | None]:
    """A query cannot hold an empty list or a gap, and without the filter every row would come back."""
    chosen = labels(values)
    if not chosen or None in chosen:
        raise SeedbankError(f"The choice of {parameter} is empty or has a missing value. Leave it out to get them all.")
    return chosen


class Resource:
    collection: ClassVar[str]
    noun: ClassVar[str]

    def __init__(self, transport: Transport, info: Record, *, warn: bool = True) -> None:
        self.id: str = info["id"]
        self.info = info
        self._transport = transport
        self._warn = warn

    @classmethod
    def fetch(cls, transport: Transport, id: str, *, warn: bool = True) -> Self:
        return cls(transport, transport.json("GET", f"/v1/{cls.collection}/{segment(id)}"), warn=warn)

    def __getattr__(self, name: str) -> Any:
        info = self.__dict__.get("info", {})
        if name not in info:
            raise AttributeError(f"A {type(self).__name__} has no {name!r}. Its fields are: {', '.join(info)}.")
        return info[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.info})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Resource) and self._path == other._path

    def __hash__(self) -> int:
        return hash(self._path)

    @property
    def _path(self) -> str:
        return f"/v1/{self.collection}/{segment(self.id)}"

    def reload(self) -> Self:
        self.info = self._transport.json("GET", self._path)
        return self

    def delete(self) -> None:
        self._transport.send("DELETE", self._path)

    def share(self, user: str) -> None:
        """Let another user of the service read this."""
        self._transport.send("PUT", f"{self._path}/shares/{segment(user)}")

    def unshare(self, user: str) -> None:
        self._transport.send("DELETE", f"{self._path}/shares/{segment(user)}")

    def shares(self) -> list[str]:
        return self._transport.json("GET", f"{self._path}/shares")["users"]

    def _table(self, name: str, **filters: Any) -> pd.DataFrame:
        params = {parameter: _chosen(parameter, values) for parameter, values in given(**filters).items()}
        return tables.from_json(self._transport.json("GET", f"{self._path}/{segment(name)}", params=params))


class Dataset(Resource):
    """An uploaded table: `kind`, `name`, `rows` (a count), `populations`, `columns`, `variables` and `warnings`."""

    collection, noun = "datasets", "dataset"

    def __repr__(self) -> str:
        return f"<Dataset {self.id} {self.name!r}: {self.kind}, {self.rows} rows, {len(self.populations)} populations>"

    def table(self, populations: Any = None) -> pd.DataFrame:
        """The rows as the service understood them."""
        return self._table("rows", population=populations)

    def csv(self, populations: Any = None, *, exact: bool = False) -> str:
        return tables.to_csv(self.table(populations), exact=exact)

    def download(self, path: str | os.PathLike[str] | None = None) -> bytes:
        """The bytes that were uploaded, saved at `path` if one is given."""
        content = self._transport.content(f"{self._path}/file")
        save(content, path)
        return content
