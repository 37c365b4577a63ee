"""Match a sheet's headers to the columns of its kind: those that the caller named, then those that we know."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from seedbank_service import limits
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.durations import months_in_headers
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import (
    COLUMNS,
    DATES,
    LABELS,
    OUT_OF,
    RESULTS,
    TIMES,
    UNITS,
    clock_of,
    counts_of,
    has_start_count,
    readable_columns,
    start_counts,
)
from seedbank_service.datasets.numbers import is_infinity
from seedbank_service.datasets.options import ReadOptions, columns_parameter, visit_modes
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.sources import WHOLE_ROW, Slot, Source
from seedbank_service.datasets.spellings import SECOND_CHOICES, VIABLE, plain, spellings, yearly_column
from seedbank_service.datasets.years import ages_of, are_months_a_year_apart, header_numbers, years_of
from seedbank_service.problems import Fault, listed

_WAYS_TO_GIVE_TIME = ({"age"}, {"months"}, set(DATES))


def find_columns(headed: HeadedSheet, kind: str, options: ReadOptions) -> ColumnMap:
    return _ColumnFinder(headed, kind, options).find()


class _ColumnFinder:
    def __init__(self, headed: HeadedSheet, kind: str, options: ReadOptions) -> None:
        self.headed, self.kind, self.options = headed, kind, options
        self.mapping = options.sources
        self.layout = ColumnMap(kind, headed.headers, given=dict(options.columns or {}))

    def find(self) -> ColumnMap:
        columns = readable_columns(self.kind)
        for column, by_slot in self.mapping.items():
            if column not in columns:
                self._fault("columns", f"{self.kind} has no column {quoted(column)}, only {listed(columns)}.")
            elif by_slot:
                self._place_named(column, by_slot)
        for parameter, names in (("where", self.options.conditions), ("fill_down", self.options.fill_down)):
            found = {name: self._locate(parameter, name, f"`{parameter}` names {quoted(name)}") for name in names}
            self.layout.selecting |= {name: position for name, position in found.items() if position is not None}
        self._place_known()
        self._place_second_choices()
        self._place_known_years()
        self._check_times()
        self._check_replicates()
        self._check_forms()
        self._check_viable()
        faulted = {fault.column for fault in self.layout.faults}
        for column, message in self._missing():
            if column not in faulted:
                self._fault(column, message)
        return self.layout

    def _fault(self, column: str, message: str, *remedies: Remedy) -> None:
        self.layout.faults.append(Fault(message, self.headed.header_row, column))
        self.layout.remedies = self.layout.remedies or list(remedies)

    def _write(self, **additions: object) -> str:
        return columns_parameter(self.options, **additions)

    def _free_headers(self, for_start_count: bool = False) -> list[tuple[int, str]]:
        """A part of a label, of a start count or of what is subtracted can be a column of its own as well."""
        taken = {
            position
            for column, _, source in self.layout.each_source()
            for position, sign in zip(source.positions, source.signs, strict=True)
            if source.form != "joined"
            and not (source.form == "sum" and (for_start_count or sign < 0 or column not in self._outcomes))
        }
        return [(position, header) for position, header in enumerate(self.headed.headers) if position not in taken]

    @property
    def _outcomes(self) -> set[str]:
        return set(RESULTS[self.kind]) - start_counts(self.kind)

    def _place_named(self, column: str, by_slot: dict[Slot, Source]) -> None:
        located = {}
        for slot, source in by_slot.items():
            found = [
                self._locate(column, name, f"`columns` gives {quoted(name)} for `{column}`") for name in source.headers
            ]
            if None in found:
                return
            positions = tuple(position for position in found if position is not None)
            located[slot] = replace(
                source, positions=positions, headers=tuple(self.headed.headers[p] for p in positions)
            )
        years = {year for year, _ in located if year is not None}
        if len(years) == 1 and not self._needs_years(column):
            located, years = {(None, replicate): source for (_, replicate), source in located.items()}, set()
        sources = [*located.values(), *(source for _, _, source in self.layout.each_source())]
        alone = [source.positions[0] for source in sources if source.form == "header"]
        if len(set(alone)) < len(alone):
            self._fault(column, f"`columns` uses a header of `{column}` twice. Give each header to one column.")
        elif WHOLE_ROW not in located and column not in (RESULTS[self.kind] if years else counts_of(self.kind)):
            self._fault(column, f"`{column}` takes one header. Only counts can have one a year, or one a replicate.")
        else:
            self.layout.sources[column] = self._timed(column, located) if years else located

    def _locate(self, column: str, name: str, use: str) -> int | None:
        headers = list(enumerate(self.headed.headers))
        found = [position for position, header in headers if header == name.strip()]
        found = found or [position for position, header in headers if plain(header) == plain(name) != ""]
        if len(found) == 1:
            return found[0]
        problem = "heads several columns. Rename all but one" if found else "is not a header. Name one that is"
        self._fault(column, f"{use}, but that {problem}.")
        return None

    def _needs_years(self, column: str) -> bool:
        known = {spellings(self.kind).get(plain(header)) for header in self.headed.headers} - set(self.mapping)
        timed = (known | {name for name, value in self.mapping.items() if value}) & set(TIMES)
        return column in RESULTS[self.kind] and not timed and self.kind != "viability"

    def _timed(self, column: str, by_slot: dict[Slot, Source]) -> dict[Slot, Source]:
        """With the age, the months or the calendar year in place of each year's place in the list."""
        firsts = {year: source.headers[0] for (year, _), source in reversed(by_slot.items())}
        headers = list(firsts.values())[::-1]
        times: Sequence[float]
        if months := self._months_of(column, headers):
            times = months
            self.layout.in_months.add(column)
        else:
            times = ages_of(headers, self.options.age) if clock_of(self.kind) == "age" else years_of(headers)
        return {(times[int(year or 0)], replicate): source for (year, replicate), source in by_slot.items()}

    def _months_of(self, column: str, headers: list[str]) -> list[float] | None:
        """Intact seeds are counted in a bag that was dug up. Germinants alone may as well be visits to one bag."""
        if self.kind != "seed_bags" or not self.mapping.get("intact") or not self.mapping.get(column):
            return None
        months = None if are_months_a_year_apart(header_numbers(headers) or []) else months_in_headers(headers)
        if months and not 0 < min(months) <= max(months) <= 12 * limits.AGES:
            advice = f"Months are above 0, up to the limit of {12 * limits.AGES}. List only the headers within that."
            self._fault(column, f"{listed(map(quoted, headers))} are not all times since burial. {advice}")
        return months

    def _place_known(self) -> None:
        candidates = defaultdict(list)
        free = {position for position, _ in self._free_headers()}
        for position, header in self._free_headers(for_start_count=True):
            column = spellings(self.kind).get(plain(header))
            is_free = position in free or column in start_counts(self.kind)
            if column and is_free and column not in self.mapping and not self._other_time_named(column):
                candidates[column].append(position)
        for column, positions in candidates.items():
            headers = [self.headed.headers[position] for position in positions]
            if len(positions) == 1:
                self.layout.place(column, positions[0])
            elif self.kind == "fruits" and column in ("transect", "plot"):
                continue  # Most fits of fruits have no use for these, so they stay variables.
            elif len(set(headers)) == 1:
                self._fault(column, f"{quoted(headers[0])} heads {len(headers)} columns. Rename all but one.")
            else:
                choices: list[object] = [headers, *headers] if column in LABELS else [*headers]
                self._fault(
                    column,
                    f"{listed(map(quoted, headers))} could each be `{column}`. Choose, as in "
                    f"{self._write(**{column: headers[0]})}.",
                    *(naming("", **{column: choice}) for choice in choices),
                )

    def _place_second_choices(self) -> None:
        """Where rows are to be gathered, a word such as `Dish` or `Date` can only mean one thing."""
        gathers = self.kind in UNITS and (self.options.row == "seed" or self._has_visits_as_rows)
        wanted = {UNITS[self.kind]: "unit"} if gathers else {}
        for column, role in (wanted | ({"visit": "visit"} if gathers and self._has_visits_as_rows else {})).items():
            found = [
                position for position, header in self._free_headers() if SECOND_CHOICES[role].fullmatch(plain(header))
            ]
            if len(found) == 1 and column not in self.mapping and column not in self.layout:
                self.layout.place(column, found[0])

    @property
    def _has_visits_as_rows(self) -> bool:
        return bool(self.options.visits) and all(source.form != "visits" for _, _, source in self.layout.each_source())

    def _other_time_named(self, column: str) -> bool:
        named = {name for name, value in self.mapping.items() if value}
        is_rival = any(way & named and column not in way for way in _WAYS_TO_GIVE_TIME)
        return column in TIMES and self.kind != "covariates" and is_rival

    def _place_known_years(self) -> None:
        if self._is_timed:
            return
        candidates = defaultdict(list)
        for position, header in self._free_headers():
            column = yearly_column(header, self.kind)
            if column and column not in self.mapping and column not in self.layout:
                candidates[column].append(Source((header,), positions=(position,)))
        for column, sources in candidates.items():
            headers = [source.headers[0] for source in sources]
            if header_numbers(headers):
                years = dict(zip(sources, years_of(headers), strict=True))
                in_order = enumerate(sorted(sources, key=years.__getitem__))
                self.layout.sources[column] = self._timed(column, {(place, None): source for place, source in in_order})

    def _has(self, columns: set[str]) -> bool:
        return all(column in self.layout for column in columns)

    @property
    def _is_timed(self) -> bool:
        return any(self._has(way) for way in (*_WAYS_TO_GIVE_TIME, {"year"}))

    def _check_times(self) -> None:
        layout, yearly = self.layout, self.layout.yearly
        if not self._has(set(DATES)) and (yearly or self._has({"age"}) or self._has({"months"})):
            layout.sources = {column: each for column, each in layout.sources.items() if column not in DATES}
        if not yearly:
            return
        for column in layout.sources:
            if column not in yearly and (column in TIMES or column in RESULTS[self.kind]):
                advice = f"Give it a header a year too, or leave it out with {self._write(**{column: None})}."
                self._fault(column, f"Years are columns here, so `{column}` cannot have one value a row. {advice}")
        firsts = {(header_numbers(list(headers.values())) or [""])[0] for headers in yearly.values()}
        if layout.in_months and layout.in_months != set(yearly):
            self._fault("columns", "Some counts have a column for each month and others for each year. Use one unit.")
        if layout.clock == "age" and len(firsts - {""}) > 1:
            self._fault("columns", "The yearly columns start in different years. Add empty columns so that they match.")

    def _check_replicates(self) -> None:
        every = set(self.layout.replicates)
        for column, by_slot in self.layout.sources.items():
            own = {replicate for _, replicate in by_slot}
            if every and own != every and (column in self._outcomes or own != {None}):
                advice = f"Give it as many `replicates`, or leave it out with {self._write(**{column: None})}."
                self._fault(column, f"A row holds {len(every)} replicates, but not of `{column}`. {advice}")

    def _check_forms(self) -> None:
        forms = {source.form: column for column, _, source in self.layout.each_source()}
        if ("visits" in forms or "visit" in self.layout) and not self.options.visits:
            message = (
                "Say what the counts of the visits are: visits=new (new since the last visit), visits=cumulative "
                "(running totals) or visits=standing (the plants that stood there)."
            )
            self._fault("visits", message, *(Remedy({"visits": mode}) for mode in visit_modes(self.kind)))
        if "visits" in forms and "visit" in self.layout:
            self._fault(
                "visit", f"The visits are columns, so no column can be `visit`. Give {self._write(visit=None)}."
            )
        for column, _, source in self.layout.each_source():
            if source.form == "share" and (column not in OUT_OF.get(self.kind, ()) or self.options.row == "seed"):
                self._fault(column, f"`{column}` is not out of a number of seeds here, so it cannot be a share.")
        if "count" in self.layout and self.options.row != "seed":
            message = "`count` says how many seeds had the fate in a row. Give row=seed."
            self._fault("count", message, Remedy({"row": "seed"}))
        is_damage = (self.kind, forms.get("is")) == ("seeds_per_fruit", "damaged")
        if "is" in forms and self.options.row != "seed" and not is_damage:
            message = "`is` picks the seeds that count, where each row is one seed. Give row=seed."
            self._fault(forms["is"], message, Remedy({"row": "seed"}))

    def _check_viable(self) -> None:
        if self.kind != "seed_bags" or "intact" in self.mapping or "intact" in self.layout:
            return
        for position, header in self._free_headers():
            if plain(header) in VIABLE and position not in self.layout.positions:
                self._fault(
                    "intact",
                    f"{quoted(header)} could be the seeds buried or the seeds found intact. Say which with "
                    f"{self._write(seeds=header)} or {self._write(intact=header)}, or that it is neither with "
                    f"{self._write(intact=None)}.",
                )

    def _missing(self) -> Iterator[tuple[str, str]]:
        layout, kind = self.layout, self.kind
        if kind == "covariates":
            if not layout.sources and not self.options.population:
                yield "population", self._lacks("population", f"a label to join on ({listed(COLUMNS[kind])})")
            return
        if has_start_count(kind) and not self._knows_start("seeds"):
            otherwise = "give one for all, as in seeds=100"
            yield "seeds", self._lacks("seeds", "how many seeds were buried or sown", otherwise)
        if not layout.yearly and not self._is_timed:
            yield from self._missing_time()
        for column in self._required():
            if column not in layout and not (column in start_counts(kind) and self._knows_start(column)):
                yield column, self._lacks(column, f"`{column}`")
        if kind == "seed_bags" and not any(column in layout for column in RESULTS[kind]):
            yield "intact", self._lacks("intact", "`germinants`, `intact` or `intact_end`")
        if self._has_visits_as_rows and kind in UNITS and "visit" not in layout:
            yield "visit", self._lacks("visit", "the time of each visit", 'list them, as in {"visits": ["day 1", ...]}')

    def _knows_start(self, column: str) -> bool:
        """Rows of visits may end with the seeds that never germinated, which only their values show."""
        if column in self.layout or self.options.row == "seed":
            return True
        ends = [source.headers[-1] for _, _, source in self.layout.each_source() if source.form == "visits"]
        is_told = bool(self.options.seeds) or "visit" in self.layout or any(map(is_infinity, ends))
        return column != "stain_tested" and is_told

    def _missing_time(self) -> Iterator[tuple[str, str]]:
        if clock_of(self.kind) == "year":
            yield "year", self._lacks("year", "`year`")
        elif self.options.age is None and self.kind != "viability":
            what = "`age`, `months`, or both `buried` and `retrieved`" if self.kind == "seed_bags" else "`age`"
            otherwise = "give one for all, as in age=1 for the first year"
            if self.kind == "seed_bags" and "intact" not in self.layout:
                otherwise += ". A germination test with no burial is kind=viability"
            yield "age", self._lacks("age", what, otherwise)

    def _required(self) -> tuple[str, ...]:
        if self.kind == "fruits":
            return ("undamaged", "damaged") if "undamaged" in self.layout or "damaged" in self.layout else ("fruits",)
        if self.kind == "viability":
            tests = [(tested, found) for found, tested in OUT_OF[self.kind].items()]
            begun = [column for test in tests if any(column in self.layout for column in test) for column in test]
            return tuple(begun) or tests[0]
        if self.kind == "stage_transitions":
            return ("stage", "fate") if "fruits" in self.mapping else ("stage", "fruits", "fate")
        return () if self.kind == "seed_bags" else RESULTS[self.kind]

    def _lacks(self, column: str, what: str, otherwise: str = "") -> str:
        remedy = f"Name its header with {self._write(**{column: 'HEADER'})}"
        return f"No column gives {what}. {remedy}{', or ' + otherwise if otherwise else ''}."
