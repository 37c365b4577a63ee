"""Users and their tokens. A user exists from their first token on, and only a token's hash is kept."""

import hashlib
import re
import secrets
import tempfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from seedbank_service.problems import InputError
from seedbank_service.store.database import Store
from seedbank_service.store.errors import NotFound
from seedbank_service.store.tables import now, tokens, users

NAME = re.compile(r"\w[\w.@+-]{0,63}")


@dataclass(frozen=True)
class Token:
    id: str
    user: str
    created_at: datetime
    revoked_at: datetime | None


def create_token(store: Store, user: str) -> str:
    if not NAME.fullmatch(user):
        raise InputError(f"{user!r} cannot be a user's name. Use up to 64 letters, digits and the marks . _ @ + -")
    secret = f"sbk_{secrets.token_hex(32)}"
    with store.write() as connection:
        if not exists(connection, user):
            connection.execute(users.insert().values(name=user, created_at=now()))
        connection.execute(
            tokens.insert().values(id=secrets.token_hex(6), user_name=user, sha256=_hash(secret), created_at=now())
        )
    return secret


def welcome(store: Store, account: str) -> Path | None:
    """Writes a token for the service's own account to the home, unless one that this store knows is there.

    A revoked token is left in place, so that a restart does not undo the revoking.
    """
    file = store.settings.home / "token"
    if file.exists():
        known = sa.exists().where(tokens.c.sha256 == _hash(file.read_text(errors="replace").strip()))
        with store.read() as connection:
            if connection.scalar(sa.select(known)):
                return None
    with tempfile.NamedTemporaryFile("w", dir=file.parent, prefix=".token-", delete=False) as private:
        print(create_token(store, account), file=private)
    return Path(private.name).replace(file)


def own_token(store: Store) -> str | None:
    """The token that `welcome` left in the home, unless it has been revoked."""
    secret = (store.settings.home / "token").read_text(errors="replace").strip()
    return secret if authenticate(store, secret) else None


def authenticate(store: Store, secret: str) -> str | None:
    """The user whose token this is, unless it is unknown or revoked."""
    with store.read() as connection:
        return connection.scalar(
            sa.select(tokens.c.user_name).where(tokens.c.sha256 == _hash(secret), tokens.c.revoked_at.is_(None))
        )


def list_tokens(store: Store) -> list[Token]:
    query = sa.select(tokens.c.id, tokens.c.user_name, tokens.c.created_at, tokens.c.revoked_at)
    with store.read() as connection:
        return [Token(*row) for row in connection.execute(query.order_by(tokens.c.created_at))]


def revoke(store: Store, which: str) -> int:
    """Revoke the token that has this id or secret, or all of this user's. Returns how many were still in use."""
    named = tokens.c.sha256 == _hash(which)
    if NAME.fullmatch(which):
        named |= (tokens.c.id == which) | (tokens.c.user_name == which)
    with store.write() as connection:
        if not connection.scalar(sa.select(sa.exists().where(named))):
            raise NotFound("No token or user matches. `seedbank-service token list` shows them.")
        in_use = tokens.update().where(named, tokens.c.revoked_at.is_(None))
        return connection.execute(in_use.values(revoked_at=now())).rowcount


def exists(connection: sa.Connection, user: str) -> bool:
    return bool(NAME.fullmatch(user) and connection.scalar(sa.select(users.c.name).where(users.c.name == user)))


def _hash(secret: str) -> str:
    # A token is 256 random bits, so it needs no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
