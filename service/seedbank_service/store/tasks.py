"""The tasks of a job, their outputs, and whose turn is next."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from seedbank_service.store import files
from seedbank_service.store.jobs import UNFINISHED
from seedbank_service.store.tables import resources, tasks

# Gathering goes before any other task. One user's turns leave gaps, into which another's fit.
_GATHERING_TURN = 1
_TURN_STEP = 2

# The file of each output, by its role (results, extras or scratch) and its name.
OutputFiles = dict[str, dict[str, str]]


@dataclass(frozen=True)
class NewTask:
    key: str
    inputs: bytes
    waits: bool = False


@dataclass(frozen=True)
class Ticket:
    """A task's place in the queue. The lowest turn goes first."""

    id: str
    turn: int


def add(connection: sa.Connection, user: str, job_id: str, new: Sequence[NewTask]) -> list[Ticket]:
    """The tickets of those that can start at once."""
    turn, position, tickets = _next_turn(connection, user), _count(connection, job_id), []
    files.put(connection, job_id, {inputs_file(place): task.inputs for place, task in enumerate(new, position)})
    for place, task in enumerate(new):
        status = "waiting" if task.waits else "queued"
        ticket = _insert(connection, job_id, position + place, turn + _TURN_STEP * place, task.key, status)
        tickets += [] if task.waits else [ticket]
    return tickets


def add_gathering(connection: sa.Connection, job_id: str) -> Ticket:
    return _insert(connection, job_id, _count(connection, job_id), _GATHERING_TURN, None, "queued")


def inputs_file(position: int) -> str:
    return f"{files.INPUTS}{position}"


def _count(connection: sa.Connection, job_id: str) -> int:
    return connection.execute(sa.select(sa.func.count()).where(tasks.c.job_id == job_id)).scalar_one()


def _insert(connection: sa.Connection, job_id: str, position: int, turn: int, key: str | None, status: str) -> Ticket:
    ticket = Ticket(_new_ticket(), turn)
    identity = {"job_id": job_id, "position": position, "key": key, "ticket": ticket.id}
    connection.execute(tasks.insert(), identity | {"status": status, "turn": turn, "starts": 0})
    return ticket


def _new_ticket() -> str:
    return secrets.token_hex(12)


def _next_turn(connection: sa.Connection, user: str) -> int:
    """Users take turns: a task follows its owner's earlier ones, or else the head of the queue.

    Nothing joins before the head, so no stream of newcomers can starve anybody.
    """
    turns = sa.select(sa.func.max(tasks.c.turn)).where(tasks.c.turn > _GATHERING_TURN)
    head = turns.with_only_columns(sa.func.min(tasks.c.turn)).where(tasks.c.status == "queued")
    running = turns.where(tasks.c.status == "running")
    own = turns.join_from(tasks, resources, resources.c.id == tasks.c.job_id).where(
        tasks.c.status.in_(UNFINISHED), resources.c.owner == user
    )
    head_turn, running_turn, own_turn = (connection.scalar(query) or _GATHERING_TURN for query in (head, running, own))
    return max(head_turn + 1, running_turn + 1, own_turn + _TURN_STEP)


def unfinished_tickets(connection: sa.Connection, job_id: str | None = None) -> list[str]:
    """Those that belong in the queue: of all jobs, or of one and its parts."""
    query = sa.select(tasks.c.ticket).where(tasks.c.status.in_(UNFINISHED))
    family = sa.select(resources.c.id).where((resources.c.id == job_id) | (resources.c.part_of == job_id))
    return list(connection.scalars(query.where(tasks.c.job_id.in_(family)) if job_id else query))


def reissue(connection: sa.Connection, lost: str) -> Ticket | None:
    """A new ticket for a task that the queue has lost, unless the task has ended or been given one meanwhile."""
    update = tasks.update().where(tasks.c.ticket == lost, tasks.c.status.in_(UNFINISHED))
    renewed = update.values(ticket=_new_ticket(), status="queued", worker=None)
    row = connection.execute(renewed.returning(tasks.c.ticket, tasks.c.turn)).first()
    return Ticket(*row) if row else None


def store_outputs(
    connection: sa.Connection, job_id: str, position: int, outputs: Mapping[str, Mapping[str, bytes]]
) -> None:
    """They take the place of the task's inputs."""
    named = {
        role: {name: f"{role}/{position}/{number}" for number, name in enumerate(contents)}
        for role, contents in outputs.items()
    }
    files.put(connection, job_id, {named[role][name]: outputs[role][name] for role in named for name in named[role]})
    connection.execute(tasks.update().where(tasks.c.job_id == job_id, tasks.c.position == position), {"outputs": named})
    files.remove(connection, job_id, inputs_file(position))


def output_files(connection: sa.Connection, job_id: str) -> OutputFiles:
    """In the plan's order."""
    merged: OutputFiles = {}
    for outputs in connection.scalars(sa.select(tasks.c.outputs).where(tasks.c.job_id == job_id).order_by("position")):
        for role, named in (outputs or {}).items():
            merged.setdefault(role, {}).update(named)
    return merged
