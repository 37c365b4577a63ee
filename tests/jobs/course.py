"""Small real fits, and a way to hold, crash or swell the sampler at a chosen population."""

import os
from pathlib import Path

import pandas as pd
import psutil

from tests.needs import PROJECT
from tests.service import eventually

QUICK = {"mortality": "constant", "germination": "constant", "chains": 2, "warmup": 100, "draws": 100, "retries": 0}


class Course:
    """Give a service `variables`. A task is named by its fit's population, by another kind of job, or "gathering"."""

    def __init__(self, folder):
        self._folder = folder / "course"
        self._folder.mkdir()
        path = filter(None, [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")])
        self.variables = {"PYTHONPATH": os.pathsep.join(path), "OBSTACLE_COURSE": str(self._folder)}

    def set(self, task, obstacle):
        """The obstacle is hold, crash, raise or swell."""
        (self._folder / f"{task}.{obstacle}").touch()

    def release(self, task="*"):
        for obstacle in self._folder.glob(f"{task}.*"):
            obstacle.unlink()

    def reset(self):
        self.release()
        (self._folder / "starts").write_text("")

    def starts(self):
        """Every start of a task, in order, as the samplers themselves wrote it down."""
        return [task for task, _ in self._lines()]

    def sampler_at(self, task):
        """Waits until the task has started."""
        pids = eventually(lambda: [pid for name, pid in self._lines() if name == task], f"{task} to start")
        return psutil.Process(int(pids[-1]))

    def _lines(self):
        file = self._folder / "starts"
        return [line.split() for line in file.read_text().split("\n")[:-1]] if file.exists() else []


def upload(client, populations="ABC"):
    bags = pd.read_csv(PROJECT / "examples" / "burial.csv")
    return client.upload(pd.concat([bags.assign(population=name) for name in populations]))


def submit(client, dataset, populations=None, **options):
    return client.fit("seed_bank", [dataset], populations, **{"seed": 1, **QUICK, **options})


def numbers(fit, populations=None):
    """Every draw and every summary, to the last digit."""
    fit.wait(timeout=240)
    return fit.csv("vital-rates", populations, exact=True) + fit.csv("draws", populations, exact=True)
