"""Puts datasets and jobs into a store, and plays its worker."""

import pandas as pd
import sqlalchemy as sa

from seedbank_service.bundle import Bundle
from seedbank_service.store import attempts, datasets, submissions, tables
from seedbank_service.store.attempts import Outcome
from seedbank_service.store.submissions import NewJob
from seedbank_service.store.tasks import NewTask


def add_dataset(store, user, content=b"counts", idempotency=None):
    table = pd.DataFrame({"population": ["Creek"], "seeds": [100]})
    return datasets.add(store, user, content, table, {"kind": "seed_bags", "name": "bags"}, idempotency).id


def add_fit(store, user, populations="PQ", dataset=None, prior=None):
    """The fit's id, and its tickets."""
    tasks = [NewTask(name, b"inputs") for name in populations]
    inputs = {id: kind for id, kind in ((dataset, "dataset"), (prior, "fit")) if id}
    job = NewJob("fit", {"model": "seed_bank"}, {}, [], inputs, tasks)
    with store.write() as connection:
        submissions.require_allowance(store, connection, user)
        return submissions.add(connection, user, job, None)


def result(attempt, **meta):
    """A task's one result, under its own key; or the job's summary."""
    packed = Bundle(meta).to_bytes()
    made = {"summary": packed, "meta": meta} if attempt.key is None else {"outputs": {"results": {attempt.key: packed}}}
    return Outcome(**made, cpu_seconds=1.0, software={"engine": "stanli"})


def cancel(store, user, kind, id):
    with store.write() as connection:
        return submissions.cancel(connection, user, kind, id)


def end(store, attempt, outcome):
    with store.write() as connection:
        return attempts.end(connection, attempt, outcome)


def do(store, ticket, outcome=None):
    """Starts a task and ends it. Returns the tickets that follow."""
    attempt = attempts.start(store, ticket.id, "worker")
    return end(store, attempt, outcome or result(attempt))


def finish(store, tickets):
    for ticket in tickets:
        finish(store, do(store, ticket))


def contents(store):
    """Every row of every table."""
    with store.read() as connection:
        return {
            table.name: sorted(connection.execute(sa.select(table)).all(), key=repr)
            for table in tables.metadata.sorted_tables
        }
