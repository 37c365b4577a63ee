"""Tells idle workers of new tasks at once, so that they need seldom poll the queue.

A worker listens on a named pipe in its own folder. Between machines PostgreSQL carries the signal, and since listening
holds a connection, one worker of each command does that and passes the signal on to the pipes.
"""

import os
import select
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from seedbank_service.store.database import Store
from seedbank_service.store.errors import Unavailable

_CHANNEL = "seedbank_tasks"
_PIPE = "wake"

Wait = Callable[[float], bool]


def wake_workers(store: Store) -> None:
    """Call this after the tasks are committed. A signal that is lost costs only the wait for the next poll."""
    if store.file:
        _write_to_pipes(store)
    else:
        with suppress(Unavailable), store.write() as connection:
            connection.exec_driver_sql(f"NOTIFY {_CHANNEL}")


def listen(store: Store, folder: Path, *, relays: bool) -> AbstractContextManager[Wait]:
    """Gives a function that waits up to so many seconds, and says whether it was woken."""
    return _listen_on_channel(store) if relays and not store.file else _listen_on_pipe(folder / _PIPE)


def _write_to_pipes(store: Store) -> None:
    for pipe in store.settings.worker_folders.glob(f"*/{_PIPE}"):
        with suppress(OSError), _opened(pipe, os.O_WRONLY) as descriptor:
            os.write(descriptor, b".")


@contextmanager
def _listen_on_pipe(pipe: Path) -> Iterator[Wait]:
    with suppress(FileExistsError):
        os.mkfifo(pipe, 0o600)
    # Being a writer too, the reader never meets the end of the pipe.
    with _opened(pipe, os.O_RDWR) as descriptor:
        yield lambda seconds: bool(select.select([descriptor], [], [], seconds)[0] and os.read(descriptor, 4096))


@contextmanager
def _opened(pipe: Path, access: int) -> Iterator[int]:
    descriptor = os.open(pipe, access | os.O_NONBLOCK)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def _listen_on_channel(store: Store) -> Iterator[Wait]:
    pooled = store.engine.raw_connection()
    driver = pooled.driver_connection
    assert driver is not None
    pooled.detach()

    def wait(seconds: float) -> bool:
        if woken := bool(list(driver.notifies(timeout=seconds, stop_after=1))):
            _write_to_pipes(store)
        return woken

    try:
        driver.autocommit = True
        driver.execute(f"LISTEN {_CHANNEL}")
        yield wait
    finally:
        pooled.invalidate()
