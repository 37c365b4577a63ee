"""Accepting a job, and cancelling it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from seedbank_service.problems import Notice
from seedbank_service.store import resources, scheduling, tasks
from seedbank_service.store.database import Store
from seedbank_service.store.errors import AlreadyEnded, TooManyJobs
from seedbank_service.store.jobs import UNFINISHED, JobInput
from seedbank_service.store.resources import Idempotency
from seedbank_service.store.tables import datasets, jobs, uses
from seedbank_service.store.tables import resources as resource_table
from seedbank_service.store.tasks import NewTask, Ticket


@dataclass(frozen=True)
class NewJob:
    """`inputs` gives the kind (dataset or fit) of each resource that the job is made from, by id."""

    kind: str
    request: dict[str, object]
    options: dict[str, object]
    warnings: list[Notice]
    inputs: dict[str, str]
    tasks: list[NewTask]
    parts: list["NewJob"] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(len(task.inputs) for task in self.tasks) + sum(part.size for part in self.parts)


def require_allowance(store: Store, connection: sa.Connection, user: str, size: int = 0) -> None:
    unfinished = sa.select(sa.func.count()).select_from(jobs.join(resource_table)).where(jobs.c.status.in_(UNFINISHED))
    own = unfinished.where(resource_table.c.owner == user, resource_table.c.part_of.is_(None))
    if connection.execute(own).scalar_one() >= store.settings.user_jobs:
        raise TooManyJobs(
            f"You are at the limit of {store.settings.user_jobs:,} queued or running jobs a user "
            "(SEEDBANK_USER_JOBS). Wait for one to finish, or cancel one."
        )
    resources.require_storage(store, connection, user, size)


def add(
    connection: sa.Connection, user: str, job: NewJob, idempotency: Idempotency | None, part_of: str | None = None
) -> tuple[str, list[Ticket]]:
    """The job's id, and the tickets to queue in the same transaction."""
    resources.lock(connection, *job.inputs)
    inputs = [_fingerprint(connection, user, kind, input_id) for input_id, kind in job.inputs.items()]
    id = resources.create(connection, user, job.kind, idempotency, part_of)
    asked = {"request": job.request, "options": job.options, "inputs": inputs, "warnings": job.warnings}
    so_far = {"status": "queued", "meta": {}, "cpu_seconds": 0, "software": [], "failures": []}
    connection.execute(jobs.insert(), {"id": id} | asked | so_far)
    # A study's datasets are held by its fits, so that they are free once those are deleted.
    for input_id in () if job.parts else job.inputs:
        connection.execute(uses.insert().values(job_id=id, resource_id=input_id))
    return id, add_work(connection, user, id, job.tasks, job.parts) or scheduling.advance(connection, id)


def add_work(
    connection: sa.Connection, user: str, job_id: str, new: Sequence[NewTask], parts: Sequence[NewJob]
) -> list[Ticket]:
    tickets = [ticket for part in parts for ticket in add(connection, user, part, None, job_id)[1]]
    return tickets + (tasks.add(connection, user, job_id, new) if new else [])


def _fingerprint(connection: sa.Connection, user: str, kind: str, id: str) -> JobInput:
    if kind == "dataset":
        row = resources.find(connection, user, kind, id, datasets)
        return JobInput(id=id, kind=row.description["kind"], name=row.description.get("name"), sha256=row.sha256)
    row = resources.find(connection, user, kind, id, jobs)
    return JobInput(id=id, kind=kind, name=row.request.get("name"), sha256=row.sha256)


def cancel(connection: sa.Connection, user: str, kind: str, id: str) -> list[Ticket]:
    """Stops the job and its parts; twice is no error. The tickets are of a study that was waiting for it."""
    resources.require_owner(connection, user, kind, id)
    status = connection.scalar(sa.select(jobs.c.status).where(jobs.c.id == id))
    if status in ("succeeded", "failed"):
        raise AlreadyEnded(f"This {kind} has already {status}, so it cannot be cancelled. You can delete it.")
    tickets = []
    for each in [] if status == "cancelled" else [id, *scheduling.unfinished_parts(connection, id)]:
        scheduling.discard(connection, each)
        tickets += scheduling.end_job(connection, each, "cancelled")
    return tickets
