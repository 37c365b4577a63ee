"""A worker's attempt at a task. A task may be attempted twice at once, so only the latest attempt can end it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from seedbank_service import limits
from seedbank_service.problems import Notice, notice
from seedbank_service.records import Json
from seedbank_service.store import files, resources, scheduling, submissions, tasks
from seedbank_service.store.database import Store
from seedbank_service.store.jobs import UNFINISHED
from seedbank_service.store.submissions import NewJob
from seedbank_service.store.tables import jobs, now
from seedbank_service.store.tables import tasks as task_table
from seedbank_service.store.tasks import NewTask, Ticket


@dataclass(frozen=True)
class TaskAttempt:
    """The task with no key gathers the others' outputs. With a `refusal`, the task must fail and not run."""

    ticket: str
    worker: str
    number: int
    job_id: str
    kind: str
    position: int
    key: str | None
    options: dict[str, object]
    partly_failed: bool
    refusal: str | None


@dataclass(frozen=True)
class Outcome:
    """An error; or a task's packed outputs, by role and name, and the work that it adds; or a job's summary.

    A summary's `meta` may add to the job's `warnings` and `failures`, correct its `options`, or give it an `error`.
    """

    error: str | None = None
    outputs: dict[str, dict[str, bytes]] = field(default_factory=dict)
    then: list[NewTask] = field(default_factory=list)
    parts: list[NewJob] = field(default_factory=list)
    summary: bytes = b""
    meta: Json = field(default_factory=dict)
    cpu_seconds: float = 0.0
    software: dict[str, str] = field(default_factory=dict)


def start(store: Store, ticket: str, worker: str) -> TaskAttempt | None:
    """None when the ticket is void: its task has ended, or its job was cancelled or deleted."""
    waiting = (task_table.c.ticket == ticket) & task_table.c.status.in_(UNFINISHED)
    claim = task_table.update().where(waiting).values(status="running", worker=worker, starts=task_table.c.starts + 1)
    with store.write() as connection:
        resources.lock(connection, connection.scalar(sa.select(task_table.c.job_id).where(waiting)) or "")
        task = connection.execute(claim.returning(task_table)).first()
        if task is None:
            return None
        job = _job(connection, task.job_id)
        first = jobs.update().where(jobs.c.id.in_([job.id, job.part_of]), jobs.c.status == "queued")
        connection.execute(first.values(status="running", started_at=now()))
        return TaskAttempt(
            ticket=ticket,
            worker=worker,
            number=task.starts,
            job_id=job.id,
            kind=job.kind,
            position=task.position,
            key=task.key,
            options=job.options if task.key is None else {},
            partly_failed=bool(job.failures),
            refusal=_refusal(store, connection, task, job),
        )


def _job(connection: sa.Connection, id: str) -> sa.Row[Any]:
    return connection.execute(resources.joined(jobs).where(jobs.c.id == id)).one()


def _refusal(store: Store, connection: sa.Connection, task: sa.Row[Any], job: sa.Row[Any]) -> str | None:
    if task.starts > limits.TASK_STARTS:
        return (
            f"The sampler or its worker was killed {limits.TASK_STARTS} times, perhaps for want of memory. "
            "Submit the job again, with fewer draws if it recurs."
        )
    # Results outweigh what was counted when the job was accepted. Those already made are still summed up.
    sums_up = task.key is None or job.kind == "study"
    return None if sums_up else resources.storage_refusal(store, connection, job.owner)


def is_wanted(store: Store, attempt: TaskAttempt) -> bool:
    with store.read() as connection:
        return bool(connection.scalar(sa.select(sa.exists().where(_is_latest(attempt)))))


def _is_latest(attempt: TaskAttempt) -> sa.ColumnElement[bool]:
    task = task_table.c
    same = (task.ticket == attempt.ticket) & (task.worker == attempt.worker) & (task.starts == attempt.number)
    return same & (task.status == "running")


def _update(connection: sa.Connection, attempt: TaskAttempt, **values: Any) -> bool:
    """False if the attempt is no longer wanted."""
    resources.lock(connection, attempt.job_id)
    return connection.execute(task_table.update().where(_is_latest(attempt)).values(**values)).rowcount > 0


def report_progress(store: Store, attempt: TaskAttempt, share: float) -> None:
    with store.write() as connection:
        if _update(connection, attempt, progress=share):
            scheduling.update_progress(connection, attempt.job_id)


def give_up(store: Store, attempt: TaskAttempt, cpu_seconds: float, *, blameless: bool) -> None:
    """The task waits for another attempt, if it is still wanted. A blameless one does not count against it."""
    with store.write() as connection:
        _update(connection, attempt, status="queued", starts=attempt.number - blameless)
        _update_job(connection, attempt.job_id, cpu_seconds=jobs.c.cpu_seconds + cpu_seconds)


def end(connection: sa.Connection, attempt: TaskAttempt, outcome: Outcome) -> list[Ticket] | None:
    """Records the outcome, and returns the tickets to queue in this transaction; None if it is no longer wanted."""
    status = "succeeded" if outcome.error is None else "failed"
    if not _update(connection, attempt, status=status, error=outcome.error, progress=1):
        return None
    job = _job(connection, attempt.job_id)
    software = job.software + ([outcome.software] if outcome.software and outcome.software not in job.software else [])
    _update_job(connection, job.id, cpu_seconds=job.cpu_seconds + outcome.cpu_seconds, software=software)
    if attempt.key is not None:
        return _end_task(connection, attempt, outcome, job) + scheduling.advance(connection, job.id)
    if outcome.error is None:
        return _keep_summary(connection, outcome, job, _caveats(job, software))
    scheduling.discard(connection, job.id)
    return scheduling.end_job(connection, job.id, "failed", error=outcome.error)


def _end_task(connection: sa.Connection, attempt: TaskAttempt, outcome: Outcome, job: sa.Row[Any]) -> list[Ticket]:
    tasks.store_outputs(connection, job.id, attempt.position, outcome.outputs)
    if outcome.error is not None:
        task = task_table.c
        failed = sa.select(task.key, task.error).where(task.job_id == job.id, task.status == "failed")
        rows = connection.execute(failed.order_by(task.position))
        _update_job(connection, job.id, failures=[{"population": key, "error": error} for key, error in rows])
    return submissions.add_work(connection, job.owner, job.id, outcome.then, outcome.parts)


def _keep_summary(connection: sa.Connection, outcome: Outcome, job: sa.Row[Any], caveats: list[Notice]) -> list[Ticket]:
    meta = dict(outcome.meta)
    error, failures = meta.pop("error", None), [*job.failures, *meta.pop("failures", [])]
    warnings = [*caveats, *job.warnings, *meta.pop("warnings", [])]
    distinct = list({(warning["code"], warning["message"]): warning for warning in warnings}.values())
    files.put(connection, job.id, {files.SUMMARY: outcome.summary})
    sha256 = hashlib.sha256(outcome.summary).hexdigest()
    options = job.options | meta.pop("options", {})
    _update_job(connection, job.id, options=options, warnings=distinct, failures=failures, meta=meta, sha256=sha256)
    return scheduling.end_job(connection, job.id, "failed" if error else "succeeded", error=error)


def _caveats(job: sa.Row[Any], software: list[dict[str, str]]) -> list[Notice]:
    caveats = []
    if job.failures:
        message = f"Part of this {job.kind} has no results. {scheduling.reasons(job.failures)}"
        caveats.append(notice("partly_failed", message))
    if len(software) > 1:
        message = (
            f"Workers with different engines or versions shared this {job.kind}, so its seed may not repeat it "
            "exactly. Its provenance lists them."
        )
        caveats.append(notice("mixed_software", message))
    return caveats


def _update_job(connection: sa.Connection, id: str, **values: Any) -> None:
    connection.execute(jobs.update().where(jobs.c.id == id).values(**values))
