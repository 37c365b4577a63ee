"""The check answers inside a web request, so it may use only so much of a core."""

import time

from seedbank_service import limits


class OutOfTime(Exception):
    pass


class CpuBudget:
    """Counts this thread's own CPU time, so that a busy server does not cut an answer short."""

    def __init__(self) -> None:
        self._end = time.thread_time() + limits.IDENTIFIABILITY_SECONDS

    def check(self) -> None:
        if time.thread_time() > self._end:
            raise OutOfTime
