"""The DBOS queue: one workflow a task, whose id is the task's ticket and whose priority is its turn."""

import logging
from collections.abc import Sequence

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from seedbank_service.store import Store
from seedbank_service.store.tasks import Ticket

APPLICATION = "seedbank"
# DBOS runs only the workflows of its own version, so changing this would strand the queued tasks of an upgraded store.
APPLICATION_VERSION = "1"
QUEUE = "tasks"
WORKFLOW = "run_task"

_BATCH = 1000
log = logging.getLogger(__name__)


class Queue:
    def __init__(self, store: Store) -> None:
        # DBOS adds a plain-text handler to its logger only when that has none.
        if not logging.getLogger("dbos").handlers:
            logging.getLogger("dbos").addHandler(logging.NullHandler())
        DBOS.migrate(store.url.render_as_string(hide_password=False))
        self.client = DBOSClient(
            system_database_engine=store.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def enqueue(self, connection: sa.Connection, tickets: Sequence[Ticket]) -> None:
        """Takes effect only if the caller's transaction commits."""
        for ticket in tickets:
            options: EnqueueOptions = {
                "workflow_name": WORKFLOW,
                "queue_name": QUEUE,
                "app_version": APPLICATION_VERSION,
                "workflow_id": ticket.id,
                "priority": ticket.turn,
            }
            self.client.enqueue_in_transaction(connection, options, ticket.id)

    def withdraw(self, tickets: Sequence[str]) -> None:
        """Only saves time, since a worker passes over a ticket that no task wants; so a failure is no error.

        A running task is left to its worker, which stops it quietly where DBOS would log a traceback.
        """
        try:
            for start in range(0, len(tickets), _BATCH):
                batch = list(tickets[start : start + _BATCH])
                queued = self.client.list_workflows(
                    workflow_ids=batch, status="ENQUEUED", load_input=False, load_output=False
                )
                self.client.cancel_workflows([flow.workflow_id for flow in queued])
        except sa.exc.OperationalError:
            log.warning("Void tickets were left in the queue.", exc_info=True)
