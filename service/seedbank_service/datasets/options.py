"""What the caller can say about a file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from seedbank_service import limits
from seedbank_service.datasets.conditions import Condition, condition
from seedbank_service.datasets.kinds import KINDS, UNITS
from seedbank_service.datasets.refusal import Remedy, merged
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.sources import Slot, Source, sources_of
from seedbank_service.options import choice, option
from seedbank_service.problems import field_error

EVERY_TAB = "*"
VISITS = ("new", "cumulative", "standing")


@dataclass(frozen=True)
class ReadOptions:
    """An upload's parameters."""

    kind: str | None = option(
        None, "What the sheet holds.", choices=KINDS, default_help="Told from the headers, where they leave no doubt"
    )
    columns: Mapping[str, object] | None = option(
        None, 'Which header holds which column, as in `{"seeds": "Input"}`. A null leaves a column unread.'
    )
    where: Mapping[str, object] | None = option(
        None, 'The rows to keep, by header, as in `{"Site": ["A", "B"], "Date": {"max": "2018-08-02"}}`.'
    )
    seeds: int | None = option(
        None, "The seeds in each bag, plot or dish, where no column gives them.", minimum=1, maximum=limits.COUNT
    )
    age: int | None = option(
        None,
        "The age in years, where no column gives it. The first year in the soil is 1, and fresh seeds are 0.",
        minimum=0,
        maximum=limits.AGES,
    )
    population: str | None = option(None, "The population, where no column gives it.", default_help="`all`")
    row: str | None = option(
        None,
        "Whether a row is a whole bag, plot or dish, or one seed.",
        choices=("unit", "seed"),
        default_help="`unit`",
    )
    visits: str | None = option(
        None,
        "What counts repeated within a season are: new since the last visit, which are summed; running totals, of "
        "which the last is taken; or the plants standing, of which the largest is taken.",
        choices=VISITS,
    )
    cumulative: bool = option(
        False, "Germinants or seedlings are running totals over the years, or in bags dug up once, all since burial."
    )
    fill_down: Sequence[str] = option((), "The headers under which a blank cell means the same as the cell above it.")
    dead: str | None = option(None, "Another word for the fate `dead`.")
    invalid_rows: str = choice(
        ("reject", "drop"), "Whether impossible rows refuse the file, or are left out and listed in a warning."
    )
    sheet: str | None = option(None, "Which tab of a workbook to read. `*` reads every tab that holds counts.")
    encoding: str | None = option(None, "For text that is not Unicode or Windows-1252, such as `mac-roman`.")
    decimal: str | None = option(None, "The decimal mark, where the file leaves doubt.", choices=("point", "comma"))
    date_order: str | None = option(
        None, "The order of day, month and year, where the file leaves doubt.", choices=("dmy", "mdy", "ymd")
    )
    name: str | None = option(None, "A label of your own.", default_help="The file's name")

    @cached_property
    def sources(self) -> dict[str, dict[Slot, Source]]:
        """By column, with none for one that is to be left unread."""
        found = {}
        for column, value in (self.columns or {}).items():
            try:
                found[column] = sources_of(column, value)
            except ValueError as error:
                raise field_error("columns", f"`columns` cannot be used for {quoted(column)}. {error}") from None
        return found

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        found = {}
        for header, value in (self.where or {}).items():
            try:
                found[header] = condition(value)
            except ValueError as error:
                raise field_error("where", f"`where` cannot be used for {quoted(header)}. {error}") from None
        return found

    @cached_property
    def headers_named(self) -> list[str]:
        sources = [source for by_slot in self.sources.values() for source in by_slot.values()]
        return [*(header for source in sources for header in source.headers), *self.conditions, *self.fill_down]

    @property
    def parameters(self) -> dict[str, object]:
        """Those that say how to read, as a caller would give them."""
        given = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return {name: getattr(self, name) for name in given if name != "name"}

    def mended(self, remedy: Remedy) -> "ReadOptions":
        changes: Any = merged(self.parameters, remedy.parameters)
        return replace(self, **changes)


def visit_modes(kind: str) -> tuple[str, ...]:
    """Those worth suggesting. Plants stand in a plot, but not in a bag or a dish."""
    return VISITS if UNITS.get(kind) == "plot" else VISITS[:2]


def written(value: object) -> str:
    """A parameter's value, for a message."""
    return json.dumps(value, ensure_ascii=False)


def columns_parameter(options: ReadOptions, **additions: object) -> str:
    """For a message: the caller's own `columns`, with these added."""
    return "columns=" + written({**(options.columns or {}), **additions})
