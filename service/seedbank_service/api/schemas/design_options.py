"""Planned experiments: whether they can determine a model's rates, and how well."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from seedbank_service import limits
from seedbank_service.analysis.experiments.requests import (
    BAG_COUNTS,
    EXPERIMENTS,
    ByAge,
    IdentifiabilityRequest,
    SimulationRequest,
    TrueRates,
)
from seedbank_service.api.fields import (
    Choice,
    IntervalOptions,
    Number,
    OneOrMany,
    SamplerSchema,
    StrictSchema,
    Text,
    WholeNumber,
    fields_of,
)
from seedbank_service.api.schemas.common import WarningSchema, about, population_labels
from seedbank_service.api.schemas.fit_options import BeliefSchema, SeedFateOptions, option_fields
from seedbank_service.api.schemas.jobs import JobSchema
from seedbank_service.models.options import OVERDISPERSIONS
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.options import options_of

SIMULATED_RATES = (
    "mortality",
    "germination",
    "persistence",
    "survival_to_germination",
    "survival_after_germination",
    "emergence",
    "viability",
    "half_life",
    "shape",
)
REMEDIES = ("more_years", "more_counts", "add_bags", "simpler_model", "fix", "combined")


def _each_once(values: list[Any]) -> None:
    if repeated := [value for value in values if values.count(value) > 1]:
        raise ValidationError(f"{repeated[0]!r} is listed twice. List each once.")


def _distinct(inner: fields.Field, **options: Any) -> OneOrMany:
    return OneOrMany(inner, validate=_each_once, **options)


def _schema(record: type, **more: fields.Field) -> type[Schema]:
    """`more` are the fields that are no single value, and any that the record lacks."""
    months = _distinct(Number(0.1, 12 * limits.AGES), most=limits.CENSUSES)
    own = fields_of(record, months=months, counts=_distinct(Choice(BAG_COUNTS)), **more)
    name = "Truth" if record is TrueRates else record.__name__
    return type(f"{name}Schema", (StrictSchema,), {"__doc__": record.__doc__, **more, **own})


# A rate of exactly 0 or 1 lies outside every credible interval, so it has no coverage to measure.
_RATES = fields_of(
    TrueRates,
    treated=fields.Dict(),
    **{
        each.name: OneOrMany(Number(0, 1, exclusive=True), most=limits.AGES)
        for each in options_of(TrueRates)
        if each.type == ByAge
    },
)
TreatedSchema = type(
    "TreatedSchema",
    (StrictSchema,),
    {name: field for name, field in _RATES.items() if name not in ("curve", "dispersion", "treated")},
)
_SOME_RATE = validate.Length(min=1, error='Name a rate that the treatment changes, as in {{"germination": 0.4}}.')
TruthSchema = _schema(TrueRates, **_RATES | {"treated": fields.Nested(TreatedSchema, validate=_SOME_RATE)})


class CheckedModelSchema(SeedFateOptions):
    """The model that is checked."""

    formulas, reference, missing_variables, across_populations = map(
        option_fields(SeedBankOptions).get, ("formulas", "reference", "missing_variables", "across_populations")
    )


IdentifiabilityRequestSchema = _schema(
    IdentifiabilityRequest,
    datasets=_distinct(Text(100), most=limits.INPUTS),
    populations=population_labels(""),
    options=fields.Nested(CheckedModelSchema),
    fixed=fields.Dict(keys=Text(100), values=Number(0, exclusive=True), validate=validate.Length(max=500)),
    truth=fields.Nested(TruthSchema),
)


class SimulationOptionsSchema(SeedFateOptions, IntervalOptions):
    """The model that is fitted to each replicate."""

    overdispersion = Choice(OVERDISPERSIONS, description="Among bags or plots. Default none.")
    priors = fields.Dict(keys=Text(100), values=fields.Nested(BeliefSchema), validate=validate.Length(max=500))


SimulationRequestSchema = _schema(
    SimulationRequest,
    name=Text(description="A label of your own."),
    experiments=_distinct(Choice(EXPERIMENTS), required=True),
    units=_distinct(WholeNumber(1, limits.PLANNED_UNITS), most=100, required=True),
    truths=OneOrMany(fields.Nested(TruthSchema), most=100, required=True),
    rates=_distinct(Choice(SIMULATED_RATES)),
    options=fields.Nested(SimulationOptionsSchema),
    sampler=fields.Nested(SamplerSchema),
)


class FitCountsSchema(Schema):
    importance_sampling = fields.Integer(required=True)
    stan = fields.Integer(required=True)
    unconverged = fields.Integer(**about("Of those by Stan."))


class SimulationSchema(JobSchema):
    fits = fields.Nested(FitCountsSchema, **about("How many replicates each method fitted.", allow_none=True))


class ParameterFlagSchema(Schema):
    name = fields.String(**about("Such as germination, or mortality[2] for age 2."))
    cohort = fields.String(**about("Null unless pooling is none.", allow_none=True))
    identifiable = fields.Boolean(required=True)
    fixed = fields.Boolean(required=True)


class RateFlagSchema(Schema):
    rate = fields.String(required=True)
    age = fields.Integer(required=True, allow_none=True)
    cohort = fields.String(required=True, allow_none=True)
    identifiable = fields.Boolean(required=True)


class CoefficientFlagSchema(Schema):
    rate = fields.String(**about("The formula's key."))
    term = fields.String(**about("As in a fit's effects."))
    identifiable = fields.Boolean(required=True)


class EstimableSchema(Schema):
    name = fields.String(required=True)
    cohort = fields.String(required=True, allow_none=True)
    description = fields.String(required=True)
    expression = fields.String(**about("In terms of the parameters, in R's syntax."))


class RemedySchema(Schema):
    kind = Choice(REMEDIES, required=True)
    description = fields.String(required=True)
    change = fields.Dict(**about("Fields to replace in the request. Null removes one."))
    fix = fields.List(fields.String(), **about("Parameters to add to `fixed`, with values from elsewhere."))
    deficiency = fields.Integer(**about("After the change, by the same rank test."))


class ProfileSchema(Schema):
    parameter = fields.String(required=True)
    cohort = fields.String(required=True, allow_none=True)
    estimate = fields.Float(**about("The likelihood's peak; null where it has none.", allow_none=True))
    lower = fields.Float(**about("Of the 95% interval; null where the counts set no such bound.", allow_none=True))
    upper = fields.Float(required=True, allow_none=True)
    values = fields.List(fields.Float(), required=True)
    deviances = fields.List(fields.Float(), **about("Twice the fall in log likelihood at each value."))


class FindingSchema(Schema):
    population = fields.String(**about("Null for a planned experiment.", allow_none=True))
    identifiable = fields.Boolean(required=True)
    rank = fields.Integer(required=True)
    deficiency = fields.Integer(**about("The number of parameters that are not fixed, minus the rank."))
    summary = fields.String(**about("The finding and what to do about it, in plain words."))
    options = fields.Dict(**about("The model that was tested, with `auto` settled."))
    parameters = fields.List(fields.Nested(ParameterFlagSchema), required=True)
    rates = fields.List(fields.Nested(RateFlagSchema), required=True)
    coefficients = fields.List(fields.Nested(CoefficientFlagSchema), **about("Those of any formulas."))
    estimable = fields.List(
        fields.Nested(EstimableSchema), **about("All that the counts determine follows from these.")
    )
    remedies = fields.List(fields.Nested(RemedySchema), **about("Each removes the whole deficiency."))
    profiles = fields.List(fields.Nested(ProfileSchema), required=True)


class IdentifiabilitySchema(FindingSchema):
    """For datasets, the worst population stands at the top."""

    populations = fields.List(fields.Nested(FindingSchema), **about("Empty for a planned experiment."))
    warnings = fields.List(fields.Nested(WarningSchema), required=True)
