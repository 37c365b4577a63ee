"""How far a run of the sampler has come. Both engines say so only in lines that they print."""

import io
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout

from seedbank_service.engines.base import SamplerSettings

_ITERATION = re.compile(r"Chain \[(\d+)\] Iteration: +(\d+) / (\d+)")
_LINES_A_CHAIN = 25


def refresh(settings: SamplerSettings) -> int:
    """The iterations between two lines."""
    return max(1, (settings.warmup + settings.draws) // _LINES_A_CHAIN)


def watched(chains: int, on_progress: Callable[[float], None] | None) -> AbstractContextManager[object]:
    """Inside it, those lines become calls with the share that is done, the first of them with 0."""
    if on_progress is None:
        return nullcontext()
    on_progress(0.0)
    return redirect_stdout(_Lines(chains, on_progress))


class _Lines(io.StringIO):
    def __init__(self, chains: int, on_progress: Callable[[float], None]) -> None:
        super().__init__()
        self._chains, self._on_progress = chains, on_progress
        self._shares: dict[str, float] = {}

    def write(self, text: str) -> int:
        if found := _ITERATION.search(text):
            self._shares[found[1]] = int(found[2]) / int(found[3])
            self._on_progress(sum(self._shares.values()) / self._chains)
        return len(text)
