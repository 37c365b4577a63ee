"""The report of a fit, of any model."""

from dataclasses import replace
from types import ModuleType

from seedbank_service.bundle import Bundle
from seedbank_service.reports.contents import Cell, Chart, Contents
from seedbank_service.reports.findings import Headline, finding, unless_stuck
from seedbank_service.reports.fit import aboveground, checks, methods, plant_stages, seed_bank, treatments
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import convergence_fact
from seedbank_service.reports.wording import interval_name


def _model(fit: Fit) -> ModuleType:
    """Each has a TITLE, and its own facts, headlines, charts, tables and sentences of methods."""
    return seed_bank if fit.of_seeds else plant_stages if fit.of_stages else aboveground


def charts(summary: Bundle) -> list[Chart]:
    return _charts(Fit(summary))


def _charts(fit: Fit) -> list[Chart]:
    averaged = " A rate that has a formula is averaged over that formula's variables." * bool(fit.meta.formulas)
    overall = [replace(chart, caption=chart.caption + averaged) for chart in _model(fit).charts(fit)]
    return [*treatments.charts(fit), *overall, *checks.charts(fit)]


def _header(headline: Headline, compared: set[str]) -> Cell:
    cell = headline.header
    return cell if compared.isdisjoint(headline.rows["rate"]) else replace(cell, detail=f"{cell.detail}, on average")


def contents(job: ReportedJob, summary: Bundle) -> Contents:
    fit = Fit(summary, job)
    model = _model(fit)
    headlines = [replace(each, rows=each.rows[each.rows["population"] != fit.typical]) for each in model.headlines(fit)]
    compared = treatments.compared_rates(fit)
    overall = [finding(each) for each in headlines if compared.isdisjoint(each.rows["rate"])]
    return Contents(
        title=f"{model.TITLE}: the prior alone" if fit.prior_only else model.TITLE,
        facts={
            "Populations": fit.populations.count(job) + ", pooled" * fit.pooled,
            **model.facts(fit),
            "Sampling": "no data used" if fit.prior_only else convergence_fact(fit.populations),
            "Intervals": interval_name(fit.interval).removesuffix(" interval"),
        },
        charts=_charts(fit),
        tables=[*model.tables(fit), *treatments.tables(fit), *checks.tables(fit)],
        methods=[" ".join(model.sentences(fit)), *methods.paragraphs(fit, job)],
        appendix=list(methods.tables(fit)),
        findings=unless_stuck([*treatments.findings(fit), *overall], model.TITLE, fit.populations),
        headlines=[(_header(each, compared), each.rows) for each in headlines],
        comparisons=list(treatments.comparisons(fit, model.TITLE)),
    )
