"""What a job has left: a summary, and its tasks' outputs."""

from collections.abc import Collection
from functools import cached_property

from seedbank_service.bundle import Bundle
from seedbank_service.problems import field_error, listed
from seedbank_service.store import files, jobs, tasks
from seedbank_service.store.database import Store
from seedbank_service.store.errors import NoResults, NotFound
from seedbank_service.workload import FitInput, Outputs, stored_outputs


class Finished:
    """A job that has succeeded, and that this user may read."""

    def __init__(self, store: Store, user: str, kind: str, id: str) -> None:
        self._store = store
        self._summaries: dict[bool, Bundle] = {}
        self.job = jobs.get(store, user, kind, id)
        if self.job.status != "succeeded":
            raise no_results(self.job)

    def summary(self, *, arrays: bool = False) -> Bundle:
        if arrays not in self._summaries:
            self._summaries[arrays] = self._load(files.SUMMARY, arrays)
        return self._summaries[arrays]

    @cached_property
    def outputs(self) -> Outputs:
        with self._store.read() as connection:
            return stored_outputs(tasks.output_files(connection, self.job.id), self._load)

    def populations(self, wanted: list[str] | None = None) -> list[str]:
        """Those wanted, each once; by default all that have results."""
        require_populations(wanted or [], list(self.outputs.results))
        return list(dict.fromkeys(wanted or self.outputs.results))

    def _load(self, name: str, arrays: bool = True) -> Bundle:
        with self._store.read() as connection:
            content = files.get(connection, self.job.id, name)
        if content is None:
            raise NotFound(f"{self.job.id} has just been deleted.")
        return Bundle.from_bytes(content, arrays=arrays)


def no_results(job: jobs.Job) -> NoResults:
    if job.status in jobs.UNFINISHED:
        return NoResults(f"The {job.kind} {job.id} is still {job.status}. Wait until it has succeeded.")
    if job.status == "cancelled":
        return NoResults(f"The {job.kind} {job.id} was cancelled, so it has no results. Submit it again.")
    return NoResults(f"The {job.kind} {job.id} failed, so it has no results. {job.error}")


def require_populations(wanted: Collection[str], present: Collection[str]) -> None:
    """A misspelt or failed population must not pass for one with an empty table."""
    if absent := [repr(name) for name in wanted if name not in present]:
        detail = f"There is nothing for the population {listed(absent)}. The choices are: {listed(present, 50)}."
        raise field_error("population", detail)


def fit_input(store: Store, user: str, id: str) -> FitInput:
    fit = Finished(store, user, "fit", id)
    summary = fit.summary(arrays=True)
    # The job also holds the warnings from before and after its tasks.
    summary.meta["warnings"] = fit.job.warnings
    return FitInput(id, fit.job.request["model"], fit.job.provenance.options, summary)
