"""What holds for datasets and jobs alike: who sees them, sharing, idempotency, and the storage limit.

A `kind` is dataset, fit, projection, simulation or study.
"""

import hashlib
import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.store import users
from seedbank_service.store.database import Store
from seedbank_service.store.errors import InUse, KeyReused, NotFound, NotOwner, StorageExceeded
from seedbank_service.store.tables import jobs, now, resources, shares, uses
from seedbank_service.store.tables import users as user_table

_ID = re.compile(r"[a-z]+_[0-9a-f]{20}")
_CURSOR = re.compile(rf"([0-9]{{1,17}})-({_ID.pattern})")
_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Idempotency:
    """The caller's key, and a digest of the request as it was sent."""

    key: str
    fingerprint: str

    @property
    def hashed_key(self) -> str:
        return hashlib.sha256(self.key.encode(errors="surrogatepass")).hexdigest()


def visible_to(user: str) -> sa.ColumnElement[bool]:
    """Whoever may read a study may read its parts."""
    shared = sa.select(shares.c.resource_id).where(shares.c.user_name == user)
    readable = (resources.c.owner == user) | resources.c.id.in_(shared) | resources.c.part_of.in_(shared)
    return readable & ~resources.c.hidden


def find(connection: sa.Connection, user: str, kind: str, id: str, *details: sa.Table) -> sa.Row[Any]:
    """The resource's row, joined to its row in `details`."""
    query = joined(*details).where(resources.c.id == id, resources.c.kind == kind, visible_to(user))
    row = connection.execute(query).first() if _ID.fullmatch(id) else None
    if row is None:
        raise NotFound(f"There is no {kind} {id[:80]!r}. Check the id, or ask its owner to share it with you.")
    return row


def require_owner(connection: sa.Connection, user: str, kind: str, id: str) -> None:
    """Also locks the resource until the transaction ends."""
    lock(connection, id)
    if (owner := find(connection, user, kind, id).owner) != user:
        raise NotOwner(f"This {kind} is shared with you to read. Only its owner, {owner}, can do that.")


def lock(connection: sa.Connection, *ids: str) -> None:
    """Whoever changes a resource, its tasks or its uses takes this lock first. A study and its parts share one."""
    if connection.dialect.name != "sqlite" and (valid := [id for id in ids if _ID.fullmatch(id)]):
        named = resources.alias()
        wholes = sa.select(sa.func.coalesce(named.c.part_of, named.c.id)).where(named.c.id.in_(valid))
        connection.execute(sa.select(resources.c.id).where(resources.c.id.in_(wholes)).order_by("id").with_for_update())


def page(
    store: Store, user: str, kind: str, query: sa.Select[Any], limit: int, cursor: str | None
) -> tuple[list[sa.Row[Any]], str | None]:
    """Rows of a query that joins `resources`, newest first, and the cursor of the next page if there is one."""
    query = query.where(resources.c.kind == kind, visible_to(user), _after(cursor) if cursor else sa.true())
    newest_first = query.order_by(resources.c.created_at.desc(), resources.c.id.desc())
    with store.read() as connection:
        rows = list(connection.execute(newest_first.limit(limit + 1)))
    if len(rows) <= limit:
        return rows, None
    last = rows[limit - 1]
    return rows[:limit], f"{(last.created_at - _EPOCH) // timedelta(microseconds=1)}-{last.id}"


def _after(cursor: str) -> sa.ColumnElement[bool]:
    parts = _CURSOR.fullmatch(cursor)
    if not parts:
        detail = "This is not a cursor that a list gave. Pass one on unchanged, or leave it out to start again."
        raise field_error("cursor", detail)
    moment = _EPOCH + timedelta(microseconds=int(parts[1]))
    return (resources.c.created_at < moment) | ((resources.c.created_at == moment) & (resources.c.id < parts[2]))


def joined(*details: sa.Table) -> sa.Select[Any]:
    query = sa.select(resources, *(column for table in details for column in table.c if column.name != "id"))
    return query.where(*(table.c.id == resources.c.id for table in details))


def made_earlier(connection: sa.Connection, user: str, kind: str, idempotency: Idempotency | None) -> str | None:
    """The id of what the same request has already made."""
    if idempotency is None:
        return None
    keyed = sa.select(resources).where(resources.c.owner == user, resources.c.idempotency_key == idempotency.hashed_key)
    row = connection.execute(keyed).first()
    if row and (row.kind, row.fingerprint) != (kind, idempotency.fingerprint):
        raise KeyReused(f"This Idempotency-Key made {row.id} from a different request. Give each request its own key.")
    return row.id if row else None


def lock_user(connection: sa.Connection, user: str) -> None:
    """One user's creations take turns, so that two at once cannot both pass a limit or share a key."""
    connection.execute(sa.select(user_table.c.name).where(user_table.c.name == user).with_for_update(key_share=True))


def require_storage(store: Store, connection: sa.Connection, user: str, size: int) -> None:
    store.require_room(size)
    if refusal := storage_refusal(store, connection, user, size):
        raise StorageExceeded(refusal)


def storage_refusal(store: Store, connection: sa.Connection, user: str, size: int = 0) -> str | None:
    """Why the user cannot keep `size` more bytes, if they cannot."""
    own = (resources.c.owner == user) & ~resources.c.hidden
    used = connection.scalar(sa.select(sa.func.sum(resources.c.stored_bytes)).where(own)) or 0
    if used + size <= store.settings.user_storage_mb * 2**20:
        return None
    return (
        f"This would pass the storage limit of {store.settings.user_storage_mb:,} MB a user "
        f"(SEEDBANK_USER_STORAGE_MB): you keep {used / 2**20:,.1f} MB. Delete fits or datasets you no longer need."
    )


def create(
    connection: sa.Connection, user: str, kind: str, idempotency: Idempotency | None, part_of: str | None = None
) -> str:
    id = f"{kind}_{secrets.token_hex(10)}"
    key = {"idempotency_key": idempotency.hashed_key, "fingerprint": idempotency.fingerprint} if idempotency else {}
    identity = {"id": id, "kind": kind, "owner": user, "part_of": part_of}
    connection.execute(resources.insert().values(created_at=now(), stored_bytes=0, **identity, **key))
    return id


def delete(store: Store, user: str, kind: str, id: str) -> None:
    """A job that is still running stops, and a study takes its parts along.

    Other users' jobs hold their own copy of a dataset's counts, but go on reading a fit. So that is only hidden.
    """
    with store.write() as connection:
        require_owner(connection, user, kind, id)
        family = [id, *connection.scalars(sa.select(resources.c.id).where(resources.c.part_of == id))]
        _require_unneeded(connection, user, kind, id, family)
        if kind == "dataset":
            connection.execute(uses.delete().where(uses.c.resource_id == id))
        connection.execute(shares.delete().where(shares.c.resource_id.in_(family)))
        hide = resources.update().where(resources.c.id.in_(family))
        connection.execute(hide.values(hidden=True, part_of=None, idempotency_key=None))
        unused = resources.delete().where(resources.c.hidden, ~sa.exists().where(uses.c.resource_id == resources.c.id))
        while connection.execute(unused).rowcount:
            pass


def _require_unneeded(connection: sa.Connection, user: str, kind: str, id: str, family: list[str]) -> None:
    running = sa.select(jobs.c.id).where(jobs.c.status.in_(("queued", "running")))
    if study := connection.scalar(running.where(jobs.c.id == find(connection, user, kind, id).part_of)):
        raise InUse(f"This {kind} is part of {study}, which has not ended. Cancel or delete that study.")
    made_from = sa.select(resources.c.id, resources.c.part_of).join(uses, uses.c.job_id == resources.c.id)
    own = made_from.where(resources.c.owner == user, ~resources.c.hidden, resources.c.id.not_in(family))
    if rows := connection.execute(own.where(uses.c.resource_id.in_(family))).all():
        names = {f"{row.id} (of {row.part_of})" if row.part_of else row.id for row in rows}
        raise InUse(f"This {kind} is used by {listed(sorted(names))}, which must be deleted first.")


def shared_with(store: Store, user: str, kind: str, id: str) -> list[str]:
    with store.write() as connection:
        require_owner(connection, user, kind, id)
        return sorted(connection.scalars(sa.select(shares.c.user_name).where(shares.c.resource_id == id)))


def share(store: Store, user: str, kind: str, id: str, reader: str) -> None:
    with store.write() as connection:
        require_owner(connection, user, kind, id)
        if not users.exists(connection, reader):
            raise NotFound(f"There is no user {reader[:80]!r}. Ask the server's administrator for their name.")
        if reader == user:
            raise InputError(f"This {kind} is already yours. Name another user to share it with.")
        _end_share(connection, id, reader)
        connection.execute(shares.insert().values(resource_id=id, user_name=reader))


def unshare(store: Store, user: str, kind: str, id: str, reader: str) -> None:
    with store.write() as connection:
        require_owner(connection, user, kind, id)
        if not users.exists(connection, reader):
            raise NotFound(f"There is no user {reader[:80]!r}. List the shares to see who can read this {kind}.")
        _end_share(connection, id, reader)


def _end_share(connection: sa.Connection, id: str, reader: str) -> None:
    connection.execute(shares.delete().where(shares.c.resource_id == id, shares.c.user_name == reader))
