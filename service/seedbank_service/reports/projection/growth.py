"""How fast the populations grow, and how likely they are to dwindle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.panels import grid_panels
from seedbank_service.reports.findings import Headline, direction, finding
from seedbank_service.reports.populations import MEDIAN, Column, each_of
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import ESTIMATE, extent, near_the_medians
from seedbank_service.reports.tables import by_population, caption, chance_cells
from seedbank_service.reports.wording import named, number, percent, symbol

_VERDICTS = {
    1: "At these rates {} would grow.",
    -1: "At these rates {} would decline.",
    0: "The counts cannot tell whether {} would grow or decline.",
}
_SCENARIOS_IN_THE_ANSWER = 3
_EXPECTED = marks.Look(marks.BLUE, "Expected from the earlier seed rain")
_CHANCE = marks.Look(marks.BLUE, "Posterior mean and interval")


def _lambdas(projection: Projection) -> dict[str, pd.DataFrame]:
    return {
        "λ at the mean rates": projection.rows("growth", quantity="lambda", year=None),
        "Stochastic λ": projection.rows("growth", quantity="stochastic_lambda"),
    }


def headlines(projection: Projection) -> Iterator[Headline]:
    """One for each of the first scenarios."""
    quantity, name = projection.quoted_growth
    scenarios: Sequence[str | None] = projection.scenarios[:_SCENARIOS_IN_THE_ANSWER]
    for scenario in scenarios or [None]:
        rows = projection.real_rows("growth", quantity=quantity, year=None, scenario=scenario)
        under = f" with {scenario}" if scenario else ""
        yield Headline(Cell(f"Growth{under}", name), f"Yearly growth ({name}){under}", rows)


def findings(projection: Projection) -> Iterator[str]:
    for growth in headlines(projection):
        verdicts = defaultdict(list)
        for _, row in growth.rows[growth.rows["reliability"] == ESTIMATE].dropna(subset="median").iterrows():
            verdicts[direction(row, 1)].append(row["population"])
        several = len(growth.rows) > 1
        said = [
            verdict.format(named(verdicts[sign], 8) if several else "the population")
            for sign, verdict in _VERDICTS.items()
            if sign in verdicts
        ]
        yield " ".join([finding(growth), *said])


def charts(projection: Projection) -> Iterator[Chart]:
    lambdas, observed = _lambdas(projection), _observed(projection)
    if compared := len(observed) > 0 and not projection.scenarios:
        by_name = observed.set_index("population")["median"]
        lambdas["Stochastic λ"]["observed"] = lambdas["Stochastic λ"]["population"].map(by_name)
    scale = limits.logarithmic(1, *map(extent, lambdas.values()))
    columns = [Column(title, scale, [(rows, MEDIAN)], reference=1) for title, rows in lambdas.items()]
    yield Chart(
        "Population growth",
        "Right of the line at λ = 1 a population grows. Stochastic λ is the long-run rate when the study's years recur "
        "at random; where years differ, it is the one to quote."
        + " The black mark beside it is the growth of the seedling counts themselves."
        * compared,
        projection.populations.in_rows("lambda", columns, "Growth per year (log scale)"),
    )
    if projection.years:
        rows = projection.yearly_lambda()
        scale = limits.logarithmic(1, extent(rows))
        figures = projection.populations.by_year("yearly-lambda", rows, scale, "λ (log scale)", reference=1)
        about = "The growth that each year's rates would give if they lasted."
        about += " An imputed year had no data for some rate, and takes it from the other years." * bool(
            rows["imputed"].any()
        )
        yield Chart("Growth in each year", about, figures)
    if len(seedlings := projection.rows("seedlings")):
        yield _seedlings(projection, seedlings)
    if projection.has_extinction:
        yield _extinction(projection)


def _observed(projection: Projection) -> pd.DataFrame:
    return projection.rows("growth", quantity="observed_growth").dropna(subset="median")


def _seedlings(projection: Projection, rows: pd.DataFrame) -> Chart:
    scale = limits.logarithmic(near_the_medians(rows), rows["observed"])
    gap = (
        "The gap between them is that year's recruitment."
        if len(projection.rows("vital_rates", rate="recruitment"))
        else "Seeds shed before your first census are unknown, so the first years may be expected too low."
    )
    return Chart(
        "Seedlings, counted and expected",
        f"The seedlings that earlier years' seeds should have given in an ordinary year, beside those counted. {gap}",
        projection.real_populations.by_year("seedlings", rows, scale, "Seedlings (log scale)", look=_EXPECTED),
    )


def _extinction(projection: Projection) -> Chart:
    curves = projection.rows("quasi_extinction")
    return Chart(
        "Quasi-extinction",
        f"The chance that the {projection.individuals} have by then fallen to "
        f"{percent(curves['threshold'].iloc[0])} of their starting number, with no density dependence and no "
        "immigration.",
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
    if projection.is_crowded:
        columns["Stochastic λ with no crowding"] = projection.rows("growth", quantity="invasion_lambda")
    growing = chance_cells(names, lambdas["Stochastic λ"], "probability_above_one")
    rows = [[*row, chance] for row, chance in zip(by_population(names, [*columns.values()]), growing, strict=True)]
    headers = [Cell("Population"), *map(Cell, columns), Cell("Chance that stochastic λ > 1")]
    yield Table(
        "Growth", f"{caption(projection.interval)} R₀ and generation time are at the mean rates.", headers, rows
    )
    if len(observed := _observed(projection)):
        about = "The yearly growth of the seedlings counted, from the first three years to the last three."
        rows = [[Cell(row["population"]), Cell(number(row["median"]))] for _, row in observed.iterrows()]
        yield Table("Growth in the plots", about, [Cell("Population"), Cell("Observed growth")], rows)
    yield from _rates_used(projection)


def _rates_used(projection: Projection) -> Iterator[Table]:
    rates = projection.rows("vital_rates", year=None)
    of_stages = rates["symbol"].str.contains("[", regex=False, na=False)
    groups = {
        "Seed rates used, to age 3": rates[rates["age"] <= 3].sort_values("age", kind="stable"),
        "Mean aboveground rates used, and new-seed survival": rates[rates["age"].isna() & ~of_stages],
    }
    for title, group in groups.items():
        columns = {symbol(str(name)): own for name, own in group.groupby("symbol", sort=False)}
        rows = by_population(projection.populations.names, list(columns.values()))
        yield Table(title, caption(projection.interval), [Cell("Population"), *map(Cell, columns)], rows, folded=True)
