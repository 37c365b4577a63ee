"""The report of a projection."""

from seedbank_service.bundle import Bundle
from seedbank_service.reports.contents import Chart, Contents
from seedbank_service.reports.findings import unless_stuck
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import convergence_fact
from seedbank_service.reports.projection import (
    bet_hedging,
    growth,
    life_cycle,
    methods,
    perturbation,
    scenarios,
    seed_bank_value,
)
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.wording import interval_name


def charts(summary: Bundle) -> list[Chart]:
    return _charts(Projection(summary))


def _charts(projection: Projection) -> list[Chart]:
    topics = (growth, scenarios, life_cycle, perturbation, seed_bank_value, bet_hedging)
    return [chart for topic in topics for chart in topic.charts(projection)]


def contents(job: ReportedJob, summary: Bundle) -> Contents:
    projection = Projection(summary, job)
    years, topics = projection.years, (growth, scenarios, life_cycle, seed_bank_value, bet_hedging)
    findings = [each for topic in (growth, scenarios, seed_bank_value, methods) for each in topic.findings(projection)]
    return Contents(
        title="Population projection",
        facts={
            "Populations": projection.real_populations.count(job),
            **({"Scenarios": str(len(projection.scenarios))} if projection.scenarios else {}),
            **({"Years": f"{years[0]}–{years[-1]}" if len(years) > 1 else str(years[0])} if years else {}),
            "Sampling": convergence_fact(projection.real_populations),
            "Intervals": interval_name(projection.interval).removesuffix(" interval"),
        },
        charts=_charts(projection),
        tables=[table for topic in topics for table in topic.tables(projection)],
        methods=methods.paragraphs(projection, job),
        findings=unless_stuck(findings, "Population growth", projection.real_populations),
        headlines=[(each.header, each.rows) for each in growth.headlines(projection)],
        comparisons=list(scenarios.tables(projection)),
    )
