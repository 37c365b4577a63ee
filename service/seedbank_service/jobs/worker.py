"""A worker process: takes one task at a time from the DBOS queue, and has its sampler do it."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from dbos import DBOS, DBOSPortableJSONSerializer

from seedbank_service import limits, logs
from seedbank_service.child_processes import when_parent_dies
from seedbank_service.jobs.queue import APPLICATION, APPLICATION_VERSION, QUEUE, WORKFLOW, Queue
from seedbank_service.jobs.recovery import Recovery
from seedbank_service.jobs.runner import Runner
from seedbank_service.jobs.sampler_handle import Overrun, SamplerDied, Unwanted
from seedbank_service.jobs.worker_lock import WorkerLock
from seedbank_service.settings import Settings
from seedbank_service.store import Store, health, waking
from seedbank_service.store.errors import StoreError, UnknownFormat

# Workers are woken for new tasks, so the queue's own polling is only a fallback.
_POLL_SECONDS = 3.0
_TICK_SECONDS = 1.0
_STOP_SECONDS = 8.0
_WAKE_PAUSES = (0.002, 0.008, 0.02, 0.05, 0.2, 0.5)

log = logging.getLogger("seedbank_service.jobs.worker")


class Worker:
    def __init__(self, settings: Settings, stopping: threading.Event, *, relays: bool) -> None:
        self._stopping, self._relays = stopping, relays
        self._may_have_work = threading.Event()
        self._store = Store(settings, for_worker=True)
        self._queue = Queue(self._store)
        self._lock = WorkerLock(settings.worker_folders)
        self._runner = Runner(self._store, self._queue, self._lock.id, self._lock.folder / "tmp", stopping)

    def run(self) -> None:
        with suppress(Overrun, SamplerDied, Unwanted):
            self._runner.sampler.await_warm(lambda: not self._stopping.is_set())
        if not self._stopping.is_set():
            self._launch()
            self._stopping.wait()
            self._hand_back()
        self._runner.sampler.kill()
        self._lock.clear(self._lock.id)

    def _launch(self) -> None:
        DBOS(
            config={
                "name": APPLICATION,
                "application_version": APPLICATION_VERSION,
                "executor_id": self._lock.id,
                "system_database_url": self._store.url.render_as_string(hide_password=False),
                "system_database_engine": self._store.engine,
                "serializer": DBOSPortableJSONSerializer(),
                "run_migrations": False,
                "log_level": "WARNING",
                # These pace loops for DBOS's messages, which we do not use. Listening would hold a connection.
                "use_listen_notify": False,
                "notification_coalesce_sec": 60,
                "notification_listener_polling_interval_sec": 60,
            }
        )

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=limits.TASK_STARTS)
        def run_task(ticket: str) -> None:
            DBOS.run_step({"name": WORKFLOW}, self._run_task, ticket)

        self._queue.client.register_queue(
            QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS, on_conflict="always_update"
        )
        health.beat(self._store, self._lock.id)
        DBOS.launch()
        recovery = Recovery(self._store, self._queue, self._lock)
        self._repeat(recovery.tick, _TICK_SECONDS)
        self._repeat(self._wake_for_new_tasks, _POLL_SECONDS)
        self._repeat(self._ask_for_next_task, 0)
        log.info("A worker is ready.", extra={"worker": self._lock.id})

    def _run_task(self, ticket: str) -> None:
        """The store knows what is done, so running this again repeats nothing."""
        self._runner.run(ticket)
        if self._stopping.is_set():
            # Returning would tell DBOS that the task is done, and free this worker to take another.
            threading.Event().wait()
        self._may_have_work.set()

    def _repeat(self, duty: Callable[[], None], pause: float) -> None:
        def loop() -> None:
            while not self._stopping.is_set():
                try:
                    duty()
                except UnknownFormat as error:
                    log.error(error.detail)
                    self._stopping.set()
                except Exception as error:
                    log.warning(
                        "A worker's background check failed, and will be tried again.", extra={"error": str(error)}
                    )
                self._stopping.wait(pause)

        threading.Thread(target=loop, name=duty.__name__, daemon=True).start()

    def _wake_for_new_tasks(self) -> None:
        with waking.listen(self._store, self._lock.folder, relays=self._relays) as woken:
            DBOS.wake_queue(QUEUE)
            while not self._stopping.is_set():
                if woken(_POLL_SECONDS) and not self._runner.busy.locked():
                    self._may_have_work.set()

    def _ask_for_next_task(self) -> None:
        """Asks a few times, or a task could wait for the next poll.

        DBOS frees a worker only a moment after its task returns. And on SQLite, workers that ask at once all reach for
        the same task, and all but one get none.
        """
        self._may_have_work.wait()
        self._may_have_work.clear()
        for pause in _WAKE_PAUSES:
            if self._may_have_work.wait(pause) or self._runner.busy.locked():
                return
            DBOS.wake_queue(QUEUE)

    def _hand_back(self) -> None:
        """Returns the task in hand to the queue. Were this to fail, the other workers would do it."""
        self._runner.busy.acquire()
        health.forget_workers(self._store, [self._lock.id])
        DBOS.recover_workflows([self._lock.id])
        waking.wake_workers(self._store)


def main() -> int:
    """The argument is this worker's number among those of its command."""
    settings = Settings.from_environment()
    logs.configure(settings.log_level)
    stopping = threading.Event()
    _stop_on_signals(stopping)
    when_parent_dies(stopping.set)
    threading.Thread(target=_exit_if_stopping_stalls, args=[stopping], daemon=True).start()
    try:
        Worker(settings, stopping, relays=sys.argv[1] == "1").run()
    except StoreError as error:
        log.error(error.detail, extra={"cause": str(error.__cause__)})
        return 1
    except Exception:
        log.exception("A worker failed.")
        return 1
    return 0


def _stop_on_signals(stopping: threading.Event) -> None:
    # A handler may interrupt the main thread while that holds the event's lock, so another thread sets it.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())


def _exit_if_stopping_stalls(stopping: threading.Event) -> None:
    """DBOS retries for ever when the database is away."""
    stopping.wait()
    time.sleep(_STOP_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    # An ordinary exit would wait for DBOS's threads, one of which may hold the task that was handed back.
    os._exit(main())
