"""Contents as HTML, with no script and nothing to fetch."""

import re
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from seedbank_service.datasets import DOUBTFUL
from seedbank_service.problems import Notice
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
# The numbers are there, but may not mean what they seem to.
DOUBTS = DOUBTFUL | {"omitted_variable", "initial_viability_assumed", "no_germinants", "observed_growth"}

_TEMPLATES = Environment(
    loader=PackageLoader("seedbank_service.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
# Text and names in turn. Backticks around anything but a plain name are part of a formula to copy.
_TEMPLATES.filters["at_names"] = re.compile(r"`([a-z_][a-z_0-9]*)`").split


@dataclass(frozen=True)
class _Drawn:
    name: str
    inline: Markup
    link: str


@dataclass(frozen=True)
class _ShownChart:
    number: int
    title: str
    caption: str
    shown: list[_Drawn]
    rest: list[str]


@dataclass(frozen=True)
class ReportPart:
    """One job on a page. `prefix` keeps its ids and file names apart from those of the page's other jobs."""

    kind: str
    job: ReportedJob
    contents: Contents
    prefix: str = ""


def render(
    template: str,
    title: str,
    facts: Mapping[str, str],
    job: ReportedJob,
    parts: Sequence[ReportPart],
    warnings: Sequence[Notice],
    headlines: Sequence[Table] = (),
) -> str:
    numbers = count(1)
    return _TEMPLATES.get_template(template).render(
        title=title,
        facts=facts,
        job=job,
        parts=[{**vars(part), "charts": _charts(part.contents.charts, part.prefix, numbers)} for part in parts],
        headlines=headlines,
        grave=[warning for warning in warnings if warning["code"] in GRAVE_WARNINGS],
        doubts=[warning for warning in warnings if warning["code"] in DOUBTS],
        mild=[warning for warning in warnings if warning["code"] not in {*GRAVE_WARNINGS, *DOUBTS}],
        references=cited_in(paragraph for part in parts for paragraph in part.contents.methods),
        appendix=[table for table in (_failures(job, parts), _inputs(job)) if table.rows],
    )


def _charts(charts: Sequence[Chart], prefix: str, numbers: Iterator[int]) -> list[_ShownChart]:
    return [
        _ShownChart(
            next(numbers),
            chart.title,
            chart.caption,
            [_drawn(figure, prefix) for figure in chart.figures[:FIGURES_ON_THE_PAGE]],
            [figure.name for figure in chart.figures[FIGURES_ON_THE_PAGE:]],
        )
        for chart in charts
    ]


def _drawn(figure: Drawing, prefix: str) -> _Drawn:
    svg = figure.svg(prefix)
    # Every figure numbers its groups from 1, and a page's ids must differ. matplotlib has escaped the text.
    inline = re.sub(r'<g id="[\w.]+"', "<g", svg)
    return _Drawn(figure.name, Markup(inline), f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}")


def _failures(job: ReportedJob, parts: Sequence[ReportPart]) -> Table:
    failures = dict.fromkeys(each for own in (job, *(part.job for part in parts)) for each in own.failures)
    rows = [[Cell(each.population), Cell(each.error, style="prose")] for each in failures]
    headers = [Cell("Part"), Cell("Error", style="prose")]
    return Table("Parts that failed", "These are in no figure and no other table.", headers, rows)


def _inputs(job: ReportedJob) -> Table:
    rows = [
        [Cell(each.name or each.id, each.id), Cell(each.kind), Cell(each.sha256 or "", style="digest")]
        for each in job.provenance.inputs
    ]
    return Table("Inputs", "", [Cell("Name"), Cell("Kind"), Cell("SHA-256")], rows, folded=True)
