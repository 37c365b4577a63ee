"""Which header holds which column of a dataset."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from seedbank_service import limits
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import COLUMNS, DATES, RESULTS, TIMES, clock_of, has_start_count
from seedbank_service.datasets.options import ReadOptions, columns_parameter
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import plain, spellings, yearly_column
from seedbank_service.datasets.years import ages_of, header_numbers, years_of
from seedbank_service.problems import Fault, InputError, listed

_WAYS_TO_GIVE_TIME = ({"age"}, {"months"}, set(DATES))


@dataclass
class ColumnMap:
    """Positions in the header row: of each `single` column, and by age or year of each `yearly` one."""

    kind: str
    headers: list[str]
    single: dict[str, int] = field(default_factory=dict)
    yearly: dict[str, dict[int, int]] = field(default_factory=dict)

    def __contains__(self, column: str) -> bool:
        return column in self.single or column in self.yearly

    @property
    def times(self) -> list[int]:
        return sorted({time for by_time in self.yearly.values() for time in by_time})

    @property
    def positions(self) -> list[int]:
        return sorted([*self.single.values(), *(p for by_time in self.yearly.values() for p in by_time.values())])

    def described(self) -> dict[str, str | list[str]]:
        """In the form that the `columns` parameter takes."""
        return {
            column: self.headers[self.single[column]] if column in self.single else self.yearly_headers(column)
            for column in COLUMNS[self.kind]
            if column in self
        }

    def yearly_headers(self, column: str) -> list[str]:
        return [self.headers[position] for position in self.yearly[column].values()]


def find_columns(headed: HeadedSheet, kind: str, options: ReadOptions) -> ColumnMap:
    return _ColumnFinder(headed, kind, options).find()


class _ColumnFinder:
    def __init__(self, headed: HeadedSheet, kind: str, options: ReadOptions) -> None:
        self.headed, self.kind, self.options = headed, kind, options
        self.mapping = dict(options.columns or {})
        self.layout = ColumnMap(kind, headed.headers)
        self.faults: list[Fault] = []

    def find(self) -> ColumnMap:
        for column, value in self.mapping.items():
            if column not in COLUMNS[self.kind]:
                self._fault(
                    "columns", f"{self.kind} has no column {quoted(column)}, only {listed(COLUMNS[self.kind])}."
                )
            elif value is not None:
                self._place_named(column, value)
        self._place_known()
        self._place_known_years()
        self._check_times()
        self._check_viable()
        faulted = {fault.column for fault in self.faults}
        for column, message in self._missing():
            if column not in faulted:
                self._fault(column, message)
        if self.faults:
            messages = " ".join(fault.message for fault in self.faults[:5])
            detail = f"The file cannot be read as {self.kind}. {messages} {self.headed.headers_found}"
            raise InputError(detail, self.faults[: limits.FAULTS_LISTED])
        return self.layout

    def _fault(self, column: str, message: str) -> None:
        self.faults.append(Fault(message, self.headed.header_row, column))

    def _write(self, **additions: str | None) -> str:
        return columns_parameter(self.options, **additions)

    def _free_headers(self) -> list[tuple[int, str]]:
        taken = set(self.layout.positions)
        return [(position, header) for position, header in enumerate(self.headed.headers) if position not in taken]

    def _place_named(self, column: str, value: str | Sequence[str]) -> None:
        names = [value] if isinstance(value, str) else value
        positions = [position for name in names if (position := self._locate(column, name)) is not None]
        if len(positions) < len(names):
            return
        if len(set(positions)) < len(positions) or set(positions) & set(self.layout.positions):
            self._fault(column, f"`columns` uses a header of `{column}` twice. Give each header to one column.")
        elif isinstance(value, str) or (len(names) == 1 and not self._needs_years(column)):
            self.layout.single[column] = positions[0]
        elif column in RESULTS[self.kind]:
            self._place_years(column, positions)
        else:
            self._fault(column, f"`{column}` takes one header. Only {listed(RESULTS[self.kind])} can have one a year.")

    def _locate(self, column: str, name: str) -> int | None:
        headers = list(enumerate(self.headed.headers))
        found = [position for position, header in headers if header == name.strip()]
        found = found or [position for position, header in headers if plain(header) == plain(name) != ""]
        if len(found) == 1:
            return found[0]
        problem = "heads several columns. Rename all but one" if found else "is not a header. Name one that is"
        self._fault(column, f"`columns` gives {quoted(name)} for `{column}`, but that {problem}.")
        return None

    def _needs_years(self, column: str) -> bool:
        known = {spellings(self.kind).get(plain(header)) for header in self.headed.headers} - set(self.mapping)
        timed = (known | {name for name, value in self.mapping.items() if value}) & set(TIMES)
        return column in RESULTS[self.kind] and not timed

    def _place_years(self, column: str, positions: list[int]) -> None:
        headers = [self.headed.headers[position] for position in positions]
        times = ages_of(headers, self.options.age) if clock_of(self.kind) == "age" else years_of(headers)
        self.layout.yearly[column] = dict(zip(times, positions, strict=True))

    def _place_known(self) -> None:
        candidates = defaultdict(list)
        for position, header in self._free_headers():
            column = spellings(self.kind).get(plain(header))
            if column and column not in self.mapping and not self._other_time_named(column):
                candidates[column].append(position)
        for column, positions in candidates.items():
            headers = [self.headed.headers[position] for position in positions]
            if len(positions) == 1:
                self.layout.single[column] = positions[0]
            elif len(set(headers)) == 1:
                self._fault(column, f"{quoted(headers[0])} heads {len(headers)} columns. Rename all but one.")
            else:
                choice = self._write(**{column: headers[0]})
                self._fault(column, f"{listed(map(quoted, headers))} could each be `{column}`. Choose, as in {choice}.")

    def _other_time_named(self, column: str) -> bool:
        named = {name for name, value in self.mapping.items() if value}
        return column in TIMES and any(way & named and column not in way for way in _WAYS_TO_GIVE_TIME)

    def _place_known_years(self) -> None:
        if any(self._has(way) for way in (*_WAYS_TO_GIVE_TIME, {"year"})):
            return
        candidates = defaultdict(list)
        for position, header in self._free_headers():
            column = yearly_column(header, self.kind)
            if column and column not in self.mapping and column not in self.layout:
                candidates[column].append(position)
        for column, positions in candidates.items():
            headers = [self.headed.headers[position] for position in positions]
            if header_numbers(headers):
                years = dict(zip(positions, years_of(headers), strict=True))
                self._place_years(column, sorted(positions, key=years.__getitem__))

    def _has(self, columns: set[str]) -> bool:
        return all(column in self.layout for column in columns)

    def _check_times(self) -> None:
        layout = self.layout
        if not self._has(set(DATES)) and (layout.yearly or self._has({"age"}) or self._has({"months"})):
            layout.single = {column: position for column, position in layout.single.items() if column not in DATES}
        if not layout.yearly:
            return
        for column in layout.single:
            if column in TIMES or column in RESULTS[self.kind]:
                advice = f"Give it a header a year too, or leave it out with {self._write(**{column: None})}."
                self._fault(column, f"Years are columns here, so `{column}` cannot have one value a row. {advice}")
        firsts = {(header_numbers(layout.yearly_headers(column)) or [""])[0] for column in layout.yearly}
        if clock_of(self.kind) == "age" and len(firsts - {""}) > 1:
            self._fault("columns", "The yearly columns start in different years. Add empty columns so that they match.")

    def _check_viable(self) -> None:
        if self.kind != "seed_bags" or "intact" in self.mapping or "intact" in self.layout:
            return
        for _, header in self._free_headers():
            if plain(header) in ("viable", "nviable", "viableseeds", "seedsviable", "numberviable", "noviable"):
                self._fault(
                    "intact",
                    f"{quoted(header)} could be the seeds buried or the seeds found intact. Say which with "
                    f"{self._write(seeds=header)} or {self._write(intact=header)}, or that it is neither with "
                    f"{self._write(intact=None)}.",
                )

    def _missing(self) -> Iterator[tuple[str, str]]:
        layout, kind = self.layout, self.kind
        if has_start_count(kind) and "seeds" not in layout and self.options.seeds is None:
            yield (
                "seeds",
                self._lacks("seeds", "how many seeds were buried or sown", "give one for all, as in seeds=100"),
            )
        if not layout.yearly and not any(self._has(way) for way in (*_WAYS_TO_GIVE_TIME, {"year"})):
            yield from self._missing_time()
        for column in self._required_results():
            if column not in layout:
                yield column, self._lacks(column, f"`{column}`")
        if kind == "seed_bags" and not any(column in layout for column in RESULTS[kind]):
            yield "intact", self._lacks("intact", "`germinants`, `intact` or `intact_end`")

    def _missing_time(self) -> Iterator[tuple[str, str]]:
        if clock_of(self.kind) == "year":
            yield "year", self._lacks("year", "`year`")
        elif self.options.age is None:
            what = "`age`, `months`, or both `buried` and `retrieved`" if self.kind == "seed_bags" else "`age`"
            yield "age", self._lacks("age", what, "give one for all, as in age=1 for the first year")

    def _required_results(self) -> tuple[str, ...]:
        if self.kind == "fruits":
            return ("undamaged", "damaged") if "undamaged" in self.layout or "damaged" in self.layout else ("fruits",)
        if self.kind == "viability" and "stained" not in self.layout and "stain_tested" not in self.layout:
            return ("tested", "germinated")
        return () if self.kind == "seed_bags" else RESULTS[self.kind]

    def _lacks(self, column: str, what: str, otherwise: str = "") -> str:
        remedy = f"Name its header with {self._write(**{column: 'HEADER'})}"
        return f"No column gives {what}. {remedy}{', or ' + otherwise if otherwise else ''}."
