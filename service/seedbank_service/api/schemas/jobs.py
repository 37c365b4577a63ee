"""Requests that start a job, and the job as it is read back."""

from marshmallow import INCLUDE, Schema, ValidationError, fields

from seedbank_service import limits
from seedbank_service.api.fields import Choice, OneOrMany, SamplerSchema, StrictSchema, Text
from seedbank_service.api.schemas.common import (
    PageQuerySchema,
    TableQuerySchema,
    WarningSchema,
    about,
    population_labels,
)
from seedbank_service.api.schemas.fit_options import MODEL_OPTIONS, FitOptionsSchema
from seedbank_service.api.schemas.projection_options import FixedRatesSchema, ProjectionOptionsSchema, scenario_values
from seedbank_service.store.jobs import STATUSES


def _each_once(given: list[str]) -> None:
    if repeated := [id for id in given if given.count(id) > 1]:
        raise ValidationError(f"{repeated[0]!r} is listed twice. List each once.")


def ids(description: str, fewest: int = 1) -> OneOrMany:
    return OneOrMany(
        Text(100), fewest=fewest, most=limits.INPUTS, required=True, validate=_each_once, description=description
    )


class JobRequestSchema(StrictSchema):
    name = Text(description="A label of your own.")
    populations = population_labels("Default: all of them.")
    sampler = fields.Nested(SamplerSchema)


class FitRequestSchema(JobRequestSchema):
    model = Choice(MODEL_OPTIONS, required=True)
    datasets = ids("Ids of datasets, which share their parameters.")
    options = fields.Nested(FitOptionsSchema)


class ProjectionRequestSchema(JobRequestSchema):
    fits = ids("Ids of finished fits: of the seed bank, and of the aboveground rates.")
    fixed = fields.Nested(FixedRatesSchema)
    at = scenario_values()
    options = fields.Nested(ProjectionOptionsSchema)


class ComparisonRequestSchema(StrictSchema):
    fits = ids("Ids of finished fits of the same data.", fewest=2)


class JobPageQuerySchema(PageQuerySchema):
    status = Choice(STATUSES)


class DrawsQuerySchema(TableQuerySchema):
    rate = OneOrMany(Text(100), description="Only this rate. Repeat it for several.")


class FailureSchema(Schema):
    population = fields.String(**about("The population; or the batch, chain or part of a study."))
    error = fields.String(required=True)


class InputSchema(Schema):
    id = fields.String(required=True)
    kind = fields.String(required=True)
    name = fields.String(required=True, allow_none=True)
    sha256 = fields.String(required=True, allow_none=True)


class ProvenanceSchema(Schema):
    inputs = fields.List(fields.Nested(InputSchema), required=True)
    options = fields.Dict(**about("The options, with every default filled in."))
    seed = fields.Integer(required=True)
    engine = fields.String(**about("Null until a task has run.", allow_none=True))
    versions = fields.Dict(fields.String(), fields.String(), required=True)
    cpu_seconds = fields.Float(required=True)


class DiagnosticsSchema(Schema):
    converged = fields.Boolean(**about("True only if every population converged, and none failed."))
    max_rhat = fields.Float(allow_none=True)
    min_ess = fields.Float(allow_none=True)
    divergences = fields.Integer(allow_none=True)


class SubmissionSchema(Schema):
    """What was asked, with the seed filled in."""

    # Written inline, generators of clients would call it FitRequest and so on, which are taken.
    class Meta:
        unknown = INCLUDE


class JobSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True, allow_none=True)
    owner = fields.String(required=True)
    status = Choice(STATUSES, required=True)
    progress = fields.Float(**about("From 0 to 1."))
    queue_position = fields.Integer(**about("While it is queued: 1 if it is next, and so on.", allow_none=True))
    created_at = fields.DateTime(required=True)
    started_at = fields.DateTime(required=True, allow_none=True)
    finished_at = fields.DateTime(required=True, allow_none=True)
    request = fields.Nested(SubmissionSchema, required=True)
    warnings = fields.List(fields.Nested(WarningSchema), required=True)
    error = fields.String(**about("Why the job failed.", allow_none=True))
    failures = fields.List(fields.Nested(FailureSchema), **about("The parts that failed. The others' results stand."))
    provenance = fields.Nested(ProvenanceSchema, required=True)


class ProjectionSchema(JobSchema):
    study = fields.String(**about("The study that it is a part of.", allow_none=True))
    populations = fields.List(fields.String(), **about("Those with results, once it has succeeded.", allow_none=True))
    diagnostics = fields.Nested(DiagnosticsSchema, required=True, allow_none=True)


class FitSchema(ProjectionSchema):
    model = fields.String(required=True)
    resolved = fields.Dict(**about("By population: the model that `auto` chose.", allow_none=True))
    priors = fields.Raw(**about("The priors that were used.", allow_none=True))


class FiguresSchema(Schema):
    names = fields.List(fields.String(), required=True)
