"""Tell a file's format from its content, never from its name."""

from collections.abc import Callable

from seedbank_service import limits
from seedbank_service.datasets.delimited import delimited_rows
from seedbank_service.datasets.encoding import decode
from seedbank_service.datasets.json_rows import is_json, json_rows
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.sheet import RawSheet, over_limit
from seedbank_service.problems import InputError, notice

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"\x1f\x8b": "compressed with gzip, or an R data file",
    b"%PDF": "a PDF",
    b"<?xml": "XML",
    b"{\\rtf": "rich text",
}


def open_sheets(content: bytes, options: ReadOptions, known_headers: Callable[[list[str]], int]) -> list[RawSheet]:
    """The sheets that might hold the counts. Only a workbook can have several."""
    if len(content) > limits.UPLOAD_BYTES:
        raise over_limit("bytes", limits.UPLOAD_BYTES)
    if content.startswith(b"PK\x03\x04"):
        # Importing openpyxl costs about as much as reading a large study from CSV.
        from seedbank_service.datasets.workbook import workbook_sheets

        return workbook_sheets(content, options.sheet)
    for start, description in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {description}. Save it as CSV, or as xlsx with no password.")
    text, warnings = decode(content, options.encoding)
    if options.sheet:
        warnings.append(notice("parameter_unused", "`sheet` was not used, since the file is not a workbook."))
    if is_json(text):
        return [RawSheet(json_rows(text), warnings=warnings)]
    return [RawSheet(delimited_rows(text, known_headers), delimited=True, warnings=warnings)]
