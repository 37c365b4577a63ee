"""How growth differs between scenarios, and through which rates."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label
from seedbank_service.reports.drawing.panels import row_panels
from seedbank_service.reports.findings import difference
from seedbank_service.reports.populations import MEDIAN, Column, Populations, each_of, placed
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import ESTIMATE, extent
from seedbank_service.reports.tables import by_population, caption, chance_cells
from seedbank_service.reports.wording import heading, words

_QUANTITIES = {"lambda": "Change in λ", "stochastic_lambda": "Change in stochastic λ"}
_SCENARIOS_IN_WORDS = 3


def _changes(projection: Projection) -> dict[str, pd.DataFrame]:
    found = {title: projection.rows("contrasts", quantity=quantity) for quantity, title in _QUANTITIES.items()}
    return {title: rows for title, rows in found.items() if rows["median"].notna().any()}


def _compared(projection: Projection) -> Populations:
    names = projection.rows("contrasts")["population"].unique().tolist()
    return Populations(names, projection.populations.unconverged)


def findings(projection: Projection) -> Iterator[str]:
    for scenario in projection.scenarios[1 : 1 + _SCENARIOS_IN_WORDS]:
        rows = projection.real_rows("contrasts", quantity="lambda", scenario=scenario)
        said = difference(
            "yearly growth (λ at the mean rates)", f"with {scenario}", f"with {projection.scenarios[0]}", rows
        )
        shares = projection.real_rows("ltre", scenario=scenario)
        shares = shares[shares["reliability"] == ESTIMATE]
        if len(shares):
            largest = shares["median"].abs().groupby(shares["parameter"]).mean().idxmax()
            said += f" The largest part of the change comes through {words(str(largest))}."
        yield said


def charts(projection: Projection) -> Iterator[Chart]:
    if not (changes := _changes(projection)):
        return
    compared, scale = _compared(projection), limits.linear(*map(extent, changes.values()))
    columns = [Column(title, scale, [(rows, MEDIAN)], reference=0) for title, rows in changes.items()]
    about = f"Each scenario's growth minus that with {projection.scenarios[0]}. Right of the line, it grows faster."
    yield Chart("How the scenarios change growth", about, compared.in_rows("scenarios", columns, "Difference in λ"))
    if len(shares := projection.rows("ltre")):
        yield Chart(
            "Through which rates",
            "The change in λ, split among the rates that the scenario moves (a life table response experiment). In "
            "every posterior draw the parts add up to the whole change.",
            in_parts("ltre", compared.names, partial(_draw_shares, compared, shares)),
        )


def _draw_shares(compared: Populations, shares: pd.DataFrame, some: Sequence[str], figure: Figure) -> None:
    rates = shares["parameter"].unique().tolist()
    columns = [(label, limits.linear(extent(shares))) for label in compared.labels(some)]
    panels = row_panels(figure, [Label(heading(rate)) for rate in rates], columns, "Part of the change in λ", 18)
    for panel, own in zip(panels, each_of(placed(shares, rates, by="parameter"), some), strict=True):
        marks.reference(panel, 0)
        marks.intervals(panel, own["place"], own, MEDIAN)


def tables(projection: Projection) -> Iterator[Table]:
    if not (changes := _changes(projection)):
        return
    names = _compared(projection).names
    shares = projection.rows("ltre")
    parts = {str(rate): own for rate, own in shares.groupby("parameter", sort=False)} if len(shares) else {}
    higher = chance_cells(names, projection.rows("contrasts", quantity="lambda"), "probability_greater")
    estimates = by_population(names, [*changes.values(), *parts.values()])
    headers = [Cell("Scenario"), *map(Cell, changes), *(Cell("Through", words(rate)) for rate in parts)]
    yield Table(
        "Scenarios compared",
        f"Against {projection.scenarios[0]}. {caption(projection.interval)}",
        [*headers, Cell("Chance that λ is higher")],
        [[*row, chance] for row, chance in zip(estimates, higher, strict=True)],
    )
