"""What can be said about an upload, and the dataset as it is read back."""

from marshmallow import Schema, fields

from seedbank_service.api.fields import Choice, Flag, StrictSchema, Text, fields_of
from seedbank_service.api.schemas.common import WarningSchema, about
from seedbank_service.datasets import KINDS, ReadOptions

LONGEST_NAME = 255


class JsonObject(fields.Dict):
    """A query parameter whose text is a JSON object."""

    default_error_messages = {"invalid": 'Must be a JSON object, such as {{"seeds": "Input"}}.'}  # noqa: RUF012


_OPTIONS = fields_of(ReadOptions, columns=JsonObject(metadata={"type": "string"}), name=Text(LONGEST_NAME))


class UploadQuerySchema(StrictSchema.from_dict(_OPTIONS)):  # type: ignore[misc]
    dry_run = Flag(description="Read and check the file, and store nothing.")


class ReadingSchema(Schema):
    kind = Choice(KINDS, required=True)
    name = fields.String(required=True, allow_none=True)
    rows = fields.Integer(**about("How many rows were understood."))
    populations = fields.List(fields.String(), required=True)
    columns = fields.Dict(**about("For each column that was read: its header, or its headers by year."))
    options = fields.Dict(**about("The parameters that it was read with."))
    bytes = fields.Integer(required=True)
    warnings = fields.List(fields.Nested(WarningSchema), required=True)


class DatasetSchema(ReadingSchema):
    id = fields.String(required=True)
    owner = fields.String(required=True)
    created_at = fields.DateTime(required=True)
    sha256 = fields.String(**about("Of the uploaded bytes."))
