"""Tabs from an xls or ods workbook, which calamine reads.

It builds each tab as a full rectangle before we can count its cells, so a file of a few bytes could fill the memory.
It therefore runs in a process of its own, under limits.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import TypedDict

from seedbank_service import limits
from seedbank_service.datasets.archive import Archive, refusing_damage
from seedbank_service.datasets.grid import Grid, mark_merged
from seedbank_service.datasets.sheet import LimitError, number_cell, over_limit, storable
from seedbank_service.problems import InputError, Notice

_SCRIPT = Path(__file__).with_name("calamine_process.py")
_SAVE_AS_CSV = "Save the sheet with the counts as CSV."
# On a busy machine a process can wait for much longer than it works.
_PATIENCE = 10


class _Tab(TypedDict):
    name: str
    visible: bool
    cells: list[tuple[int, int, str | float]]
    merged: list[tuple[int, int, int, int]]


def is_xls(content: bytes) -> bool:
    return content.startswith(b"\xd0\xcf\x11\xe0")


def is_ods(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"META-INF/manifest.xml" in content and b"content.xml" in content


class OtherWorkbook:
    def __init__(self, content: bytes) -> None:
        if is_ods(content):
            with refusing_damage():
                Archive(content)
        self._tabs = {storable(tab["name"]): tab for tab in _convert(content)}
        self.names = list(self._tabs)
        self.visible = [name for name, tab in self._tabs.items() if tab["visible"]]
        if len(self.names) > limits.WORKBOOK_PARTS:
            raise over_limit("parts in a workbook", limits.WORKBOOK_PARTS)

    def read(self, name: str) -> tuple[Grid, list[Notice]]:
        grid: Grid = {}
        for row, column, value in self._tabs[name]["cells"]:
            grid.setdefault(row, {})[column] = storable(value) if isinstance(value, str) else number_cell(value)
        mark_merged(grid, self._tabs[name]["merged"])
        return grid, []


def _convert(content: bytes) -> list[_Tab]:
    bounds = (limits.WORKBOOK_MEMORY_BYTES, limits.WORKBOOK_SECONDS, limits.WORKBOOK_CELLS, limits.UPLOAD_BYTES)
    # -P keeps this folder off the path, where our numbers.py would hide Python's.
    command = [sys.executable, "-P", str(_SCRIPT), *map(str, bounds)]
    try:
        ended = subprocess.run(command, input=content, capture_output=True, timeout=_PATIENCE * limits.WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise over_limit("seconds to open a workbook", limits.WORKBOOK_SECONDS, _SAVE_AS_CSV) from None
    if ended.returncode < 0 or b"MemoryError" in ended.stderr:
        most = f"{limits.WORKBOOK_MEMORY_BYTES // 2**20:,} MiB and {limits.WORKBOOK_SECONDS} seconds"
        raise LimitError(f"The workbook is damaged, or over the limit of {most} to open one. {_SAVE_AS_CSV}")
    if ended.returncode:
        raise RuntimeError(f"calamine could not be started: {ended.stderr[-500:]!r}")
    reply = json.loads(ended.stdout)
    if reply == "cells":
        raise over_limit("cells in a workbook", limits.WORKBOOK_CELLS, _SAVE_AS_CSV)
    if reply == "text":
        raise over_limit("bytes of text in a workbook", limits.UPLOAD_BYTES, _SAVE_AS_CSV)
    if reply == "damaged":
        raise InputError(
            "The file is a damaged workbook (.xls or .ods), or has a password. Save it again as xlsx or CSV."
        )
    return list(reply)
