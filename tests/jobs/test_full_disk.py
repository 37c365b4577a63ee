"""A disk that really fills: a small tmpfs that holds the home, or PostgreSQL's tables."""

import errno
import os
import sqlite3
import subprocess
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import pytest

from seedbank_client import ApiError
from tests.jobs.course import Course, numbers, submit, upload
from tests.needs import need
from tests.service import LiveService, eventually


@pytest.fixture
def disk():
    # pytest's own folders are closed to PostgreSQL's account.
    with tempfile.TemporaryDirectory(prefix="seedbank-disk-") as folder:
        mounted = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", folder], capture_output=True)
        need(mounted.returncode == 0, "needs the right to mount a tmpfs")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(params=["sqlite", "postgresql"])
def service(request, disk, tmp_path):
    with ExitStack() as stack:
        if request.param == "sqlite":
            yield LiveService(tmp_path, home=disk / "home")
        else:
            url = stack.enter_context(request.getfixturevalue("postgresql").database_on(disk))
            yield LiveService(tmp_path, database_url=url)


def fill(disk):
    with pytest.raises(OSError) as full, (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(2**16))
    assert full.value.errno == errno.ENOSPC


@pytest.mark.mainly_on("sqlite")
def test_a_full_disk_refuses_new_work_clearly_and_the_running_fit_waits_for_room(service, disk, tmp_path):
    course = Course(tmp_path)
    service.variables |= course.variables
    with service:
        client = service.client(warn=False)
        dataset = upload(client)
        # Results this large cannot fit into what is left of pages already written.
        earlier = submit(client, dataset, draws=2000)
        undisturbed = numbers(earlier)
        course.reset()
        course.set("B", "hold")
        fit = submit(client, dataset, draws=2000)
        course.sampler_at("B")

        eventually(lambda: log_is_emptied(service), "SQLite to give up its log's room")
        fill(disk)
        notes = [os.urandom(50).hex() for _ in range(5000)]
        with pytest.raises(ApiError, match="disk is full, so nothing was changed") as refusal:
            client.upload(pd.DataFrame({"bag": notes, "seeds": 100, "age": 1, "intact": 50}))
        assert refusal.value.status == 507
        course.release()
        eventually(lambda: any(map(is_waiting_for_room, service.log())), "the worker to meet the full disk")
        assert fit.reload().status == "running"
        assert numbers(earlier) == undisturbed

        (disk / "filler").unlink()
        assert numbers(fit) == undisturbed
        assert course.starts() == [*"ABC", "gathering"]
        assert client.datasets() == [dataset]
        assert upload(client, "Z").populations == ["Z"]
    if (file := service.home / "seedbank.db").exists():
        with closing(sqlite3.connect(file)) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def log_is_emptied(service):
    """SQLite keeps its log's file at full size, and the results might fit into that."""
    if not (file := service.home / "seedbank.db").exists():
        return True
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0


def is_waiting_for_room(line):
    return line["message"] == "Waiting for the database." and "disk is full" in line["error"]


def test_a_backup_onto_a_full_disk_leaves_no_file(disk, tmp_path):
    service = LiveService(tmp_path)
    service.new_user()
    fill(disk)
    refusal = service.command("backup", disk / "backup.db")
    assert refusal.returncode == 1
    assert refusal.stderr.startswith("Error: The disk is full")
    assert [file.name for file in disk.iterdir()] == ["filler"]
