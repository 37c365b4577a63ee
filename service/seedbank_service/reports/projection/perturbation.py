"""Which vital rates matter to growth."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Chart, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label
from seedbank_service.reports.drawing.panels import row_panels
from seedbank_service.reports.populations import MEDIAN, Column, each_of, placed
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import extent
from seedbank_service.reports.wording import heading, symbol

_OLDEST_AGE = 5


def charts(projection: Projection) -> Iterator[Chart]:
    yield Chart(
        "Elasticities",
        "The percent change in λ, at the mean rates, for a 1% rise in one rate. g is germination at each age; s₁, "
        "s₃, … are survival until germination and s₂, s₄, … survival after it. The rates in the top row multiply "
        f"together, so each has that same elasticity. Ages beyond {_OLDEST_AGE} are not drawn.",
        in_parts("elasticities", projection.populations.names, partial(_draw_elasticities, projection)),
    )
    shares = projection.rows("elasticities", measure="variance_share").dropna(subset="median")
    if shares["parameter"].nunique() > 1:
        yield _variance_shares(projection, shares)


def _row_names(projection: Projection) -> dict[str, str]:
    """By parameter. New-seed survival stands for every factor of the seed yield."""
    rates = projection.rows("vital_rates", year=None).drop_duplicates("symbol")
    rates = rates[rates["symbol"].isin(projection.rows("elasticities")["parameter"])]
    of_stages = rates["symbol"].str.contains("[", regex=False)
    factors = rates["symbol"][rates["age"].isna() & ~of_stages].replace("reproductive_success", "σFφ")
    seeds = sorted(rates["symbol"][rates["age"] <= _OLDEST_AGE], key=lambda name: (name[0], int(name[1:])))
    others = {name: symbol(name) for name in [*seeds, *rates["symbol"][of_stages]]}
    return {"s0": ", ".join(map(symbol, factors)), **others}


def _draw_elasticities(projection: Projection, some: Sequence[str], figure: Figure) -> None:
    names = _row_names(projection)
    rows = placed(projection.rows("elasticities", measure="elasticity"), list(names), by="parameter")
    scale = limits.linear(extent(rows))
    columns = [(label, scale) for label in projection.populations.labels(some)]
    height = 18 if len(some) <= 5 else 10.5
    panels = row_panels(figure, [Label(name) for name in names.values()], columns, "Elasticity of λ", height)
    for panel, own in zip(panels, each_of(rows, some), strict=True):
        marks.reference(panel, 0)
        marks.intervals(panel, own["place"], own, MEDIAN)


def _variance_shares(projection: Projection, shares: pd.DataFrame) -> Chart:
    rates = projection.rows("vital_rates", year=None)
    names = {
        name: symbol(name) if "[" in name else heading(rate)
        for name, rate in rates[["symbol", "rate"]].dropna().to_numpy()
    }
    scale = limits.linear(1, extent(shares))
    columns = [
        Column(names[parameter], scale, [(own, MEDIAN)], reference=0)
        for parameter, own in shares.groupby("parameter", sort=False)
    ]
    return Chart(
        "What makes years differ",
        "Each rate's share of the variance in λ among years. The shares sum to 1; one is negative where a rate offsets "
        "the others.",
        projection.populations.in_rows("variance-shares", columns, "Share of the variance in λ"),
    )
