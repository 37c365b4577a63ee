"""Schemas that every resource shares. Those of replies only describe them: the views send plain values."""

from typing import Any

from marshmallow import Schema, fields

from seedbank_service import limits
from seedbank_service.api.fields import Choice, OneOrMany, StrictSchema, Text, WholeNumber
from seedbank_service.records import Json


def about(description: str, **options: Any) -> Json:
    """The arguments of a reply's field, which is always present."""
    return {"required": True, "metadata": {"description": description}, **options}


def population_labels(description: str) -> OneOrMany:
    return OneOrMany(Text(), most=limits.POPULATIONS, description=description)


class WarningSchema(Schema):
    code = fields.String(**about("For programs to match."))
    message = fields.String(**about("For people to read."))


class FaultSchema(Schema):
    row = fields.Integer(**about("The line as a spreadsheet shows it.", allow_none=True))
    column = fields.String(**about("A header of the file, or a field of the request.", allow_none=True))
    message = fields.String(required=True)


class ProblemSchema(Schema):
    type = fields.String(required=True)
    title = fields.String(required=True)
    status = fields.Integer(required=True)
    detail = fields.String(**about("What went wrong, and what to change."))
    errors = fields.List(fields.Nested(FaultSchema), metadata={"description": "With status 422: each fault."})
    suggestions = fields.List(
        fields.Dict(),
        metadata={"description": "For an upload: `parameters` under which it was just read, with their `meaning`."},
    )
    preview = fields.Dict(
        allow_none=True,
        metadata={"description": "For an upload: its headers, first rows and faulty rows, as in a dry run."},
    )
    request_id = fields.String(**about("Finds this request in the server's log."))


class PageQuerySchema(StrictSchema):
    limit = WholeNumber(1, limits.PAGE, load_default=100, description="The most items on one page.")
    cursor = Text(100, description="The `next_cursor` of the page before.")


def page_schema(item: type[Schema]) -> type[Schema]:
    members: dict[str, fields.Field] = {
        "items": fields.List(fields.Nested(item), **about("Yours and those shared with you, newest first.")),
        "next_cursor": fields.String(**about("Null on the last page.", allow_none=True)),
    }
    return type(item.__name__.replace("Schema", "PageSchema"), (Schema,), members)


class FormatQuerySchema(StrictSchema):
    format = Choice(("json", "csv"), load_default="json")


class TableQuerySchema(FormatQuerySchema):
    population = population_labels("Only this population. Repeat it for several.")


class ColumnSchema(Schema):
    name = fields.String(required=True)
    type = Choice(("text", "integer", "number", "boolean"), required=True)


class TableSchema(Schema):
    columns = fields.List(fields.Nested(ColumnSchema), required=True)
    rows = fields.List(fields.Dict(), **about("One object a row. A missing or infinite number is null."))


class ComparisonSchema(TableSchema):
    warnings = fields.List(fields.Nested(WarningSchema), required=True)


class SharesSchema(Schema):
    users = fields.List(fields.String(), **about("Who can read it, beside its owner."))


class CallerSchema(Schema):
    user = fields.String(required=True)


class HealthSchema(Schema):
    status = fields.String(required=True)
    version = fields.String(required=True)


class ReadinessSchema(Schema):
    status = fields.String(required=True)
    workers = fields.Integer(**about("The workers that are alive."))
