"""Studies: one request for the fits and their projection, with one report and one archive."""

from flask import Response

from seedbank_service.api import results
from seedbank_service.api.fits import FIT
from seedbank_service.api.jobs import JobKind, add_job_routes
from seedbank_service.api.projections import PROJECTION
from seedbank_service.api.replies import as_sent, document_reply, file_reply
from seedbank_service.api.routing import TEXT, Blueprint
from seedbank_service.api.schemas.studies import StudyRequestSchema, StudySchema
from seedbank_service.api.shares import add_share_routes
from seedbank_service.api.study_archive import StudyPart, archive
from seedbank_service.store.errors import NoResults
from seedbank_service.store.jobs import Job
from seedbank_service.store.results import no_results

blueprint = Blueprint("studies", __name__, url_prefix="/v1/studies", description="Fits and their projection at once")


class StudyKind(JobKind):
    def describe(self, job: Job) -> dict[str, object]:
        return super().describe(job) | {
            "fits": [id for name, id in job.parts.items() if name != "projection"],
            "projection": job.parts.get("projection"),
            "skipped": job.provenance.options["skipped"],
        }


STUDY = StudyKind("study", StudyRequestSchema, StudySchema)

add_job_routes(blueprint, STUDY, "Run whichever fits the datasets allow, and then their projection")


@blueprint.operation("GET", "/<id>/report", problems=(409,), costly=True)
@blueprint.response(200, TEXT, content_type="text/html")
def get_study_report(id: str) -> Response:
    """One self-contained page for its fits and its projection"""
    study = results.finished(STUDY, id).job
    succeeded = [
        (part.kind.name, part.sent, part.finished.summary(arrays=True)) for part in _parts(study) if part.finished
    ]
    with results.DRAWING:
        return document_reply(results.reports().study_report(as_sent(STUDY.describe(study)), succeeded), "text/html")


@blueprint.operation("GET", "/<id>/archive", problems=(409,), costly=True)
@blueprint.response(200, {**TEXT, "format": "binary"}, content_type="application/zip")
def get_study_archive(id: str) -> Response:
    """A zip of its tables, reports, warnings, summary and provenance

    These are the files that `seedbank analyse` writes. A study whose fits all failed has the last three.
    """
    study = STUDY.get(id)
    if not study.meta:
        raise no_results(study)
    return file_reply(archive(study, as_sent(STUDY.describe(study)), _parts(study)), "application/zip", f"{id}.zip")


def _parts(study: Job) -> list[StudyPart]:
    if gone := [name for name in study.meta["part_names"] if name not in study.parts]:
        raise NoResults(
            f"The {' and '.join(gone)} results of this study were deleted. Its other parts can still be read one by "
            "one. For all of them together, submit the study again."
        )
    parts = []
    for name, id in study.parts.items():
        kind = PROJECTION if name == "projection" else FIT
        job = kind.get(id)
        parts.append(StudyPart(name, kind, job, results.finished(kind, id) if job.status == "succeeded" else None))
    return parts


add_share_routes(blueprint, STUDY.name)
