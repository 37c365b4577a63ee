"""s0, which links the two fits: the share of the seed rain that must have survived, to give the seedlings seen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.life_cycle import seed_rates
from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, VitalRate
from seedbank_service.analysis.projection.rates import paired
from seedbank_service.analysis.projection.seed_rain import seedlings_after_rain
from seedbank_service.analysis.projection.sources import Estimates, SourcedRate, Sources
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models.convergence import (
    RETRIES,
    Attempt,
    Diagnostics,
    Sampled,
    sample_until_converged,
    sampler_settings,
)
from seedbank_service.models.seed_bank.population import CAPPED_WARNING_SHARE
from seedbank_service.problems import InputError, Notice, notice

_BACKGROUND_SCALE = 2.0
# Three parameters need less than the fits do.
_WARMUP = 150


@dataclass(frozen=True)
class SeedRainFit:
    estimates: Estimates = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    warnings: list[Notice] = field(default_factory=list)


def new_seed_survival(
    sources: Sources, results: Mapping[str, Bundle], options: ProjectionOptions, seed: int, engine: Engine
) -> SeedRainFit:
    if sources.fixed.has(NEW_SEED_SURVIVAL):
        return SeedRainFit()
    emergence = _emergence(sources)
    typical = np.median(emergence, axis=1)
    census = results["aboveground"].tables["census"]
    pairs, gaps = seedlings_after_rain(census, _seeds_per_plant(sources), typical, options.s0_years)
    if not (pairs["potential"] > 0).any():
        raise InputError(
            "new_seed_survival (s0) cannot be estimated: in the years used, no count of seedlings follows a seed rain "
            "that could have given any. Give it in `fixed`, or widen s0_years."
        )
    sampled = _sample(pairs, options.sampler, seed, engine)
    # The seedlings fix the product of s0 and emergence.
    scale = np.divide(typical[0], emergence[0], out=np.ones(sources.count), where=emergence[0] > 0)
    scaled = paired(sampled.result, sources.count, np.random.default_rng(seed)) * scale
    found = SourcedRate(
        "seed_rain", np.minimum(scaled, 1), rhat=sampled.rhat[0], ess=sampled.ess[0], share_capped=np.mean(scaled > 1)
    )
    warnings = gaps + list(_warnings(found, sampled.diagnostics))
    return SeedRainFit({(VitalRate(NEW_SEED_SURVIVAL), None): found}, sampled.diagnostics, warnings)


def _real(sources: Sources, rate: VitalRate, year: int | None = None) -> np.ndarray:
    found = sources.real(rate, year)
    assert found, "a rate that is neither estimated nor fixed is refused in planning"
    return found.draws


def _emergence(sources: Sources) -> np.ndarray:
    """As fitted wherever it was, since the seedlings came up under the real rates and not under fixed ones."""
    fitted = [sources.real(VitalRate("emergence", age)) for age in range(1, sources.fitted_ages + 1)]
    if all(fitted):
        return np.array([each.draws for each in fitted if each])
    emergence, waiting = [], np.ones(sources.count)
    for age in range(1, sources.ages + 1):
        germination, before, after = (_real(sources, rate) for rate in seed_rates(age))
        emergence.append(waiting * before * germination)
        waiting = waiting * before * (1 - germination) * after
    return np.array(emergence)


def _seeds_per_plant(sources: Sources) -> dict[int, float]:
    fruits, seeds = VitalRate("fruits_per_plant"), VitalRate("seeds_per_fruit")
    return {
        year: float(np.median(_real(sources, fruits, year) * _real(sources, seeds, year)))
        for year in sources.fitted_years
    }


def _sample(pairs: pd.DataFrame, sampler: Mapping[str, float], seed: int, engine: Engine) -> Sampled[np.ndarray]:
    data = {
        "N": len(pairs),
        "seedlings": pairs["seedlings"].to_numpy(int),
        "potential": pairs["potential"].to_numpy(float),
        "plots": pairs["plots"].to_numpy(float),
        "background_scale": _BACKGROUND_SCALE,
    }

    def attempt(settings: SamplerSettings) -> Attempt[np.ndarray]:
        posterior = engine.sample("new_seed_survival", data, settings, _starts(pairs, settings))
        draws = posterior.variables[NEW_SEED_SURVIVAL]
        return Attempt(draws.ravel(), draws[:, :, None], [posterior])

    settings = sampler_settings({"warmup": _WARMUP, **sampler}, seed)
    return sample_until_converged(attempt, settings, int(sampler.get("retries", RETRIES)))


def _starts(pairs: pd.DataFrame, settings: SamplerSettings) -> list[dict[str, float]]:
    """Scattered around the plain ratio of seedlings to rain."""
    plain = np.clip(pairs["seedlings"].sum() / pairs["potential"].sum(), 1e-6, 0.5)
    scatter = np.random.default_rng(settings.seed).uniform(0.3, 1.8, (settings.chains, 3))
    return [{NEW_SEED_SURVIVAL: plain * a, "background": b, "spread": c} for a, b, c in scatter]


def _warnings(found: SourcedRate, diagnostics: Diagnostics) -> Iterator[Notice]:
    if not diagnostics.converged:
        message = "Sampling new_seed_survival (s0) did not converge, so this projection is unreliable."
        yield notice("not_converged", f"{message} Ask for more draws, or give s0 in `fixed`.")
    if found.share_capped > CAPPED_WARNING_SHARE:
        message = (
            f"new_seed_survival (s0) is capped at 1 in over {CAPPED_WARNING_SHARE:.0%} of draws, which lowers growth: "
            "there are more seedlings than rain and emergence easily explain."
        )
        yield notice("capped", message)
