"""Uploads: the bytes as they came, and the table as it was understood."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd
import sqlalchemy as sa

from seedbank_service.bundle import Bundle
from seedbank_service.datasets.stored import Reading
from seedbank_service.datasets.upgrade import upgraded
from seedbank_service.records import Json, from_stored, to_stored
from seedbank_service.store import files, resources
from seedbank_service.store.database import Store
from seedbank_service.store.errors import Unavailable
from seedbank_service.store.resources import Idempotency
from seedbank_service.store.tables import datasets
from seedbank_service.workload import DatasetInput

# Reading a large file takes hundreds of megabytes.
_ONE_UPGRADE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class StoredDataset:
    """`description` is a stored `Reading`. `sha256` is of its bytes."""

    id: str
    owner: str
    created_at: datetime
    sha256: str
    description: Json


def before_upload(store: Store, user: str, size: int, idempotency: Idempotency | None) -> StoredDataset | None:
    """Spares the reading of a file that is already stored under this key, or that would pass the storage limit."""
    with store.read() as connection:
        if not (id := resources.made_earlier(connection, user, "dataset", idempotency)):
            resources.require_storage(store, connection, user, size)
    return get(store, user, id) if id else None


def add(
    store: Store,
    user: str,
    content: bytes,
    table: pd.DataFrame,
    description: Json,
    idempotency: Idempotency | None = None,
) -> StoredDataset:
    contents = {files.UPLOAD: content, files.TABLE: Bundle(tables={"rows": table}).to_bytes()}
    sha256 = hashlib.sha256(content).hexdigest()
    with store.write() as connection:
        resources.lock_user(connection, user)
        id = resources.made_earlier(connection, user, "dataset", idempotency)
        if id is None:
            resources.require_storage(store, connection, user, sum(map(len, contents.values())))
            id = resources.create(connection, user, "dataset", idempotency)
            connection.execute(datasets.insert().values(id=id, sha256=sha256, description=description))
            files.put(connection, id, contents)
        return _find(connection, user, id)


def get(store: Store, user: str, id: str) -> StoredDataset:
    with store.read() as connection:
        dataset = _find(connection, user, id)
    return _upgrade(store, user, id)[0] if _lacks_variables(dataset) else dataset


def page(store: Store, user: str, limit: int, cursor: str | None = None) -> tuple[list[StoredDataset], str | None]:
    rows, next_cursor = resources.page(store, user, "dataset", resources.joined(datasets), limit, cursor)
    found = map(_dataset, rows)
    return [_upgrade(store, user, each.id)[0] if _lacks_variables(each) else each for each in found], next_cursor


def uploaded_bytes(store: Store, user: str, id: str) -> bytes:
    return _with_file(store, user, id, files.UPLOAD)[1]


def as_input(store: Store, user: str, id: str) -> DatasetInput:
    dataset, content = _with_file(store, user, id, files.TABLE)
    if _lacks_variables(dataset):
        dataset, content = _upgrade(store, user, id)
    table = Bundle.from_bytes(content).tables["rows"]
    described = dataset.description
    return DatasetInput(id, described["kind"], described.get("name") or id, table, described.get("warnings", []))


def _lacks_variables(dataset: StoredDataset) -> bool:
    return "columns" in dataset.description and "variables" not in dataset.description


def _upgrade(store: Store, user: str, id: str) -> tuple[StoredDataset, bytes]:
    """A dataset of format 1 gains its variables when it is first used. Returns it with its table's bytes."""
    with _ONE_UPGRADE_AT_A_TIME:
        dataset, packed = _with_file(store, user, id, files.TABLE)
        if not _lacks_variables(dataset):
            return dataset, packed
        table, content = Bundle.from_bytes(packed).tables["rows"], uploaded_bytes(store, user, id)
        table, reading = upgraded(table, content, from_stored(Reading, dataset.description))
        dataset, packed = replace(dataset, description=to_stored(reading)), Bundle(tables={"rows": table}).to_bytes()
        # On a full disk it can still be used, and is upgraded again the next time.
        with suppress(Unavailable), store.write() as connection:
            resources.lock(connection, id)
            if _lacks_variables(_find(connection, user, id)):
                connection.execute(datasets.update().where(datasets.c.id == id).values(description=dataset.description))
                files.remove(connection, id, files.TABLE)
                files.put(connection, id, {files.TABLE: packed})
        return dataset, packed


def _with_file(store: Store, user: str, id: str, name: str) -> tuple[StoredDataset, bytes]:
    with store.read() as connection:
        return _find(connection, user, id), files.get(connection, id, name) or b""


def _find(connection: sa.Connection, user: str, id: str) -> StoredDataset:
    return _dataset(resources.find(connection, user, "dataset", id, datasets))


def _dataset(row: sa.Row[Any]) -> StoredDataset:
    return StoredDataset(row.id, row.owner, row.created_at, row.sha256, row.description)
