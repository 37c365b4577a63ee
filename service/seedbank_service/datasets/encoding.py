"""From bytes to text."""

import codecs
import re

from seedbank_service.problems import Fault, InputError, Notice, field_error, listed, notice

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Python's other codecs (punycode, zlib, unicode_escape) are not character sets.
_CHARACTER_SETS = re.compile("utf-(?:8|16|32)|ascii|cp|iso8859|mac-|koi8|shift_jis|euc|gb|big5")
_ACCENT_IN_UTF8 = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
# No language of western Europe has four accents or signs in a row; Cyrillic and CJK misread do.
_GARBLED = re.compile(r"([^\x00-\x7f\s])(?!\1)[^\x00-\x7f\s]{3}")


def decode(content: bytes, encoding: str | None) -> tuple[str, list[Notice]]:
    """A byte-order mark comes first, then the caller's `encoding`, then UTF-8, then Windows-1252."""
    chosen = _character_set(encoding) if encoding else None
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    known = marked or chosen or _unmarked_utf16(content)
    if not known and b"\0" in content.rstrip(b"\0"):
        raise _not_text(content.partition(b"\0")[0].count(b"\n"))
    try:
        return _tidy(content.decode(known or "utf-8")), []
    except UnicodeDecodeError as error:
        if known or _ACCENT_IN_UTF8.search(content):
            raise _undecodable(content, error.start) from None
    return _as_windows_1252(content)


def _character_set(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SETS.match(name):
        message = "`encoding` must name a character set, such as utf-8, utf-16, windows-1252, cp1250 or mac-roman."
        raise field_error("encoding", message)
    return name


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return name
    return None


def _as_windows_1252(content: bytes) -> tuple[str, list[Notice]]:
    try:
        text = _tidy(content.decode("cp1252"))
    except UnicodeDecodeError as error:
        raise _undecodable(content, error.start) from None
    if garbled := _GARBLED.search(text):
        raise _undecodable(content, garbled.start())
    first = re.search(r"[^\x00-\x7f]", text)
    start = max(0, first.start() - 20) if first else 0
    words = dict.fromkeys(
        word[:40] for word in re.split(r'[\s,;"]+', text[start : start + 20_000]) if not word.isascii()
    )
    message = (
        f"The file is not UTF-8, so it was read as Windows-1252, which gives {listed(words, 5) or 'only odd spaces'}. "
        "If that looks wrong, give `encoding`, such as cp1250 or mac-roman."
    )
    return text, [notice("encoding_assumed", message)]


def _tidy(text: str) -> str:
    # Files that were joined end to end have a byte-order mark at each join, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise _not_text(text.partition("\0")[0].count("\n"))
    return text


def _not_text(rows_before: int) -> InputError:
    return InputError(
        f"Row {rows_before + 1} holds a NUL byte, so the file is damaged or is not text. Save it as CSV, TSV, xlsx or "
        "JSON records."
    )


def _undecodable(content: bytes, position: int) -> InputError:
    row = 1 + max(content.count(b"\n", 0, position), content.count(b"\r", 0, position))
    message = (
        f"Row {row} has a character that is not in the encoding that the file was read in. Save the file as UTF-8, or "
        "give its `encoding`, such as windows-1252, cp1251, gbk or mac-roman."
    )
    return InputError(message, [Fault(message, row, "encoding")])
