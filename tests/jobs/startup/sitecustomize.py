"""Python loads this at start-up in a service that has a `Course`. It puts obstacles before a sampler's real tasks."""

import os
import sys
import time
from pathlib import Path


class Obstructed:
    """Loads its workload on first use, since these tests start many samplers, and mostly run nothing but fits."""

    def __init__(self, kind):
        self._kind = kind

    def run(self, inputs, context):
        meet_obstacle(inputs.meta.get("population", "pooled") if self._kind == "fit" else self._kind)
        return real_workload(self._kind).run(inputs, context)

    def finish(self, options, outputs):
        meet_obstacle("gathering")
        return real_workload(self._kind).finish(options, outputs)


if "seedbank_service.jobs.sampler" in sys.orig_argv:
    from seedbank_service.jobs import workloads

    real_workload, workloads.workload = workloads.workload, Obstructed
    real_workload("fit")

if "seedbank_service.jobs.worker" in sys.orig_argv and "NEVER_POLL" in os.environ:
    from dbos import DBOSClient

    register = DBOSClient.register_queue
    DBOSClient.register_queue = lambda *given, **named: register(*given, **named | {"polling_interval_sec": 86_400})


def meet_obstacle(task):
    folder = Path(os.environ["OBSTACLE_COURSE"])
    with (folder / "starts").open("a") as starts:
        print(task, os.getpid(), file=starts)
    if (folder / f"{task}.crash").exists():
        os.abort()
    if (folder / f"{task}.raise").exists():
        raise ZeroDivisionError("an internal detail")
    ballast = b"x" * (700 * 2**20 if (folder / f"{task}.swell").exists() else 0)
    while ballast or (folder / f"{task}.hold").exists():
        time.sleep(0.02)
