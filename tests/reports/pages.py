"""Reports of jobs that ran in this process, and what a reader finds on them."""

import base64
import re
from html import unescape
from xml.etree import ElementTree

from seedbank_service import reports

VERSIONS = {"seedbank-service": "9.8.7", "stanli": "6.5.4"}


def as_job(options, warnings, /, **fields):
    """As the API sends it."""
    provenance = {"inputs": [], "options": options, "seed": 1, "engine": "stanli", "versions": VERSIONS}
    job = {"id": "job-1", "name": None, "finished_at": None, "failures": [], "warnings": warnings}
    return job | {"provenance": provenance} | fields


def as_converged(fit):
    """A brief run does not converge, and its estimates would not be shown."""
    for own in fit.input.summary.meta["resolved"].values():
        own["converged"] = True
    return fit


def of_fit(fit, **fields):
    warnings = [{"code": code, "message": message} for code, message in fit.warnings.items()]
    return Page(reports.report("fit", as_job(fit.input.options, warnings, **fields), fit.input.summary))


def of_study(fit):
    """With that fit as its only part."""
    summary = fit.input.summary
    job = as_job(fit.input.options, summary.meta["warnings"], model=fit.input.model)
    job["populations"] = summary.meta["populations"]
    return Page(reports.study_report(as_job({}, []), [("fit", job, summary)]))


def of_job(kind, options, warnings, summary, **fields):
    return Page(reports.report(kind, as_job(options, warnings, **fields), summary))


def _words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


class Page:
    def __init__(self, html):
        self.html = html
        links = re.findall(r'<a download="([^"]+)\.svg" href="data:image/svg\+xml;base64,([^"]+)"', html)
        self.figures = {name: ElementTree.fromstring(base64.b64decode(content)) for name, content in links}

    def section(self, name):
        return _words(re.search(rf'<section id="{name}">(.*?)</section>', self.html, re.S)[1])

    @property
    def methods(self):
        return _words(" ".join(re.findall(r'<p class="methods">(.*?)</p>', self.html, re.S)))

    @property
    def findings(self):
        return [
            _words(each) for each in re.findall(r"<li>(.*?)</li>", self.html.split('"findings"')[1].split("</ul>")[0])
        ]

    def texts(self, figure):
        return [each.text for each in self.figures[figure].iterfind(".//{*}text")]

    def table(self, title):
        """Rows of cells by header, each as its words."""
        (table,) = [each for each in self.html.split("<details")[1:] if f"<h3>{title}</h3>" in each]
        rows = re.findall(r"<tr>(.*?)</tr>", table.partition("</table>")[0], re.S)
        headers, *body = [[_words(cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S)] for row in rows]
        return [dict(zip(headers, row, strict=True)) for row in body]
