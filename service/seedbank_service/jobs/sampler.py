"""The process that does a worker's tasks, so that one can be killed. It stays warm from task to task.

It has no database: it is sent an order, asks its worker for each file, and replies with an outcome.
"""

import json
import logging
import os
import platform
import resource
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from seedbank_service import limits, logs
from seedbank_service.bundle import Bundle
from seedbank_service.child_processes import when_parent_dies
from seedbank_service.engines import choose_engine
from seedbank_service.engines.base import Engine, SamplerError
from seedbank_service.jobs.workloads import MODULES, workload
from seedbank_service.problems import InputError
from seedbank_service.settings import Settings

_PACKAGES = ("seedbank-service", "numpy", "scipy", "pandas", "arviz-stats")

log = logging.getLogger("seedbank_service.jobs.sampler")


class Channel:
    def __init__(self, descriptor: int) -> None:
        os.set_inheritable(descriptor, False)
        self.connection = Connection(descriptor)

    def send(self, **message: Any) -> None:
        self.connection.send_bytes(json.dumps(message, default=lambda array: array.tolist()).encode())

    def fetch(self, file: list[str]) -> Bundle:
        self.send(want=file)
        return Bundle.from_bytes(self.connection.recv_bytes())


class Results(Mapping[str, Bundle]):
    """Fetched on access, so that gathering 500 populations holds one at a time."""

    def __init__(self, channel: Channel, files: dict[str, list[str]]) -> None:
        self._channel, self._files = channel, files

    def __getitem__(self, key: str) -> Bundle:
        return self._channel.fetch(self._files[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def main() -> None:
    when_parent_dies(lambda: os.killpg(os.getpgrp(), signal.SIGKILL))
    _prepare_to_be_killed()
    settings = Settings.from_environment()
    logs.configure(settings.log_level)
    channel = Channel(int(sys.argv[1]))
    engine = choose_engine(settings.engine, settings.compiled_programs)
    for kind in MODULES:
        # A fault in one workload is reported by its own tasks.
        with suppress(ImportError):
            workload(kind)
    software = {"engine": engine.name, engine.name: engine.version, "python": platform.python_version()}
    channel.send(software=software | {name: version(name) for name in _PACKAGES})
    with suppress(EOFError, ConnectionError):
        while True:
            _answer(json.loads(channel.connection.recv_bytes()), channel, engine)


def _prepare_to_be_killed() -> None:
    """Leave no core file, and go first when Linux runs out of memory."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _answer(order: dict[str, Any], channel: Channel, engine: Engine) -> None:
    before = _cpu_seconds()
    packed, meta, error = b"", {}, None
    try:
        result = _gather(order, channel) if order["gathers"] else _run(order, channel, engine)
        packed, meta = _packed(result), (result.meta if order["gathers"] else {})
    except (InputError, SamplerError) as refusal:
        error = str(refusal)
    except MemoryError:
        error = "The server ran out of memory. Ask for fewer draws."
    except Exception as fault:
        log.exception("A task failed unexpectedly.", extra={"job": order["job"]})
        error = f"Seedbank failed unexpectedly ({type(fault).__name__}). The server's log has the details."
    channel.send(error=error, meta=meta, cpu_seconds=_cpu_seconds() - before)
    channel.connection.send_bytes(packed)


def _run(order: dict[str, Any], channel: Channel, engine: Engine) -> Bundle:
    needed = {fit: channel.fetch(file) for fit, file in order["reads"].items()}
    return workload(order["kind"]).run(channel.fetch(order["inputs"]), needed, engine)


def _gather(order: dict[str, Any], channel: Channel) -> Bundle:
    summary: Bundle = workload(order["kind"]).finish(order["options"], Results(channel, order["reads"]))
    if order["partly_failed"] and order["kind"] == "fit":
        summary.meta["diagnostics"]["converged"] = False
    return summary


def _packed(result: Bundle) -> bytes:
    packed = result.to_bytes()
    if len(packed) > limits.RESULT_BYTES:
        raise InputError(f"The result passed the limit of {limits.RESULT_BYTES // 2**20} MB. Ask for fewer draws.")
    return packed


def _cpu_seconds() -> float:
    """CmdStan's chains are children of this process."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


if __name__ == "__main__":
    main()
