"""A study's results as a zip. Its tables are those of the routes, so that a new route's table joins it by itself."""

import io
import json
import logging
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from marshmallow import ValidationError
from werkzeug.exceptions import HTTPException

from seedbank_service.api import results
from seedbank_service.api.jobs import JobKind
from seedbank_service.api.replies import as_csv, as_sent
from seedbank_service.problems import InputError
from seedbank_service.records import from_stored
from seedbank_service.store.errors import NotFound
from seedbank_service.store.jobs import Job
from seedbank_service.store.results import Finished
from seedbank_service.summaries import Interval

log = logging.getLogger("seedbank.http")


@dataclass(frozen=True)
class StudyPart:
    """`finished` is None unless the part succeeded."""

    name: str
    kind: JobKind
    job: Job
    finished: Finished | None

    @property
    def sent(self) -> object:
        return as_sent(self.kind.describe(self.job))

    def file_name(self, content: str) -> str:
        # Excel cannot open two files of one name, so each says whose it is.
        return f"{self.name}_{content.replace('-', '_')}"


def archive(study: Job, sent: object, parts: Sequence[StudyPart]) -> bytes:
    # Imported on first use, like all the statistics.
    from seedbank_service.studies.archive import Analysis, ArchivedPart, SourcedWarning
    from seedbank_service.studies.stored import StudySheet
    from seedbank_service.studies.summary import summary

    failures = [f"{failure['population']}: {failure['error']}" for failure in study.failures]
    analysis = Analysis(from_stored(list[StudySheet], study.meta["sheets"]), {}, study.meta["missing"], failures)
    buffer, left_out = io.BytesIO(), dict[str, str]()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as files:
        for part in parts:
            job, tables = part.job, _tables(part, left_out)
            converged = bool(job.meta.get("diagnostics", {}).get("converged"))
            interval = Interval.of(job.provenance.options).level
            analysis.parts[part.name] = ArchivedPart(job.id, job.status, converged, interval, job.warnings, tables)
            for route, table in tables.items():
                files.writestr(part.file_name(f"{route}.csv"), "".join(as_csv(table)))
            if report := _report(part, failures):
                files.writestr(part.file_name("report.html"), report)
        warnings = pd.DataFrame(analysis.warnings(), columns=SourcedWarning._fields)
        files.writestr("warnings.csv", "".join(as_csv(warnings)))
        files.writestr("summary.txt", summary(analysis))
        provenance = {
            "study_job": sent,
            "datasets": as_sent(analysis.sheets),
            "jobs": {part.name: part.sent for part in parts},
            "missing": analysis.missing,
            "failures": failures,
            "tables_left_out": left_out,
        }
        files.writestr("provenance.json", json.dumps(provenance, indent=2) + "\n")
    return buffer.getvalue()


def _tables(part: StudyPart, left_out: dict[str, str]) -> dict[str, pd.DataFrame]:
    """Those that have rows. Why a route refused is added to `left_out`."""
    tables = {}
    for route, make in part.kind.tables.items():
        try:
            if part.finished and len(table := make(part.finished)):
                tables[route] = table
        except (InputError, ValidationError, HTTPException, NotFound) as refusal:
            left_out[part.file_name(f"{route}.csv")] = str(refusal)
    return tables


def _report(part: StudyPart, failures: list[str]) -> str | None:
    if part.finished is None:
        return None
    summary = part.finished.summary(arrays=True)
    try:
        with results.DRAWING:
            return results.reports().report(part.kind.name, part.sent, summary)
    except Exception:
        log.exception("A report could not be drawn.", extra={"job": part.job.id})
        failures.append(f"The {part.name} report could not be drawn; its tables stand. The server's log has the cause.")
        return None
