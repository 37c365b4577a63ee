"""The figures and tables of an aboveground fit."""

from collections.abc import Iterator

import pandas as pd

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits
from seedbank_service.reports.drawing.limits import Limits
from seedbank_service.reports.findings import Headline, as_percent
from seedbank_service.reports.fit.aboveground_methods import sentences as sentences
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import MEDIAN, Column
from seedbank_service.reports.reliability import extent
from seedbank_service.reports.tables import by_population, caption
from seedbank_service.reports.wording import heading, number, words

TITLE = "Aboveground rates"
_MAIN = {
    "seedling_survival": ("σ", "The share of a year's seedlings that survive to fruit."),
    "fruits_per_plant": (
        "F",
        "The mean number of fruits on a fruiting plant, as undamaged fruits or their equivalent.",
    ),
    "seeds_per_fruit": ("φ", "The mean number of seeds in an undamaged fruit."),
    "reproductive_success": ("σFφ", "Seeds produced per seedling: the product of the three rates above."),
}
# For a study that counted nothing else.
_DAMAGE = {
    "damaged_fruits": ("", "The mean number of damaged fruits on a fruiting plant."),
    "seeds_per_damaged_fruit": ("", "The mean number of seeds in a damaged fruit."),
}
_HEADLINES = {
    "reproductive_success": "the number of new seeds for each seedling",
    "seedling_survival": "the share of seedlings that survive to fruit",
    "fruits_per_plant": "the number of fruits on a plant",
    "seeds_per_fruit": "the number of seeds in a fruit",
}
_CROWDING = {"crowding": "a", "uncrowded_survival": "σ₀", "fruit_crowding": "b", "uncrowded_fruits": "F₀"}
_LOGGED = ("fruits_per_plant", "reproductive_success")


def facts(fit: Fit) -> dict[str, str]:
    first, last = min(fit.distinct("first_year")), max(fit.distinct("last_year"))
    return {"Years": f"{first}–{last}" if last > first else str(first)}


def _rates(fit: Fit) -> dict[str, tuple[str, str]]:
    main, damage = ({rate: each[rate] for rate in each if rate in fit.rate_names} for each in (_MAIN, _DAMAGE))
    return main or damage


def headlines(fit: Fit) -> Iterator[Headline]:
    rates = ["reproductive_success"] if "reproductive_success" in fit.rate_names else list(_HEADLINES)
    for rate in (rate for rate in rates if rate in fit.rate_names):
        written = as_percent if rate == "seedling_survival" else number
        yield Headline(
            Cell(heading(rate), "typical year"), f"In a typical year, {_HEADLINES[rate]}", fit.rate(rate), written
        )


def _scale(rate: str, rows: pd.DataFrame) -> Limits:
    if rate in _LOGGED:
        return limits.logarithmic(extent(rows))
    return limits.probability(extent(rows)) if rate == "seedling_survival" else limits.linear(extent(rows))


def charts(fit: Fit) -> Iterator[Chart]:
    rates = _rates(fit)
    columns = [Column(heading(rate), _scale(rate, fit.rate(rate)), [(fit.rate(rate), MEDIAN)]) for rate in rates]
    logged = " Fruits and reproductive success are on log scales." if set(_LOGGED) <= set(rates) else ""
    about = f"Each population's rate in its typical year.{logged}"
    yield Chart("Rates by population", about, fit.listed.in_rows("rates", columns))
    for rate, (_, meaning) in rates.items():
        rows = fit.rates[(fit.rates["rate"] == rate) & fit.rates["year"].notna()]
        axis = heading(rate) + " (log scale)" * (rate in _LOGGED)
        figures = fit.populations.by_year(rate.replace("_", "-"), rows, _scale(rate, rows), axis)
        yield Chart(f"Yearly {words(rate)}", meaning, figures)
    if crowding := [rate for rate in _CROWDING if rate in fit.rate_names]:
        columns = [
            Column(heading(rate), limits.linear(extent(fit.rate(rate))), [(fit.rate(rate), MEDIAN)])
            for rate in crowding
        ]
        about = (
            "With N seedlings in a plot, survival is that of a lone seedling divided by 1 + crowding × N. So it is "
            "halved at 1 / crowding seedlings. Fruits fall with the number of fruiting plants in the same way."
        )
        yield Chart("Crowding", about, fit.listed.in_rows("crowding", columns))


def tables(fit: Fit) -> Iterator[Table]:
    rates = _rates(fit)
    headers = [Cell("Population"), *(Cell(heading(rate), name) for rate, (name, _) in rates.items())]
    rows = by_population(fit.listed.names, [fit.rate(rate) for rate in rates])
    yield Table("Rates in the typical year", caption(fit.interval), headers, rows)
    if crowding := {rate: name for rate, name in _CROWDING.items() if rate in fit.rate_names}:
        headers = [Cell("Population"), *(Cell(heading(rate), name) for rate, name in crowding.items())]
        yield Table(
            "Crowding", caption(fit.interval), headers, by_population(fit.listed.names, list(map(fit.rate, crowding)))
        )
