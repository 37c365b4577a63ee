"""Interval width, coverage and bias against sample size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from seedbank_service.reports.contents import Chart, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label
from seedbank_service.reports.drawing.limits import Limits
from seedbank_service.reports.drawing.panels import grid_panels
from seedbank_service.reports.simulation.results import QUESTION, Simulation, rate_name, truth_in_words
from seedbank_service.reports.wording import heading, interval_name, percent

_EXPERIMENTS = {
    "burial": marks.Look(marks.BLUE, "Seed burial"),
    "addition": marks.Look(marks.ORANGE, "Seed addition", marker="s"),
    "both": marks.Look(marks.GREEN, "Burial and addition together", marker="^"),
}
# These are not probabilities, so each needs an axis of its own.
_OWN_UNITS = ("half_life", "shape")
_TRUTHS_IN_A_CAPTION = 8
_TICKED_SIZES = 6


@dataclass(frozen=True)
class _Measure:
    name: str
    title: str
    about: str
    reference: float | None


def charts(simulation: Simulation) -> Iterator[Chart]:
    results = simulation.results
    for measure in _measures(simulation):
        known = results.dropna(subset=measure.name)
        for rate, rows in known.groupby(known["rate"].where(known["rate"].isin(_OWN_UNITS), ""), sort=False):
            yield _chart(simulation, measure, str(rate), rows)


def _measures(simulation: Simulation) -> list[_Measure]:
    target, level = simulation.options.target_width, simulation.options.interval
    width = f"The mean width of the {interval_name(simulation.options.intervals)}: narrower is more precise."
    coverage = f"The share of intervals that held the true value. Well below {percent(level)}, they mislead."
    scale = " It is that of the treatment's effect, on the logit scale." * bool(
        power := simulation.options.target_power
    )
    found = f"The share of experiments that would find the treatment's effect. The level line is the target, {power}."
    return [
        *[_Measure("power", "Power", found, power)] * bool(power),
        _Measure(
            "width",
            "Interval width",
            width + scale + (f" The level line is the target, {target:g}." if target else ""),
            target,
        ),
        _Measure("coverage", "Coverage", coverage, level),
        _Measure("bias", "Bias", "The mean of the posterior mode minus the true value." + scale, 0),
    ]


def _chart(simulation: Simulation, measure: _Measure, rate: str, rows: pd.DataFrame) -> Chart:
    """`rate` is empty for the probabilities."""
    truths = simulation.options.truths
    key = [f"Truth {number}: {truth_in_words(truth)}." for number, truth in enumerate(truths)]
    about = [measure.about, "Bars are 95% confidence intervals.", *(key if len(key) <= _TRUTHS_IN_A_CAPTION else [])]
    if rows["rate"].str.startswith("survival_").any():
        about.insert(1, "To pulse and after pulse are survival before and after germination.")
    questions = [own for _, own in rows.groupby(QUESTION, dropna=False)]
    draw = partial(_draw, simulation, measure, _scale(measure, rows))
    name = "-".join([measure.name, *filter(None, rate.split("_"))])
    title = f"{measure.title} against sample size" + (f": {heading(rate).lower()}" if rate else "")
    return Chart(title, " ".join(about), in_parts(name, questions, draw))


def _scale(measure: _Measure, rows: pd.DataFrame) -> Limits:
    if measure.name in ("coverage", "power"):
        return limits.PROBABILITY
    if measure.name == "width":
        return limits.logarithmic(rows["width"].where(rows["width"] > 1e-9), measure.reference or [])
    return limits.linear(rows[["bias", "bias_lower", "bias_upper"]])


def _sizes(units: Sequence[int]) -> Limits:
    """Logarithmic like the widths, so that a width which falls as one over the root of the size is a straight line."""
    return replace(limits.logarithmic(units), ticks=FixedLocator(units, nbins=_TICKED_SIZES - 1))


def _draw(simulation: Simulation, measure: _Measure, y: Limits, some: Sequence[pd.DataFrame], figure: Figure) -> None:
    several = len(simulation.options.truths) > 1
    firsts = [rows.iloc[0] for rows in some]
    titles = [Label(f"Truth {row['truth']}: " * several + _short_name(row)) for row in firsts]
    months = " (months)" * (firsts[0]["rate"] == "half_life" and measure.name != "coverage")
    axis = measure.title + months + ", log scale" * y.log
    panels = grid_panels(
        figure,
        titles,
        _sizes(simulation.options.units),
        y,
        f"Bags or plots a census{' in each group' * bool(simulation.options.target_power)} (log scale)",
        axis,
    )
    for panel, rows in zip(panels, some, strict=True):
        if measure.reference is not None:
            marks.reference(panel, measure.reference, upright=True)
        for experiment, own in rows.sort_values("units").groupby("experiment"):
            _draw_experiment(panel, measure.name, _EXPERIMENTS[str(experiment)], own)


def _short_name(row: pd.Series) -> str:
    return (
        rate_name(row)
        .replace("Survival to germination", "To pulse")
        .replace("Survival after germination", "After pulse")
    )


def _draw_experiment(panel: Axes, measure: str, look: marks.Look, rows: pd.DataFrame) -> None:
    units, values = rows["units"], rows[measure]
    if rows["identifiable"].all():
        marks.line(panel, units, values, look)
        marks.bars(panel, units, rows[f"{measure}_lower"], rows[f"{measure}_upper"], look, upright=True)
    else:
        look = marks.Look(look.colour, f"{look.meaning}: not identifiable, so set by the prior", "x")
        marks.line(panel, units, values, replace(look, marker=""))
    marks.points(panel, units, values, look, upright=True)
