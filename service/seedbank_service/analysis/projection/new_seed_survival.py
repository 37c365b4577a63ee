"""s0 and r, which link the two fits: how much of the seed rain came up as seedlings, in all and in each year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, RECRUITMENT, VitalRate
from seedbank_service.analysis.projection.rates import paired
from seedbank_service.analysis.projection.seed_rain import SeedRain
from seedbank_service.analysis.projection.sources import Estimates, SourcedRate, Sources
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.engines.base import Engine, SamplerSettings, StanData
from seedbank_service.models.convergence import Attempt, Diagnostics, Sampled, SamplerOptions, sample_until_converged
from seedbank_service.problems import InputError, Notice, notice
from seedbank_service.records import from_stored

SOURCE = "seed_rain"
BACKGROUND, SPREAD = VitalRate("seedling_background"), VitalRate("recruitment_spread")
_S0, _DISPERSION = VitalRate(NEW_SEED_SURVIVAL), VitalRate("seedling_dispersion")
_BACKGROUND_SCALE = 2.0
_FEWEST_YEARS = 3
_CAPPED_WARNING_SHARE = 0.05
# So few parameters need fewer draws than the fits do. They have no guides, so the warm-up must find their scales.
_SAMPLER = {"warmup": 150, "draws": 500, "target_accept": 0.85}


@dataclass(frozen=True)
class SeedRainFit:
    estimates: Estimates = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    warnings: list[Notice] = field(default_factory=list)


def new_seed_survival(
    sources: Sources, rain: SeedRain, options: ProjectionOptions, seed: int, engine: Engine
) -> SeedRainFit:
    """Draws of s0, of each year's r, and of the spreads around them, in step with the other rates' draws."""
    pairs, gaps = rain.pairs(options.s0_years)
    if not (pairs["potential"] > 0).any():
        raise InputError(
            "new_seed_survival (s0) cannot be estimated: in the years used, no count of seedlings follows a seed rain "
            "that could have given any. Give it in `fixed`, or widen s0_years."
        )
    years = sorted(set(pairs["year"].tolist()))
    varying = years if options.recruitment == "by_year" and len(years) >= _FEWEST_YEARS else []
    sampled, rng = _sample(pairs, varying, options.sampler, seed, engine), np.random.default_rng(seed)
    keys = [(_S0, None), (BACKGROUND, None), (_DISPERSION, None), *[(SPREAD, None)] * bool(varying)]
    keys += [(VitalRate(RECRUITMENT), year) for year in varying]
    draws = paired(sampled.result, sources.count, rng)
    found: Estimates = {
        key: SourcedRate(SOURCE, own, rhat=rhat, ess=ess)
        for key, own, rhat, ess in zip(keys, draws, sampled.rhat, sampled.ess, strict=True)
    }
    found[_S0, None] = _offsetting_emergence(found[_S0, None], rain.emergence[0])
    for year in sources.fitted_years if varying else ():
        if year not in varying:
            imputed = rng.lognormal(0, found[SPREAD, None].draws)
            found[VitalRate(RECRUITMENT), year] = SourcedRate(SOURCE, imputed, imputed=True)
    return SeedRainFit(found, sampled.diagnostics, [*gaps, *_warnings(found, sampled.diagnostics, options)])


def _offsetting_emergence(survival: SourcedRate, emergence: np.ndarray) -> SourcedRate:
    """The seedlings fix the product of s0 and emergence, and s0 was sampled at the median emergence."""
    scaled = survival.draws * np.divide(
        np.median(emergence), emergence, out=np.ones_like(emergence), where=emergence > 0
    )
    capped = np.mean(scaled > 1)
    return SourcedRate(SOURCE, np.minimum(scaled, 1), rhat=survival.rhat, ess=survival.ess, share_capped=capped)


def _sample(
    pairs: pd.DataFrame, years: Sequence[int], sampler: Mapping[str, float], seed: int, engine: Engine
) -> Sampled[np.ndarray]:
    """Quantities × draws: s0, the background and the dispersion; with `years`, the spread of r and each year's r."""
    data = {
        "N": len(pairs),
        "seedlings": pairs["seedlings"].to_numpy(int),
        "potential": pairs["potential"].to_numpy(float),
        "plots": pairs["plots"].to_numpy(float),
        "background_scale": _BACKGROUND_SCALE,
        "Y": len(years),
        "year": np.searchsorted(years, pairs["year"]) + 1,
    }

    def attempt(settings: SamplerSettings) -> Attempt[np.ndarray]:
        posterior = engine.sample("new_seed_survival", data, settings, _starts(pairs, len(years), settings))
        parts = [posterior.variables[name] for name in (NEW_SEED_SURVIVAL, "background", "spread")]
        if years:
            parts += [posterior.variables["recruitment_spread"], np.exp(posterior.variables["log_recruitment"])]
        draws = np.dstack(parts)
        by_quantity = draws.reshape(-1, draws.shape[-1]).T
        return Attempt(by_quantity, list(by_quantity), [posterior])

    asked = from_stored(SamplerOptions, {**_SAMPLER, **sampler, "seed": seed})
    return sample_until_converged(attempt, asked.settings(seed), asked.retries)


def _starts(pairs: pd.DataFrame, years: int, settings: SamplerSettings) -> list[StanData]:
    """Scattered around the plain ratio of seedlings to rain."""
    plain = np.clip(pairs["seedlings"].sum() / pairs["potential"].sum(), 1e-6, 0.5)
    rng = np.random.default_rng(settings.seed)
    return [
        {NEW_SEED_SURVIVAL: plain * a, "background": b, "spread": c}
        | {"recruitment_spread": np.full(min(years, 1), d), "deviation": rng.uniform(-1, 1, years)}
        for a, b, c, d in rng.uniform(0.3, 1.8, (settings.chains, 4))
    ]


def _warnings(found: Estimates, diagnostics: Diagnostics, options: ProjectionOptions) -> Iterator[Notice]:
    if not diagnostics.converged:
        yield notice(
            "not_converged",
            "Sampling new_seed_survival (s0) and recruitment did not converge, so this projection is unreliable. "
            "Ask for more draws, or give s0 in `fixed`.",
        )
    if found[_S0, None].share_capped > _CAPPED_WARNING_SHARE:
        yield notice(
            "capped",
            "There are more seedlings than the seed rain and emergence easily explain, so new_seed_survival (s0) is "
            f"capped at 1 in over {_CAPPED_WARNING_SHARE:.0%} of draws, which lowers growth. Check that every fruiting "
            "plant and fruit was counted, and whether seeds arrive from outside the plots.",
        )
    if (SPREAD, None) in found:
        yield notice(
            "recruitment_by_year",
            "Each year's seedlings are scaled by its recruitment (r). The counts cannot tell seeds that stayed dormant "
            "in a poor year from seedlings that died unseen. The matrix takes them as dead, which understates growth "
            "if they were dormant. To see how much that matters, compare with recruitment=constant.",
        )
    elif options.recruitment == "by_year":
        yield notice(
            "constant_recruitment",
            f"Fewer than {_FEWEST_YEARS} years of seedlings follow a seed rain, so recruitment is taken to be the same "
            "in every year. Where it varies, that overstates stochastic growth. Use more years if you have them.",
        )
