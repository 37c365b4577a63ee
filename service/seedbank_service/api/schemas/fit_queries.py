"""Questions to a finished fit, and the answers that are no tables."""

import json
from typing import Any

from marshmallow import Schema, ValidationError, fields

from seedbank_service import limits
from seedbank_service.api.fields import Choice, Level, OneOrMany, StrictSchema, Text
from seedbank_service.api.schemas.common import TableQuerySchema, about


class ValuesByVariable(Text):
    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> Any:
        try:
            given = json.loads(super()._deserialize(value, attr, data))
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise ValidationError('Must be a JSON object from a variable to its values, such as {"depth": [2, 10]}.')
        return fields.Dict(Text(), OneOrMany(Level(), most=limits.PREDICTION_POINTS)).deserialize(given)

    def _validate(self, value: Any) -> None:
        """The limit on a URL bounds its length."""


class PredictionsQuerySchema(TableQuerySchema):
    rate = OneOrMany(Text(100), description="Only this rate of `vital-rates`. Repeat it for several.")
    by = OneOrMany(Text(), most=20, description="A variable to take each value of. Repeat it for several.")
    at = ValuesByVariable(description='JSON from a variable to its values, such as `{"depth": [2, 10]}`.')


class ContrastsQuerySchema(PredictionsQuerySchema):
    compare = Text(description="A variable, or `population`. Its reference is its first value in `at`, or the fit's.")
    scale = Choice(("difference", "ratio", "odds_ratio"), description="Default: difference.")
    pairs = Choice(("reference", "all"), description="Each level against the reference (the default), or every pair.")


class StanQuerySchema(StrictSchema):
    population = Text(description="Needed where populations were fitted apart.")


class ModelDescriptionSchema(Schema):
    description = fields.String(required=True)


class StanProgramSchema(Schema):
    name = fields.String(required=True)
    program = fields.String(**about("Stan code, with its includes written out."))
    data = fields.Dict(**about("In CmdStan's JSON format."))
    names = fields.Dict(**about("What each element of `coefficient`, `spread` and `dispersion` is."))


class StanExportSchema(StanProgramSchema):
    further = fields.List(fields.Nested(StanProgramSchema), **about("Other programs of the fit, sampled on their own."))
