"""Planned experiments: whether they can determine a model's rates, and how well."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from seedbank_service import limits
from seedbank_service.api.fields import (
    Choice,
    Flag,
    IntervalOptions,
    Number,
    OneOrMany,
    SamplerSchema,
    StrictSchema,
    Text,
    WholeNumber,
)
from seedbank_service.api.schemas.common import WarningSchema, about, population_labels
from seedbank_service.api.schemas.fit_options import BeliefSchema, SeedFateOptions
from seedbank_service.api.schemas.jobs import JobSchema
from seedbank_service.models import options
from seedbank_service.models.likelihood.curves import CURVES

EXPERIMENTS = ("burial", "addition", "both")
BAG_COUNTS = ("germinants", "intact", "intact_end", "viability")
PLOTS = ("separate", "followed")
METHODS = ("auto", "stan")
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


def _distinct(inner: fields.Field, description: str, **options: Any) -> OneOrMany:
    return OneOrMany(inner, validate=_each_once, description=description, **options)


def _by_age(description: str) -> OneOrMany:
    """A rate of exactly 0 or 1 lies outside every credible interval, so it has no coverage to measure."""
    return OneOrMany(Number(0, 1, exclusive=True), most=limits.AGES, description=description)


class TruthSchema(StrictSchema):
    """Germination, and one form of mortality. A list gives a rate by age, and its last value holds from then on."""

    germination = _by_age("The share of the seeds in the soil that germinate at a pulse.")
    mortality = _by_age("The share that die in a year.")
    survival_to_germination = _by_age("With survival_after_germination, in place of mortality.")
    survival_after_germination = _by_age("From the pulse to the year's end.")
    curve = Choice(CURVES, description="With half_life and shape, in place of mortality.")
    half_life = Number(0.1, 12_000, description="Months.")
    shape = Number(0.05, 20)
    viability_retention = _by_age("With assays: the chance that an intact, viable seed stays viable for a year.")
    lab_germination = _by_age("With assays: the chance that a viable seed germinates in the lab.")
    dispersion = Number(0, 5, description="Beta-binomial variation among bags or plots, as a fit has it. Default 0.")


class LayoutSchema(StrictSchema):
    years = WholeNumber(1, limits.AGES, description="A census at each year's germination pulse.")
    months = _distinct(
        Number(0.1, 12 * limits.AGES),
        "In place of years: the censuses, in months since burial or sowing.",
        most=limits.CENSUSES,
    )
    counts = _distinct(
        Choice(BAG_COUNTS),
        "What is counted in each bag. intact_end is a second census, at the year's end, and viability an assay. "
        "Default germinants and intact.",
    )
    plots = Choice(PLOTS, description="Whether each year has its own plots (the default), or all are counted yearly.")
    seeds = WholeNumber(1, limits.COUNT, description="In each bag or plot. Default 100.")
    tested = WholeNumber(1, limits.COUNT, description="The most seeds of a bag that go to its assay. Default 15.")


class IdentifiabilityRequestSchema(LayoutSchema):
    """Give `experiment`, `datasets`, or both to ask what the experiment would add to the data."""

    experiment = Choice(EXPERIMENTS)
    datasets = _distinct(Text(100), "Ids of datasets, which share their parameters.", most=limits.INPUTS)
    populations = population_labels("With datasets. Default: all of them.")
    options = fields.Nested(SeedFateOptions)
    fixed = fields.Dict(
        keys=Text(100),
        values=Number(0, exclusive=True),
        validate=validate.Length(max=500),
        metadata={"description": "Values known from elsewhere, by parameter, such as germination or germination[2]."},
    )
    truth = fields.Nested(TruthSchema, metadata={"description": "For a planned experiment's profile likelihoods."})
    units = WholeNumber(1, limits.PLANNED_UNITS, description="With truth: bags or plots a census. Default 10.")
    profiles = Flag(description="Default true: give profile likelihoods, for datasets or for a truth.")


class SimulationOptionsSchema(SeedFateOptions, IntervalOptions):
    """The model that is fitted to each replicate."""

    overdispersion = Choice(options.OVERDISPERSIONS, description="Among bags or plots. Default none.")
    priors = fields.Dict(keys=Text(100), values=fields.Nested(BeliefSchema), validate=validate.Length(max=500))


class SimulationRequestSchema(LayoutSchema):
    name = Text(description="A label of your own.")
    experiments = _distinct(Choice(EXPERIMENTS), "`both` fits bags and plots together.", required=True)
    units = _distinct(WholeNumber(1, limits.PLANNED_UNITS), "Bags or plots a census.", most=100, required=True)
    replicates = WholeNumber(
        2, limits.SIMULATION_FITS, description="Of each experiment, sample size and truth. Default 250."
    )
    truths = OneOrMany(fields.Nested(TruthSchema), most=100, required=True)
    rates = _distinct(Choice(SIMULATED_RATES), "The rates to report. Default: those that the fitted model is made of.")
    target_width = Number(0, exclusive=True, description="The mean interval width that a sample size should reach.")
    method = Choice(METHODS, description="auto uses importance sampling where that is accurate, and Stan elsewhere.")
    options = fields.Nested(SimulationOptionsSchema)
    sampler = fields.Nested(SamplerSchema)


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
    estimable = fields.List(
        fields.Nested(EstimableSchema), **about("All that the counts determine follows from these.")
    )
    remedies = fields.List(fields.Nested(RemedySchema), **about("Each removes the whole deficiency."))
    profiles = fields.List(fields.Nested(ProfileSchema), required=True)


class IdentifiabilitySchema(FindingSchema):
    """For datasets, the worst population stands at the top."""

    populations = fields.List(fields.Nested(FindingSchema), **about("Empty for a planned experiment."))
    warnings = fields.List(fields.Nested(WarningSchema), required=True)
