"""The projection beside what the census plots really did."""

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, VitalRate
from seedbank_service.analysis.projection.new_seed_survival import BACKGROUND
from seedbank_service.analysis.projection.rates import PopulationRates
from seedbank_service.analysis.projection.seed_rain import SeedRain, observed_growth
from seedbank_service.analysis.projection.tidy import Row, tidy
from seedbank_service.problems import Notice, notice


def seedlings_table(rates: PopulationRates, census: pd.DataFrame | None, rain: SeedRain | None) -> pd.DataFrame:
    """A year that follows no recorded rain has its count, and no expectation."""
    rows: list[Row] = []
    if census is not None:
        survival, background = rates.used(VitalRate(NEW_SEED_SURVIVAL), None), rates.sources.estimate(BACKGROUND)
        expected = rain.expected(survival.draws, background.draws if background else 0) if rain else {}
        for year, total in census.dropna(subset="seedlings").groupby("year")["seedlings"].sum().items():
            observed, draws = expected.get(year, (total, np.full(1, np.nan)))
            rows.append(({"year": year, "observed": observed}, draws))
    return tidy(rows, ["year", "observed"], rates.options.credible_interval)


def beside_observed_growth(
    rates: PopulationRates, census: pd.DataFrame, growth: pd.DataFrame
) -> tuple[pd.DataFrame, list[Notice]]:
    """The growth table with a row for the plots' own, and a warning if stochastic lambda's interval leaves that out."""
    observed = observed_growth(census)
    row = tidy(
        [({"quantity": "observed_growth"}, np.full(1, observed))], ["year", "quantity"], rates.options.credible_interval
    )
    projected = growth[growth["quantity"] == "stochastic_lambda"].iloc[0]
    warnings = []
    if np.isnan(observed):
        message = "observed_growth is null, because the plots' seedlings were counted in fewer than six years."
        warnings.append(notice("undefined", message))
    elif observed < projected["lower"] or observed > projected["upper"]:
        message = (
            f"The plots' seedlings grew {'slower' if observed < projected['lower'] else 'faster'} than the interval of "
            "stochastic lambda allows, so the projection may not describe this population. Compare observed_growth "
            "with it, see in the seedlings table which years depart, and check any rates that you fixed."
        )
        warnings.append(notice("observed_growth", message))
    return pd.concat([growth, row], ignore_index=True), warnings
