"""A throwaway PostgreSQL cluster on a free loopback port."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.needs import need
from tests.service import eventually


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Cluster:
    def __init__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        need(found[-1], "needs PostgreSQL's initdb (Debian: postgresql)")
        self._programs = Path(found[-1]).parent
        # PostgreSQL refuses to run as root, and pytest's own folders are closed to other users.
        self._user = "nobody" if os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="seedbank-postgresql-"))
        self.password = secrets.token_hex(12)
        (self._folder / "password").write_text(self.password)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        self._port = _free_port()

    def __enter__(self):
        access = ["--username=seedbank", "--auth=scram-sha-256", "--pwfile=password"]
        self._run("initdb", *access, "--encoding=UTF8", "--no-locale", "--no-sync")
        self._control("start")
        return self

    def __exit__(self, *_):
        self._control("stop")
        shutil.rmtree(self._folder)

    def restart(self):
        self._control("restart")

    def new_database(self, options=""):
        name = f"test_{secrets.token_hex(6)}"
        self._execute(f"CREATE DATABASE {name} {options}")
        return self._url(name)

    def as_stranger(self, url):
        """The same database, for a new role that does not own it."""
        role = f"stranger_{secrets.token_hex(6)}"
        self._execute(f"CREATE ROLE {role} LOGIN PASSWORD '{self.password}'")
        return url.replace("//seedbank:", f"//{role}:")

    def connections(self, application):
        with psycopg.connect(self._url("postgres")) as connection:
            count = "SELECT count(*) FROM pg_stat_activity WHERE application_name = %s"
            return connection.execute(count, [application]).fetchone()[0]

    @contextmanager
    def behind_pgbouncer(self, url, pool_mode):
        """The same database through a PgBouncer that has its default settings otherwise."""
        pgbouncer = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
        need(pgbouncer, "needs PgBouncer (Debian: pgbouncer)")
        port = _free_port()
        (self._folder / "users").write_text(f'"seedbank" "{self.password}"\n')
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self._port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n"
            f"pool_mode = {pool_mode}\n"
        )
        with subprocess.Popen([pgbouncer, "--quiet", "pgbouncer.ini"], cwd=self._folder, user=self._user) as bouncer:
            try:
                eventually(lambda: _listens(port), "PgBouncer to listen", 60)
                yield url.replace(f":{self._port}/", f":{port}/")
            finally:
                bouncer.kill()

    @contextmanager
    def database_on(self, disk):
        """A database whose tables are in that folder. The write-ahead log stays with the cluster."""
        name = f"test_{secrets.token_hex(6)}"
        (disk / name).mkdir()
        if self._user:
            shutil.chown(disk / name, self._user)
        self._execute(f"CREATE TABLESPACE {name} LOCATION '{disk / name}'", f"CREATE DATABASE {name} TABLESPACE {name}")
        try:
            yield self._url(name)
        finally:
            self._execute(f"DROP DATABASE {name} WITH (FORCE)", f"DROP TABLESPACE {name}")

    def _execute(self, *statements):
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def _url(self, database):
        return f"postgresql://seedbank:{self.password}@127.0.0.1:{self._port}/{database}"

    def _control(self, action):
        # The zone is not UTC, so that a time stored without care would show.
        options = f"-h 127.0.0.1 -p {self._port} -k '' -c fsync=off -c timezone=Asia/Tokyo"
        self._run("pg_ctl", action, "--wait", "--mode=fast", "--log=log", f"--options={options}")

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self._folder, user=self._user, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
