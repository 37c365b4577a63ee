"""What a test may need beyond the project. Without it the test skips; in CI it fails, so that none skips unseen."""

import os
import shutil
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]
# Benchmarks read this too.
REAL_DATA = Path(os.environ.get("SEEDBANK_REAL_DATA") or PROJECT.parent / "shared" / "data")


def need(present, reason):
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide this: {reason}")
    pytest.skip(reason)


def shared_data(relative):
    path = REAL_DATA / relative
    need(path.exists(), f"needs the real data {relative}; set SEEDBANK_REAL_DATA to the folder that holds it")
    return path


def shared_case(name):
    """A made-up sheet of the folder `cases`, which lies beside the real data."""
    return shared_data(Path("..", "cases", name)).resolve()


def program(name):
    path = shutil.which(name)
    need(path, f"needs {name} on the PATH")
    return path
