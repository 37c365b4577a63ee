"""Contents as HTML, with no script and nothing to fetch."""

import re
from base64 import b64encode
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from seedbank_service.reports.contents import Cell, Chart, Contents, Drawing, Table
from seedbank_service.reports.drawing.labels import printable
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.references import cited_in

# Of each chart. The rest are a request away, so that a page of 500 populations still opens.
FIGURES_ON_THE_PAGE = 2
# Numbers are missing or must not be used.
GRAVE_WARNINGS = (
    "partly_failed",
    "not_converged",
    "prior_only",
    "not_identifiable",
    "mostly_prior",
    "counted_twice",
    "missing_replicates",
    "low_coverage",
)

_TEMPLATES = Environment(
    loader=PackageLoader("seedbank_service.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)


@dataclass(frozen=True)
class _Drawn:
    name: str
    inline: Markup
    link: str


def render(kind: str, job: ReportedJob, contents: Contents) -> str:
    return _TEMPLATES.get_template("report.html").render(
        kind=kind,
        job=job,
        contents=contents,
        grave=[warning for warning in job.warnings if warning["code"] in GRAVE_WARNINGS],
        mild=[warning for warning in job.warnings if warning["code"] not in GRAVE_WARNINGS],
        charts=[_chart(chart) for chart in contents.charts],
        references=cited_in(contents.methods),
        appendix=[*contents.appendix, *filter(lambda table: table.rows, [_failures(job), _inputs(job)])],
    )


def _chart(chart: Chart) -> tuple[Chart, list[_Drawn], list[str]]:
    shown, rest = chart.figures[:FIGURES_ON_THE_PAGE], chart.figures[FIGURES_ON_THE_PAGE:]
    return chart, [_drawn(figure) for figure in shown], [figure.name for figure in rest]


def _drawn(figure: Drawing) -> _Drawn:
    svg = figure.svg()
    # Every figure numbers its groups from 1, and a page's ids must differ. matplotlib has escaped the text.
    inline = re.sub(r'<g id="[\w.]+">', "<g>", svg)
    return _Drawn(figure.name, Markup(inline), f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}")


def _failures(job: ReportedJob) -> Table:
    rows = [[Cell(each.population), Cell(each.error, style="prose")] for each in job.failures]
    headers = [Cell("Part"), Cell("Error", style="prose")]
    return Table("Parts that failed", "These are in no figure and no other table.", headers, rows)


def _inputs(job: ReportedJob) -> Table:
    rows = [
        [Cell(each.name or each.id, each.id), Cell(each.kind), Cell(each.sha256 or "", style="digest")]
        for each in job.provenance.inputs
    ]
    return Table("Inputs", "", [Cell("Name"), Cell("Kind"), Cell("SHA-256")], rows, folded=True)
