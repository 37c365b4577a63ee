"""Whether the seed bank pays, and whether germination follows risk."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Cell, Chart, Drawing, Table
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label, shortened
from seedbank_service.reports.drawing.panels import grid_panels
from seedbank_service.reports.populations import MEDIAN, Column
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import ESTIMATE, UNCONVERGED, extent, near_the_medians
from seedbank_service.reports.tables import by_population, caption, chance_cells, estimate_cell
from seedbank_service.reports.wording import heading, words

_WITH = marks.Look(marks.BLUE, "As estimated")
_WITHOUT = marks.Look(marks.PURPLE, "If every seed germinated at once", marker="s")
_OPTIMAL = marks.Look(marks.GREEN, "Optimal germination", marker="^")
_STABLE = marks.Look(marks.ORANGE, "Evolutionarily stable", "D")
_MOST_NAMED = 30


def charts(projection: Projection) -> Iterator[Chart]:
    if projection.is_crowded:
        yield _crowding(projection)
    if not projection.varies:
        return
    yield Chart(
        "Bet hedging",
        "Would it be better for every seed to germinate at once? Here, unlike above, no seed is lost. "
        "Dormancy pays where its advantage, which is stochastic λ with it divided by that without it, is above 1. The "
        "optimum is the one germination fraction, for all ages, that would maximise stochastic λ; beside it is "
        "germination at age 1. The first two scales are logarithmic.",
        projection.populations.in_rows("bet-hedging", _columns(projection)),
    )
    if len(traits := _traits(projection)) >= 3:
        yield Chart(
            "Germination and risk",
            "Theory expects less germination where reproductive success varies more among years. A population is left "
            "out if it did not converge or has no measure of risk."
            + "".join(f" The scenario is {each}." for each in projection.scenarios[:1]),
            [Drawing("germination-and-risk", partial(_draw_risk, traits))],
        )


def _crowding(projection: Projection) -> Chart:
    invasion = projection.rows("growth", quantity="invasion_lambda")
    germination = [(projection.hedging("germination"), _WITH), (projection.hedging("ess_germination"), _STABLE)]
    columns = [
        Column(
            "Stochastic λ with no crowding", limits.logarithmic(1, extent(invasion)), [(invasion, _WITH)], reference=1
        ),
        Column("Germination", limits.PROBABILITY, germination),
    ]
    return Chart(
        "Germination under crowding",
        "A population that is rare can recover if its growth with no crowding is above 1. The evolutionarily stable "
        "germination is the fraction that no other could invade, when seedlings compete.",
        projection.populations.in_rows("crowding", columns),
    )


def _columns(projection: Projection) -> list[Column]:
    quantities = ("stochastic_lambda", "stochastic_lambda_no_dormancy", "dormancy_advantage")
    observed, prompt, advantage = map(projection.hedging, quantities)
    germination, optimal = map(projection.hedging, ("germination", "optimal_germination"))
    growth = limits.logarithmic(1, extent(observed), near_the_medians(prompt))
    return [
        Column("Stochastic λ", growth, [(observed, _WITH), (prompt, _WITHOUT)], reference=1),
        Column(
            "Advantage of dormancy",
            limits.logarithmic(1, near_the_medians(advantage)),
            [(advantage, _WITH)],
            reference=1,
        ),
        Column("Germination", limits.PROBABILITY, [(germination, _WITH), (optimal, _OPTIMAL)]),
    ]


def _traits(projection: Projection) -> pd.DataFrame:
    first = next(iter(projection.scenarios), None)
    risk, germination = (
        projection.real_rows("bet_hedging", quantity=each, scenario=first) for each in ("risk", "germination")
    )
    both = risk.merge(germination, on="population", suffixes=("", "_g"))
    return both[both["reliability"] == ESTIMATE].dropna(subset=["median", "median_g"])


def _draw_risk(traits: pd.DataFrame, figure: Figure) -> None:
    risk, germination = limits.logarithmic(near_the_medians(traits)), limits.linear(traits["upper_g"])
    axis = "Risk: geometric standard deviation of reproductive success (log scale)"
    (panel,) = grid_panels(figure, [Label("")], risk, germination, axis, "Germination at age 1", height=320)
    x, y = traits["median"], traits["median_g"]
    marks.intervals(panel, y, traits, MEDIAN)
    marks.bars(panel, x, traits["lower_g"], traits["upper_g"], MEDIAN, upright=True)
    for bar in panel.lines:
        bar.set_linewidth(0.5)
    names = shortened(traits["population"].tolist(), 80) if len(traits) <= _MOST_NAMED else []
    for name, point, rank in zip(names, zip(x, y, strict=True), x.rank(method="first"), strict=False):
        panel.annotate(name, point, (3, 3 if rank % 2 else -9), textcoords="offset points", size=8)


def tables(projection: Projection) -> Iterator[Table]:
    names = projection.populations.names
    if projection.is_crowded:
        yield _crowding_table(projection)
    if not projection.varies:
        return
    quantities = ("dormancy_advantage", "germination", "optimal_germination", "risk")
    estimates = by_population(names, [projection.hedging(quantity) for quantity in quantities])
    pays = chance_cells(names, projection.hedging("dormancy_advantage"), "probability_above_one")
    hedges = chance_cells(names, projection.hedging("is_bet_hedging"), "mean")
    titles = ["Population", *map(heading, quantities), "Chance that dormancy pays", "Chance of bet hedging"]
    about = "Bet hedging means that dormancy raises stochastic λ while it lowers both the mean and the variance of λ."
    rows = [[*row, *chances] for row, *chances in zip(estimates, pays, hedges, strict=True)]
    yield Table("Bet hedging", f"{caption(projection.interval)} {about}", list(map(Cell, titles)), rows)
    if projection.correlations["median"].notna().any():
        yield _correlations(projection)


def _crowding_table(projection: Projection) -> Table:
    names = projection.populations.names
    columns = [projection.hedging(each) for each in ("germination", "ess_germination", "ess_over_observed")]
    persists = chance_cells(names, projection.hedging("ess_exists"), "mean")
    rows = [[*row, chance] for row, chance in zip(by_population(names, columns), persists, strict=True)]
    titles = ["Population", "Germination", "Stable germination", "Stable over estimated", "Chance that any persists"]
    about = "Stable germination is that of the draws in which some germination lets the population persist."
    return Table("Germination under crowding", f"{caption(projection.interval)} {about}", list(map(Cell, titles)), rows)


def _correlations(projection: Projection) -> Table:
    table = projection.correlations.assign(reliability=UNCONVERGED if projection.populations.unconverged else ESTIMATE)
    table = table[table["scenario"] == projection.scenarios[0]] if projection.scenarios else table
    pairs = table[["y", "method"]].drop_duplicates().to_numpy()
    headers = [Cell("Measure of germination"), *(Cell(f"With {words(y)}", words(method)) for y, method in pairs)]
    rows = [
        [Cell(heading(str(measure))), *(estimate_cell(row) for _, row in own.iterrows())]
        for measure, own in table.groupby("x", sort=False)
    ]
    about = "".join(f" The scenario is {each}." for each in projection.scenarios[:1])
    return Table("Correlations across populations", caption(projection.interval) + about, headers, rows)
