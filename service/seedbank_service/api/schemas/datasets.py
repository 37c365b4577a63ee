"""What can be said about an upload, and the dataset as it is read back."""

from typing import Any

from marshmallow import Schema, fields

from seedbank_service import limits
from seedbank_service.api.fields import Choice, Flag, OneOrMany, StrictSchema, Text, fields_of
from seedbank_service.api.parsing import parse_json
from seedbank_service.api.schemas.common import WarningSchema, about
from seedbank_service.datasets import KINDS, ReadOptions

LONGEST_NAME = 255


class JsonObject(fields.Dict):
    """A query parameter whose text is a JSON object."""

    default_error_messages = {"invalid": 'Must be a JSON object, such as {{"seeds": "Input"}}.'}  # noqa: RUF012


class Headers(OneOrMany):
    """A query parameter that is repeated, or given once as a JSON list."""

    def _deserialize(self, value: Any, attr: str | None, data: object, **options: Any) -> list[Any]:
        if len(value) == 1 and value[0].startswith('["'):
            value = parse_json(value[0], "The value", (attr or "",))
        return super()._deserialize(value, attr, data, **options)


_OPTIONS = fields_of(
    ReadOptions,
    columns=JsonObject(metadata={"type": "string"}),
    where=JsonObject(metadata={"type": "string"}),
    fill_down=Headers(Text(), most=limits.COLUMNS),
    population=Text(limits.LABEL_CHARACTERS),
    name=Text(LONGEST_NAME),
)


class UploadQuerySchema(StrictSchema.from_dict(_OPTIONS)):  # type: ignore[misc]
    dry_run = Flag(description="Read and check the file, and store nothing.")
    preview = Flag(description="With a dry run: add `preview` and `suggestions`, as a refusal has them.")


class SheetVariableSchema(Schema):
    name = fields.String(**about("Its header."))
    type = Choice(("number", "category"), required=True)
    levels = fields.List(
        fields.String(), **about(f"A category's first {limits.LEVELS_LISTED} values, sorted.", allow_none=True)
    )


class ReadingSchema(Schema):
    kind = Choice(KINDS, required=True)
    name = fields.String(required=True, allow_none=True)
    rows = fields.Integer(**about("How many rows were understood."))
    populations = fields.List(fields.String(), required=True)
    columns = fields.Dict(**about("Where each column was read from, as the parameter `columns` would say it."))
    variables = fields.List(fields.Nested(SheetVariableSchema), **about("The sheet's other columns."))
    options = fields.Dict(**about("The parameters that it was read with."))
    bytes = fields.Integer(required=True)
    warnings = fields.List(fields.Nested(WarningSchema), required=True)


class SuggestionSchema(Schema):
    parameters = fields.Dict(**about("All the parameters under which the file has just been read."))
    meaning = fields.String(**about("What the file then holds, and what that assumes."))


class PreviewRowSchema(Schema):
    row = fields.Integer(required=True)
    cells = fields.List(fields.String(), required=True)


class PreviewSchema(Schema):
    sheets = fields.List(fields.String(), **about("A workbook's visible tabs."))
    sheet = fields.String(**about("The tab that is shown.", allow_none=True))
    header_row = fields.Integer(required=True, allow_none=True)
    headers = fields.List(fields.String(), required=True)
    rows = fields.List(fields.Nested(PreviewRowSchema), **about("The first rows, and those with faults."))
    kind = fields.String(required=True, allow_none=True)
    columns = fields.Dict(**about("The columns that could be matched."))


class DryRunSchema(ReadingSchema):
    suggestions = fields.List(fields.Nested(SuggestionSchema), metadata={"description": "For its doubtful warnings."})
    preview = fields.Nested(PreviewSchema, allow_none=True)


class DatasetSchema(ReadingSchema):
    id = fields.String(required=True)
    owner = fields.String(required=True)
    created_at = fields.DateTime(required=True)
    sha256 = fields.String(**about("Of the uploaded bytes."))


class TemplateQuerySchema(StrictSchema):
    examples = Flag(description="With a note on each column, and a few made-up rows to replace.")


class ColumnNoteSchema(Schema):
    name = fields.String(required=True)
    required = fields.Boolean(required=True)
    note = fields.String(required=True)


class TemplateSchema(Schema):
    kind = Choice(KINDS, required=True)
    title = fields.String(required=True)
    about = fields.String(required=True)
    columns = fields.List(fields.Nested(ColumnNoteSchema), required=True)


class TemplatesSchema(Schema):
    items = fields.List(fields.Nested(TemplateSchema), required=True)
