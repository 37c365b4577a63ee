"""The report of a projection."""

from seedbank_service.bundle import Bundle
from seedbank_service.reports.contents import Chart, Contents
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import convergence_fact
from seedbank_service.reports.projection import bet_hedging, growth, methods, perturbation
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.wording import interval_name


def charts(summary: Bundle) -> list[Chart]:
    return _charts(Projection(summary))


def _charts(projection: Projection) -> list[Chart]:
    return [chart for topic in (growth, perturbation, bet_hedging) for chart in topic.charts(projection)]


def contents(job: ReportedJob, summary: Bundle) -> Contents:
    projection = Projection(summary, job)
    years, headline = projection.years, growth.headline(projection)
    return Contents(
        title="Population projection",
        facts={
            "Populations": projection.populations.count(job),
            **({"Years": f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])} if years else {}),
            "Sampling": convergence_fact(projection.populations),
            "Intervals": interval_name(projection.interval).removesuffix(" interval"),
        },
        charts=_charts(projection),
        tables=[*growth.tables(projection), *bet_hedging.tables(projection)],
        methods=methods.paragraphs(projection, job),
        findings=list(growth.findings(projection)),
        headlines=[(headline.header, headline.rows)],
    )
