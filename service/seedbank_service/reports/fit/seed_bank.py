"""The figures and tables of a seed-bank fit."""

from collections.abc import Iterator

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits
from seedbank_service.reports.findings import Headline, as_percent
from seedbank_service.reports.fit import curves
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.fit.seed_bank_methods import sentences as sentences
from seedbank_service.reports.populations import MEDIAN, Column
from seedbank_service.reports.reliability import extent
from seedbank_service.reports.tables import by_population, caption
from seedbank_service.reports.wording import heading, symbol, words

TITLE = "Seed fates"
_BY_AGE = {
    "germination": "The chance that a seed germinates in that year's season, if it has survived until then.",
    "mortality": "The chance that a seed which does not germinate dies during that year of its age.",
    "survival_to_germination": "The chance that a seed survives from the start of that year until seeds germinate.",
    "survival_after_germination": "The chance that a seed which did not germinate survives to the end of the year.",
    "persistence": "The chance that a seed stays in the soil through that year. Its losses include germination.",
    "viability": "The share of intact seeds that are viable at the end of that year.",
    "lab_germination": "The share of the seeds tested that germinate in the laboratory.",
    "staining": "The share of the seeds stain-tested that stain, and so are alive.",
}
_HEADLINES = {
    "germination": "The share of surviving seeds that germinate in their first year",
    "emergence": "The share of the seeds buried or sown that come up in their first year",
    "mortality": "The chance that a seed which does not germinate dies in its first year",
    "persistence": "The share of seeds that are still in the soil after a year",
}
_SEASONS = ("survival_to_germination", "survival_after_germination")
_TESTS = ("lab_germination", "staining")
_LONGEVITY = ("half_life", "mean_longevity")
_AGES_IN_THE_TABLE = 10


def facts(fit: Fit) -> dict[str, str]:
    if fit.distinct("mortality") == ["none"]:
        return {"Fitted": "emergence alone" if "emergence" in fit.rate_names else "laboratory tests alone"}
    return {heading(name): ", ".join(map(words, fit.distinct(name))) for name in ("mortality", "germination")}


def headlines(fit: Fit) -> Iterator[Headline]:
    """Emergence stands in for a germination that the counts do not give."""
    germinates = fit.rate("germination", 1)["identifiable"].any()
    for rate, subject in _HEADLINES.items():
        if len(rows := fit.rate(rate, 1)) and not (rate == "emergence" and germinates):
            yield Headline(Cell(heading(rate), "first year"), subject, rows, as_percent)
    for rate in () if _in_the_field(fit) else _rates(fit):
        age = min(_ages(fit, rate))
        when = f"at age {age}" if age else "of fresh seeds"
        yield Headline(Cell(heading(rate), when), f"{heading(rate)} {when}", fit.rate(rate, age), as_percent)


def _rates(fit: Fit) -> list[str]:
    """With the pulse at the year's end there is one season, and mortality says it all."""
    hidden: tuple[str, ...] = _SEASONS if fit.distinct("germination_month") == [12] else ()
    hidden += _TESTS if _in_the_field(fit) else ()
    return [rate for rate in _BY_AGE if rate in fit.rate_names and rate not in hidden]


def _in_the_field(fit: Fit) -> bool:
    return bool({"emergence", "persistence"} & fit.rate_names)


def _ages(fit: Fit, rate: str) -> dict[int, str]:
    """Each with the rate's symbol at that age."""
    rows = fit.rate(rate).sort_values("age")
    return dict(zip(rows["age"].tolist(), map(symbol, rows["symbol"]), strict=True))


def charts(fit: Fit) -> Iterator[Chart]:
    yield from curves.charts(fit) if _in_the_field(fit) else ()
    yield from (_by_age(fit, rate) for rate in _rates(fit))
    if "half_life" in fit.rate_names:
        yield _longevity(fit)


def _by_age(fit: Fit, rate: str) -> Chart:
    cohorts = fit.rates[(fit.rates["rate"] == rate) & fit.rates["cohort"].notna()]
    scale = limits.probability(extent(fit.rate(rate)), cohorts["median"])
    columns = [
        Column(
            f"{f'Age {age}' if age else 'Fresh'} ({name})",
            scale,
            [(fit.rate(rate, age), MEDIAN)],
            cohorts=cohorts[cohorts["age"] == age],
        )
        for age, name in _ages(fit, rate).items()
    ]
    return Chart(heading(rate), _BY_AGE[rate], fit.listed.in_rows(rate.replace("_", "-"), columns, heading(rate)))


def _longevity(fit: Fit) -> Chart:
    scale = limits.logarithmic(*(extent(fit.rate(rate)) for rate in _LONGEVITY))
    columns = [Column(heading(rate), scale, [(fit.rate(rate), MEDIAN)]) for rate in _LONGEVITY]
    about = "Of intact seeds, from the fitted curve. Beyond the last count, this extrapolates the curve."
    return Chart("Longevity", about, fit.listed.in_rows("longevity", columns, "Months (log scale)"))


def tables(fit: Fit) -> Iterator[Table]:
    oldest = max(fit.distinct("ages"))
    symbols = {rate: _ages(fit, rate) for rate in _rates(fit) + ["emergence"] * ("emergence" in fit.rate_names)}
    for age in sorted({age for ages in symbols.values() for age in ages if age <= _AGES_IN_THE_TABLE}):
        rates = {rate: ages[age] for rate, ages in symbols.items() if age in ages}
        headers = [Cell(heading(rate), name) for rate, name in rates.items()]
        columns = [fit.rate(rate, age) for rate in rates]
        for rate in _LONGEVITY if age == 1 and "half_life" in fit.rate_names else ():
            headers.append(Cell(heading(rate), "months"))
            columns.append(fit.rate(rate))
        rest = " Older ages are in the fit's vital rates." if oldest > age == _AGES_IN_THE_TABLE else ""
        rows = by_population(fit.listed.names, columns)
        yield Table(
            f"Seeds of age {age}" if age else "Fresh seeds",
            caption(fit.interval) + rest,
            [Cell("Population"), *headers],
            rows,
            folded=age > 1,
        )
