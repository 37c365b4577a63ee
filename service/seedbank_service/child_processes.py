"""Child processes that cannot outlive their parent, however it dies.

The parent holds the child's standard input open and never writes to it, so the child reads its end when the parent
is gone.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

# Each worker has one core, and a sum split over threads would not repeat to the last digit.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# macOS otherwise aborts gunicorn's forked process when a library first calls on the system's frameworks.
_MAY_FORK = {"OBJC_DISABLE_INITIALIZE_FORK_SAFETY": "YES"}


def spawn(module: str, *arguments: str, variables: dict[str, str] | None = None, **options: Any) -> subprocess.Popen:
    # -P keeps a stray file in the working folder from standing in for a library.
    command = [sys.executable, "-P", "-m", module, *arguments]
    environment = os.environ | _ONE_THREAD | _MAY_FORK | (variables or {})
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **options)


def reap(child: subprocess.Popen) -> int:
    code = child.wait()
    if child.stdin:
        child.stdin.close()
    return code


def when_parent_dies(act: Callable[[], None]) -> None:
    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        act()

    threading.Thread(target=watch, name="parent_watch", daemon=True).start()
