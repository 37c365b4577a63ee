"""One short chain that tunes the speed of the real ones, for a posterior that is nearly normal. No draw is kept."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from seedbank_service.engines.base import Engine, SamplerSettings, StanData

WARMUP, DRAWS = 40, 100
# A standard normal is crossed in about this length. Stan turns back only after pi, and so often goes twice as far.
LONG_ENOUGH = 2.5
LEAST_DEPTH = 3


@dataclass(frozen=True)
class Pilot:
    """`widened` are the guides that it corrects."""

    widened: StanData
    step_size: float
    diverged: bool

    def with_short_paths(self, settings: SamplerSettings) -> SamplerSettings:
        if settings.reusable:  # They have just missed a limit.
            return settings
        depth = max(math.ceil(math.log2(LONG_ENOUGH / self.step_size + 1)), LEAST_DEPTH)
        return replace(settings, max_depth=min(depth, settings.max_depth))


def run_pilot(
    engine: Engine, program: str, data: StanData, settings: SamplerSettings, start: Mapping[str, np.ndarray]
) -> Pilot:
    short = replace(settings, chains=1, warmup=WARMUP, draws=DRAWS)
    on_progress, engine.on_progress = engine.on_progress, None
    try:
        run = engine.sample(program, data, short, [start])
    finally:
        engine.on_progress = on_progress
    widths = {name.removesuffix("_raw"): _widths(run.variables[name][0]) for name in start if name in run.variables}
    return Pilot(_widened(data, widths), run.step_size.item(0), bool(run.divergent.any()))


def _widths(draws: np.ndarray) -> np.ndarray:
    """So few draws give rough standard deviations, and too small a one costs more than too large a one."""
    return np.maximum(draws.std(axis=0), 0.8) ** 0.8


def _widened(data: StanData, widths: dict[str, np.ndarray]) -> StanData:
    by_entry = widths.pop("fixed")[np.asarray(data["fixed_root_column"]) - 1]
    factors = {"fixed_root_entry": by_entry} | {f"{name}_width": each for name, each in widths.items()}
    return {name: factor * np.asarray(data[name]) for name, factor in factors.items()}
