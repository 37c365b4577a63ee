"""The bytes that belong to a resource, counted against its owner's storage."""

from collections.abc import Mapping

import sqlalchemy as sa

from seedbank_service.store.tables import files, resources

UPLOAD, TABLE, SUMMARY, INPUTS, SCRATCH = "upload", "table", "summary", "inputs/", "scratch/"


def put(connection: sa.Connection, id: str, contents: Mapping[str, bytes]) -> None:
    for name, content in contents.items():
        connection.execute(files.insert(), {"resource_id": id, "name": name, "content": content})
    _count(connection, id, sum(map(len, contents.values())))


def get(connection: sa.Connection, id: str, name: str) -> bytes | None:
    return connection.scalar(sa.select(files.c.content).where(files.c.resource_id == id, files.c.name == name))


def remove(connection: sa.Connection, id: str, name: str) -> None:
    """One file; or all in a folder, given with its slash; or with no name, all of the resource's."""
    is_folder = not name or name.endswith("/")
    named = (files.c.resource_id == id) & (files.c.name.startswith(name) if is_folder else files.c.name == name)
    size = connection.scalar(sa.select(sa.func.sum(sa.func.length(files.c.content))).where(named))
    connection.execute(files.delete().where(named))
    _count(connection, id, -int(size or 0))


def _count(connection: sa.Connection, id: str, change: int) -> None:
    resized = resources.c.stored_bytes + change
    connection.execute(resources.update().where(resources.c.id == id).values(stored_bytes=resized))
