"""What every worker does besides tasks: shows that it lives, takes over from the dead, and mends the queue."""

import logging
import time
from datetime import timedelta

from dbos import DBOS

from seedbank_service.jobs.queue import Queue
from seedbank_service.jobs.worker_lock import WorkerLock
from seedbank_service.store import Store, health, tasks, waking
from seedbank_service.store.database import known_format
from seedbank_service.store.tables import now

_SWEEP_SECONDS = 15
_BEATS_A_TIMEOUT = 5
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_KEEP_ENDED = timedelta(minutes=10)

log = logging.getLogger(__name__)


class Recovery:
    def __init__(self, store: Store, queue: Queue, lock: WorkerLock) -> None:
        self._store, self._queue, self._lock = store, queue, lock
        self._next_beat = self._next_sweep = 0.0

    def tick(self) -> None:
        """Does whatever is due. It is safe for any number of workers to do the same at once."""
        moment, neighbours = time.monotonic(), self._lock.dead_neighbours()
        if neighbours or moment >= self._next_beat:
            health.beat(self._store, self._lock.id)
            self._next_beat = moment + self._store.settings.worker_timeout_seconds / _BEATS_A_TIMEOUT
            self._forget_the_dead(neighbours)
        if moment >= self._next_sweep:
            self._sweep()
            # A sweep reads the whole queue, so a long queue is swept less often.
            self._next_sweep = moment + min(max(_SWEEP_SECONDS, 20 * (time.monotonic() - moment)), 120)

    def _forget_the_dead(self, neighbours: list[str]) -> None:
        if health.forget_workers(self._store, neighbours):
            self._next_sweep = 0.0
        for worker in neighbours:
            self._lock.clear(worker)

    def _sweep(self) -> None:
        # In this order, a task or worker that arrives meanwhile cannot be taken for lost or dead.
        with self._store.read() as connection:
            known_format(connection)
            wanted = set(tasks.unfinished_tickets(connection))
        queued = DBOS.list_workflows(status=["ENQUEUED", "PENDING"], load_input=False, load_output=False)
        with self._store.read() as connection:
            living = health.living_workers(self._store, connection)
        holders = {flow.executor_id for flow in queued if flow.status == "PENDING" and flow.executor_id}
        self._take_over(holders - living - {self._lock.id})
        self._requeue(wanted - {flow.workflow_id for flow in queued})
        self._drop_ended()

    def _take_over(self, dead: set[str]) -> None:
        if dead and DBOS.recover_workflows(sorted(dead)):
            log.warning("The tasks of dead workers were queued again.", extra={"workers": sorted(dead)})
            waking.wake_workers(self._store)

    def _requeue(self, lost: set[str]) -> None:
        """The store says what is to be done. The queue may lack a task after a restore, or a failed write."""
        if lost:
            with self._store.write() as connection:
                tickets = [tasks.reissue(connection, ticket) for ticket in sorted(lost)]
                self._queue.enqueue(connection, [ticket for ticket in tickets if ticket])
            waking.wake_workers(self._store)

    def _drop_ended(self) -> None:
        long_ago = (now() - _KEEP_ENDED).isoformat()
        ended = DBOS.list_workflows(
            status=_ENDED, completed_before=long_ago, limit=2000, load_input=False, load_output=False
        )
        if ended:
            DBOS.delete_workflows([flow.workflow_id for flow in ended])
