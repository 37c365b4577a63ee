"""Convergence diagnostics, and resampling with more care until they pass."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from seedbank_service import limits
from seedbank_service.engines.base import CAREFUL_WARMUP, Posterior, SamplerSettings
from seedbank_service.models.rhat_ess import rhat_and_ess
from seedbank_service.workload import derive_seed

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
RETRIES = 3
# Chains that miss a limit by up to this factor are only too short, so their draws are worth keeping.
NEAR_MISS = 3
# After one lengthening, another is worth it only for a miss that chance could explain.
SECOND_NEAR_MISS = 1.3
# Every fresh attempt after the first aims above this.
CAREFUL_ACCEPT = 0.85

T = TypeVar("T")


@dataclass(frozen=True)
class Diagnostics:
    converged: bool
    max_rhat: float
    min_ess: float
    divergences: int
    max_depth_hits: int
    min_ebfmi: float
    attempts: int


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """One run: its result, the draws of each quantity to judge it by (chain after chain), and its Stan output."""

    result: T
    judged: Sequence[np.ndarray]
    posteriors: Sequence[Posterior]


@dataclass(frozen=True)
class Sampled(Generic[T]):
    """The last attempt's result. `rhat` and `ess` are by quantity, and NaN for a constant."""

    result: T
    rhat: np.ndarray
    ess: np.ndarray
    diagnostics: Diagnostics


@dataclass(frozen=True)
class SamplerOptions:
    """A request's `sampler`, with the defaults filled in."""

    seed: int
    chains: int = SamplerSettings.chains
    warmup: int = SamplerSettings.warmup
    draws: int = SamplerSettings.draws
    target_accept: float = SamplerSettings.target_accept
    retries: int = RETRIES

    def settings(self, seed: int) -> SamplerSettings:
        """Under one task's own seed."""
        return SamplerSettings(seed, self.chains, self.warmup, self.draws, self.target_accept)


def sample_until_converged(
    attempt: Callable[[SamplerSettings], Attempt[T]], settings: SamplerSettings, retries: int = RETRIES
) -> Sampled[T]:
    for number in range(1, retries + 2):
        sampled = judge(attempt(settings), settings, number)
        if sampled.diagnostics.converged:
            break
        settings = with_more_care(settings, sampled.diagnostics)
    return sampled


def judge(tried: Attempt[T], settings: SamplerSettings, attempts: int) -> Sampled[T]:
    rhat, ess = rhat_and_ess(tried.judged, settings.chains)
    return Sampled(tried.result, rhat, ess, _diagnose(rhat, ess, tried.posteriors, settings, attempts))


def _diagnose(
    rhat: np.ndarray, ess: np.ndarray, posteriors: Sequence[Posterior], settings: SamplerSettings, attempts: int
) -> Diagnostics:
    max_rhat, min_ess = float(np.fmax.reduce(rhat, initial=np.nan)), float(np.fmin.reduce(ess, initial=np.nan))
    smooth = all(run.divergent.mean() < MAX_DIVERGENT_SHARE for run in posteriors)
    return Diagnostics(
        converged=smooth and not max_rhat > MAX_RHAT and not min_ess < MIN_ESS,
        max_rhat=max_rhat,
        min_ess=min_ess,
        divergences=sum(int(run.divergent.sum()) for run in posteriors),
        max_depth_hits=sum(int((run.tree_depth >= settings.max_depth).sum()) for run in posteriors),
        min_ebfmi=min((_ebfmi(run.energy) for run in posteriors), default=np.nan),
        attempts=attempts,
    )


def worst_of(judged: Sequence[Diagnostics]) -> Diagnostics:
    """The worst verdict, R-hat and effective sample size of several. The rest is the first one's."""
    return replace(
        judged[0],
        converged=all(each.converged for each in judged),
        max_rhat=float(np.fmax.reduce([each.max_rhat for each in judged])),
        min_ess=float(np.fmin.reduce([each.min_ess for each in judged])),
    )


def _ebfmi(energy: np.ndarray) -> float:
    with np.errstate(all="ignore"):
        return float(np.min(np.mean(np.diff(energy, axis=1) ** 2, axis=1) / np.var(energy, axis=1)))


def with_more_care(settings: SamplerSettings, missed: Diagnostics) -> SamplerSettings:
    """A near miss gets more draws. Otherwise smaller steps answer divergences, and longer chains poor mixing."""
    seed, first = derive_seed(settings.seed, "again"), missed.attempts == 1
    shortfall = np.fmax((missed.max_rhat - 1) / (MAX_RHAT - 1), MIN_ESS / max(missed.min_ess, 1))
    smooth = missed.divergences < MAX_DIVERGENT_SHARE * settings.chains * settings.draws
    longer = settings.draws * min(1.5 * shortfall, NEAR_MISS)
    near = NEAR_MISS if first else SECOND_NEAR_MISS if missed.attempts == 2 else 1
    if smooth and 1 < shortfall <= near and longer <= limits.ITERATIONS:
        return replace(settings, seed=seed, draws=math.ceil(longer), reusable=settings.draws)
    growth = 1 if first and shortfall <= 1 else 2
    return replace(
        settings,
        seed=seed,
        warmup=min(max(settings.warmup * growth, CAREFUL_WARMUP), limits.ITERATIONS),
        draws=min(max((settings.reusable or settings.draws) * growth, settings.draws), limits.ITERATIONS),
        target_accept=1 - min(1 - settings.target_accept, 1 - CAREFUL_ACCEPT) / (3 if missed.divergences else 1.25),
        reusable=0,
    )
