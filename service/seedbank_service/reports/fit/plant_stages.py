"""The figures, tables and methods of a fit of a perennial's stages."""

from collections.abc import Iterator

import pandas as pd

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits
from seedbank_service.reports.drawing.limits import Limits
from seedbank_service.reports.findings import Headline, as_percent
from seedbank_service.reports.fit import aboveground
from seedbank_service.reports.fit.aboveground_methods import count_sentences
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import MEDIAN, Column, Populations
from seedbank_service.reports.reliability import extent
from seedbank_service.reports.tables import by_population, caption
from seedbank_service.reports.wording import heading, words

TITLE = "Plant stages"
_RATES = {
    "plant_survival": "The chance that a plant in that stage is alive a year later.",
    "transition": "The chance that a plant which survives is in the second stage a year later.",
    "fruits_per_plant": "The mean number of fruits on a plant in that stage, counting those with none.",
}
_POOLING = {
    "partial": "Years varied normally around each rate's mean on the logit or log scale.",
    "none": "Each year had its own rates.",
    "complete": "All years shared the same rates.",
}
_STAGES_IN_THE_ANSWER = 4

facts = aboveground.facts


def _with_steps(rows: pd.DataFrame) -> pd.DataFrame:
    """`step` names a row's stage, or for a transition both."""
    return rows.assign(step=rows["stage"] + (" → " + rows["to_stage"]).fillna(""))


def _by_step(fit: Fit, rate: str) -> dict[str, pd.DataFrame]:
    return {str(step): rows for step, rows in _with_steps(fit.rate(rate)).groupby("step", sort=False)}


def _limits(rate: str, rows: pd.DataFrame) -> Limits:
    return limits.linear(extent(rows)) if rate == "fruits_per_plant" else limits.PROBABILITY


def headlines(fit: Fit) -> Iterator[Headline]:
    for stage, rows in list(_by_step(fit, "plant_survival").items())[:_STAGES_IN_THE_ANSWER]:
        yield Headline(
            Cell("Plant survival", stage), f"The yearly survival of plants in the stage “{stage}”", rows, as_percent
        )


def charts(fit: Fit) -> Iterator[Chart]:
    for rate in (rate for rate in _RATES if rate in fit.rate_names):
        name, reach = rate.replace("_", "-"), _limits(rate, fit.rate(rate))
        columns = [Column(step, reach, [(rows, MEDIAN)]) for step, rows in _by_step(fit, rate).items()]
        yield Chart(
            heading(rate),
            f"{_RATES[rate]} It is for the typical year.",
            fit.listed.in_rows(name, columns, heading(rate)),
        )
        yearly = _with_steps(fit.rates[(fit.rates["rate"] == rate) & fit.rates["year"].notna()])
        if rate != "transition" and yearly["year"].nunique() > 1:
            yield _yearly(fit, rate, yearly)


def _yearly(fit: Fit, rate: str, rows: pd.DataFrame) -> Chart:
    """Each stage of each population is drawn as if it were a population."""
    names = rows["population"] + ": " + rows["step"]
    panels = Populations(names.unique().tolist(), set(names[rows["population"].isin(fit.listed.unconverged)]))
    name = f"yearly-{rate.replace('_', '-')}"
    figures = panels.by_year(name, rows.assign(population=names), _limits(rate, rows), heading(rate))
    return Chart(f"Yearly {words(rate)}", _RATES[rate], figures)


def tables(fit: Fit) -> Iterator[Table]:
    for rate in (rate for rate in _RATES if rate in fit.rate_names):
        columns = _by_step(fit, rate)
        rows = by_population(fit.listed.names, list(columns.values()))
        yield Table(
            f"{heading(rate)} in the typical year",
            caption(fit.interval),
            [Cell("Population"), *map(Cell, columns)],
            rows,
        )


def sentences(fit: Fit) -> Iterator[str]:
    yield (
        f"The plants' stages were described, {fit.separately}, by the chance that a plant in each stage survived the "
        "year (Bernoulli), the next stage of the survivors (multinomial, as a run of binomial choices), and the fruits "
        "of each stage. A transition that was never seen was taken to be impossible, and a stage that never fruited to "
        "have no fruits."
    )
    yield _POOLING[fit.stored_options["pooling"]]
    if "fruits_per_plant" in fit.rate_names:
        yield from count_sentences(fit, "fruits per plant")
    if fit.rates["imputed"].any():
        yield "A year in which a stage had no plants took that stage's rates from the other years."
