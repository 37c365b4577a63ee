"""A program of its own: an xls or ods workbook on standard input becomes its tabs as JSON, or one word for a refusal.

It imports nothing of ours, so that it starts at once. Its arguments are the most bytes of memory, seconds, cells and
characters.
"""

import io
import json
import resource
import sys
from contextlib import suppress
from datetime import date, datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _plain(value: object) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return str(value.date() if isinstance(value, datetime) else value)
    return value if isinstance(value, int | float) else str(value)


def _tabs(content: bytes, cells_left: int, characters_left: int) -> list[object] | str:
    workbook, tabs = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        (top, left), cells = sheet.start or (0, 0), []
        for row, values in enumerate(sheet.to_python(), start=top + 1):
            for column, value in enumerate(values, start=left + 1):
                if not isinstance(value, str) or value.strip():
                    cells.append((row, column, _plain(value)))
                    characters_left -= len(value) if isinstance(value, str) else 0
            if len(cells) > cells_left or characters_left < 0:
                return "text" if characters_left < 0 else "cells"
        cells_left -= len(cells)
        merged = [(a[1] + 1, a[0] + 1, b[1] + 1, b[0] + 1) for a, b in sheet.merged_cell_ranges or []]
        visible = about.visible == SheetVisibleEnum.Visible
        tabs.append({"name": about.name, "visible": visible, "cells": cells, "merged": merged})
    return list(tabs)


if __name__ == "__main__":
    memory, seconds, *sizes = map(int, sys.argv[1:])
    for limit, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):  # A lower limit is in force already, or this system has none.
            resource.setrlimit(limit, (most, most))
    try:
        reply = _tabs(sys.stdin.buffer.read(), *sizes)
    except MemoryError:
        raise
    except BaseException:  # A panic in calamine is no Exception.
        reply = "damaged"
    sys.stdout.write(json.dumps(reply))
