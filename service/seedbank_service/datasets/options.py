"""What the caller can say about a file."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from seedbank_service import limits
from seedbank_service.datasets.kinds import KINDS
from seedbank_service.datasets.sheet import quoted
from seedbank_service.options import choice, option
from seedbank_service.problems import field_error


@dataclass(frozen=True)
class ReadOptions:
    """An upload's parameters."""

    kind: str | None = option(None, "Needed only when the headers fit several kinds, or none.", choices=KINDS)
    columns: Mapping[str, str | Sequence[str] | None] | None = option(None, "Which header holds which column.")
    seeds: int | None = option(None, "The start count, where no column gives it.", minimum=1, maximum=limits.COUNT)
    age: int | None = option(None, "The age, where no column gives it.", minimum=1, maximum=limits.AGES)
    invalid_rows: str = choice(("reject", "drop"), "What to do with impossible rows. A warning lists those dropped.")
    name: str | None = option(None, "A label of your own.")
    sheet: str | None = option(None, "Which sheet of a workbook.")
    cumulative: bool = option(False, "Seedling counts are running totals.")
    encoding: str | None = option(None, "For text that is not Unicode or Windows-1252, such as `mac-roman`.")
    decimal: str | None = option(None, "The decimal mark, where the file leaves doubt.", choices=("point", "comma"))
    date_order: str | None = option(None, "The order of day and month.", choices=("dmy", "mdy", "ymd"))

    @property
    def headers_named(self) -> list[str]:
        values = (self.columns or {}).values()
        return [header for value in values if value for header in ([value] if isinstance(value, str) else value)]

    def check(self) -> None:
        if self.columns is not None and not (
            isinstance(self.columns, Mapping) and all(map(_names_headers, self.columns.values()))
        ):
            example = '{"seeds": "Input", "seedlings": ["Y04", "Y05"], "plot": null}'
            raise field_error("columns", f"Give each column a header, a list of headers or null, as in {example}.")
        if twice := [header for header, uses in Counter(self.headers_named).items() if uses > 1]:
            raise field_error("columns", f"`columns` uses {quoted(twice[0])} twice. Give each header to one column.")


def columns_parameter(options: ReadOptions, **additions: str | list[str] | None) -> str:
    """For a message: the caller's own `columns`, with these added."""
    return "columns=" + json.dumps({**(options.columns or {}), **additions}, ensure_ascii=False)


def _names_headers(value: object) -> bool:
    if isinstance(value, list | tuple):
        return 0 < len(value) <= limits.YEARS and all(isinstance(header, str) for header in value)
    return value is None or isinstance(value, str)
