"""New-seed survival and recruitment, with truths drawn from the priors."""

import numpy as np
import pandas as pd

from benchmarks.calibration.ranks import DRAWS, Ranks, ranked
from seedbank_service.analysis.matrices.named_rates import NamedRates
from seedbank_service.analysis.projection.new_seed_survival import new_seed_survival
from seedbank_service.analysis.projection.seed_rain import SeedRain
from seedbank_service.analysis.projection.sources import SURVIVAL, SourcedRate, Sources
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.engines.stanli import StanliEngine

YEARS, TRANSECTS, SEEDS_A_PLANT = range(2001, 2009), 4, 60.0
EMERGENCE = 0.2 * 0.5 ** np.arange(len(YEARS) - 1)


def replicate(seed: int) -> Ranks:
    rng = np.random.default_rng(seed)
    s0, background, dispersion, spread = rng.uniform(), *np.abs(rng.normal(0, [2, 1, 1]))
    recruitment, fruiting = rng.lognormal(0, spread, len(YEARS)), rng.poisson(2, (TRANSECTS, len(YEARS)))
    rows = []
    for transect, time in np.ndindex(fruiting.shape):
        potential = SEEDS_A_PLANT * fruiting[transect, :time] @ EMERGENCE[:time][::-1]
        mean = recruitment[time] * (s0 * potential + background)
        seedlings = rng.poisson(rng.gamma(dispersion**-2, mean * dispersion**2))
        rows.append((YEARS[time], str(transect), None, seedlings, fruiting[transect, time]))
    census = pd.DataFrame(rows, columns=["year", "transect", "plot", "seedlings", "fruiting"])
    rain = SeedRain(census, dict.fromkeys(YEARS, np.full(DRAWS, SEEDS_A_PLANT)), np.tile(EMERGENCE[:, None], DRAWS))
    sources = Sources({(SURVIVAL, year): SourcedRate("aboveground") for year in YEARS}, NamedRates(), DRAWS)
    fit = new_seed_survival(sources, rain, ProjectionOptions(), seed, StanliEngine())
    truths = {"new_seed_survival": s0, "seedling_background": background, "seedling_dispersion": dispersion}
    truths |= {"recruitment_spread": spread, **{f"recruitment[{YEARS[t]}]": recruitment[t] for t in (0, 1, -1)}}
    draws = {rate.name + (f"[{year}]" if year else ""): each.draws for (rate, year), each in fit.estimates.items()}
    assert fit.diagnostics
    return ranked(truths, draws, fit.diagnostics.converged)
