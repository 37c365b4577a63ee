"""Requests that cost the web process much take turns, so that nobody's slow everyone else's."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from werkzeug.exceptions import TooManyRequests

_RETRY_SECONDS = 2


class UserTurns:
    """A user's costly requests run one at a time. Those that wait hold a thread each, so only a few may."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._counting = threading.Lock()
        self._open: Counter[str] = Counter()
        self._running: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    @contextmanager
    def turn(self, user: str) -> Iterator[None]:
        with self._counting:
            if self._open[user] >= self._most:
                raise TooManyRequests(
                    f"You are at the limit of {self._most:,} analyses at once a user (SEEDBANK_USER_REQUESTS). "
                    "Send this one again when another has been answered.",
                    retry_after=_RETRY_SECONDS,
                )
            self._open[user] += 1
            running = self._running[user]
        try:
            with running:
                yield
        finally:
            with self._counting:
                self._open[user] -= 1
