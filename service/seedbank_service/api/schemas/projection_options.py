"""What a projection and a matrix analysis take, and what they answer."""

from typing import Any, cast

from marshmallow import Schema, ValidationError, fields

from seedbank_service import limits
from seedbank_service.analysis.projection_options import ProjectionOptions, Setting
from seedbank_service.api.fields import (
    LARGEST_SEED,
    IntervalOptions,
    Number,
    OneOrMany,
    StrictSchema,
    Text,
    WholeNumber,
    fields_of,
    shown,
)
from seedbank_service.api.schemas.common import TableQuerySchema

_NUMBERS = {"type": "array", "items": {"type": "number", "minimum": 0}}
_MATRICES = {"type": "array", "items": {"type": "array", "items": _NUMBERS}}
_BY_AGE = "One number for all ages, a list by age whose last value holds for older seeds, or an object by age."
_BY_YEAR = "One number for all years, an object by year, or, with no aboveground fit, a list of years."

ProjectionOptionsSchema: Any = IntervalOptions.from_dict(
    fields_of(ProjectionOptions, s0_years=OneOrMany(WholeNumber(0, 9999), most=limits.YEARS)),
    name="ProjectionOptionsSchema",
)


def _by_name(values: object) -> dict[str, object]:
    return {"type": "object", "additionalProperties": values}


def _rate(description: str) -> fields.Raw:
    shapes = [_NUMBERS["items"], _NUMBERS, _by_name(_NUMBERS["items"])]
    return fields.Raw(metadata={"description": description, "oneOf": shapes})


class FixedRatesSchema(StrictSchema):
    """Vital rates by name, or by symbol: g1, g2, …, s1, s2, …, p_m, sigma, F, phi, s0, r.

    The analysis checks the names and values, since symbols run on with age.
    """

    class Meta:
        unknown = "include"

    germination = _rate(_BY_AGE)
    survival_to_germination = _rate(_BY_AGE)
    survival_after_germination = _rate(_BY_AGE)
    mortality = _rate(f"A year's deaths, in place of the two survivals. {_BY_AGE}")
    seedling_survival = _rate(_BY_YEAR)
    fruits_per_plant = _rate(f"{_BY_YEAR} For a perennial, one number or an object by stage.")
    seeds_per_fruit = _rate(_BY_YEAR)
    reproductive_success = _rate(f"Seeds a germinant, in place of sigma, F and phi. {_BY_YEAR}")
    recruitment = _rate(f"r: a year's seedlings relative to the median year's. {_BY_YEAR}")
    new_seed_survival = Number(0, 1, description="s0: the share of new seeds that live to their first census.")
    crowding = Number(0, limits.COUNT, description="a: among N seedlings, survival is divided by 1 + a N.")
    fruit_crowding = Number(0, limits.COUNT, description="b: among M fruiting plants, fruits are divided by 1 + b M.")
    plant_survival = _rate("A perennial's yearly survival: one number, or an object by stage.")
    transition = fields.Raw(
        metadata={
            "description": "For any of a perennial's stages, the share of its survivors that go to each stage.",
            **_by_name(_by_name(_NUMBERS["items"])),
        }
    )


class _Settings(fields.Raw):
    """One variable's values, which load as a list of one for each scenario."""

    def _deserialize(self, value: object, *_: object, **__: object) -> list[Setting]:
        values = value if isinstance(value, list) else [value]
        if not 1 <= len(values) <= limits.SCENARIOS:
            raise ValidationError(f"Must list 1 or more values, up to the limit of {limits.SCENARIOS}.")
        return [setting for each in values for setting in self._read(each)]

    def _read(self, value: object) -> list[Setting]:
        if isinstance(value, dict) and list(value) == ["times"]:
            factors = value["times"] if isinstance(value["times"], list) and value["times"] else [value["times"]]
            return [{"times": cast(float, Number(0, exclusive=True).deserialize(factor))} for factor in factors]
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValidationError(f'Must be a level in quotes, a number, or {{"times": a number}}, not {shown(value)}.')
        return [(Text() if isinstance(value, str) else Number()).deserialize(value)]


def scenario_values() -> fields.Dict:
    """The field `at`."""
    description = (
        'For each variable, its levels or numbers, or {"times": multiples of its own values}. Each combination is a '
        "scenario, and the first is the reference."
    )
    return fields.Dict(Text(), _Settings(), metadata={"description": description})


class ComparisonQuerySchema(TableQuerySchema):
    reference = Text(description="Compare the populations with this one, in place of the scenarios with the first.")


class ExportQuerySchema(StrictSchema):
    population = Text(description="Only this population.")
    scenario = Text(description="Only this scenario, such as FireStatus=burned.")
    draws = WholeNumber(1, description="So many draws of each of one population's matrices, in place of the means.")


class MatrixAnalysisRequestSchema(StrictSchema):
    """Give either `matrices` or `vital_rates`."""

    # The analysis checks the cells, and names the matrix, row and column of a bad one.
    matrices = fields.Raw(metadata={**_MATRICES, "description": "Each a list of rows. A column is the stage at t."})
    reproduction = fields.Raw(metadata={**_MATRICES, "description": "The part F of each matrix, for R0."})
    vital_rates = fields.Nested(FixedRatesSchema)
    weights = OneOrMany(Number(0), most=limits.MATRICES, description="How often each matrix occurs, relatively.")
    seed = WholeNumber(0, LARGEST_SEED, description="For the stochastic growth rate. Default 1.")


def _number(**options: Any) -> fields.Float:
    return fields.Float(allow_none=True, **options)


def _vector() -> fields.List:
    return fields.List(fields.Float(), allow_none=True)


def _matrix() -> fields.List:
    return fields.List(fields.List(fields.Float()), allow_none=True)


def _by_symbol() -> fields.Dict:
    return fields.Dict(fields.String(), _number(), metadata={"description": "Only from vital_rates."})


class AnalysedMatrixSchema(Schema):
    """U, F, R0 and generation_time need `reproduction` or `vital_rates`. What does not exist is null."""

    matrix = _matrix()
    growth = _number(data_key="lambda")
    damping_ratio = _number()
    stable_stage = _vector()
    reproductive_value = _vector()
    sensitivities = _matrix()
    elasticities = _matrix()
    U = _matrix()
    F = _matrix()
    R0 = _number()
    generation_time = _number()
    stages = fields.List(fields.String())
    rate_sensitivities = _by_symbol()
    rate_elasticities = _by_symbol()


class StochasticGrowthSchema(Schema):
    log_lambda = _number()
    se = _number()
    growth = _number(data_key="lambda")
    tuljapurkar_log_lambda = _number()


class DensitySchema(Schema):
    """Only where the vital rates include `crowding`. They are then those of a plant with no neighbours."""

    invasion_lambda = _number()
    equilibrium_seedlings = _number()
    ess_germination = _number()


class MatrixWarningSchema(Schema):
    code = fields.String()
    message = fields.String()


class MatrixAnalysisSchema(Schema):
    matrices = fields.List(fields.Nested(AnalysedMatrixSchema))
    stochastic = fields.Nested(StochasticGrowthSchema)
    density = fields.Nested(DensitySchema)
    warnings = fields.List(fields.Nested(MatrixWarningSchema))


class ExportedMatrixSchema(Schema):
    population = fields.String()
    scenario = fields.String(allow_none=True, metadata={"description": "Null without `at`."})
    year = fields.Integer(allow_none=True, metadata={"description": "Null for the matrix of mean rates."})
    draw = fields.Integer(allow_none=True, metadata={"description": "Null for the posterior mean."})
    stages = fields.List(fields.String())
    A = _matrix()
    U = _matrix()
    F = _matrix()


class MatrixExportSchema(Schema):
    matrices = fields.List(fields.Nested(ExportedMatrixSchema))
