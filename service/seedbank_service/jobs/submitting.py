"""What a web process does with jobs: submit, cancel and delete."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from seedbank_service.jobs import packing
from seedbank_service.jobs.queue import Queue
from seedbank_service.jobs.workloads import workload
from seedbank_service.problems import field_error
from seedbank_service.records import Json
from seedbank_service.store import Store, datasets, jobs, resources, results, submissions, tasks, waking
from seedbank_service.store.errors import NotFound
from seedbank_service.store.jobs import Job
from seedbank_service.store.resources import Idempotency
from seedbank_service.store.submissions import NewJob
from seedbank_service.workload import Plan

Input = TypeVar("Input")


def load_inputs(
    load: Callable[[Store, str, str], Input], store: Store, user: str, ids: Iterable[str], field: str
) -> list[Input]:
    """An id that names nothing is a fault of the request's field, and not a missing page."""
    try:
        return [load(store, user, id) for id in ids]
    except NotFound as error:
        raise field_error(field, error.detail) from None


class JobControl:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._queue = Queue(store)

    def submit(self, user: str, kind: str, request: Json, idempotency: Idempotency | None = None) -> Job:
        """Plans the job, then stores and queues it in one transaction. A repeated request gets the first's job."""
        with self._store.read() as connection:
            if id := resources.made_earlier(connection, user, kind, idempotency):
                return jobs.find(connection, user, kind, id)
            submissions.require_allowance(self._store, connection, user)
        new = packing.new_job(kind, request, self._plan(user, kind, request), self._store.settings.task_seconds)
        job = self._accept(user, new, idempotency)
        waking.wake_workers(self._store)
        return job

    def cancel(self, user: str, kind: str, id: str) -> Job:
        with self._store.write() as connection:
            resources.require_owner(connection, user, kind, id)
            void = tasks.unfinished_tickets(connection, id)
            self._queue.enqueue(connection, submissions.cancel(connection, user, kind, id))
        self._queue.withdraw(void)
        return jobs.get(self._store, user, kind, id)

    def delete(self, user: str, kind: str, id: str) -> None:
        with self._store.read() as connection:
            resources.find(connection, user, kind, id)
            tickets = tasks.unfinished_tickets(connection, id)
        resources.delete(self._store, user, kind, id)
        self._queue.withdraw(tickets)

    def _plan(self, user: str, kind: str, request: Json) -> Plan:
        plan = workload(kind).plan
        if kind == "simulation":
            return plan(request)
        if kind == "projection":
            return plan(request, load_inputs(results.fit_input, self._store, user, request["fits"], "fits"))
        tables = load_inputs(datasets.as_input, self._store, user, request["datasets"], "datasets")
        section = "seed_bank" if kind == "study" else "options"
        prior_ids = filter(None, [request.get(section, {}).get("prior_from")])
        priors = load_inputs(results.fit_input, self._store, user, prior_ids, f"{section}.prior_from")
        return plan(request, tables, priors[0] if priors else None)

    def _accept(self, user: str, job: NewJob, idempotency: Idempotency | None) -> Job:
        with self._store.write() as connection:
            resources.lock_user(connection, user)
            id = resources.made_earlier(connection, user, job.kind, idempotency)
            if id is None:
                submissions.require_allowance(self._store, connection, user, job.size)
                id, tickets = submissions.add(connection, user, job, idempotency)
                self._queue.enqueue(connection, tickets)
            return jobs.find(connection, user, job.kind, id)
