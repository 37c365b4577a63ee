"""Runs a job's plan in this process, as the workers would: round by round, and with every bundle through its bytes."""

from dataclasses import dataclass, field

from seedbank_service.bundle import Bundle
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.workload import Outputs


@dataclass
class LocalContext:
    """`fits` gives the outputs of each fit that the job was made from, by id."""

    engine: object = field(default_factory=StanliEngine)
    fits: dict = field(default_factory=dict)
    own: Outputs = field(default_factory=Outputs)

    def outputs(self, job=None):
        return self.own if job is None else self.fits[job]

    def progress(self, done, until=1.0):
        assert 0 <= done <= until <= 1


def run_plan(workload, plan, fits=None, engine=None):
    """The job's summary, with the plan's warnings too, and its outputs."""
    context, tasks = LocalContext(engine or StanliEngine(), fits or {}), list(plan.tasks)
    while tasks:
        tasks.sort(key=lambda task: task.waits)
        returned = workload.run(stored(tasks.pop(0).inputs), context)
        for role in ("results", "extras", "scratch"):
            getattr(context.own, role).update({name: stored(each) for name, each in getattr(returned, role).items()})
        tasks += returned.then
    summary = stored(workload.finish(plan.options, context.own))
    summary.meta["warnings"] = [*plan.warnings, *summary.meta.get("warnings", [])]
    return summary, Outputs(context.own.results, context.own.extras)


def stored(bundle):
    return Bundle.from_bytes(bundle.to_bytes())
