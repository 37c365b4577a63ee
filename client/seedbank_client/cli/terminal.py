"""What the commands print. Results go to standard output, and everything about them to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import click
import pandas as pd

from seedbank_client import ApiError, Job
from seedbank_client.resources import UNRELIABLE_CODES
from seedbank_client.suggestions import Spelling, as_flags, offered

# A label or a file's name must not be able to move the cursor or retitle the window.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    NOT_CONVERGED = 3
    INTERRUPTED = 130


def exit_status(jobs: Sequence[Job]) -> Exit:
    """Of jobs that have ended. A failure outranks a want of convergence."""
    codes = {notice["code"] for job in jobs for notice in job.notices()}
    if "partly_failed" in codes or any(job.status != "succeeded" for job in jobs):
        return Exit.FAILED
    return Exit.NOT_CONVERGED if "not_converged" in codes else Exit.OK


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "") -> None:
    click.echo(printable(text))


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def warn(notices: Iterable[Mapping[str, str]]) -> None:
    for notice in notices:
        note(f"Warning: {notice['message']}")


def json_text(value: Any) -> str:
    return json.dumps(value, indent=2) + "\n"


def say_json(value: Any) -> None:
    deliver(json_text(value), None)


def deliver(content: str | bytes, out: Path | None) -> None:
    """Byte for byte, unless a terminal would act on it."""
    content = content.encode() if isinstance(content, str) else content
    if out:
        out.write_bytes(content)
    elif sys.stdout.isatty():
        say(content.decode(errors="replace").replace("\r\n", "\n").removesuffix("\n"))
    else:
        click.echo(content, nl=False)


def hand_over(job: Job, content: str | bytes, out: Path | None) -> None:
    """A result never leaves without the reasons to doubt it."""
    deliver(content, out)
    warn(notice for notice in job.notices() if notice["code"] in UNRELIABLE_CODES)
    click.get_current_context().exit(exit_status([job]))


def explain(error: ApiError, spelling: Spelling = as_flags) -> str:
    """The refusal with every one of its faults and suggestions."""
    several_rows = len({fault.get("row") for fault in error.errors}) > 1
    faults = [fault for fault in error.errors if several_rows or fault["message"] not in error.detail]
    return "\n".join(
        [error.detail, *(f"  {_located(fault)}" for fault in faults), *offered(error.suggestions, spelling)]
    )


def _located(fault: Mapping[str, Any]) -> str:
    place = ", ".join(filter(None, [fault.get("row") and f"row {fault['row']}", fault.get("column")]))
    return f"{place}: {fault['message']}" if place else fault["message"]


def aligned(rows: Iterable[Sequence[Any]], indent: str = "") -> list[str]:
    cells = [[printable(cell_text(value)) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells]


def cell_text(value: Any) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"
    return str(value)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def state(job: Job) -> str:
    doubts = [notice["code"].replace("_", " ") for notice in job.notices() if notice["code"] in UNRELIABLE_CODES]
    converged = ["converged"] if (job.info.get("diagnostics") or {}).get("converged") and not doubts else []
    return ", ".join([job.state, *dict.fromkeys(doubts), *converged])
