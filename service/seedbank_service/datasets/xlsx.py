"""Rows from an xlsx workbook.

openpyxl's own reader is not used. When it streams, it shows neither merged cells nor formulas that were never
calculated, which would both pass for missing counts; and when it does not, its memory has no bound.
"""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from seedbank_service import limits
from seedbank_service.datasets.archive import Archive, refusing_damage
from seedbank_service.datasets.grid import Grid, mark_merged
from seedbank_service.datasets.sheet import UNCALCULATED, number_cell, over_limit, storable
from seedbank_service.problems import Notice, listed, notice

_TRUE = ("1", "true")
_SET_ASIDE = {"hidden_rows": "hidden or filtered out", "struck_rows": "struck through, wholly or in part,"}


class XlsxWorkbook:
    def __init__(self, content: bytes) -> None:
        self._epoch = WINDOWS_EPOCH
        self._awaits_calculation = False
        self.parts: dict[str, str] = {}
        self.visible: list[str] = []
        with refusing_damage():
            self._archive = archive = Archive(content)
            main = dict(archive.links("").values())["officeDocument"]
            links = archive.links(main)
            self._list_sheets(main, links)
            by_type = dict(links.values())
            self._strings = self._shared_strings(by_type["sharedStrings"]) if "sharedStrings" in by_type else []
            self._formats, self._struck = self._styles(by_type["styles"]) if "styles" in by_type else ({}, set())
        self.names = list(self.parts)

    def _list_sheets(self, main: str, links: dict[str, tuple[str, str]]) -> None:
        for tag, parent, attributes, _ in self._archive.settings(main):
            if (parent, tag) == ("workbook", "workbookPr") and attributes.get("date1904") in _TRUE:
                self._epoch = MAC_EPOCH
            elif (parent, tag) == ("workbook", "calcPr"):
                self._awaits_calculation = attributes.get("fullCalcOnLoad") in _TRUE
            elif (parent, tag) == ("sheets", "sheet"):
                link = {key.rpartition(":")[2]: value for key, value in attributes.items()}["id"]
                if links[link][0] == "worksheet":
                    self.parts[attributes["name"]] = links[link][1]
                    if attributes.get("state", "visible") == "visible":
                        self.visible.append(attributes["name"])
        if len(self.visible) > limits.WORKBOOK_PARTS:
            raise over_limit("parts in a workbook", limits.WORKBOOK_PARTS)

    def _shared_strings(self, part: str) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        for tag, parent, _, text in self._archive.elements(part):
            if tag == "t" and parent != "rPh":
                pieces.append(text)
            elif tag == "si":
                strings.append(_text("".join(pieces)))
                pieces.clear()
        return strings

    def _styles(self, part: str) -> tuple[dict[str, str], set[str]]:
        """What each style makes of a number ("date", "%", or the zeros that pad 007), and the styles struck through."""
        codes, used, fonts = dict(BUILTIN_FORMATS), [], []
        font, struck_fonts = 0, set()
        for tag, parent, attributes, _ in self._archive.settings(part):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
            elif (parent, tag) == ("cellXfs", "xf"):
                used.append(int(attributes.get("numFmtId", 0)))
                fonts.append(int(attributes.get("fontId", 0)))
            elif (parent, tag) == ("font", "strike") and attributes.get("val", "1") in _TRUE:
                struck_fonts.add(font)
            elif (parent, tag) == ("fonts", "font"):
                font += 1
        meanings = {number: _meaning(codes.get(number, "")) for number in set(used)}
        struck = {str(style) for style, font in enumerate(fonts) if font in struck_fonts}
        return {str(style): meanings[number] for style, number in enumerate(used)}, struck

    def read(self, name: str) -> tuple[Grid, list[Notice]]:
        with refusing_damage():
            grid, merged, set_aside = self._parse(self.parts[name])
            mark_merged(grid, map(range_boundaries, merged))
        warnings = []
        for code, rows in set_aside.items():
            message = f"Rows that are {_SET_ASIDE[code]} were read like the others: {listed(sorted(rows))}."
            warnings.append(notice(code, f"{message} To leave them out, delete them."))
        return grid, warnings

    def _parse(self, part: str) -> tuple[Grid, list[str], dict[str, set[int]]]:
        grid: Grid = {}
        merged: list[str] = []
        set_aside: dict[str, set[int]] = defaultdict(set)
        cells: dict[int, str] = {}
        number, column, value, formula, stored, struck = 0, 0, "", False, False, False
        for tag, parent, attributes, text in self._archive.elements(part):
            if tag == "v" or (tag == "t" and parent in ("is", "r")):
                value, stored = value + text, True
            elif tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if formula and self._is_uncalculated(value if stored else None, attributes):
                    cells[column] = UNCALCULATED
                elif value.strip():
                    cells[column] = self._cell(value, attributes)
                    struck = struck or attributes.get("s") in self._struck
                value, formula, stored = "", False, False
            elif (parent, tag) == ("c", "f"):
                formula = True
            elif (parent, tag) == ("sheetData", "row"):
                number = _row_number(attributes, number)
                if any(cell.strip() for cell in cells.values()):
                    grid[number] = cells
                    if attributes.get("hidden") in _TRUE:
                        set_aside["hidden_rows"].add(number)
                    if struck:
                        set_aside["struck_rows"].add(number)
                cells, column, struck = {}, 0, False
            elif tag == "mergeCell":
                merged.append(attributes["ref"])
        return grid, merged, set_aside

    def _is_uncalculated(self, value: str | None, attributes: dict[str, str]) -> bool:
        """A program that cannot calculate stores no result, or stores 0 and asks the next one to calculate."""
        if value is None or not value.strip():
            return value is None or attributes.get("t") != "str"
        return self._awaits_calculation and value == "0"

    def _cell(self, value: str, attributes: dict[str, str]) -> str:
        stored_as = attributes.get("t", "n")
        if stored_as == "n":
            return self._number(float(value), self._formats.get(attributes.get("s", "0"), ""))
        if stored_as == "s":
            return self._strings[int(value)]
        if stored_as == "b":
            return "TRUE" if value in _TRUE else "FALSE"
        return _text(value)

    def _number(self, value: float, meaning: str) -> str:
        if meaning == "date":
            with suppress(ValueError, OverflowError):
                moment = from_excel(value, self._epoch)
                return str(moment.date() if isinstance(moment, datetime) else moment)
        if meaning == "%":
            return f"{100 * value:g}%"
        text = number_cell(value)
        return text.zfill(len(meaning)) if text.isdigit() and meaning.isdigit() else text


def _meaning(number_format: str) -> str:
    if is_date_format(number_format):
        return "date"
    return "%" if number_format.endswith("%") else "" if number_format.strip("0") else number_format


def _text(value: str) -> str:
    return storable(unescape(value)) if "_x" in value else value


def _row_number(attributes: dict[str, str], previous: int) -> int:
    number = int(attributes.get("r", previous + 1))
    if number <= previous:
        raise ValueError("rows out of order")
    if number > 2 * limits.ROWS:
        raise over_limit("rows", limits.ROWS)
    return number
