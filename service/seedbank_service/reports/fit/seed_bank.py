"""The figures and tables of a seed-bank fit."""

from collections.abc import Iterator

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits
from seedbank_service.reports.findings import Headline, as_percent
from seedbank_service.reports.fit import curves
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import MEDIAN, Column
from seedbank_service.reports.reliability import extent
from seedbank_service.reports.tables import by_population, caption
from seedbank_service.reports.wording import heading, symbol, words

_BY_AGE = {
    "germination": "The chance that a seed germinates at the pulse, if it has survived until then.",
    "mortality": "The chance that a seed which does not germinate dies during that year of its age.",
    "survival_to_germination": "The chance that a seed survives from the start of that year of its age to the pulse.",
    "survival_after_germination": "The chance that a seed which did not germinate survives to the end of the year.",
    "persistence": "The chance that a seed stays in the soil through that year. Its losses include germination.",
    "viability": "The share of intact seeds that are viable at the end of that year.",
}
_HEADLINES = {
    "germination": "The share of surviving seeds that germinate in their first year",
    "emergence": "The share of the seeds buried or sown that come up in their first year",
    "mortality": "The chance that a seed which does not germinate dies in its first year",
    "persistence": "The share of seeds that are still in the soil after a year",
}
_SEASONS = ("survival_to_germination", "survival_after_germination")
_LONGEVITY = ("half_life", "mean_longevity")
_AGES_IN_THE_TABLE = 10


def facts(fit: Fit) -> dict[str, str]:
    return {heading(name): ", ".join(map(words, fit.distinct(name))) for name in ("mortality", "germination")}


def headlines(fit: Fit) -> Iterator[Headline]:
    """Emergence stands in for a germination that the counts do not give."""
    germinates = fit.rate("germination", 1)["identifiable"].any()
    for rate, subject in _HEADLINES.items():
        if len(rows := fit.rate(rate, 1)) and not (rate == "emergence" and germinates):
            yield Headline(Cell(heading(rate), "first year"), subject, rows, as_percent)


def _rates(fit: Fit) -> list[str]:
    """With the pulse at the year's end there is one season, and mortality says it all."""
    hidden = _SEASONS if fit.distinct("germination_month") == [12] else ()
    return [rate for rate in _BY_AGE if rate in fit.rate_names and rate not in hidden]


def _ages(fit: Fit, rate: str) -> dict[int, str]:
    """Each with the rate's symbol at that age."""
    rows = fit.rate(rate).sort_values("age")
    return dict(zip(rows["age"].tolist(), map(symbol, rows["symbol"]), strict=True))


def charts(fit: Fit) -> Iterator[Chart]:
    yield from curves.charts(fit)
    yield from (_by_age(fit, rate) for rate in _rates(fit))
    if "half_life" in fit.rate_names:
        yield _longevity(fit)


def _by_age(fit: Fit, rate: str) -> Chart:
    cohorts = fit.rates[(fit.rates["rate"] == rate) & fit.rates["cohort"].notna()]
    scale = limits.probability(extent(fit.rate(rate)), cohorts["median"])
    columns = [
        Column(f"Age {age} ({name})", scale, [(fit.rate(rate, age), MEDIAN)], cohorts=cohorts[cohorts["age"] == age])
        for age, name in _ages(fit, rate).items()
    ]
    return Chart(heading(rate), _BY_AGE[rate], fit.populations.in_rows(rate.replace("_", "-"), columns, heading(rate)))


def _longevity(fit: Fit) -> Chart:
    scale = limits.logarithmic(*(extent(fit.rate(rate)) for rate in _LONGEVITY))
    columns = [Column(heading(rate), scale, [(fit.rate(rate), MEDIAN)]) for rate in _LONGEVITY]
    about = "Of intact seeds, from the fitted curve. Beyond the last count, this extrapolates the curve."
    return Chart("Longevity", about, fit.populations.in_rows("longevity", columns, "Months (log scale)"))


def tables(fit: Fit) -> Iterator[Table]:
    oldest = max(fit.distinct("ages"))
    for age in range(1, min(oldest, _AGES_IN_THE_TABLE) + 1):
        rates = {rate: ages[age] for rate in _rates(fit) if age in (ages := _ages(fit, rate))}
        headers = [Cell(heading(rate), name) for rate, name in rates.items()]
        columns = [fit.rate(rate, age) for rate in rates]
        for rate in _LONGEVITY if age == 1 and "half_life" in fit.rate_names else ():
            headers.append(Cell(heading(rate), "months"))
            columns.append(fit.rate(rate))
        rest = " Older ages are in the fit's vital rates." if oldest > age == _AGES_IN_THE_TABLE else ""
        rows = by_population(fit.populations.names, columns)
        yield Table(
            f"Seeds of age {age}", caption(fit.interval) + rest, [Cell("Population"), *headers], rows, folded=age > 1
        )
