"""The file in a request, whether it is the body or one part of a form."""

from dataclasses import dataclass

from flask import request
from werkzeug.exceptions import RequestEntityTooLarge

from seedbank_service import limits
from seedbank_service.api.parsing import read_body, too_large
from seedbank_service.api.schemas.datasets import LONGEST_NAME
from seedbank_service.problems import InputError, listed

_FORM_OVERHEAD = 64 * 2**10
_ONE_FILE = "The form must have one file, called `file`, as with `curl -F file=@counts.csv`."
_FILE = {"type": "string", "format": "binary"}
REQUEST_BODY = {
    "required": True,
    "description": "CSV, TSV, xlsx, xls, ods or JSON records. The format is told from the content alone.",
    "content": {
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
        "application/octet-stream": {"schema": _FILE},
    },
}


@dataclass(frozen=True)
class Upload:
    content: bytes
    name: str | None = None


def read_upload() -> Upload:
    is_form = request.mimetype == "multipart/form-data"
    body = read_body(request, limits.UPLOAD_BYTES, "The upload", _FORM_OVERHEAD if is_form else 0)
    upload = _form_file() if is_form else Upload(body)
    if len(upload.content) > limits.UPLOAD_BYTES:
        raise too_large("The upload", limits.UPLOAD_BYTES)
    if not upload.content:
        raise InputError("The file is empty. Send it as the body, as with `curl --data-binary @counts.csv`.")
    return upload


def _form_file() -> Upload:
    try:
        files = request.files.getlist("file")
    except RequestEntityTooLarge:  # Werkzeug's own cap on a form's parts, and on those that are not files
        raise InputError(_ONE_FILE) from None
    others = [repr(name[:60]) for name in (*request.form, *request.files) if name != "file"]
    if others:
        raise InputError(f"The form takes only `file`, not {listed(others)}. Options go in the query: `?seeds=100`.")
    if len(files) != 1 or "file" in request.form:
        raise InputError(_ONE_FILE)
    name = "".join(filter(str.isprintable, files[0].filename or ""))
    return Upload(files[0].read(), name[-LONGEST_NAME:] or None)
