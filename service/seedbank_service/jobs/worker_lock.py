"""Each worker locks a folder of its own, so that its neighbours on the machine know at once when it has died."""

import fcntl
import os
import secrets
import shutil
import socket
from pathlib import Path


class WorkerLock:
    """The id is new at every start, so that no two workers ever share one."""

    def __init__(self, folders: Path) -> None:
        self.id = f"{socket.gethostname()}_{secrets.token_hex(6)}"
        self.folder = folders / self.id
        # It is locked before it gets the name that neighbours look for.
        unnamed = self.folder.with_name(f".{self.id}")
        unnamed.mkdir(parents=True)
        fcntl.flock(os.open(unnamed, os.O_RDONLY), fcntl.LOCK_EX)
        unnamed.rename(self.folder)

    def dead_neighbours(self) -> list[str]:
        """Only this machine's, since a lock may not reach across a network file system."""
        host = self.id.rpartition("_")[0]
        folders = self.folder.parent.iterdir()
        return [folder.name for folder in folders if folder.name.rpartition("_")[0] == host and _is_unlocked(folder)]

    def clear(self, worker: str) -> None:
        shutil.rmtree(self.folder.with_name(worker), ignore_errors=True)


def _is_unlocked(folder: Path) -> bool:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except FileNotFoundError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    finally:
        os.close(descriptor)
    return True
