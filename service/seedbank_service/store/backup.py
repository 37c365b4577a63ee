"""Backups. A backup is an SQLite file of the store's own tables, whichever database they came from.

The queue is left out: workers queue a restored store's unfinished tasks again.
"""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from seedbank_service.store.database import Store
from seedbank_service.store.errors import StoreError
from seedbank_service.store.tables import FORMAT_TABLE, files, metadata, resources, users, workers

_TABLES = [table for table in metadata.sorted_tables if table is not workers]


def back_up(store: Store, target: Path) -> None:
    """Copies one moment of the store, while the service goes on. The file appears only once it is whole."""
    if target.exists():
        raise StoreError(f"{target} already exists. Name a new file, so that no backup is overwritten.")
    if not target.parent.is_dir():
        raise StoreError(f"There is no folder {target.parent}. Make it, or name another.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".seedbank-backup-") as scratch:
        partial = Path(scratch) / "backup.db"
        _open(store, partial).close()
        # A write-ahead log would need the room twice over, and could not be read from a read-only disk.
        with closing(sqlite3.connect(partial)) as connection:
            connection.execute("PRAGMA journal_mode=DELETE")
        with closing(_open(store, partial)) as backup, store.read() as source, backup.write() as destination:
            _copy(source, destination)
        partial.rename(target)


def restore(store: Store, backup_file: Path) -> None:
    """Fills an empty store, wholly or not at all. A backup in an older format is migrated on a copy."""
    with tempfile.TemporaryDirectory(dir=store.settings.home, prefix=".restore-") as scratch:
        copy = Path(shutil.copyfile(backup_file, Path(scratch) / "backup.db"))
        if not _is_sound(copy):
            raise StoreError(f"{backup_file} is damaged or is not a Seedbank backup. Nothing was restored.")
        with closing(_open(store, copy)) as backup, backup.read() as source, store.write() as destination:
            if destination.scalar(sa.select(sa.func.count()).select_from(users)):
                raise StoreError(
                    "This store is not empty, and restoring never overwrites. "
                    "Set SEEDBANK_HOME to a new folder, or SEEDBANK_DATABASE_URL to an empty database."
                )
            _copy(source, destination)


def _open(store: Store, file: Path) -> Store:
    return Store(replace(store.settings, database_url=f"sqlite:///{file.absolute()}"))


def _is_sound(file: Path) -> bool:
    try:
        with closing(sqlite3.connect(file)) as connection:
            has_format = connection.execute(f"SELECT version_num FROM {FORMAT_TABLE}").fetchall()
            return bool(has_format) and connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    except sqlite3.DatabaseError:
        return False


def _copy(source: sa.Connection, destination: sa.Connection) -> None:
    for table in _TABLES:
        # One file may be hundreds of megabytes.
        batch = 1 if table is files else 500
        # A study must be there before its parts.
        query = sa.select(table).order_by(table.c.part_of.is_not(None)) if table is resources else sa.select(table)
        for rows in source.execute(query, execution_options={"yield_per": batch}).mappings().partitions():
            destination.execute(table.insert(), [dict(row) for row in rows])
