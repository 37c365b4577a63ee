"""How a job moves on: which of its tasks starts next, how far it has come, and its end. Lock the job first."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from seedbank_service.problems import listed
from seedbank_service.store import files, tasks
from seedbank_service.store.jobs import UNFINISHED, Failure
from seedbank_service.store.tables import jobs, now, resources
from seedbank_service.store.tables import tasks as task_table
from seedbank_service.store.tasks import Ticket


def advance(connection: sa.Connection, job_id: str) -> list[Ticket]:
    """Once no task or part is under way, releases the tasks that waited; after those, gathers or fails the job."""
    update_progress(connection, job_id)
    own = task_table.c.job_id == job_id
    statuses = set(connection.scalars(sa.select(task_table.c.status).where(own).distinct()))
    if statuses.intersection(UNFINISHED) or unfinished_parts(connection, job_id):
        return []
    if "waiting" in statuses and "failed" not in statuses:
        release = task_table.update().where(own, task_table.c.status == "waiting").values(status="queued")
        return [Ticket(*row) for row in connection.execute(release.returning(task_table.c.ticket, task_table.c.turn))]
    if "failed" in statuses and not _stands_in_part(tasks.output_files(connection, job_id)):
        failures = connection.execute(sa.select(jobs.c.failures).where(jobs.c.id == job_id)).scalar_one()
        discard(connection, job_id)
        return end_job(connection, job_id, "failed", error=reasons(failures))
    return [tasks.add_gathering(connection, job_id)]


def _stands_in_part(outputs: tasks.OutputFiles) -> bool:
    """Tasks that pass scratch to each other are one computation, so their results stand or fall together."""
    return bool(outputs.get("results")) and not outputs.get("scratch")


def unfinished_parts(connection: sa.Connection, job_id: str) -> list[str]:
    parts = sa.select(jobs.c.id).join(resources).where(resources.c.part_of == job_id)
    return list(connection.scalars(parts.where(jobs.c.status.in_(UNFINISHED))))


def whole_of(connection: sa.Connection, job_id: str) -> str | None:
    """The unfinished job that this one is a part of."""
    whole = sa.select(resources.c.part_of).join(jobs, jobs.c.id == resources.c.part_of)
    return connection.scalar(whole.where(resources.c.id == job_id, jobs.c.status.in_(UNFINISHED)))


def update_progress(connection: sa.Connection, job_id: str) -> None:
    """The mean of the job's tasks and parts. It stands still, and does not fall, when work is added."""
    steps = sa.union_all(
        sa.select(task_table.c.progress).where(task_table.c.job_id == job_id),
        sa.select(jobs.c.progress).join(resources).where(resources.c.part_of == job_id),
    ).subquery()
    mean = connection.scalar(sa.select(sa.func.avg(steps.c.progress))) or 0.0
    connection.execute(jobs.update().where(jobs.c.id == job_id, jobs.c.progress < mean).values(progress=mean))
    if whole := whole_of(connection, job_id):
        update_progress(connection, whole)


def end_job(connection: sa.Connection, job_id: str, status: str, **values: Any) -> list[Ticket]:
    """Stops what is left of the job. The tickets are of a study that was waiting for it."""
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(status=status, finished_at=now(), **values))
    left = task_table.update().where(task_table.c.job_id == job_id, task_table.c.status.in_((*UNFINISHED, "waiting")))
    connection.execute(left.values(status="cancelled"))
    for folder in (files.INPUTS, files.SCRATCH):
        files.remove(connection, job_id, folder)
    whole = whole_of(connection, job_id)
    return advance(connection, whole) if whole else []


def discard(connection: sa.Connection, job_id: str) -> None:
    """Frees the storage of a job that will have no results."""
    files.remove(connection, job_id, "")


def reasons(failures: Sequence[Failure], most: int = 3) -> str:
    keys_by_error: dict[str, list[str]] = {}
    for failure in failures:
        keys_by_error.setdefault(failure["error"], []).append(failure["population"])
    said = [f"{listed(dict.fromkeys(keys))} failed: {error}" for error, keys in keys_by_error.items()]
    return " ".join(said[:most]) + (" The rest are under `failures`." if len(said) > most else "")
