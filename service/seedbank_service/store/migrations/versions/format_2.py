"""Format 2: a task's named outputs, progress within a task, jobs that are parts of a study, and hidden fits."""

import json

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    # Alembic would add a foreign key as a constraint of its own, which SQLite cannot do.
    op.execute("ALTER TABLE resources ADD COLUMN part_of TEXT REFERENCES resources (id)")
    op.create_index("resources_by_whole", "resources", ["part_of"])
    op.add_column("resources", sa.Column("hidden", sa.Boolean, nullable=False, server_default=sa.false()))
    for table in ("jobs", "tasks"):
        op.add_column(table, sa.Column("progress", sa.Double, nullable=False, server_default="0"))
    op.add_column("tasks", sa.Column("outputs", sa.Text))
    op.execute("UPDATE tasks SET progress = 1 WHERE status IN ('succeeded', 'failed')")
    op.execute("UPDATE jobs SET progress = 1.0 * tasks_ended / task_count WHERE task_count > 0")
    _name_results()
    for table, column in (("jobs", "task_count"), ("jobs", "tasks_ended"), ("tasks", "needs")):
        op.drop_column(table, column)


def _name_results() -> None:
    """A task had one result, under its own key."""
    connection = op.get_bind()
    succeeded = "SELECT ticket, key, position FROM tasks WHERE status = 'succeeded' AND key IS NOT NULL"
    named = [
        {"ticket": ticket, "outputs": json.dumps({"results": {json.loads(key): f"result/{position}"}})}
        for ticket, key, position in connection.execute(sa.text(succeeded))
    ]
    if named:
        connection.execute(sa.text("UPDATE tasks SET outputs = :outputs WHERE ticket = :ticket"), named)
