"""A study's request, and the study as it is read back."""

from marshmallow import Schema, fields

from seedbank_service.api.schemas.common import about
from seedbank_service.api.schemas.fit_options import FitOptionsSchema, Formulas
from seedbank_service.api.schemas.jobs import DiagnosticsSchema, JobRequestSchema, JobSchema, ids
from seedbank_service.api.schemas.projection_options import FixedRatesSchema, ProjectionOptionsSchema, scenario_values


class StudyPartProjectionSchema(ProjectionOptionsSchema):
    """A projection's options. `at` may stand here too, as it does in a study file."""

    at = scenario_values()


class StudyRequestSchema(JobRequestSchema):
    """`formulas` go to each fit that has their rates, or their variables. A fit's own win over them."""

    datasets = ids("Ids of datasets, of any kinds.")
    formulas = Formulas()
    seed_bank = fields.Nested(FitOptionsSchema)
    aboveground = fields.Nested(FitOptionsSchema)
    plant_stages = fields.Nested(FitOptionsSchema)
    projection = fields.Nested(StudyPartProjectionSchema)
    at = scenario_values()
    fixed = fields.Nested(FixedRatesSchema)


class SkippedDatasetSchema(Schema):
    dataset = fields.String(required=True)
    name = fields.String(required=True)
    reason = fields.String(required=True)
    detail = fields.String(required=True)


class StudySchema(JobSchema):
    fits = fields.List(fields.String(), **about("The ids of its fits."))
    projection = fields.String(**about("The id of its projection, once there is one.", allow_none=True))
    parts = fields.Dict(fields.String(), fields.String(), **about("The same ids, by model or as projection."))
    skipped = fields.List(fields.Nested(SkippedDatasetSchema), **about("The datasets that no fit uses, and why."))
    missing = fields.List(fields.String(), **about("What these data cannot give, once it has ended.", allow_none=True))
    populations = fields.List(fields.String(), **about("Those with results, once it has ended.", allow_none=True))
    diagnostics = fields.Nested(DiagnosticsSchema, required=True, allow_none=True)
