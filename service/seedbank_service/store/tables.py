"""The tables of the current format. A change here needs a migration and a new FORMAT."""

import json
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

FORMAT = 2
FORMAT_TABLE = "seedbank_format"


class JsonText(sa.TypeDecorator[Any]):
    """JSON kept as ASCII text, since PostgreSQL's own types refuse NaN and some characters."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else json.dumps(value, default=lambda array: array.tolist())

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


class UtcTime(sa.TypeDecorator[datetime]):
    """A time in UTC, whatever the zone of the database."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


def _part_of(parent: str, name: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(parent, ondelete="CASCADE"), primary_key=True)


metadata = sa.MetaData()

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("created_at", UtcTime, nullable=False),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("user_name", sa.Text, sa.ForeignKey("users.name"), nullable=False),
    sa.Column("sha256", sa.Text, nullable=False, unique=True),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("revoked_at", UtcTime),
)

# What datasets and jobs have in common: an owner, a size, and the request that made them.
# A hidden fit was deleted by its owner, and stays while another user's job is made from it.
resources = sa.Table(
    "resources",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("owner", sa.Text, sa.ForeignKey("users.name"), nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("stored_bytes", sa.BigInteger, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("fingerprint", sa.Text),
    sa.Column("part_of", sa.Text, sa.ForeignKey("resources.id")),
    sa.Column("hidden", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Index("resources_by_whole", "part_of"),
    sa.UniqueConstraint("owner", "idempotency_key", name="one_resource_a_key"),
    sa.Index("resources_by_owner", "owner", "kind", "created_at"),
)

shares = sa.Table(
    "shares",
    metadata,
    _part_of("resources.id", "resource_id"),
    _part_of("users.name", "user_name"),
    sa.Index("shares_by_user", "user_name"),
)

files = sa.Table(
    "files",
    metadata,
    _part_of("resources.id", "resource_id"),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

datasets = sa.Table(
    "datasets",
    metadata,
    _part_of("resources.id", "id"),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("description", JsonText, nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    _part_of("resources.id", "id"),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False, server_default="0"),
    sa.Column("cpu_seconds", sa.Double, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("sha256", sa.Text),
    sa.Column("error", JsonText),
    sa.Column("request", JsonText, nullable=False),
    sa.Column("options", JsonText, nullable=False),
    sa.Column("inputs", JsonText, nullable=False),
    sa.Column("software", JsonText, nullable=False),
    sa.Column("warnings", JsonText, nullable=False),
    sa.Column("failures", JsonText, nullable=False),
    sa.Column("meta", JsonText, nullable=False),
    sa.Index("jobs_by_status", "status"),
)

uses = sa.Table(
    "uses",
    metadata,
    _part_of("jobs.id", "job_id"),
    sa.Column("resource_id", sa.Text, sa.ForeignKey("resources.id"), primary_key=True),
    sa.Index("uses_by_resource", "resource_id"),
)

# The task with no key comes last, and gathers the others' outputs. A ticket is the task's id in the queue.
# Besides a job's statuses, a task can be `waiting` for the others, and is then not in the queue.
tasks = sa.Table(
    "tasks",
    metadata,
    _part_of("jobs.id", "job_id"),
    sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("key", JsonText),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("turn", sa.Integer, nullable=False),
    sa.Column("ticket", sa.Text, nullable=False, unique=True),
    sa.Column("starts", sa.Integer, nullable=False),
    sa.Column("worker", sa.Text),
    sa.Column("error", JsonText),
    sa.Column("progress", sa.Double, nullable=False, server_default="0"),
    sa.Column("outputs", JsonText),
    sa.Index("tasks_by_status", "status", "turn"),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("alive_until", sa.Double, nullable=False),
)
