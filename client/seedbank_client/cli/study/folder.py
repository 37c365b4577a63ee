"""The files of a study, and the sheets of its workbooks."""

import json
import unicodedata
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from seedbank_client import Client, Dataset, InvalidInput, LimitExceeded, Record, SeedbankError
from seedbank_client.cli.study.settings import StudyFile

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".json", ".xlsx", ".xlsm", *_OTHER_WORKBOOKS)
_SHEET_LIST_BYTES = 2**20
_NAME_CHARACTERS = 255


@dataclass(eq=False)
class Sheet:
    """A file, or one sheet of a workbook that has several. `skipped` and `detail` say why it is not used.

    One that the user named or described `must_be_read`.
    """

    path: Path
    sheet: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    must_be_read: bool = False
    skipped: str | None = None
    detail: str = ""
    reading: Record = field(default_factory=Record)
    dataset: Dataset | None = None

    @property
    def file(self) -> str:
        return _name(self.path)

    @property
    def stem(self) -> str:
        return Path(self.file).stem

    @property
    def name(self) -> str:
        return self.file if self.sheet is None else f"{self.file} [{self.sheet}]"

    @property
    def heading(self) -> str:
        """Of its table in a study file."""
        keys = ["files", _quoted(self.file), *(() if self.sheet is None else ("sheets", _quoted(self.sheet)))]
        return f"[{'.'.join(keys)}]"

    def described(self) -> dict[str, Any]:
        dataset = self.dataset and self.dataset.info
        return {"file": self.file, "sheet": self.sheet, "skipped": self.skipped, "dataset": dataset}


def folder_of(path: Path) -> Path:
    return path if path.is_dir() else path.parent


def list_sheets(client: Client, paths: Sequence[Path], settings: StudyFile) -> list[Sheet]:
    """In order of name, which is the order in which a fit takes its rows."""
    if absent := [path for path in paths if not path.exists()]:
        raise SeedbankError(f"There is no file or folder {absent[0]}.")
    beside = [_name(each) for path in paths for each in folder_of(path).iterdir() if each.is_file()]
    _require(settings.files, sorted(set(beside)), f"The folder {folder_of(paths[0])} has no file")
    found = {each.resolve(): each for path in paths for each in (path.iterdir() if path.is_dir() else [path])}
    found.pop(settings.path.resolve() if settings.path else Path(), None)
    files = sorted(found.values(), key=lambda path: (_name(path), path))
    return [sheet for path in files for sheet in _sheets_of(client, path, settings, chosen=path in paths)]


def _name(path: Path) -> str:
    # macOS writes ñ as two characters, and an editor as one.
    return unicodedata.normalize("NFC", path.name.encode(errors="replace").decode())


def _quoted(key: str) -> str:
    return json.dumps(key, ensure_ascii=False)


def _require(named: Collection[str], present: Collection[str], lacks: str) -> None:
    if absent := [name for name in named if name not in present]:
        choices = ", ".join(present) or "none"
        raise SeedbankError(f"{lacks} {_quoted(absent[0])}, which the study file names. It has: {choices}.")


def _sheets_of(client: Client, path: Path, settings: StudyFile, *, chosen: bool) -> Iterator[Sheet]:
    file = _name(path)
    if reason := _not_a_table(path, named=chosen or file in settings.files):
        yield Sheet(path, skipped=reason)
        return
    visible = _visible_tabs(client, path) if path.suffix.lower() in _OTHER_WORKBOOKS else _worksheets(path)
    named = settings.files.get(file, {}).get("sheets", {})
    _require(named, visible, f"{file} has no sheet")
    for sheet in visible if len(visible) > 1 or named else [None]:
        entry = settings.entry(file, sheet)
        skipped = "as the study file says" if entry.pop("skip", False) else None
        if sheet is not None and not visible[sheet] and sheet not in named:
            skipped = "a hidden sheet"
        found = Sheet(path, sheet, must_be_read=bool(entry) or (chosen and sheet is None), skipped=skipped)
        found.parameters = {"name": found.name[-_NAME_CHARACTERS:], **settings.upload, **entry, "sheet": sheet}
        yield found


def _not_a_table(path: Path, *, named: bool) -> str | None:
    if path.is_dir():
        return "a folder; only the files beside it are read"
    if named:
        return None
    if path.name.startswith((".", "~$")):
        return "a hidden or temporary file"
    if path.suffix.lower() not in _TABLE_SUFFIXES:
        return "not named as a table is (.csv, .tsv, .txt, .xlsx, .xls, .ods, .json)"
    return "empty" if path.stat().st_size == 0 else None


def _visible_tabs(client: Client, path: Path) -> dict[str, bool]:
    """Of a workbook that only the service can open."""
    try:
        preview = client.validate(path, preview=True).get("preview")
    except (InvalidInput, LimitExceeded) as error:
        preview = error.preview
    return dict.fromkeys(preview["sheets"] if preview else (), True)


def _worksheets(path: Path) -> dict[str, bool]:
    """Whether each sheet is visible. What is not a sound workbook goes to the service whole, to be judged there."""
    try:
        with zipfile.ZipFile(path) as archive:
            links, book = (_part(archive, name) for name in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml"))
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, RuntimeError, ValueError):
        return {}
    charts = {link.get("Id") for link in links if not link.get("Type", "").endswith("/worksheet")}
    return {
        sheet.get("name", ""): sheet.get("state", "visible") == "visible"
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        if not any(key.endswith("}id") and value in charts for key, value in sheet.items())
    }


def _part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    with archive.open(name) as part:
        return ElementTree.fromstring(part.read(_SHEET_LIST_BYTES))
