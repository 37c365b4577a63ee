"""What a live service spends on some work: time, CPU and memory."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

from tests.service import WORKER, LiveService


@dataclass
class Usage:
    """`cpu_seconds` are the client's and the service's. `worker_megabytes` is the peak of a worker with its sampler."""

    seconds: float = 0.0
    cpu_seconds: float = 0.0
    worker_megabytes: float = 0.0


@contextmanager
def measured(service: LiveService) -> Iterator[Usage]:
    usage, finished, workers = Usage(), threading.Event(), service.processes(WORKER)

    def watch_memory() -> None:
        # Finding children reads the whole process table, which would take time from the work that is measured.
        samplers = {worker: worker.children() for worker in workers}
        while not finished.wait(0.1):
            with suppress(psutil.Error):
                for worker, own in samplers.items():
                    samplers[worker] = own if own and own[0].is_running() else worker.children()
                held = [sum(each.memory_info().rss for each in (worker, *own)) for worker, own in samplers.items()]
                usage.worker_megabytes = max(usage.worker_megabytes, max(held) / 1e6)

    watcher = threading.Thread(target=watch_memory)
    watcher.start()
    began, spent = time.perf_counter(), _cpu_seconds(service)
    try:
        yield usage
    finally:
        usage.seconds, usage.cpu_seconds = time.perf_counter() - began, _cpu_seconds(service) - spent
        finished.set()
        watcher.join()


def _cpu_seconds(service: LiveService) -> float:
    processes = [service.process, *service.process.children(recursive=True)]
    return time.process_time() + sum(sum(process.cpu_times()[:4]) for process in processes)
