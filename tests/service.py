"""The real service for tests: `seedbank-service serve` on a free loopback port, with a home of its own."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import requests

from seedbank_client import Client
from seedbank_service.settings import Settings, variable
from seedbank_service.store import Store, users

COMMAND = str(Path(sys.executable).with_name("seedbank-service"))
WEB, WORKER, SAMPLER = (f"seedbank_service.{name}" for name in ("processes.web", "jobs.worker", "jobs.sampler"))


def eventually(condition, what, seconds=300, pause=0.03):
    """The first true value of `condition`. The deadline only keeps a broken test from hanging."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < seconds, f"gave up waiting for {what}"
        # Asking less often as time passes leaves the cores to what is awaited.
        time.sleep(max(pause, min(waited / 20, 0.5)))
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Installation:
    """A home and its settings, given by name: Installation(folder, task_seconds=2)."""

    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.home = Path(settings.get("home", self.folder / "home"))
        self.variables = {variable(name): str(value) for name, value in {"home": self.home, **settings}.items()}
        self.variables.setdefault("SEEDBANK_ENGINE", "stanli")
        self.process = None
        self._log = self.folder / "service.log"
        self._output = self.folder / "service.out"

    def open_store(self):
        return closing(Store(Settings.from_environment(self.variables)))

    def command(self, *arguments):
        """Runs `seedbank-service` to its end."""
        command = [COMMAND, *map(str, arguments)]
        return subprocess.run(command, env=self._environment(), capture_output=True, text=True, timeout=300)

    def launch(self, *arguments):
        with self._log.open("a") as log, self._output.open("w") as output:
            self.process = psutil.Popen([COMMAND, *arguments], env=self._environment(), stdout=output, stderr=log)
        return self

    def _environment(self):
        # Without bytecode, each of the many processes that tests start would compile the whole service again.
        unwanted = ("SEEDBANK_", "PYTHONDONTWRITEBYTECODE")
        return {name: value for name, value in os.environ.items() if not name.startswith(unwanted)} | self.variables

    def processes(self, module):
        """This installation's own living processes that run WEB, WORKER or SAMPLER."""
        found = []
        for process in self.process.children(recursive=True):
            with suppress(psutil.Error):
                if module in process.cmdline():
                    found.append(process)
        return found

    def log_text(self):
        return self._log.read_text()

    def log(self):
        return [json.loads(line) for line in self.log_text().split("\n")[:-1]]

    def stop(self):
        """Sends SIGTERM, and returns the exit code."""
        if self.process is None:
            return None
        process, self.process = self.process, None
        if process.poll() is None:
            process.terminate()
        return process.wait(120)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class LiveService(Installation):
    """`with LiveService(tmp_path, workers=2, user_jobs=3) as service:` starts one and waits until it is ready."""

    def __init__(self, folder, workers=1, **settings):
        super().__init__(folder, **settings)
        self.workers = workers
        self.url = self.token = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def start(self):
        """A second start takes the same port."""
        port = self.url.rpartition(":")[2] if self.url else "0"
        self.launch("serve", "--port", port, "--workers", str(self.workers))
        self.url = eventually(self._announced_url, "the service to listen")
        self.token = (self.home / "token").read_text().strip()
        eventually(self._is_ready, "the service to be ready")
        return self

    def _announced_url(self):
        assert self.process.poll() is None, self.log_text()
        announced = re.search(r"(http://\S+)\n", self._output.read_text())
        return announced and announced[1]

    def _is_ready(self):
        try:
            with self.session() as session:
                return session.get(f"{self.url}/{'readyz' if self.workers else 'healthz'}", timeout=300).ok
        except requests.RequestException as error:
            raise AssertionError(f"the service does not answer:\n{self.log_text()[-4000:]}") from error

    def new_user(self, name=None):
        """The token of a user, by default a new one who owns nothing."""
        with self.open_store() as store:
            return users.create_token(store, name or f"user-{secrets.token_hex(4)}")

    def revoke(self, token):
        with self.open_store() as store:
            users.revoke(store, token)

    def client(self, token=None, **options):
        return Client(self.url, token=token or self.token, **options)

    def session(self, token=None):
        """A requests session that sends the token."""
        session = requests.Session()
        session.trust_env = False
        session.headers["Authorization"] = f"Bearer {token or self.token}"
        return session

    @property
    def client_variables(self):
        return {"SEEDBANK_URL": self.url, "SEEDBANK_TOKEN": self.token}
