"""What a running task can ask of its worker. The sampler's process has no database of its own."""

import time
from functools import partial
from multiprocessing.connection import Connection

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine
from seedbank_service.jobs import messages
from seedbank_service.store import files
from seedbank_service.store.tasks import OutputFiles
from seedbank_service.workload import EndedPart, Outputs, stored_outputs

# Nobody knows whether the sampler will run again, so each run stands for this share of what is left.
_SHARE_OF_A_RUN = 0.8
# Each report wakes the worker, which shares a core with the sampler.
_SECONDS_BETWEEN_REPORTS = 0.25


class WorkerContext:
    def __init__(self, connection: Connection, engine: Engine, job_id: str) -> None:
        self._connection, self._job_id = connection, job_id
        self.engine = engine
        engine.on_progress = self._sampled
        self._done, self._until, self._run_start = 0.0, 1.0, 0.0
        self._next_report = 0.0

    def file(self, job: str, name: str) -> Bundle:
        return Bundle.from_bytes(self._ask(messages.WantFile(job, name)))

    def outputs(self, job: str | None = None) -> Outputs:
        job = job or self._job_id
        named: OutputFiles = messages.decode(self._ask(messages.WantOutputs(job)), OutputFiles)
        return stored_outputs(named, partial(self.file, job))

    def parts(self) -> list[EndedPart]:
        answer = self._ask(messages.WantParts(self._job_id))
        return list(map(self._ended, messages.decode(answer, list[messages.PartState])))

    def _ended(self, part: messages.PartState) -> EndedPart:
        if part.status != "succeeded":
            return EndedPart(part.id, part.name, part.options, part.error or f"It was {part.status}.", None)
        summary = self.file(part.id, files.SUMMARY)
        summary.meta["warnings"] = part.warnings
        return EndedPart(part.id, part.name, part.options, None, summary)

    def progress(self, done: float, until: float = 1.0) -> None:
        self._done, self._until = done, until
        if time.monotonic() >= self._next_report:
            self._connection.send_bytes(messages.encode(messages.Progress(float(done))))
            self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def _sampled(self, share: float) -> None:
        if share == 0:
            self._run_start = self._done
        self.progress(self._run_start + (self._until - self._run_start) * _SHARE_OF_A_RUN * share, self._until)

    def _ask(self, question: messages.Question) -> bytes:
        self._connection.send_bytes(messages.encode(question))
        return self._connection.recv_bytes()
