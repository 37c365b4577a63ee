"""Users' labels in the little room that a figure has."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

FONT_SIZE = 9.0

# Controls and line breaks, what XML forbids, and overrides of the direction of the text that follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Label:
    """`alarm` follows the text in red, and is never cut."""

    text: str
    alarm: str = ""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def width_of(text: str) -> float:
    """In points, and generous: the font is the reader's."""
    return FONT_SIZE * sum(map(_ems, text))


def _ems(character: str) -> float:
    if character in "MWmw@%…" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.33 if character in " .,:;'()[]ijlft" else 0.74 if character.isupper() else 0.6


def shortened(texts: Sequence[str], room: float) -> list[str]:
    """Cut in the middle. Any that would then look alike are numbered in their order."""
    texts = [printable(text) for text in texts]
    cut = [_cut(text, room) for text in texts]
    repeats = Counter(cut)
    return [
        short if repeats[short] == 1 or short == text else f"{_cut(text, room - width_of(f' #{number}'))} #{number}"
        for number, (text, short) in enumerate(zip(texts, cut, strict=True), start=1)
    ]


def _cut(text: str, room: float) -> str:
    if width_of(text) <= room:
        return text
    kept = min(len(text) // 2, int(room / FONT_SIZE * 2))
    while kept > 1 and width_of(f"{text[:kept]}…{text[-kept:]}") > room:
        kept -= 1
    return f"{text[:kept]}…{text[-kept:]}"
