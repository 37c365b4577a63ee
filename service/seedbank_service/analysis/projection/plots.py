"""The projection beside what the census plots really did."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, VitalRate
from seedbank_service.analysis.projection.new_seed_survival import BACKGROUND
from seedbank_service.analysis.projection.outlook import Outlook
from seedbank_service.analysis.projection.rates import PopulationRates
from seedbank_service.analysis.projection.seed_rain import SeedRain, observed_growth
from seedbank_service.analysis.projection.tidy import Row, tidy
from seedbank_service.problems import Notice, notice


def plot_tables(
    rates: PopulationRates, census: pd.DataFrame | None, rain: SeedRain | None, projected: Outlook | None
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """The table `seedlings`, and the plots' row of `growth`. `projected` is under the real conditions, if any is."""
    interval = rates.options.credible_interval
    seedlings = tidy([] if census is None else _seedling_rows(rates, census, rain), ["year", "observed"], interval)
    if census is None:
        return {"seedlings": seedlings}, []
    observed = observed_growth(census)
    growth = tidy([({"quantity": "observed_growth"}, np.full(1, observed))], ["year", "quantity"], interval)
    return {"seedlings": seedlings, "growth": growth}, list(_warnings(observed, projected))


def _seedling_rows(rates: PopulationRates, census: pd.DataFrame, rain: SeedRain | None) -> Iterator[Row]:
    """A year that follows no recorded rain has its count, and no expectation."""
    survival, background = rates.used(VitalRate(NEW_SEED_SURVIVAL), None), rates.sources.estimate(BACKGROUND)
    expected = rain.expected(survival.draws, background.draws if background else 0) if rain else {}
    for year, total in census.dropna(subset="seedlings").groupby("year")["seedlings"].sum().items():
        observed, draws = expected.get(year, (total, np.full(1, np.nan)))
        yield {"year": year, "observed": observed}, draws


def _warnings(observed: float, projected: Outlook | None) -> Iterator[Notice]:
    if np.isnan(observed):
        yield notice(
            "undefined",
            "Growth could not be checked against your plots (observed_growth), because that needs six years of "
            "seedling counts. No other result is affected.",
        )
    elif projected:
        bounds = projected.tables["growth"].query("quantity == 'stochastic_lambda'").iloc[0]
        if observed < bounds["lower"] or observed > bounds["upper"]:
            yield notice(
                "observed_growth",
                f"The plots' seedlings grew {'slower' if observed < bounds['lower'] else 'faster'} than the interval "
                "of stochastic lambda allows, so the projection may not describe this population. Compare "
                "observed_growth with it, see in the seedlings table which years depart, and check any fixed rates.",
            )
