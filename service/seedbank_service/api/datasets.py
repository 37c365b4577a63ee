"""Datasets: upload one, and read it back as it came or as it was understood."""

from flask import Response
from werkzeug.exceptions import NotFound

from seedbank_service.api import context, uploads
from seedbank_service.api.errors import problem
from seedbank_service.api.replies import file_reply, json_reply, no_content, table_reply
from seedbank_service.api.results import of_populations
from seedbank_service.api.routing import LOCATION, TEXT, Blueprint
from seedbank_service.api.schemas.common import PageQuerySchema, TableQuerySchema, page_schema
from seedbank_service.api.schemas.datasets import (
    DatasetSchema,
    DryRunSchema,
    TemplateQuerySchema,
    TemplatesSchema,
    UploadQuerySchema,
)
from seedbank_service.api.shares import add_share_routes
from seedbank_service.datasets import KINDS, Dataset, ReadOptions, read_dataset, template
from seedbank_service.datasets.formats import UploadedFile, is_workbook
from seedbank_service.datasets.kinds import VARIABLE
from seedbank_service.datasets.preview import preview
from seedbank_service.datasets.sheet import LimitError
from seedbank_service.datasets.stored import Reading
from seedbank_service.datasets.suggestions import suggest
from seedbank_service.datasets.templates import describe_template
from seedbank_service.datasets.upgrade import unused_additions
from seedbank_service.datasets.variables import describe_variables, variables_of
from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.records import Json, to_stored
from seedbank_service.store import datasets, resources
from seedbank_service.store.datasets import StoredDataset

blueprint = Blueprint("datasets", __name__, url_prefix="/v1/datasets", description="Counts from the field and the lab")
templates = Blueprint("templates", __name__, url_prefix="/v1/templates", description="Blank sheets to fill in")

_BULKY_BYTES = 2**20
_BULKY_ROWS = 50_000


@blueprint.operation("POST", "", problems=(400, 413, 507))
@blueprint.doc(requestBody=uploads.REQUEST_BODY)
@blueprint.idempotent
@blueprint.arguments(UploadQuerySchema, location="query")
@blueprint.response(201, DatasetSchema, description="Stored.", headers=LOCATION)
@blueprint.alt_response(200, schema=DryRunSchema, description="A dry run: the file can be used.")
def create_dataset(query: Json) -> Response:
    """Upload a table of counts

    All of a file's faults come back at once, each with its row and column, and then nothing is stored. A refusal also
    has a `preview` of the sheet, and `suggestions`: parameters under which the file has just been read.
    """
    upload, is_dry_run = uploads.read_upload(), query.pop("dry_run", False)
    wants_advice = query.pop("preview", False)
    if wants_advice and not is_dry_run:
        raise field_error("preview", "`preview` goes with dry_run=true. A refusal always has one.")
    idempotency = None if is_dry_run else context.idempotency(query, upload.content)
    stored = (
        None
        if is_dry_run
        else datasets.before_upload(context.store(), context.user(), len(upload.content), idempotency)
    )
    if stored is None:
        file, options = UploadedFile(upload.content), ReadOptions(**query)
        # A small workbook can expand to a large table.
        with context.turn_if_bulky(len(upload.content) > _BULKY_BYTES or is_workbook(upload.content)):
            try:
                dataset = read_dataset(file, options)
            except InputError as error:
                return problem(422, error.detail, error.faults, **advice_on(file, options, error.with_traceback(None)))
            reading = to_stored(_reading(dataset, upload, query))
            if is_dry_run:
                return json_reply(reading | (advice_on(file, options, dataset) if wants_advice else {}))
        stored = datasets.add(context.store(), context.user(), upload.content, dataset.table, reading, idempotency)
    return json_reply(_describe(stored), 201, Location=f"{blueprint.url_prefix}/{stored.id}")


def _reading(dataset: Dataset, upload: uploads.Upload, options: Json) -> Reading:
    return Reading(
        kind=dataset.kind,
        name=options.get("name", upload.name),
        rows=len(dataset.table),
        populations=dataset.populations,
        columns=dataset.columns,
        options=options,
        bytes=len(upload.content),
        warnings=dataset.warnings,
        variables=describe_variables(dataset.table),
    )


def advice_on(file: UploadedFile, options: ReadOptions, outcome: Dataset | InputError) -> dict[str, object]:
    if isinstance(outcome, LimitError):
        return {"suggestions": [], "preview": None}
    shown = preview(file, options, getattr(outcome, "faults", ()), getattr(outcome, "tab", None))
    return {"suggestions": list(map(to_stored, suggest(file, options, outcome))), "preview": shown and to_stored(shown)}


def _describe(dataset: StoredDataset) -> dict[str, object]:
    stored = {"owner": dataset.owner, "created_at": dataset.created_at, "sha256": dataset.sha256}
    return {"id": dataset.id, **dataset.description, **stored}


@blueprint.operation("GET", "")
@blueprint.arguments(PageQuerySchema, location="query")
@blueprint.response(200, page_schema(DatasetSchema))
def list_datasets(query: Json) -> Response:
    """List datasets"""
    items, cursor = datasets.page(context.store(), context.user(), **query)
    return json_reply({"items": [_describe(dataset) for dataset in items], "next_cursor": cursor})


@blueprint.operation("GET", "/<id>")
@blueprint.response(200, DatasetSchema)
def get_dataset(id: str) -> Response:
    """Read how it was understood, and its warnings"""
    return json_reply(_describe(datasets.get(context.store(), context.user(), id)))


@blueprint.operation("DELETE", "/<id>", problems=(403, 409, 507))
@blueprint.response(204)
def delete_dataset(id: str) -> Response:
    """Delete it

    Refused while a fit of your own uses it. A colleague's fit keeps its results, and the counts that it was made from.
    """
    resources.delete(context.store(), context.user(), "dataset", id)
    return no_content()


@blueprint.operation("GET", "/<id>/rows")
@blueprint.arguments(TableQuerySchema, location="query")
@blueprint.table_response()
def get_dataset_rows(query: Json, id: str) -> Response:
    """The table as it was understood

    `row` is the line of the uploaded file, as a spreadsheet shows it. A variable stands under its own header, with
    `variable:` before it only where that is also the name of a column.
    """
    is_bulky = datasets.get(context.store(), context.user(), id).description["rows"] > _BULKY_ROWS
    with context.turn_if_bulky(is_bulky):
        dataset = datasets.as_input(context.store(), context.user(), id)
    table = dataset.table.drop(columns=unused_additions(dataset.kind, dataset.table))
    # Counts are kept as floats, so that they can have gaps.
    floats = [name for name in table if table[name].dtype.kind == "f" and name != "months"]
    counts = {name: "Int64" for name in floats if not name.startswith(VARIABLE)}
    headers = {VARIABLE + header: header for header in variables_of(table) if header not in table}
    rows = of_populations(table, query.get("population"), set(table.get("population", ())))
    return table_reply(rows.astype(counts).rename(columns=headers), query["format"], f"{id}-rows")


@blueprint.operation("GET", "/<id>/file")
@blueprint.response(200, {**TEXT, "format": "binary"}, content_type="application/octet-stream")
def get_dataset_file(id: str) -> Response:
    """The bytes that were uploaded"""
    name = datasets.get(context.store(), context.user(), id).description["name"] or id
    return file_reply(datasets.uploaded_bytes(context.store(), context.user(), id), "application/octet-stream", name)


add_share_routes(blueprint, "dataset")


@templates.operation("GET", "")
@templates.response(200, TemplatesSchema)
def list_templates() -> Response:
    """The kinds of dataset, with a note on each column"""
    return json_reply({"items": [to_stored(describe_template(kind)) for kind in KINDS]})


@templates.operation("GET", "/<kind>")
@templates.doc(parameters=[{"in": "path", "name": "kind", "required": True, "schema": {**TEXT, "enum": list(KINDS)}}])
@templates.arguments(TemplateQuerySchema, location="query")
@templates.response(200, TEXT, content_type="text/csv")
def get_template(query: dict[str, bool], kind: str) -> Response:
    """A blank sheet for a kind of dataset"""
    if kind not in KINDS:
        raise NotFound(f"There is no kind {kind[:80]!r}. The choices are: {listed(KINDS)}.")
    return file_reply(template(kind, **query), "text/csv", f"{kind}.csv")
