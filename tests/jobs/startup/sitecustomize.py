"""Python loads this at start-up in a service that has a `Course`. It puts obstacles before a sampler's real fits."""

import os
import sys
import time
from pathlib import Path

if "seedbank_service.jobs.sampler" in sys.orig_argv:
    from seedbank_service.jobs import workloads
    from seedbank_service.models import fitting
    from seedbank_service.workload import Outputs

    # These tests start many samplers, and run nothing but fits.
    workloads.MODULES = {"fit": __name__}


def run(inputs, context):
    meet_obstacle(inputs.meta["population"])
    if fitting.run.__code__.co_argcount == 3:
        return Outputs({inputs.meta["population"]: fitting.run(inputs, {}, context.engine)})
    return fitting.run(inputs, context)


def finish(options, outputs):
    meet_obstacle("gathering")
    return fitting.finish(options, outputs.results if fitting.run.__code__.co_argcount == 3 else outputs)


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
