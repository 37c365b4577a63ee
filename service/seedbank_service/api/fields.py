"""Strict request fields. Nothing is rounded, coerced or ignored, and a refusal says what would be accepted."""

import math
import re
from collections.abc import Iterable
from typing import Any, get_args

from marshmallow import Schema, ValidationError, fields, pre_load, validate

from seedbank_service import limits
from seedbank_service.options import Option, options_of
from seedbank_service.summaries import INTERVAL_TYPES

# The largest whole number that R, JavaScript and both databases hold exactly.
LARGEST_WHOLE = 2**53 - 1
LARGEST_SEED = 2**32 - 1
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def shown(value: Any) -> str:
    """A caller's value, short enough to quote in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _options(description: str | None, options: dict[str, Any], *checks: Any) -> dict[str, Any]:
    given = options.pop("validate", None) or []
    options["validate"] = [*checks, *(given if isinstance(given, list | tuple) else [given])]
    if description:
        options["metadata"] = {**options.get("metadata", {}), "description": description}
    return options


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class WholeNumber(fields.Integer):
    """Takes 4 and 4.0, which is how R sends it, and refuses 4.7, "4" and true."""

    def __init__(
        self, minimum: int = -LARGEST_WHOLE, maximum: int = LARGEST_WHOLE, *, description: str = "", **options: Any
    ) -> None:
        upper = "" if maximum == LARGEST_WHOLE else f" and at most the limit of {maximum:,}"
        self.out_of_range = f"Must be a whole number, at least {minimum:,}{upper}."
        in_range = validate.Range(minimum, maximum, error=self.out_of_range)
        super().__init__(**_options(description, options, in_range))

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> int:
        if not _is_number(value) or (isinstance(value, float) and not value.is_integer()):
            raise ValidationError(f"Must be a whole number, not {shown(value)}.")
        if abs(value) > LARGEST_WHOLE:
            raise ValidationError(f"{shown(value)} is too large. {self.out_of_range}")
        return int(value)


class Number(fields.Float):
    """A finite number. With `exclusive`, the bounds themselves are refused."""

    def __init__(
        self,
        minimum: float | None = None,
        maximum: float | None = None,
        *,
        exclusive: bool = False,
        description: str = "",
        **options: Any,
    ) -> None:
        in_range = validate.Range(minimum, maximum, min_inclusive=not exclusive, max_inclusive=not exclusive)
        checks = [] if minimum is None and maximum is None else [in_range]
        super().__init__(**_options(description, options, *checks))

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> float:
        if not _is_number(value):
            raise ValidationError(f"Must be a number, not {shown(value)}.")
        if abs(value) > 1.7e308 or math.isnan(value):
            raise ValidationError(f"Must be a finite number, not {shown(value)}.")
        return float(value)


class Text(fields.String):
    """Text that any database can store: no NUL, and no half of a surrogate pair."""

    def __init__(self, longest: int = 500, *, description: str = "", **options: Any) -> None:
        length = validate.Length(1, longest, error="Must have {min} to {max} characters.")
        super().__init__(**_options(description, options, length))

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError(f"Must be text, in quotes, not {shown(value)}.")
        if not is_storable(value):
            raise ValidationError("Must be Unicode text with no NUL character.")
        return value


def is_storable(text: str) -> bool:
    return not _UNSTORABLE.search(text)


class Choice(fields.String):
    def __init__(self, choices: Iterable[str], *, description: str = "", **options: Any) -> None:
        self.choices = tuple(choices)
        super().__init__(**_options(description, options, validate.OneOf(self.choices)))

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> str:
        if not isinstance(value, str) or value not in self.choices:
            raise ValidationError(f"{shown(value)} is not a choice. The choices are: {', '.join(self.choices)}.")
        return value


class Flag(fields.Boolean):
    def __init__(self, *, description: str = "", **options: Any) -> None:
        super().__init__(**_options(description, options))

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> bool:
        if not isinstance(value, bool):
            raise ValidationError(f"Must be true or false, not {shown(value)}.")
        return value


class Level(fields.Field):
    """A variable's value: text or a number. True and false are taken as the words that a sheet has."""

    def __init__(self) -> None:
        super().__init__(metadata={"oneOf": [{"type": "string"}, {"type": "number"}]})

    def _deserialize(self, value: Any, attr: str | None, data: object, **_: Any) -> str | float:
        if isinstance(value, bool):
            return str(value).upper()
        return Number().deserialize(value) if _is_number(value) else Text().deserialize(value)


class OneOrMany(fields.List):
    """Always loads as a list. A lone value stands for a list of one, which is how R sends it."""

    def __init__(
        self, inner: fields.Field, *, fewest: int = 1, most: int = 1000, description: str = "", **options: Any
    ) -> None:
        self.length = validate.Length(fewest, most, error="Must list {min} or more values, up to the limit of {max:,}.")
        super().__init__(inner, **_options(description, options, self.length))

    def _deserialize(self, value: Any, attr: str | None, data: object, **options: Any) -> list[Any]:
        values = value if isinstance(value, list | tuple) else [value]
        self.length(values)  # before the items, so that an endless list is refused at once
        return super()._deserialize(values, attr, data, **options)


class StrictSchema(Schema):
    """Refuses a field that it does not know, and lists those that it does."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        names = ", ".join(field.data_key or name for name, field in self.load_fields.items()) or "none"
        self.error_messages["unknown"] = f"Not a known name. The choices are: {names}."
        self.error_messages["type"] = f"Must be a JSON object, with any of: {names}."

    @pre_load
    def _empty_list_is_empty_object(self, data: Any, **_: Any) -> Any:
        # R has one list() for both.
        if isinstance(data, dict):
            return {name: {} if value == [] and self._is_object(name) else value for name, value in data.items()}
        return {} if data == [] else data

    def _is_object(self, name: str) -> bool:
        return isinstance(self.load_fields.get(name), fields.Dict)


def fields_of(record: type, **special: fields.Field) -> dict[str, fields.Field]:
    """The request fields of a record's options, for `from_dict`. `special` gives those that are no single value."""
    made = {}
    for each in options_of(record):
        made[each.name] = special[each.name] if each.name in special else _single_value(each)
        default = f" Default: {each.shown_default}." if each.shown_default else ""
        made[each.name].metadata = {**made[each.name].metadata, "description": each.help + default}
    return made


def _single_value(option: Option) -> fields.Field:
    kinds = get_args(option.type) or (option.type,)
    if option.choices:
        return Choice(option.choices)
    if bool in kinds:
        return Flag()
    if float in kinds:
        return Number(option.minimum, option.maximum, exclusive=option.exclusive)
    if int in kinds:
        lowest = -LARGEST_WHOLE if option.minimum is None else int(option.minimum)
        return WholeNumber(lowest, LARGEST_WHOLE if option.maximum is None else int(option.maximum))
    if str in kinds:
        return Text()
    raise TypeError(f"The option {option.name} is no single value, so it needs a field of its own.")


class IntervalOptions(StrictSchema):
    interval = Number(0, 1, exclusive=True, description="Probability inside each credible interval. Default 0.95.")
    interval_type = Choice(INTERVAL_TYPES, description="Default equal_tailed.")


class SamplerSchema(StrictSchema):
    seed = WholeNumber(0, LARGEST_SEED, description="One seed gives one result. Drawn at random when not given.")
    chains = WholeNumber(1, limits.CHAINS)
    warmup = WholeNumber(20, limits.ITERATIONS, description="Warm-up iterations of each chain.")
    draws = WholeNumber(10, limits.ITERATIONS, description="Draws kept from each chain.")
    target_accept = Number(0, 1, exclusive=True)
    retries = WholeNumber(0, 5, description="How often a population that has not converged is sampled again, longer.")
