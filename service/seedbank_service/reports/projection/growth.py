"""How fast the populations grow, and how likely they are to dwindle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.problems import listed
from seedbank_service.reports.contents import Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.panels import grid_panels
from seedbank_service.reports.findings import Headline, direction, finding
from seedbank_service.reports.populations import MEDIAN, Column, each_of
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import ESTIMATE, extent
from seedbank_service.reports.tables import by_population, caption, chance_cells
from seedbank_service.reports.wording import percent, symbol

_VERDICTS = {
    1: "At these rates {} would grow.",
    -1: "At these rates {} would decline.",
    0: "The counts cannot tell whether {} would grow or decline.",
}
_CHANCE = marks.Look(marks.BLUE, "Posterior mean and interval")


def _lambdas(projection: Projection) -> dict[str, pd.DataFrame]:
    return {
        "λ at the mean rates": projection.rows("growth", quantity="lambda", year=None),
        "Stochastic λ": projection.rows("growth", quantity="stochastic_lambda"),
    }


def headline(projection: Projection) -> Headline:
    """Stochastic λ, unless too few years were measured to give one."""
    mean, stochastic = _lambdas(projection).values()
    if projection.varies and stochastic["median"].notna().all():
        return Headline(Cell("Growth", "stochastic λ"), "Long-run growth a year (stochastic λ)", stochastic)
    return Headline(Cell("Growth", "λ at the mean rates"), "Growth a year at the mean rates (λ)", mean)


def findings(projection: Projection) -> Iterator[str]:
    growth = headline(projection)
    known = growth.rows[(growth.rows["reliability"] == ESTIMATE) & growth.rows["median"].notna()]
    verdicts = defaultdict(list)
    for _, row in known.iterrows():
        verdicts[direction(row, 1)].append(row["population"])
    several = len(growth.rows) > 1
    said = [
        _VERDICTS[sign].format(listed(names, 8) if several else "the population") for sign, names in verdicts.items()
    ]
    yield " ".join([finding(growth), *sorted(said)])


def charts(projection: Projection) -> Iterator[Chart]:
    lambdas = _lambdas(projection)
    scale = limits.logarithmic(1, *map(extent, lambdas.values()))
    columns = [Column(title, scale, [(rows, MEDIAN)], reference=1) for title, rows in lambdas.items()]
    yield Chart(
        "Population growth",
        "Right of the line at λ = 1 a population grows. Stochastic λ is the long-run rate when the study's years recur "
        "at random; where years differ, it is the one to quote.",
        projection.populations.in_rows("lambda", columns, "Growth per year (log scale)"),
    )
    if projection.years:
        rows = projection.yearly_lambda()
        scale = limits.logarithmic(1, extent(rows))
        figures = projection.populations.by_year("yearly-lambda", rows, scale, "λ (log scale)", reference=1)
        about = "The growth that each year's rates would give if they lasted. An imputed year lacks data for a rate."
        yield Chart("Growth in each year", about, figures)
    if projection.has_extinction:
        yield _extinction(projection)


def _extinction(projection: Projection) -> Chart:
    curves = projection.rows("quasi_extinction")
    return Chart(
        "Quasi-extinction",
        f"The chance that the seed bank has by then fallen to {percent(curves['threshold'].iloc[0])} of its starting "
        "size, with no density dependence and no immigration.",
        in_parts("quasi-extinction", projection.populations.names, partial(_draw_extinction, projection, curves)),
    )


def _draw_extinction(projection: Projection, curves: pd.DataFrame, some: Sequence[str], figure: Figure) -> None:
    years = limits.whole_numbers(0, curves["years"].max(), margin=0)
    labels = projection.populations.labels(some)
    panels = grid_panels(figure, labels, years, limits.PROBABILITY, "Years from now", "Cumulative probability")
    for panel, own in zip(panels, each_of(curves, some), strict=True):
        marks.band(panel, own["years"], own, own["reliability"].iloc[0], _CHANCE, centre="mean")


def tables(projection: Projection) -> Iterator[Table]:
    lambdas, names = _lambdas(projection), projection.populations.names
    columns = lambdas | {
        "R₀": projection.rows("growth", quantity="R0", year=None),
        "Generation time (years)": projection.rows("growth", quantity="generation_time", year=None),
    }
    growing = chance_cells(names, lambdas["Stochastic λ"], "probability_above_one")
    rows = [[*row, chance] for row, chance in zip(by_population(names, [*columns.values()]), growing, strict=True)]
    headers = [Cell("Population"), *map(Cell, columns), Cell("Chance that stochastic λ > 1")]
    yield Table(
        "Growth", f"{caption(projection.interval)} R₀ and generation time are at the mean rates.", headers, rows
    )
    yield from _rates_used(projection)


def _rates_used(projection: Projection) -> Iterator[Table]:
    rates = projection.rows("vital_rates", year=None)
    groups = {
        "Seed rates used, to age 3": rates[rates["age"] <= 3].sort_values("age", kind="stable"),
        "Mean aboveground rates used, and new-seed survival": rates[rates["age"].isna()],
    }
    for title, group in groups.items():
        columns = {symbol(str(name)): own for name, own in group.groupby("symbol", sort=False)}
        rows = by_population(projection.populations.names, list(columns.values()))
        yield Table(title, caption(projection.interval), [Cell("Population"), *map(Cell, columns)], rows, folded=True)
