"""Tell a file's format from its content, never from its name."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from seedbank_service import limits
from seedbank_service.datasets.delimited import delimited_rows
from seedbank_service.datasets.encoding import decode
from seedbank_service.datasets.grid import Grid, grid_rows
from seedbank_service.datasets.json_rows import is_json, json_rows
from seedbank_service.datasets.options import EVERY_TAB, ReadOptions
from seedbank_service.datasets.other_workbooks import OtherWorkbook, is_ods, is_xls
from seedbank_service.datasets.sheet import RawSheet, over_limit, quoted
from seedbank_service.problems import InputError, Notice, field_error, listed, notice

_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip, or an R data file",
    b"%PDF": "a PDF",
    b"<?xml": "XML",
    b"{\\rtf": "rich text",
}


class Workbook(Protocol):
    names: list[str]
    visible: list[str]

    def read(self, name: str) -> tuple[Grid, list[Notice]]: ...


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") or is_xls(content)


class UploadedFile:
    """It can be read many times, under other parameters, and a workbook's tabs are still parsed only once."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._parsed: dict[str, tuple[Grid, list[Notice]]] = {}

    @cached_property
    def workbook(self) -> Workbook | None:
        if is_xls(self.content) or is_ods(self.content):
            return OtherWorkbook(self.content)
        if is_workbook(self.content):
            # Importing openpyxl costs about as much as reading a large study from CSV.
            from seedbank_service.datasets.xlsx import XlsxWorkbook

            return XlsxWorkbook(self.content)
        return None

    def sheets(self, options: ReadOptions, known_headers: Callable[[list[str]], int]) -> list[RawSheet]:
        """Those that might hold the counts: the tab that is wanted, or else every visible one."""
        if len(self.content) > limits.UPLOAD_BYTES:
            raise over_limit("bytes", limits.UPLOAD_BYTES)
        if workbook := self.workbook:
            is_chosen = options.sheet and options.sheet != EVERY_TAB
            names = [_find_tab(options.sheet or "", workbook.names)] if is_chosen else workbook.visible
            return [self._tab(workbook, name) for name in names]
        for start, description in _OTHER_FORMATS.items():
            if self.content.startswith(start):
                raise InputError(f"The file is {description}. Save it as CSV or xlsx.")
        text, warnings = decode(self.content, options.encoding)
        if options.sheet:
            warnings.append(notice("parameter_unused", "`sheet` was not used, since the file is not a workbook."))
        if is_json(text):
            return [RawSheet(json_rows(text), warnings=warnings)]
        return [RawSheet(delimited_rows(text, known_headers), delimited=True, warnings=warnings)]

    def _tab(self, workbook: Workbook, name: str) -> RawSheet:
        if name not in self._parsed:
            self._parsed[name] = workbook.read(name)
        grid, warnings = self._parsed[name]
        return RawSheet(grid_rows(grid), name, warnings=list(warnings))


def _find_tab(wanted: str, names: list[str]) -> str:
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    message = f"The workbook has no sheet {quoted(wanted)}. Give `sheet` as one of {listed(map(quoted, names), 30)}."
    raise field_error("sheet", message)
