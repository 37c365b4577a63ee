"""Connections to SQLite and to PostgreSQL, and what each must offer before it can hold a store."""

import importlib
import sys
from pathlib import Path
from typing import Any

import psutil
import sqlalchemy as sa

from seedbank_service.store.errors import Unsuitable

# The first with RETURNING.
_OLDEST_SQLITE = (3, 35)
_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "webdav"),
    *("lustre", "gpfs", "beegfs", "ceph", "fuse.ceph", "fuse.glusterfs", "fuse.sshfs"),
}


def sqlite_engine(url: sa.URL) -> sa.Engine:
    require_recent_sqlite()
    connect = {"timeout": 30, "isolation_level": "IMMEDIATE"}
    engine = sa.create_engine(url, connect_args=connect, pool_size=16, max_overflow=-1, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        # Zeroing deleted pages would need as much free disk as the deletion is meant to win.
        for pragma in ("foreign_keys=ON", "synchronous=FULL", "secure_delete=FAST", f"journal_size_limit={2**24}"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def require_recent_sqlite() -> None:
    """Where Python's own is too old, pysqlite3 stands in for it: in the whole process, since DBOS connects too."""
    own = importlib.import_module("sqlite3")
    if own.sqlite_version_info >= _OLDEST_SQLITE:
        return
    try:
        newer = importlib.import_module("pysqlite3")
    except ImportError:
        newer = own
    if newer.sqlite_version_info < _OLDEST_SQLITE:
        raise Unsuitable(
            f"This Python has SQLite {own.sqlite_version}, and Seedbank needs 3.35 or later. Run `pip install "
            "pysqlite3-binary` beside seedbank-service, which then uses that newer one. Or keep the store in "
            "PostgreSQL, with SEEDBANK_DATABASE_URL; backups still need the newer SQLite."
        )
    sys.modules["sqlite3"] = newer


def network_file_system(path: Path) -> str | None:
    """The type of the file system that holds this path, if it is one on which SQLite's locks cannot be trusted."""
    holders = [each for each in psutil.disk_partitions(all=True) if path.resolve().is_relative_to(each.mountpoint)]
    # Of two mounts on one folder, as with an automounter, the later is in use.
    nearest = max(reversed(holders), key=lambda each: len(each.mountpoint), default=None)
    return nearest.fstype if nearest and nearest.fstype in _NETWORK_FILE_SYSTEMS else None


def postgresql_engine(url: sa.URL, kept: int, most: int) -> sa.Engine:
    """It keeps so many connections open, and has no more than `most` at once."""
    # A machine that vanishes inside a transaction must not keep its row locks.
    timeouts = {"connect_timeout": "5", "keepalives_idle": "10", "tcp_user_timeout": "30000"}
    connect = {name: value for name, value in timeouts.items() if name not in url.query}
    engine = sa.create_engine(
        url,
        # A SQL_ASCII database would answer in bytes, and PgBouncer may lose a prepared statement.
        connect_args={**connect, "client_encoding": "utf8", "prepare_threshold": None},
        pool_size=kept,
        max_overflow=most - kept,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        # PgBouncer refuses this as an option of the connection.
        connection.execute("SET idle_in_transaction_session_timeout = 60000")
        connection.commit()

    return engine


def require_owner(connection: sa.Connection) -> None:
    """A new PostgreSQL store needs tables of its own, and a schema for the queue."""
    may_create = (
        "has_database_privilege(current_database(), 'CREATE') AND has_schema_privilege(current_schema(), 'CREATE')"
    )
    allowed, role, database = connection.exec_driver_sql(f"SELECT {may_create}, current_user, current_database()").one()
    if not allowed:
        raise Unsuitable(
            f"The role {role} may not create tables and schemas in the database {database}. Have PostgreSQL's "
            f'administrator run: ALTER DATABASE "{database}" OWNER TO "{role}";'
        )
