"""The report of a design simulation."""

from seedbank_service.bundle import Bundle
from seedbank_service.reports.contents import Chart, Contents
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.simulation import methods, numbers, performance
from seedbank_service.reports.simulation.results import Simulation
from seedbank_service.reports.wording import interval_name


def charts(summary: Bundle) -> list[Chart]:
    return list(performance.charts(Simulation(summary)))


def contents(job: ReportedJob, summary: Bundle) -> Contents:
    simulation = Simulation(summary)
    options = simulation.options
    return Contents(
        title="Design simulation",
        facts={
            "Experiments": ", ".join(options.experiments),
            "Years" if options.years else "Censuses": str(options.years or len(options.months or ())),
            "Replicates": f"{options.replicates:,}",
            "Intervals": interval_name(options.intervals).removesuffix(" interval"),
        },
        charts=list(performance.charts(simulation)),
        tables=list(numbers.tables(simulation)),
        methods=methods.paragraphs(simulation, job),
    )
