"""The options of a fit, from the records that declare them."""

from typing import Any

from marshmallow import fields, validate

from seedbank_service import limits
from seedbank_service.api.fields import Level, Number, StrictSchema, Text, fields_of
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.plant_stages.options import PlantStagesOptions
from seedbank_service.models.seed_bank.options import STRUCTURAL, SeedBankOptions

MODEL_OPTIONS: dict[str, type[SharedOptions]] = {
    "seed_bank": SeedBankOptions,
    "aboveground": AbovegroundOptions,
    "plant_stages": PlantStagesOptions,
}


class BeliefSchema(StrictSchema):
    """A mean and a 95% interval; or, for `spread` and `dispersion`, a half-normal's scale."""

    mean = Number(1e-9, 1e9)
    lower = Number(1e-9, 1e9)
    upper = Number(1e-9, 1e9)
    scale = Number(0.001, 10)


class Formulas(fields.Field):
    """One text, or one for each rate. The parser has the limits on a text."""

    def __init__(self) -> None:
        text = {"type": "string"}
        super().__init__(metadata={"oneOf": [text, {"type": "object", "additionalProperties": text}]})

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> Any:
        text = Text(limits.JSON_BYTES)
        if isinstance(value, dict) or value == []:
            return fields.Dict(keys=Text(100), values=text, validate=validate.Length(max=20)).deserialize(value or {})
        return text.deserialize(value)


def option_fields(record: type[SharedOptions]) -> dict[str, fields.Field]:
    priors = fields.Dict(keys=Text(100), values=fields.Nested(BeliefSchema), validate=validate.Length(max=500))
    reference = fields.Dict(keys=Text(), values=Level(), validate=validate.Length(max=100))
    return fields_of(record, priors=priors, formulas=Formulas(), reference=reference)


def _of_every_model() -> dict[str, fields.Field]:
    """An option that some models lack is described with those that take it."""
    by_model = {model: option_fields(record) for model, record in MODEL_OPTIONS.items()}
    merged = {name: field for own in reversed(by_model.values()) for name, field in own.items()}
    for name, field in merged.items():
        if len(models := [model for model, own in by_model.items() if name in own]) < len(by_model):
            field.metadata = {"description": f"For {' and '.join(models)}. {field.metadata['description']}"}
    return merged


SeedFateOptions = type(
    "SeedFateOptions",
    (StrictSchema,),
    {name: field for name, field in option_fields(SeedBankOptions).items() if name in STRUCTURAL},
)
FitOptionsSchema = type("FitOptionsSchema", (StrictSchema,), _of_every_model())
