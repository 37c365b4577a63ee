"""The process that does a worker's tasks, so that one can be killed. It stays warm from task to task.

It has no database: it is sent an attempt, asks its worker for each file, and replies with an outcome.
"""

import gc
import logging
import os
import platform
import resource
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path

from seedbank_service import logs
from seedbank_service.child_processes import when_parent_dies
from seedbank_service.engines import choose_engine
from seedbank_service.engines.base import SamplerError
from seedbank_service.jobs import messages, packing
from seedbank_service.jobs.task_context import WorkerContext
from seedbank_service.jobs.workloads import MODULES, workload
from seedbank_service.problems import InputError
from seedbank_service.settings import Settings
from seedbank_service.store.attempts import Outcome, TaskAttempt
from seedbank_service.store.tasks import inputs_file

_PACKAGES = ("seedbank-service", "numpy", "scipy", "pandas", "arviz-stats")

log = logging.getLogger("seedbank_service.jobs.sampler")


def main() -> None:
    when_parent_dies(lambda: os.killpg(os.getpgrp(), signal.SIGKILL))
    _prepare_to_be_killed()
    settings = Settings.from_environment()
    logs.configure(settings.log_level)
    os.set_inheritable(int(sys.argv[1]), False)
    connection = Connection(int(sys.argv[1]))
    engine = choose_engine(settings.engine, settings.compiled_programs)
    for kind in MODULES:
        # A fault in one workload is reported by its own tasks.
        with suppress(ImportError):
            workload(kind)
    software = {"engine": engine.name, engine.name: engine.version, "python": platform.python_version()}
    software |= {name: version(name) for name in _PACKAGES}
    # The libraries stay for good, so the collector need not go through them again.
    gc.freeze()
    with suppress(EOFError, ConnectionError):
        connection.send_bytes(messages.encode(messages.Ready(software)))
        while True:
            attempt: TaskAttempt = messages.decode(connection.recv_bytes(), TaskAttempt)
            before = _cpu_seconds()
            outcome = _outcome(attempt, WorkerContext(connection, engine, attempt.job_id))
            outcome = replace(outcome, software=software, cpu_seconds=_cpu_seconds() - before)
            connection.send_bytes(messages.encode(messages.Done(outcome)))
            del outcome


def _prepare_to_be_killed() -> None:
    """Leave no core file, and go first when Linux runs out of memory."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _outcome(attempt: TaskAttempt, context: WorkerContext) -> Outcome:
    try:
        return _gather(attempt, context) if attempt.key is None else _run(attempt, context)
    except (InputError, SamplerError) as refusal:
        return Outcome(str(refusal))
    except MemoryError:
        return Outcome("The server ran out of memory. Ask for fewer draws.")
    except Exception as fault:
        log.exception("A task failed unexpectedly.", extra={"job": attempt.job_id})
        return Outcome(f"Seedbank failed unexpectedly ({type(fault).__name__}). The server's log has the details.")


def _run(attempt: TaskAttempt, context: WorkerContext) -> Outcome:
    inputs = context.file(attempt.job_id, inputs_file(attempt.position))
    return packing.task_outcome(workload(attempt.kind).run(inputs, context))


def _gather(attempt: TaskAttempt, context: WorkerContext) -> Outcome:
    summary = workload(attempt.kind).finish(attempt.options, context.outputs())
    if attempt.partly_failed and attempt.kind == "fit":
        summary.meta["diagnostics"]["converged"] = False
    return packing.summary_outcome(summary)


def _cpu_seconds() -> float:
    """CmdStan's chains are children of this process."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


if __name__ == "__main__":
    main()
