"""What a web process does with jobs: submit, cancel and delete."""

from collections.abc import Callable
from typing import Any, TypeVar

from seedbank_service.jobs.queue import Queue
from seedbank_service.jobs.workloads import workload
from seedbank_service.problems import field_error
from seedbank_service.store import Store, datasets, jobs, resources, results, submissions, tasks, waking
from seedbank_service.store.errors import NotFound
from seedbank_service.store.jobs import Job
from seedbank_service.store.resources import Idempotency
from seedbank_service.store.submissions import NewJob
from seedbank_service.workload import Plan

Input = TypeVar("Input")


class JobControl:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._queue = Queue(store)

    def submit(self, user: str, kind: str, request: dict[str, Any], idempotency: Idempotency | None = None) -> Job:
        """Plans the job, then stores and queues it in one transaction. A repeated request gets the first's job."""
        with self._store.read() as connection:
            if id := resources.made_earlier(connection, user, kind, idempotency):
                return jobs.find(connection, user, kind, id)
            submissions.require_allowance(self._store, connection, user)
        plan, inputs = self._plan(user, kind, request)
        packed = [tasks.NewTask(task.key, task.inputs.to_bytes(), task.needs) for task in plan.tasks]
        job = self._accept(user, NewJob(kind, request, plan.options, plan.warnings, inputs, packed), idempotency)
        waking.wake_workers(self._store)
        return job

    def cancel(self, user: str, kind: str, id: str) -> Job:
        self._queue.withdraw(submissions.cancel(self._store, user, kind, id))
        return jobs.get(self._store, user, kind, id)

    def delete(self, user: str, kind: str, id: str) -> None:
        with self._store.read() as connection:
            resources.find(connection, user, kind, id)
            tickets = tasks.unfinished_tickets(connection, id)
        resources.delete(self._store, user, kind, id)
        self._queue.withdraw(tickets)

    def _plan(self, user: str, kind: str, request: dict[str, Any]) -> tuple[Plan, dict[str, str]]:
        """The plan, and the kind of each resource that it was made from."""
        plan = workload(kind).plan
        if kind == "simulation":
            return plan(request), {}
        if kind == "projection":
            fits = [self._input(results.fit_input, user, id, "fits") for id in request["fits"]]
            return plan(request, fits), dict.fromkeys(request["fits"], "fit")
        tables = [self._input(datasets.as_input, user, id, "datasets") for id in request["datasets"]]
        inputs = dict.fromkeys(request["datasets"], "dataset")
        if prior_id := request.get("options", {}).get("prior_from"):
            prior_fit = self._input(results.fit_input, user, prior_id, "options.prior_from")
            return plan(request, tables, prior_fit), inputs | {prior_id: "fit"}
        return plan(request, tables, None), inputs

    def _input(self, load: Callable[[Store, str, str], Input], user: str, id: str, field: str) -> Input:
        try:
            return load(self._store, user, id)
        except NotFound as error:
            raise field_error(field, error.detail) from None

    def _accept(self, user: str, job: NewJob, idempotency: Idempotency | None) -> Job:
        with self._store.write() as connection:
            resources.lock_user(connection, user)
            id = resources.made_earlier(connection, user, job.kind, idempotency)
            if id is None:
                submissions.require_allowance(self._store, connection, user, sum(len(t.inputs) for t in job.tasks))
                id, tickets = submissions.add(connection, user, job, idempotency)
                self._queue.enqueue(connection, tickets)
            return jobs.find(connection, user, job.kind, id)
