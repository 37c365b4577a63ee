"""Takes one task from its ticket to a stored outcome, through crashes, cancellation and a database that is away."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from seedbank_service import limits
from seedbank_service.jobs import messages
from seedbank_service.jobs.queue import Queue
from seedbank_service.jobs.sampler_handle import Overrun, SamplerDied, SamplerHandle, Unwanted
from seedbank_service.store import Store, attempts, files, jobs, tasks, waking
from seedbank_service.store.attempts import Outcome, TaskAttempt
from seedbank_service.store.errors import Unavailable

_LONGEST_PAUSE_SECONDS = 5.0
_PROGRESS_SECONDS = 1.0

Value = TypeVar("Value")
log = logging.getLogger(__name__)


class Runner:
    """`busy` is held for the length of a task, and guards the sampler."""

    def __init__(self, store: Store, queue: Queue, worker: str, scratch: Path, stopping: threading.Event) -> None:
        self._store, self._queue, self._worker, self._scratch, self._stopping = store, queue, worker, scratch, stopping
        self.sampler = SamplerHandle(store.settings, scratch)
        self.busy = threading.Lock()
        self._reported, self._reported_at = 0.0, 0.0

    def run(self, ticket: str) -> None:
        with self.busy:
            try:
                self._attempt_until_ended(ticket)
            except Unwanted:
                log.info("A task was stopped.", extra={"ticket": ticket})
            except Exception:
                # The sampler may be halfway through this task, and its reply must not be taken for the next one's.
                self.sampler.kill()
                log.exception("A task was interrupted, and will be queued again.", extra={"ticket": ticket})
            self._keep_sampler_warm()

    def _keep_sampler_warm(self) -> None:
        if not self._stopping.is_set() and not self.sampler.is_sound():
            self.sampler.kill()
            self.sampler = SamplerHandle(self._store.settings, self._scratch)

    def _attempt_until_ended(self, ticket: str) -> None:
        """Every attempt has the same inputs and seed, and so the same result."""
        crashes = 0
        while not self._stopping.is_set():
            attempt = self._patiently(lambda: attempts.start(self._store, ticket, self._worker))
            if attempt is None:
                return
            try:
                return self._record(attempt, self._outcome(attempt))
            except SamplerDied as death:
                log.warning("A sampler died.", extra=_named(attempt) | {"cause": str(death)})
                crashes += not death.killed_from_outside
                if crashes >= limits.TASK_CRASHES:
                    error = f"The sampler crashed {crashes} times ({death}). Try another seed or a simpler model."
                    return self._record(attempt, Outcome(error=error, cpu_seconds=self.sampler.cpu_seconds))
                self._give_up(attempt)
            except Unwanted:
                self.sampler.kill()
                self._give_up(attempt)
                raise

    def _outcome(self, attempt: TaskAttempt) -> Outcome:
        if attempt.refusal:
            return Outcome(error=attempt.refusal)
        self._keep_sampler_warm()
        self._reported, self._reported_at = 0.0, time.monotonic()
        try:
            return self.sampler.run(attempt, self._answer, lambda done: self._watch(attempt, done))
        except Overrun as overrun:
            self.sampler.kill()
            return Outcome(error=str(overrun), cpu_seconds=self.sampler.cpu_seconds)

    def _watch(self, attempt: TaskAttempt, done: float) -> bool:
        """Whether the task is still wanted. Its progress is a write to the disk, so it is stored only now and then."""
        try:
            if done >= self._reported + 0.01 and time.monotonic() >= self._reported_at + _PROGRESS_SECONDS:
                self._reported, self._reported_at = done, time.monotonic()
                attempts.report_progress(self._store, attempt, done)
            return not self._stopping.is_set() and attempts.is_wanted(self._store, attempt)
        except Unavailable:
            return not self._stopping.is_set()

    def _answer(self, question: messages.Question) -> bytes:
        if (content := self._patiently(lambda: self._look_up(question))) is None:
            raise Unwanted
        return content

    def _look_up(self, question: messages.Question) -> bytes | None:
        with self._store.read() as connection:
            if isinstance(question, messages.WantFile):
                return files.get(connection, question.job, question.name)
            if isinstance(question, messages.WantOutputs):
                return messages.encode(tasks.output_files(connection, question.job))
            parts = jobs.parts_of(connection, question.job).items()
        return messages.encode(
            [messages.PartState(row.id, name, row.status, row.error, row.options, row.warnings) for name, row in parts]
        )

    def _record(self, attempt: TaskAttempt, outcome: Outcome) -> None:
        def record() -> int:
            with self._store.write() as connection:
                following = attempts.end(connection, attempt, outcome)
                if following is None:
                    raise Unwanted
                self._queue.enqueue(connection, following)
            return len(following)

        # This worker asks for its next task by itself.
        if self._patiently(record) > 1:
            waking.wake_workers(self._store)
        facts = _named(attempt) | {"cpu_seconds": round(outcome.cpu_seconds, 3)}
        if outcome.error is None:
            log.info("A task succeeded.", extra=facts)
        else:
            log.warning("A task failed.", extra=facts | {"error": outcome.error})

    def _give_up(self, attempt: TaskAttempt) -> None:
        spent, stopping = self.sampler.cpu_seconds, self._stopping.is_set()
        self._patiently(lambda: attempts.give_up(self._store, attempt, spent, blameless=stopping))

    def _patiently(self, use_store: Callable[[], Value]) -> Value:
        """Waits out a full disk or a database's restart, so that neither costs a finished result."""
        pause = 0.1
        while True:
            try:
                return use_store()
            except Unavailable as error:
                log.error("Waiting for the database.", extra={"error": error.detail, "cause": str(error.__cause__)})
                if self._stopping.wait(pause):
                    raise Unwanted from None
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


def _named(attempt: TaskAttempt) -> dict[str, object]:
    """For the log. Several tasks of a pooled fit have one key, so only the position tells them apart."""
    return {"job": attempt.job_id, "task": attempt.key, "position": attempt.position}
