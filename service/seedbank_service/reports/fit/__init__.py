"""The report of a fit, of either model."""

from seedbank_service.bundle import Bundle
from seedbank_service.reports.contents import Chart, Contents
from seedbank_service.reports.findings import finding
from seedbank_service.reports.fit import aboveground, checks, methods, seed_bank, treatments
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import convergence_fact
from seedbank_service.reports.wording import interval_name


def charts(summary: Bundle) -> list[Chart]:
    return _charts(Fit(summary))


def _charts(fit: Fit) -> list[Chart]:
    model = seed_bank if fit.of_seeds else aboveground
    return [*treatments.charts(fit), *model.charts(fit), *checks.charts(fit)]


def contents(job: ReportedJob, summary: Bundle) -> Contents:
    fit = Fit(summary, job)
    model = seed_bank if fit.of_seeds else aboveground
    headlines = list(model.headlines(fit))
    return Contents(
        title=f"{fit.title}: the prior alone" if fit.options.prior_only else fit.title,
        facts={
            "Populations": fit.populations.count(job),
            **model.facts(fit),
            "Sampling": "no data used" if fit.options.prior_only else convergence_fact(fit.populations),
            "Intervals": interval_name(fit.interval).removesuffix(" interval"),
        },
        charts=_charts(fit),
        tables=[*model.tables(fit), *treatments.tables(fit), *checks.tables(fit)],
        methods=methods.paragraphs(fit, job),
        appendix=[methods.priors_table(fit)],
        findings=[*treatments.findings(fit), *map(finding, headlines)],
        comparisons=list(treatments.comparisons(fit)),
        headlines=[(each.header, each.rows) for each in headlines],
    )
