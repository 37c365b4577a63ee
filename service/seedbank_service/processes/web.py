"""gunicorn, on the socket that the supervisor keeps open so that a restart refuses no connection."""

import logging
import os
import signal
import sys
from contextlib import suppress
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from seedbank_service import logs
from seedbank_service.child_processes import when_parent_dies
from seedbank_service.jobs.workloads import workload
from seedbank_service.settings import Settings

# One process with many threads leaves the cores to the samplers, and keeps the metrics in one place.
_OPTIONS = {
    "workers": 1,
    "worker_class": "gthread",
    "threads": 32,
    "timeout": 120,
    "graceful_timeout": 10,
    # Longer than a proxy's or a slow client's pauses, so that a connection is not closed just as it is reused.
    "keepalive": 75,
    "limit_request_line": 8190,
    "umask": 0o077,
    "control_socket_disable": True,
}


class JsonLogger(Logger):
    def setup(self, cfg: Any) -> None:
        """Leaves gunicorn's messages to the root logger. The app logs each request itself."""
        self.loglevel = logging.WARNING
        self.error_log.propagate = True

    def exception(self, msg: str, *args: Any, **kwargs: Any) -> None:
        if isinstance(sys.exception(), BlockingIOError):
            logging.getLogger("seedbank.http").info("A connection stalled, and was closed.")
        else:
            super().exception(msg, *args, **kwargs)


class Web(BaseApplication):
    def __init__(self, settings: Settings, descriptor: int) -> None:
        self._settings = settings
        self._options = _OPTIONS | {"bind": f"fd://{descriptor}", "logger_class": JsonLogger}
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> Any:
        from seedbank_service.api import create_app

        # The first fit then need not wait for the numerical libraries. A fault in them shows when it is submitted.
        with suppress(ImportError):
            workload("fit")
        return create_app(self._settings)


def main() -> None:
    settings = Settings.from_environment()
    logs.configure(settings.log_level)
    when_parent_dies(lambda: os.kill(os.getpid(), signal.SIGTERM))
    Web(settings, int(sys.argv[1])).run()


if __name__ == "__main__":
    main()
