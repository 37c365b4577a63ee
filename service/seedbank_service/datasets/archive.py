"""The XML parts of an xlsx file, read as a stream so that a small upload cannot fill the memory."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers import expat

from seedbank_service import limits
from seedbank_service.datasets.sheet import over_limit
from seedbank_service.problems import InputError

# An element's name, its parent's name, its attributes and its text.
Element = tuple[str, str, dict[str, str], str]

_CHUNK_BYTES = 2**18
_DEEPEST = 40
_TAGS_IN_A_CELL = 6
_SETTINGS_TAGS = 500_000
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, NotImplementedError, RuntimeError),
    *(LookupError, ValueError, TypeError, OverflowError),
)
_SAVE_AS_CSV = "Save the sheet with the counts as CSV."


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("The file is a damaged workbook, or not a workbook. Save it again as xlsx or CSV.") from None


class Archive:
    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > limits.WORKBOOK_PARTS:
            raise over_limit("parts in a workbook", limits.WORKBOOK_PARTS, _SAVE_AS_CSV)
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never gives out more of a part than its stated size, if the part is stored or deflated.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in self._zip.infolist()):
            raise zipfile.BadZipFile
        self._bytes_left = limits.WORKBOOK_EXPANDED_BYTES
        self._tags_left = _TAGS_IN_A_CELL * limits.WORKBOOK_CELLS + _SETTINGS_TAGS
        self._cells_left = limits.WORKBOOK_CELLS
        if sum(part.file_size for part in self._zip.infolist()) > self._bytes_left:
            raise over_limit("bytes in an expanded workbook", limits.WORKBOOK_EXPANDED_BYTES, _SAVE_AS_CSV)

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The type and path of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:],
            )
            for tag, _, link, _ in self.settings(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def settings(self, part: str) -> Iterator[Element]:
        for count, element in enumerate(self.elements(part)):
            if count > _SETTINGS_TAGS:
                raise over_limit("styles, names and links in a workbook", _SETTINGS_TAGS, _SAVE_AS_CSV)
            yield element

    def elements(self, part: str) -> Iterator[Element]:
        """Each element as it closes, so children come before their parent."""
        self._measure(part)
        stream = _ElementStream()
        for chunk in self._chunks(part):
            yield from stream.feed(chunk)
        yield from stream.feed(b"")

    def _measure(self, part: str) -> None:
        """Counting tags is a hundred times quicker than parsing them."""
        joined = b""
        for chunk in self._chunks(part):
            # A cell's opening tag can straddle two chunks.
            joined = joined[-2:] + chunk
            tags = chunk.count(b"<")
            self._bytes_left -= len(chunk)
            self._tags_left -= tags
            self._cells_left -= joined.count(b"<c ") + joined.count(b"<c>") + joined.count(b"<c/")
            if not tags and len(chunk) == _CHUNK_BYTES:
                raise over_limit("bytes in a cell", _CHUNK_BYTES, _SAVE_AS_CSV)
            if min(self._tags_left, self._cells_left, self._bytes_left) < 0:
                raise over_limit("cells in a workbook", limits.WORKBOOK_CELLS, _SAVE_AS_CSV)

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(part) as member:
            while chunk := member.read(_CHUNK_BYTES):
                yield chunk


class _ElementStream:
    def __init__(self) -> None:
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        self._closed: list[Element] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.StartDoctypeDeclHandler = self._refuse_entities

    def feed(self, chunk: bytes) -> list[Element]:
        self._parser.Parse(chunk, not chunk)
        closed, self._closed = self._closed, []
        return closed

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) > _DEEPEST:
            raise expat.ExpatError
        self._open.append((name.rpartition(":")[2], attributes))
        self._text.clear()

    def _end(self, _name: str) -> None:
        name, attributes = self._open.pop()
        self._closed.append((name, self._open[-1][0], attributes, "".join(self._text)))
        self._text.clear()

    def _refuse_entities(self, *_declaration: object) -> None:
        raise expat.ExpatError
