"""Fits, projections, simulations and studies as their users see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypedDict

import sqlalchemy as sa

from seedbank_service.problems import Notice
from seedbank_service.records import Json
from seedbank_service.store import resources
from seedbank_service.store.database import Store
from seedbank_service.store.tables import jobs, tasks
from seedbank_service.store.tables import resources as resource_table

STATUSES = ("queued", "running", "succeeded", "failed", "cancelled")
UNFINISHED = ("queued", "running")


class Failure(TypedDict):
    population: str
    error: str


class JobInput(TypedDict):
    id: str
    kind: str
    name: str | None
    sha256: str | None


@dataclass(frozen=True)
class Provenance:
    inputs: list[JobInput]
    options: Json
    seed: int | None
    engine: str | None
    versions: dict[str, str]
    cpu_seconds: float


@dataclass(frozen=True)
class Job:
    """`meta` is that of the job's summary, and empty until there is one. `parts` gives a study's jobs by name."""

    id: str
    kind: str
    owner: str
    status: str
    progress: float
    queue_position: int | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    request: Json
    warnings: list[Notice]
    error: str | None
    failures: list[Failure]
    provenance: Provenance
    meta: Json
    study: str | None
    parts: dict[str, str]


def get(store: Store, user: str, kind: str, id: str) -> Job:
    with store.read() as connection:
        return find(connection, user, kind, id)


def find(connection: sa.Connection, user: str, kind: str, id: str) -> Job:
    return _jobs(connection, [resources.find(connection, user, kind, id, jobs)])[0]


def page(
    store: Store, user: str, kind: str, limit: int, cursor: str | None = None, status: str | None = None
) -> tuple[list[Job], str | None]:
    query = resources.joined(jobs).where(jobs.c.status == status if status else sa.true())
    rows, next_cursor = resources.page(store, user, kind, query, limit, cursor)
    with store.read() as connection:
        return _jobs(connection, rows), next_cursor


def parts_of(connection: sa.Connection, id: str) -> dict[str, sa.Row[Any]]:
    """Oldest first. A fit is named by its model, and another part by its kind."""
    parts = resources.joined(jobs).where(resource_table.c.part_of == id).order_by(resource_table.c.created_at)
    return {row.request.get("model", row.kind): row for row in connection.execute(parts)}


def _jobs(connection: sa.Connection, rows: Sequence[sa.Row[Any]]) -> list[Job]:
    positions = _queue_positions(connection) if any(row.status == "queued" for row in rows) else {}
    return [_job(row, positions, parts_of(connection, row.id) if row.kind == "study" else {}) for row in rows]


def _queue_positions(connection: sa.Connection) -> dict[str, int]:
    """Jobs by the turn of their next task, from 1. A study stands where its first part does."""
    job = resource_table.c
    queued = sa.select(sa.func.coalesce(job.part_of, job.id), job.id).join(tasks, tasks.c.job_id == job.id)
    by_job = queued.where(tasks.c.status == "queued").group_by(job.id)
    positions: dict[str, int] = {}
    for position, ids in enumerate(connection.execute(by_job.order_by(sa.func.min(tasks.c.turn), job.created_at)), 1):
        positions |= {id: position for id in ids if id not in positions}
    return positions


def _job(row: sa.Row[Any], positions: dict[str, int], parts: dict[str, sa.Row[Any]]) -> Job:
    return Job(
        id=row.id,
        kind=row.kind,
        owner=row.owner,
        status=row.status,
        # Gathering the results is a step too, so that only an ended job shows 1.
        progress=1.0 if row.status in ("succeeded", "failed") else min(round(row.progress, 4), 0.99),
        queue_position=positions.get(row.id, 1) if row.status == "queued" else None,
        created_at=row.created_at,
        started_at=row.started_at,
        finished_at=row.finished_at,
        request=row.request,
        warnings=row.warnings,
        error=row.error,
        failures=row.failures,
        provenance=_provenance(row, [row, *parts.values()]),
        meta=row.meta,
        study=row.part_of,
        parts={name: part.id for name, part in parts.items()},
    )


def _provenance(row: sa.Row[Any], with_parts: Sequence[sa.Row[Any]]) -> Provenance:
    # Each different set of versions that ran a task: one, unless the workers differ.
    software = [versions for each in with_parts for versions in each.software]

    def used(name: str) -> str:
        return ", ".join(sorted({versions[name] for versions in software if name in versions}))

    packages = sorted({name for versions in software for name in versions} - {"engine"})
    return Provenance(
        inputs=row.inputs,
        options=row.options,
        seed=row.request.get("sampler", {}).get("seed"),
        engine=used("engine") or None,
        versions={name: used(name) for name in packages},
        cpu_seconds=round(sum(each.cpu_seconds for each in with_parts), 3),
    )
