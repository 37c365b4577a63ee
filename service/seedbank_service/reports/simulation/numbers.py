"""The tables of a simulation."""

from collections.abc import Iterator

import pandas as pd

from seedbank_service.reports.contents import Cell, Table
from seedbank_service.reports.simulation.results import Simulation, rate_name, truth_in_words
from seedbank_service.reports.tables import NOTHING, first_of
from seedbank_service.reports.wording import counted, heading, number, span

_MOST_ROWS = 500
_OPEN_ROWS = 40
_QUESTION = [Cell("Rate"), Cell("Truth"), Cell("Experiment")]


def tables(simulation: Simulation) -> Iterator[Table]:
    options = simulation.options
    power = ["power"] * bool(options.target_power)
    units = "Bags or plots in each group" if power else "Bags or plots"
    logit = " An effect is a log odds ratio, and its width and bias are on that scale." * len(power)
    if simulation.sample_sizes is not None:
        target = (
            f"a power of at least {options.target_power:g}"
            if power
            else f"a mean interval width of at most {options.target_width:g}"
        )
        measures = [*power, "width", "bias", "coverage"]
        yield _table(
            "Sample sizes",
            f"The fewest bags or plots a census, of those tried, for {target}.{logit}",
            [units, *map(heading, measures)],
            [_sample_size(row, measures) for row in _in_order(simulation.sample_sizes)],
            len(simulation.sample_sizes),
        )
    truths = [[Cell(str(n)), Cell(truth_in_words(each), style="prose")] for n, each in enumerate(options.truths)]
    yield Table("Truths", "", [Cell("Truth"), Cell("True rates", style="prose")], truths)
    yield _table(
        "Every design",
        f"Each measure is above its 95% confidence interval.{logit}",
        [units, "True value", *map(heading, power), "Width", "Bias", "Coverage", "RMSE"],
        [_performance(row, [*power, "width", "bias", "coverage", "rmse"]) for row in _in_order(simulation.results)],
        len(simulation.results),
    )


def _in_order(table: pd.DataFrame) -> list[pd.Series]:
    ordered = table.sort_values(["truth", "rate", "age", "experiment", "units"])
    return [row for _, row in ordered.head(_MOST_ROWS).iterrows()]


def _table(title: str, about: str, headers: list[str], rows: list[list[Cell]], count: int) -> Table:
    about += first_of(len(rows), count)
    return Table(title, about, [*_QUESTION, *map(Cell, headers)], rows, folded=count > _OPEN_ROWS)


def _question(row: pd.Series) -> list[Cell]:
    doubt = "" if row["identifiable"] else "not identifiable: set by the prior"
    return [Cell(rate_name(row), doubt), Cell(str(row["truth"])), Cell(row["experiment"])]


def _sample_size(row: pd.Series, measures: list[str]) -> list[Cell]:
    if pd.isna(row["units"]):
        verdict = Cell("more than tried" if row["identifiable"] else "no number will do", style="alarm")
        return [*_question(row), verdict, *[NOTHING] * len(measures)]
    return [
        *_question(row),
        Cell(str(row["units"])),
        *(Cell(number(row[name])) for name in measures),
    ]


def _performance(row: pd.Series, measures: list[str]) -> list[Cell]:
    def measured(name: str) -> Cell:
        if pd.isna(row[name]):
            return NOTHING
        return Cell(
            number(row[name]), span(row[f"{name}_lower"], row[f"{name}_upper"]), "" if row["identifiable"] else "absent"
        )

    stuck = f"{counted(row['unconverged_fits'], 'fit')} not converged" if row["unconverged_fits"] else ""
    return [*_question(row), Cell(str(row["units"]), stuck), Cell(number(row["true_value"])), *map(measured, measures)]
