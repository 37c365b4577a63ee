"""The machines and databases that labs really have: each works, or is refused at the start with the remedy."""

import os
import pty
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest
from click.testing import CliRunner

from benchmarks import connections
from seedbank_service import cli, logs
from seedbank_service.settings import Settings
from seedbank_service.store import Store, users
from seedbank_service.store.database import WORKER_CONNECTIONS
from tests.jobs.course import submit, upload
from tests.service import COMMAND, Installation, LiveService


@pytest.fixture
def command(tmp_path, monkeypatch):
    """`seedbank-service` in this process, which it leaves as it was."""
    monkeypatch.setattr(logs, "configure", lambda level: None)
    monkeypatch.setattr(os, "umask", lambda mask: None)

    def run(*arguments, url=""):
        variables = {"SEEDBANK_HOME": str(tmp_path / "home"), "SEEDBANK_DATABASE_URL": url}
        return CliRunner().invoke(cli.main, arguments, env=variables, catch_exceptions=False)

    return run


def test_an_old_sqlite_is_refused_with_the_remedy_and_nothing_is_made(command, monkeypatch, tmp_path):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setitem(sys.modules, "pysqlite3", None)
    refusal = command("serve", "--port", "0", "--workers", "0")
    assert (refusal.exit_code, "pip install pysqlite3-binary" in refusal.stderr) == (1, True)
    assert not (tmp_path / "home").exists()


def test_a_network_disk_gets_no_new_store_but_an_old_one_can_be_backed_up(command, monkeypatch, tmp_path, caplog):
    def mount(*kinds):
        mounts = [SimpleNamespace(mountpoint=str(tmp_path.resolve()), fstype=kind) for kind in kinds]
        monkeypatch.setattr(
            psutil, "disk_partitions", lambda all: [SimpleNamespace(mountpoint="/", fstype="nfs"), *mounts]
        )

    mount("autofs", "nfs4")
    assert "network disk (nfs4)" in command("token", "create", "a").stderr
    mount("ext4")
    assert command("token", "create", "a").exit_code == 0
    mount("nfs4")
    assert command("backup", str(tmp_path / "backup.db")).exit_code == 0
    assert "Set SEEDBANK_HOME to a folder on a local disk" in caplog.text


def test_windows_is_told_what_to_use_before_any_import_fails():
    as_on_windows = (
        "import sys, psutil; sys.modules.update(fcntl=None, resource=None, gunicorn=None); "
        "from seedbank_service import cli; "
        "cli.sys = type('', (), {'platform': 'win32'}); cli.main(['serve'])"
    )
    refusal = subprocess.run([sys.executable, "-c", as_on_windows], capture_output=True, text=True, timeout=300)
    assert refusal.stderr.startswith("Error: The server does not run on Windows itself. Run it in WSL")


def test_the_link_with_the_token_is_printed_on_a_terminal_only(service, tmp_path):
    assert "sbk_" not in (service.folder / "service.out").read_text()
    ours, theirs = pty.openpty()
    variables = os.environ | Installation(tmp_path).variables
    with subprocess.Popen([COMMAND, "serve", "--port", "0", "--workers", "0"], stdout=theirs, env=variables) as server:
        os.close(theirs)
        with os.fdopen(ours) as terminal:
            lines = [terminal.readline() for _ in range(3)]
            server.terminate()
    token = (tmp_path / "home" / "token").read_text().strip()
    assert re.search(rf"http://127.0.0.1:\d+/#token={token}$", lines[-1])


def test_a_sql_ascii_database_keeps_any_name(postgresql, tmp_path):
    url = postgresql.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    with closing(Store(Settings.from_environment(Installation(tmp_path, database_url=url).variables))) as store:
        assert users.authenticate(store, users.create_token(store, "Muñoz")) == "Muñoz"


def test_a_role_that_does_not_own_the_database_is_told_so(postgresql, command):
    url = postgresql.new_database()
    stranger = postgresql.as_stranger(url)
    assert re.search(r'ALTER DATABASE "test_\w+" OWNER TO "stranger_', command("token", "list", url=stranger).stderr)
    assert command("token", "list", url=url).exit_code == 0
    assert "must name the role that owns" in command("token", "list", url=stranger).stderr


def test_a_fit_runs_through_pgbouncer_in_its_strictest_usual_mode(postgresql, tmp_path):
    with (
        postgresql.behind_pgbouncer(postgresql.new_database(), "transaction") as url,
        LiveService(tmp_path, database_url=url) as service,
    ):
        client = service.client(warn=False)
        assert submit(client, upload(client, "AB")).wait(timeout=240).populations == ["A", "B"]
        assert [line for line in service.log() if line["level"] == "error"] == []


def test_32_workers_would_fit_postgresqls_default_of_100_connections(postgresql, tmp_path):
    counted = connections.count(postgresql, tmp_path, workers=2)
    each = WORKER_CONNECTIONS[1]
    # The first worker has one more, on which all are woken. PostgreSQL keeps 3 for its administrator.
    assert 2 < counted.idle <= 2 * each + 1 and counted.busiest <= 2 * each + 1 and counted.errors == []
    assert 32 * each + 1 + connections.WEB_AT_MOST <= 97
