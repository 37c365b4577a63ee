"""Keeps processes running until a signal asks it to stop."""

import logging
import math
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seedbank_service import child_processes

_TICK_SECONDS = 0.2
_STOP_SECONDS = 15
_LONGEST_PAUSE_SECONDS = 30

log = logging.getLogger(__name__)


@dataclass
class Child:
    """A module to run as a process, which inherits `descriptors`."""

    module: str
    arguments: tuple[int, ...] = ()
    descriptors: tuple[int, ...] = ()
    process: subprocess.Popen | None = None
    start_at: float = 0.0
    pause: float = 0.0

    def tend(self) -> None:
        if self.process and self.process.poll() is not None:
            self._schedule_restart(child_processes.reap(self.process))
        if self.process is None and time.monotonic() >= self.start_at:
            self.start_at = time.monotonic()
            try:
                self.process = child_processes.spawn(self.module, *map(str, self.arguments), pass_fds=self.descriptors)
            except OSError:
                log.exception("Could not start a process.")
                self._schedule_restart(1)

    def _schedule_restart(self, code: int) -> None:
        """At once after a kill or a long life; ever later for a process that cannot start."""
        failed_early = code > 0 and time.monotonic() - self.start_at < _LONGEST_PAUSE_SECONDS
        self.pause = min(2 * self.pause + 1, _LONGEST_PAUSE_SECONDS) if failed_early else 0.0
        self.process, self.start_at = None, time.monotonic() + self.pause
        log.warning("A process ended, and will restart.", extra={"program": self.module, "exit_code": code})


def usable_cores() -> int:
    """Those that this process may run on, within a container's share."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores


def supervise(children: Sequence[Child]) -> None:
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _frame: signals.append(received))
    try:
        while not signals:
            for child in children:
                child.tend()
            time.sleep(_TICK_SECONDS)
    finally:
        _stop([child.process for child in children if child.process])
    log.info("Stopped.")


def _stop(processes: Sequence[subprocess.Popen]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
        child_processes.reap(process)
