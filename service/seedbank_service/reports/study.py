"""One page for all the parts of a study, with the answer first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from seedbank_service.problems import Notice, notice
from seedbank_service.reports.contents import Cell, Table
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.page import ReportPart, render
from seedbank_service.reports.tables import by_population
from seedbank_service.reports.wording import heading, interval_name, series


def study_page(job: ReportedJob, parts: Sequence[ReportPart]) -> str:
    parts = [replace(part, prefix=f"{(part.job.model or part.kind).replace('_', '-')}-") for part in parts]
    names = list(dict.fromkeys(name for part in parts for name in part.job.populations or ()))
    facts = {"Populations": str(len(names)), "Sheets": str(len(job.provenance.inputs))}
    headlines = [_at_a_glance(names, parts), *(table for part in parts for table in part.contents.comparisons)]
    shown = [table for table in headlines if len(table.headers) > 1]
    return render("study.html", "Study", facts, job, parts, list(_warnings(job, parts)), shown)


def _at_a_glance(populations: Sequence[str], parts: Sequence[ReportPart]) -> Table:
    columns = [pair for part in parts for pair in part.contents.headlines]
    intervals = series(dict.fromkeys(interval_name(part.job.interval) for part in parts))
    about = f"Each number is the best estimate (the posterior median). Under it is its {intervals}."
    headers = [Cell("Population"), *(header for header, _ in columns)]
    return Table("At a glance", about, headers, by_population(populations, [rows for _, rows in columns]))


def _warnings(job: ReportedJob, parts: Sequence[ReportPart]) -> Iterator[Notice]:
    """Each once, under the first part that raised it: a projection and the study repeat those of the fits."""
    for failure in job.failures:
        yield notice("partly_failed", f"{heading(failure.population)} gave no results. {failure.error}")
    said: tuple[str, ...] = ()
    for part in parts:
        own = [each for each in part.job.warnings if not (part.kind != "fit" and each["message"].endswith(said))]
        yield from (notice(each["code"], f"{part.contents.title}: {each['message']}") for each in own)
        said += tuple(each["message"] for each in own)
    yield from (each for each in job.warnings if not each["message"].endswith(said))
