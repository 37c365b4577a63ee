"""Which header holds which column of a dataset."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from seedbank_service.datasets.kinds import clock_of, readable_columns, start_counts
from seedbank_service.datasets.refusal import Remedy
from seedbank_service.datasets.sources import WHOLE_ROW, Slot, Source
from seedbank_service.problems import Fault


@dataclass
class ColumnMap:
    """A slot's time is in the unit of `clock` here. `selecting` has the positions for `where` and `fill_down`.

    With `faults`, the sheet cannot be read, but the columns that were found can still be checked.
    """

    kind: str
    headers: list[str]
    sources: dict[str, dict[Slot, Source]] = field(default_factory=dict)
    selecting: dict[str, int] = field(default_factory=dict)
    given: dict[str, object] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)
    in_months: set[str] = field(default_factory=set)

    @property
    def clock(self) -> str:
        """What the headers give, where a count has one for each time. `in_months` are the counts with such headers."""
        return "months" if self.in_months else clock_of(self.kind)

    def __contains__(self, column: str) -> bool:
        return column in self.sources

    def place(self, column: str, position: int) -> None:
        self.sources[column] = {WHOLE_ROW: Source((self.headers[position],), positions=(position,))}

    def each_source(self) -> Iterator[tuple[str, Slot, Source]]:
        return ((column, *item) for column, by_slot in self.sources.items() for item in by_slot.items())

    @property
    def single(self) -> dict[str, int]:
        """The position of each column that is one header for the whole row."""
        whole = ((column, source) for column, slot, source in self.each_source() if slot == WHOLE_ROW)
        return {column: source.positions[0] for column, source in whole if source.form == "header"}

    @property
    def yearly(self) -> dict[str, dict[float, str]]:
        """The first header of each year, for the columns that have one a year."""
        found: dict[str, dict[float, str]] = {}
        for column, (time, _), source in self.each_source():
            if time is not None:
                found.setdefault(column, {}).setdefault(time, source.headers[0])
        return found

    @property
    def replicates(self) -> dict[int, str]:
        """A header of each replicate, by which it is known."""
        found: dict[int, str] = {}
        for _, (_, replicate), source in sorted(self.each_source(), key=lambda x: x[0] in start_counts(self.kind)):
            if replicate is not None:
                found.setdefault(replicate, source.headers[0])
        return found

    @property
    def slots(self) -> list[Slot]:
        """The observations in one row of the sheet."""
        times: list[float | None] = [*sorted({time for by_time in self.yearly.values() for time in by_time})]
        replicates: list[int | None] = [*sorted(self.replicates)]
        return list(product(times or [None], replicates or [None]))

    def covered_by(self, slot: Slot, slots: list[Slot]) -> list[int]:
        """The places among `slots` to which a source with this slot gives its value."""
        year, replicate = slot
        return [at for at, each in enumerate(slots) if year in (None, each[0]) and replicate in (None, each[1])]

    @property
    def positions(self) -> list[int]:
        return sorted({position for _, _, source in self.each_source() for position in source.positions})

    @property
    def used_up(self) -> set[int]:
        """The positions that are no variables. Each part of a joined label stays one."""
        parts = {at for _, _, source in self.each_source() if source.form == "joined" for at in source.positions}
        return set(self.positions) - parts

    def header_of(self, column: str) -> str | None:
        return next(iter(self.sources[column].values())).headers[0] if column in self else None

    def described(self) -> dict[str, object]:
        """In the form that the `columns` parameter takes."""
        return {column: self._described(column) for column in readable_columns(self.kind) if column in self}

    def _described(self, column: str) -> object:
        by_slot = self.sources[column]
        if any(source.form != "header" or replicate is not None for (_, replicate), source in by_slot.items()):
            return self.given[column]
        return self.header_of(column) if WHOLE_ROW in by_slot else [each.headers[0] for each in by_slot.values()]
