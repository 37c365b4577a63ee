"""Opening the database, and its transactions. The differences between SQLite and PostgreSQL end here."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from seedbank_service.settings import Settings
from seedbank_service.store import connections
from seedbank_service.store.errors import DiskFull, Unavailable, UnknownFormat, Unsuitable
from seedbank_service.store.tables import FORMAT, FORMAT_TABLE

_MIGRATION_LOCK = 0x5EEDBA
_DISK_RESERVE = 128 * 2**20
# Connections to PostgreSQL that are kept, and the most at once. The first worker of a command has one more.
WEB_CONNECTIONS, WORKER_CONNECTIONS = (5, 15), (1, 2)
_NOT_PERMITTED = "42501"
_NO_ROOM = {"SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100"}
_DISK_FULL = (
    "The server's disk is full, so nothing was changed. Delete what you no longer need, "
    "or ask its administrator to make room, and try again."
)


class Store:
    """An open database in the current format: a new one is made, an older one migrated, a newer one refused."""

    def __init__(self, settings: Settings, *, for_worker: bool = False) -> None:
        self.settings = settings
        self.url, self.file = _location(settings)
        pool = WORKER_CONNECTIONS if for_worker else WEB_CONNECTIONS
        self.engine = (
            connections.sqlite_engine(self.url) if self.file else connections.postgresql_engine(self.url, *pool)
        )
        self._writer = threading.Lock()
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @staticmethod
    def file_of(settings: Settings) -> Path | None:
        """Where the store is or would be, unless it is in PostgreSQL."""
        return _location(settings)[1]

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A transaction that sees one moment, and holds up no writer."""
        with _clear_errors(), self.engine.connect() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk once the block ends. SQLite has one writer; on PostgreSQL, lock rows."""
        if not self.file:
            with _clear_errors(), self.engine.begin() as connection:
                yield connection
            return
        # Threads wait their turn here, which is quicker and fairer than SQLite's sleeping and retrying.
        with self._writer, _clear_errors(), self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def require_room(self, size: int = 0) -> None:
        """Refuse new work a little before the disk is full, while there is still room to finish and to delete."""
        if self.file:
            disk = shutil.disk_usage(self.file.parent)
            shortfall = size + min(_DISK_RESERVE, disk.total // 10) - disk.free
            if shortfall > 0 and shortfall > self._reusable_bytes():
                raise DiskFull(_DISK_FULL)

    def _reusable_bytes(self) -> int:
        """Deleting does not shrink an SQLite file, but leaves room in it."""
        with self.read() as connection:
            pages = "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size"
            return connection.exec_driver_sql(pages).scalar_one()

    def _prepare(self) -> None:
        self.settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self.file and not self.file.exists():
            # SQLite gives its journal files the mode of this one.
            os.close(os.open(self.file, os.O_CREAT | os.O_WRONLY, 0o600))
        with self.read() as connection:
            found = known_format(connection)
            if not found and not self.file:
                connections.require_owner(connection)
        if found < FORMAT:
            self._migrate()

    def _migrate(self) -> None:
        if self.file:
            with _clear_errors(), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        with self.write() as connection:
            if not self.file:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            migrate(connection, FORMAT)


def migrate(connection: sa.Connection, format: int) -> None:
    from alembic import command, config

    alembic = config.Config(attributes={"connection": connection})
    alembic.set_main_option("script_location", "seedbank_service.store:migrations")
    command.upgrade(alembic, str(format))


def known_format(connection: sa.Connection) -> int:
    """The store's format, 0 when it is empty."""
    if not sa.inspect(connection).has_table(FORMAT_TABLE):
        return 0
    found = connection.scalar(sa.select(sa.column("version_num")).select_from(sa.table(FORMAT_TABLE))) or "0"
    if not found.isdecimal() or int(found) > FORMAT:
        raise UnknownFormat(
            f"This store has format {found}, from a newer seedbank-service; this one reads up to format {FORMAT}. "
            "Nothing was changed. Upgrade seedbank-service."
        )
    return int(found)


def _location(settings: Settings) -> tuple[sa.URL, Path | None]:
    """The database's URL, and its file if it is SQLite."""
    url = sa.make_url(settings.database_url or sa.URL.create("sqlite", database=str(settings.home / "seedbank.db")))
    return url, Path(url.database or "") if url.get_backend_name() == "sqlite" else None


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except (sa.exc.OperationalError, sa.exc.TimeoutError) as error:
        cause = getattr(error, "orig", None)
        if {getattr(cause, "sqlite_errorname", None), getattr(cause, "sqlstate", None)} & _NO_ROOM:
            raise DiskFull(_DISK_FULL) from error
        raise Unavailable("The server cannot use its database just now. Try again shortly.") from error
    except sa.exc.ProgrammingError as error:
        if getattr(error.orig, "sqlstate", None) != _NOT_PERMITTED:
            raise
        raise Unsuitable(
            f"PostgreSQL refuses this role: {str(error.orig).splitlines()[0]}. SEEDBANK_DATABASE_URL must name "
            "the role that owns the database and its tables."
        ) from error
