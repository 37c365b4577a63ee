"""Seeds in the soil and seedlings over time: the model's curves over the raw counts."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seedbank_service.reports.contents import Chart, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.panels import grid_panels
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import MEDIAN, each_of
from seedbank_service.reports.reliability import ESTIMATE, extent, worst

_IN_SOIL = marks.Look(marks.BLUE, "Still in the soil: median and interval")
_MORTALITY_ALONE = marks.Look(marks.GREEN, "If none germinated")
_CURVE_RATES = ("intact_germination", "survival_to_germination", "survival_after_germination", "persistence")


def charts(fit: Fit) -> Iterator[Chart]:
    if (fit.tables["curves"]["curve"] == "in_soil").any():
        figures = in_parts("survival", fit.populations.names, partial(_draw_survival, fit))
        yield Chart("Seeds in the soil", " ".join(_about_survival(fit)), figures)
    if "emergence" in fit.rate_names and (len(_counts(fit, "emergence")) or "germination" not in fit.rate_names):
        yield Chart(
            "Emergence",
            "The share of the seeds buried or sown that germinate at each age, beside the counts."
            + " The counts include seedlings that nobody sowed, and the estimate does not."
            * ("background" in fit.rate_names),
            in_parts("emergence", fit.populations.names, partial(_draw_emergence, fit)),
        )


def _about_survival(fit: Fit) -> Iterator[str]:
    yield "The share of the seeds buried or sown that are still intact in the soil, for the typical cohort."
    germinates = "emergence" in fit.rate_names
    if germinates:
        yield "A step down is a year's pulse of germination."
    if _counts(fit, "in_soil").empty:
        yield "No seeds were counted in the soil, so the curve rests on the seedlings and the model alone."
        return
    yield "Points are the counts of every cohort, so they scatter beyond the interval."
    if germinates and (fit.tables["checks"]["data"] == "germinants").any():
        yield "A count at a pulse includes the germinants, so it belongs to the top of the step."


def _draw_survival(fit: Fit, some: Sequence[str], figure: Figure) -> None:
    curves, counts = fit.tables["curves"], _counts(fit, "in_soil")
    time = limits.months(np.concatenate([curves["months"], counts["months"]]).max())
    labels = fit.populations.labels(some)
    panels = grid_panels(figure, labels, time, limits.PROBABILITY, "Months since burial", "Share of seeds")
    owns = zip(each_of(curves, some), each_of(counts, some), each_of(fit.of_populations, some), strict=True)
    for panel, (curve, count, rates) in zip(panels, owns, strict=True):
        _draw_curves(panel, curve, worst(rates[rates["rate"].isin(_CURVE_RATES)]))
        marks.counts(panel, count["months"], count["share"])


def _draw_curves(panel: Axes, curves: pd.DataFrame, reliability: str) -> None:
    in_soil, survival = (curves[curves["curve"] == name] for name in ("in_soil", "survival"))
    marks.band(panel, in_soil["months"], in_soil, reliability, _IN_SOIL)
    if reliability == ESTIMATE and (curves["curve"] == "emergence").any():
        marks.line(panel, survival["months"], survival["median"], _MORTALITY_ALONE, width=0.9)


def _draw_emergence(fit: Fit, some: Sequence[str], figure: Figure) -> None:
    rates, counts = fit.rate("emergence"), _counts(fit, "emergence")
    ages = limits.whole_numbers(1, rates["age"].max())
    shares = limits.probability(extent(rates), counts["share"])
    panels = grid_panels(figure, fit.populations.labels(some), ages, shares, "Seed age (years)", "Share of seeds")
    for panel, name, own, count in zip(panels, some, each_of(rates, some), each_of(counts, some), strict=True):
        age = (count["months"].to_numpy(float) - fit.resolved[name].germination_month) / 12 + 1
        marks.counts(panel, age - 0.12 + 0.06 * np.sin(np.arange(len(age)) * 2.4), count["share"])
        marks.intervals(panel, own["age"] + 0.08, own, MEDIAN, upright=True)


def _counts(fit: Fit, curve: str) -> pd.DataFrame:
    return fit.tables["counts"][fit.tables["counts"]["curve"] == curve]
