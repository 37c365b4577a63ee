"""A worker's attempt at a task. A task may be attempted twice at once, so only the latest attempt can end it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from seedbank_service import limits
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.store import files, resources
from seedbank_service.store.database import Store
from seedbank_service.store.jobs import UNFINISHED
from seedbank_service.store.tables import jobs, now, tasks
from seedbank_service.store.tasks import Ticket, add_gathering, end_job, result_files


@dataclass(frozen=True)
class TaskAttempt:
    """`reads` gives the resource and file of each result that the task reads: by fit id, or by key when gathering.

    With a `refusal`, the task must fail for that reason and not run.
    """

    ticket: str
    worker: str
    number: int
    job_id: str
    kind: str
    position: int
    key: str | None
    options: dict[str, Any]
    reads: dict[str, tuple[str, str]]
    partly_failed: bool
    refusal: str | None

    @property
    def gathers(self) -> bool:
        return self.key is None


@dataclass(frozen=True)
class Outcome:
    """A packed result, or an error. `meta` is the result's, when it is a job's summary."""

    result: bytes = b""
    error: str | None = None
    cpu_seconds: float = 0.0
    software: dict[str, str] = field(default_factory=dict)
    meta: dict[str, Any] = field(default_factory=dict)


def start(store: Store, ticket: str, worker: str) -> TaskAttempt | None:
    """None when the ticket is void: its task has ended, or its job was cancelled or deleted."""
    waiting = (tasks.c.ticket == ticket) & tasks.c.status.in_(UNFINISHED)
    with store.write() as connection:
        resources.lock(connection, connection.scalar(sa.select(tasks.c.job_id).where(waiting)) or "")
        claim = tasks.update().where(waiting).values(status="running", worker=worker, starts=tasks.c.starts + 1)
        task = connection.execute(claim.returning(tasks)).first()
        if task is None:
            return None
        first = jobs.update().where(jobs.c.id == task.job_id, jobs.c.status == "queued")
        connection.execute(first.values(status="running", started_at=now()))
        return _attempt(store, connection, task)


def _attempt(store: Store, connection: sa.Connection, task: sa.Row[Any]) -> TaskAttempt:
    job = connection.execute(resources.joined(jobs).where(jobs.c.id == task.job_id)).one()
    if task.key is None:
        reads = {key: (job.id, name) for key, name in result_files(connection, job.id).items()}
    else:
        needed = {fit: result_files(connection, fit).get(task.key) for fit in task.needs}
        reads = {fit: (fit, name) for fit, name in needed.items() if name}
    return TaskAttempt(
        ticket=task.ticket,
        worker=task.worker,
        number=task.starts,
        job_id=job.id,
        kind=job.kind,
        position=task.position,
        key=task.key,
        options=job.options if task.key is None else {},
        reads=reads,
        partly_failed=bool(job.failures),
        refusal=_refusal(store, connection, task, job.owner),
    )


def _refusal(store: Store, connection: sa.Connection, task: sa.Row[Any], owner: str) -> str | None:
    if task.starts > limits.TASK_STARTS:
        return (
            f"The sampler or its worker was killed {limits.TASK_STARTS} times, perhaps for want of memory. "
            "Submit the job again, with fewer draws if it recurs."
        )
    # Results outweigh what was counted when the job was accepted. Those already made are still gathered.
    return None if task.key is None else resources.storage_refusal(store, connection, owner)


def is_wanted(store: Store, attempt: TaskAttempt) -> bool:
    with store.read() as connection:
        return bool(connection.scalar(sa.select(sa.exists().where(_is_latest(attempt)))))


def _is_latest(attempt: TaskAttempt) -> sa.ColumnElement[bool]:
    same = (tasks.c.ticket == attempt.ticket) & (tasks.c.worker == attempt.worker) & (tasks.c.starts == attempt.number)
    return same & (tasks.c.status == "running")


def give_up(store: Store, attempt: TaskAttempt, cpu_seconds: float, *, blameless: bool) -> None:
    """The task waits for another attempt, if it is still wanted. A blameless one does not count against it."""
    with store.write() as connection:
        resources.lock(connection, attempt.job_id)
        starts = attempt.number - 1 if blameless else attempt.number
        connection.execute(tasks.update().where(_is_latest(attempt)).values(status="queued", starts=starts))
        _update_job(connection, attempt, cpu_seconds=jobs.c.cpu_seconds + cpu_seconds)


def end(connection: sa.Connection, attempt: TaskAttempt, outcome: Outcome) -> list[Ticket] | None:
    """Records the outcome, or returns None if the attempt is no longer wanted.

    After a job's last task, returns the ticket for gathering, to queue in this transaction.
    """
    resources.lock(connection, attempt.job_id)
    status = "succeeded" if outcome.error is None else "failed"
    ended = tasks.update().where(_is_latest(attempt)).values(status=status, error=outcome.error)
    if not connection.execute(ended).rowcount:
        return None
    job = connection.execute(sa.select(jobs).where(jobs.c.id == attempt.job_id)).one()
    software = job.software + ([outcome.software] if outcome.software and outcome.software not in job.software else [])
    _update_job(connection, attempt, cpu_seconds=job.cpu_seconds + outcome.cpu_seconds, software=software)
    if not attempt.gathers:
        return _end_task(connection, attempt, outcome, job)
    if outcome.error is None:
        _succeed(connection, outcome, job, _caveats(attempt.kind, job.failures, software))
    else:
        end_job(connection, job.id, "failed", error=outcome.error)
    return []


def _end_task(connection: sa.Connection, attempt: TaskAttempt, outcome: Outcome, job: sa.Row[Any]) -> list[Ticket]:
    failures = job.failures
    if outcome.error is None:
        files.put(connection, job.id, {f"{files.RESULT}{attempt.position}": outcome.result})
    else:
        failed = sa.select(tasks.c.key, tasks.c.error).where(tasks.c.job_id == job.id, tasks.c.status == "failed")
        rows = connection.execute(failed.order_by(tasks.c.position))
        failures = [{"population": key, "error": error} for key, error in rows]
    _update_job(connection, attempt, tasks_ended=job.tasks_ended + 1, failures=failures)
    if job.tasks_ended + 1 < job.task_count:
        return []
    if len(failures) < job.task_count:
        return [add_gathering(connection, job.id, job.task_count)]
    end_job(connection, job.id, "failed", error=_reasons(failures))
    return []


def _succeed(connection: sa.Connection, outcome: Outcome, job: sa.Row[Any], caveats: list[Notice]) -> None:
    meta = dict(outcome.meta)
    warnings = [*caveats, *job.warnings, *meta.pop("warnings", [])]
    distinct = list({(warning["code"], warning["message"]): warning for warning in warnings}.values())
    files.put(connection, job.id, {files.SUMMARY: outcome.result})
    sha256 = hashlib.sha256(outcome.result).hexdigest()
    end_job(connection, job.id, "succeeded", warnings=distinct, meta=meta, sha256=sha256)


def _caveats(kind: str, failures: list[dict[str, str]], software: list[dict[str, str]]) -> list[Notice]:
    caveats = []
    if failures:
        caveats.append(notice("partly_failed", f"Part of this {kind} has no results. {_reasons(failures)}"))
    if len(software) > 1:
        message = (
            f"Workers with different engines or versions shared this {kind}, so its seed may not repeat it exactly. "
            "Its provenance lists them."
        )
        caveats.append(notice("mixed_software", message))
    return caveats


def _reasons(failures: list[dict[str, str]], most: int = 3) -> str:
    keys_by_error: dict[str, list[str]] = {}
    for failure in failures:
        keys_by_error.setdefault(failure["error"], []).append(failure["population"])
    reasons = [f"{listed(keys)} failed: {error}" for error, keys in keys_by_error.items()]
    return " ".join(reasons[:most]) + (" The rest are under `failures`." if len(reasons) > most else "")


def _update_job(connection: sa.Connection, attempt: TaskAttempt, **values: Any) -> None:
    connection.execute(jobs.update().where(jobs.c.id == attempt.job_id).values(**values))
