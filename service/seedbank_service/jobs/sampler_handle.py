"""A worker's hold on its sampler process: gives it a task, watches it, and kills it with all its children."""

import os
import shutil
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

import psutil

from seedbank_service import child_processes
from seedbank_service.jobs import messages
from seedbank_service.settings import Settings
from seedbank_service.store.attempts import Outcome, TaskAttempt

_WATCH_SECONDS = 0.25
_START_SECONDS = 300
# Python seldom hands memory back, so a sampler that one large task has swollen is replaced.
_SWOLLEN_BYTES = 380 * 2**20


class SamplerDied(Exception):
    def __init__(self, exit_code: int) -> None:
        names = {-number.value: number.name for number in signal.Signals}
        super().__init__(names.get(exit_code, f"exit code {exit_code}"))
        self.killed_from_outside = -exit_code in (signal.SIGKILL, signal.SIGTERM)


class Overrun(Exception):
    """The task passed its limit of time or memory."""


class Unwanted(Exception):
    """The task was cancelled or has passed to another worker, or this worker is stopping."""


class SamplerHandle:
    """One process. After `run` raises, kill it and make another."""

    def __init__(self, settings: Settings, scratch: Path) -> None:
        self._settings, self._scratch = settings, scratch
        self._software: dict[str, str] = {}
        self._cpu_before = 0.0
        self.cpu_seconds = 0.0
        scratch.mkdir(parents=True, exist_ok=True)
        self._connection, theirs = Pipe()
        with theirs:
            self._child = child_processes.spawn(
                "seedbank_service.jobs.sampler",
                str(theirs.fileno()),
                variables={"TMPDIR": str(scratch)},
                pass_fds=[theirs.fileno()],
                process_group=0,
            )
        self._process = psutil.Process(self._child.pid)

    def is_sound(self) -> bool:
        try:
            alive = self._process.status() != psutil.STATUS_ZOMBIE
            return alive and self._process.memory_info().rss < _SWOLLEN_BYTES
        except psutil.Error:
            return False

    def kill(self) -> int:
        # Until the child is reaped its id cannot be reused, so the group is certainly ours.
        if self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
        code = child_processes.reap(self._child)
        self._connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return code

    def await_warm(self, wanted: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not self._software:
            if self._connection.poll(_WATCH_SECONDS):
                self._software = messages.decode(self._receive(), messages.Ready).software
            elif not wanted():
                raise Unwanted
            elif time.monotonic() > deadline:
                raise Overrun(f"The sampler did not start within {_START_SECONDS} s. The server's log may say why.")

    def run(
        self, attempt: TaskAttempt, answer: Callable[[messages.Question], bytes], watch: Callable[[float], bool]
    ) -> Outcome:
        """`watch` is told how much of the task is done, and says whether it is still wanted."""
        self.cpu_seconds = done = 0.0
        self.await_warm(lambda: watch(done))
        self._cpu_before = _cpu_seconds(self._process)
        self._send(messages.encode(attempt))
        started = watched = time.monotonic()
        while True:
            if self._connection.poll(_WATCH_SECONDS):
                match messages.decode(self._receive(), messages.FromSampler):
                    case messages.Done(outcome):
                        return outcome
                    case messages.Progress(share):
                        done = share
                    case question:
                        self._send(answer(question))
            if time.monotonic() - watched >= _WATCH_SECONDS:
                watched = time.monotonic()
                self._enforce_limits(watched - started)
                if not watch(done):
                    raise Unwanted

    def _enforce_limits(self, seconds: float) -> None:
        memory, cpu = self._usage()
        self.cpu_seconds = max(self.cpu_seconds, cpu - self._cpu_before)
        if seconds > self._settings.task_seconds:
            limit = f"time limit of {self._settings.task_seconds:,} s (SEEDBANK_TASK_SECONDS)"
        elif memory > self._settings.task_memory_mb * 2**20:
            limit = f"memory limit of {self._settings.task_memory_mb:,} MB (SEEDBANK_TASK_MEMORY_MB)"
        else:
            return
        raise Overrun(f"The sampler passed its {limit}. Ask for fewer iterations, or have the limit raised.")

    def _usage(self) -> tuple[int, float]:
        """Resident bytes and CPU seconds, with those of CmdStan's processes."""
        memory, cpu = 0, 0.0
        with suppress(psutil.Error):
            # Finding children reads the whole process table, and only CmdStan has any.
            children = self._process.children(recursive=True) if "cmdstan" in self._software else []
            for process in [self._process, *children]:
                with suppress(psutil.Error):
                    memory, cpu = memory + process.memory_info().rss, cpu + _cpu_seconds(process)
        return memory, cpu

    def _send(self, content: bytes) -> None:
        try:
            self._connection.send_bytes(content)
        except OSError:
            raise SamplerDied(self.kill()) from None

    def _receive(self) -> bytes:
        try:
            return self._connection.recv_bytes()
        except (EOFError, OSError):
            raise SamplerDied(self._exit_code()) from None

    def _exit_code(self) -> int:
        """A process closes its files just before it exits, and killing it then would hide how it ended."""
        deadline = time.monotonic() + 2
        with suppress(psutil.Error):
            while self._process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.01)
        return self.kill()


def _cpu_seconds(process: psutil.Process) -> float:
    try:
        return float(sum(process.cpu_times()[:4]))
    except psutil.Error:
        return 0.0
