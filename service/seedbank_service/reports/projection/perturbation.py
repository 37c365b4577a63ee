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
_OF_SEEDS = {
    "germination": "Germination",
    "survival_to_germination": "Survival before",
    "survival_after_germination": "Survival after",
}


def charts(projection: Projection) -> Iterator[Chart]:
    yield Chart(
        "Elasticities",
        "The percent change in λ, at the mean rates, for a 1% rise in one rate. The further right, the more that rate "
        "matters. The rates of reproduction in the top row multiply together, so each has that same elasticity. A "
        "seed's survival in each year is split into the time before that year's germination and the time after it."
        + f" Ages beyond {_OLDEST_AGE} are not drawn."
        * bool(projection.rows("vital_rates")["age"].max() > _OLDEST_AGE),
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
    seeds = rates[rates["age"] <= _OLDEST_AGE].to_dict("records")
    seeds.sort(key=lambda row: (row["symbol"][0], int(row["symbol"][1:])))
    return {
        "s0": f"Reproduction ({', '.join(map(symbol, factors))})",
        **{row["symbol"]: f"{_OF_SEEDS[row['rate']]}, age {row['age']} ({symbol(row['symbol'])})" for row in seeds},
        **{name: _of_a_stage(name) for name in rates["symbol"][of_stages]},
    }


def _of_a_stage(parameter: str) -> str:
    rate, _, stages = parameter.removesuffix("]").partition("[")
    return (
        stages.replace(",", " → ")
        if rate == "transition"
        else f"{'Fruits' if rate == 'F' else heading(rate)}: {stages}"
    )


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
        name: _of_a_stage(name) if "[" in name else heading(rate)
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
