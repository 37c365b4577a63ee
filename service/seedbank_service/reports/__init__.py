"""A finished job as one self-contained page, and its figures as SVG. Not safe on two threads at once."""

from collections.abc import Iterable

from seedbank_service.bundle import Bundle
from seedbank_service.records import from_stored
from seedbank_service.reports import fit, projection, simulation
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.page import ReportPart, render
from seedbank_service.reports.study import study_page

_KINDS = {"fit": fit, "projection": projection, "simulation": simulation}


def report(kind: str, job: object, summary: Bundle) -> str:
    """`job` is the job as the API sends it."""
    part = _part(kind, job, summary)
    return render("report.html", part.contents.title, part.contents.facts, part.job, [part], part.job.warnings)


def study_report(job: object, parts: Iterable[tuple[str, object, Bundle]]) -> str:
    """`parts` are the kind, job and summary of each part that succeeded, with the fits first."""
    return study_page(from_stored(ReportedJob, job), [_part(*part) for part in parts])


def _part(kind: str, job: object, summary: Bundle) -> ReportPart:
    reported = from_stored(ReportedJob, job)
    return ReportPart(kind, reported, _KINDS[kind].contents(reported, summary))


def figure_names(kind: str, summary: Bundle) -> list[str]:
    return [figure.name for chart in _KINDS[kind].charts(summary) for figure in chart.figures]


def figure(kind: str, summary: Bundle, name: str) -> str:
    return {figure.name: figure for chart in _KINDS[kind].charts(summary) for figure in chart.figures}[name].svg()
