"""How many plants shared the plot of each plant whose fruits were counted."""

import pandas as pd

from seedbank_service.models.likelihood.priors import LogNormalPrior
from seedbank_service.problems import Notice, notice

# The density that halves a rate is then between 2 and 5,000 plants a plot.
CROWDING_PRIOR = LogNormalPrior(0.01, 2)


def with_neighbours(fruits: pd.DataFrame, census: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The fruits with the column `neighbours`, their plot's fruiting plants; or as they were, if no plot matches."""
    labelled = fruits["plot"].notna() if "plot" in fruits else pd.Series(False, fruits.index)
    keys = ["population", "year", "plot"] + ["transect"] * bool(labelled.any() and fruits["transect"].notna().any())
    # Without a transect, a plot's label may be that of several plots.
    plots = census.dropna(subset=["plot", "fruiting"]).drop_duplicates(keys, keep=False)
    found = pd.Series(float("nan"), fruits.index)
    if labelled.any():
        own = fruits.loc[labelled, keys]
        counted = own.merge(plots[[*keys, "fruiting"]], how="left")["fruiting"].set_axis(own.index)
        found = counted.clip(lower=own.groupby(keys, dropna=False)["year"].transform("size")).reindex(fruits.index)
    if found.isna().all():
        message = (
            "No plant in the fruits data has the transect and plot of a row of the census, so only survival depends on "
            "crowding. If crowded plants also bear fewer fruits, crowding is understated. Add those labels to fit that."
        )
        return fruits, [notice("no_fruit_crowding", message)]
    of_year = found.groupby([fruits["population"], fruits["year"]]).transform("median")
    message = (
        "Some plants in the fruits data have no plot in the census. Each is taken to be as crowded as that year's "
        "median plant that has one. If they stood more or less densely, uncrowded_fruits is off: leave them out."
    )
    warnings = [notice("neighbours_unknown", message)] if found.isna().any() else []
    return fruits.assign(neighbours=found.fillna(of_year).fillna(found.median())), warnings
