"""Parameters worth trying on a sheet whose headers we could not match. None is used until the user picks it."""

import re
from collections.abc import Iterator
from itertools import islice, product

from seedbank_service.datasets import clues
from seedbank_service.datasets.clues import Columns, role_of
from seedbank_service.datasets.column_finder import find_columns
from seedbank_service.datasets.durations import months_in_cell, months_in_headers
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import EMERGING, OUT_OF, RESULTS, TIMES, counts_of, start_counts
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.patterns import are_calendar_years, are_dates, is_serial, is_whole
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import VIABLE, names_replicates, plain
from seedbank_service.datasets.variables import FEW_LEVELS, is_number

_ROLES_OF_COLUMN = {
    **dict.fromkeys(("seeds", "tested"), ("start",)),
    **dict.fromkeys(("germinants", "germinated"), ("germinated", "seedlings")),
    "seedlings": ("seedlings", "germinated"),
}
_MAIN_COUNT = {"seed_bags": "intact", "seed_addition": "seedlings", "viability": "germinated"}
_BURIAL = re.compile(r"buri|bury|retriev|exhum|bag|packet")
_MOST = 4


def guess_readings(headed: HeadedSheet, columns: Columns, options: ReadOptions, detected: str | None) -> list[Remedy]:
    """`detected` is the kind that the headers alone suggest."""
    kind = options.kind or _likely_kind(columns, options, detected)
    if kind is None:
        return []
    if kind == "covariates" and not options.kind:
        return [Remedy({"kind": kind}, "the sheet holds weather, traits or the like, and no counts to fit")]
    guesser = _Guesser(headed, columns, options, kind)
    guesses = guesser.stages() if kind == "stage_transitions" else guesser.counts()
    return [Remedy({"kind": kind}) + guess + guesser.time(guess) for guess in islice(guesses, _MOST)]


def _likely_kind(columns: Columns, options: ReadOptions, detected: str | None) -> str | None:
    roles = {role for role, found in clues.counts_by_role(columns).items() if role and found}
    named = {column for column, sources in options.sources.items() if sources}
    is_buried = _BURIAL.search(" ".join(map(plain, columns)))
    # A header such as `Germinated` is taken for bags, but more often heads a test in the lab.
    if detected and (detected != "seed_bags" or named & {*RESULTS[detected], *TIMES} or options.age):
        return detected
    if clues.stage_and_fate(columns):
        return "stage_transitions"
    if roles & {"stained", "stain_tested"}:
        return "viability"
    if "intact" in roles and (is_buried or detected or "germinated" not in roles):
        return "seed_bags"
    if "seedlings" in roles:
        return "plot_census" if "fruiting" in roles else "seed_addition"
    has_visits = clues.ending_at_infinity(columns) or any(map(clues.names_visits, clues.families(columns)))
    if roles & {"germinated", "not_germinated"} or has_visits:
        is_sown = has_visits and any(re.match("plot|quadrat", plain(header)) for header in columns)
        return "seed_bags" if is_buried else "seed_addition" if is_sown else "viability"
    if "count" in roles and "intact" in map(role_of, clues.stacked_measures(columns)[1]):
        return "seed_bags"
    if "fruits" in roles:
        return "fruits"
    return None if roles or detected or clues.families(columns) else "covariates"


class _Guesser:
    """`free` has the columns that nothing reads yet, and `roles` what they could count."""

    def __init__(self, headed: HeadedSheet, columns: Columns, options: ReadOptions, kind: str) -> None:
        self.columns, self.options, self.kind = columns, options, kind
        self.layout = find_columns(headed, kind, options)
        read = {self.layout.headers[at] for at in self.layout.used_up} | set(options.conditions)
        self.free = {header: values for header, values in columns.items() if header not in read}
        self.roles = clues.counts_by_role(self.free)
        self.main = _MAIN_COUNT.get(kind, "")

    def stages(self) -> Iterator[Remedy]:
        guess: dict[str, object] = dict(zip(("stage", "fate"), clues.stage_and_fate(self.free) or (), strict=False))
        if self.roles["fruits"] and "fruits" not in self.layout:
            guess["fruits"] = self.roles["fruits"][0]
        yield naming("", **guess)

    def counts(self) -> Iterator[Remedy]:
        wanted = [name for name in counts_of(self.kind) if name not in self.layout and name not in self.options.sources]
        if self.main in wanted and (visit := clues.ending_at_infinity(self.free)):
            yield from self._new_at_each(visit)
            return
        choices = {name: found for name in wanted if (found := self._choices(name))}
        assumes = ""
        if bare := [str(header) for header in self.roles["count"]]:
            viable = [header for header in self.free if plain(header) in VIABLE]
            if viable and self.kind == "seed_bags" and {"seeds", "intact"} <= set(wanted):
                choices |= {"seeds": [*viable], "intact": [*bare]}
                assumes = f"{quoted(viable[0])} is the seeds buried and {quoted(bare[0])} those found intact"
            elif self.main and not any(name in self.layout or name in choices for name in OUT_OF[self.kind]):
                choices[self.main], assumes = [bare[0]], f"{quoted(bare[0])} is `{self.main}`"
        measure, levels = clues.stacked_measures(self.free)
        chosen = [level for level in levels if role_of(level) == self.main] or levels
        for picked in product(*choices.values()):
            guess = dict(zip(choices, picked, strict=True))
            remedy = naming(assumes, **guess) + Remedy({"row": "seed"} if self._are_seeds(guess) else {})
            if isinstance(total := guess.get("seeds"), dict) and "sum" in total:
                remedy += Remedy({}, "every seed that was buried is in one of those counts")
            yield from [remedy + Remedy({"where": {measure: level}}) for level in chosen] or [remedy]

    def _new_at_each(self, visit: str) -> Iterator[Remedy]:
        """Of the whole numbers beside the visits, the new germinants are those that fall most often."""
        falls = {
            header: (values.diff() < 0).sum()
            for header, values in self.free.items()
            if is_whole(values) and (values == 0).any() and not is_serial(values) and not names_replicates(header)
        }
        if falls:
            yield Remedy({"visits": "new", "columns": {self.main: max(falls, key=falls.__getitem__), "visit": visit}})

    def _are_seeds(self, guess: dict[str, object]) -> bool:
        if self.options.row or any(name in self.layout or name in guess for name in start_counts(self.kind)):
            return False
        outcomes = [
            each for name in OUT_OF.get(self.kind, ()) if (each := guess.get(name) or self.layout.header_of(name))
        ]
        return bool(outcomes) and all(
            "is" in each
            if isinstance(each, dict)
            else each in self.columns and clues.is_yes_or_no(self.columns[str(each)])
            for each in outcomes
        )

    def _choices(self, name: str) -> list[object]:
        """The values of `columns` that could give this count."""
        roles = _ROLES_OF_COLUMN.get(name, (name,))
        found = [each for role in roles for each in self.roles[role]]
        is_wanting = not found and (name == self.main or (name == "germinants" and "intact" in self.layout))
        for stem, family in clues.families(self.free).items():
            is_own = role_of(stem) in roles or any(header in found for header in family)
            if clues.names_visits(stem) and name in EMERGING and (is_own or is_wanting):
                return [{"visits": family}]
            if is_own and months_in_headers(family):
                return [family]
            # A bag has several counts, so headers such as bag1 and bag2 do not say which they hold.
            if is_own or (is_wanting and names_replicates(stem) and self.kind != "seed_bags"):
                return [{"replicates": family}]
        if name == "seeds" and not found and self.kind == "seed_bags" and not self.options.seeds:
            return self._all_fates()
        others = [each for each in self.roles["not_germinated"][:1] if isinstance(each, str)]
        if others and not any(isinstance(each, str) for each in found):
            if name == "germinated" and (start := self._header("tested", "start")):
                return [{"sum": [start], "minus": others}]
            if name == "tested" and (germinated := self._header("germinated", "germinated")):
                return [{"sum": [germinated, *others, *self.roles["dead"]]}]
        return found

    def _all_fates(self) -> list[object]:
        """Where the dead were counted too, the seeds buried are the sum of the counts."""
        alive = [self._header("germinants", "germinated"), self._header("intact", "intact")]
        parts = [each for each in (*alive, *self.roles["dead"]) if isinstance(each, str)]
        are_counts = all(part in self.columns and not clues.is_yes_or_no(self.columns[part]) for part in parts)
        return [{"sum": parts}] if are_counts and alive[1] in parts and parts[-1] not in alive else []

    def _header(self, column: str, role: str) -> object:
        return self.layout.header_of(column) or next(iter(self.roles[role]), None)

    def time(self, guess: Remedy) -> Remedy:
        named = guess.parameters.get("columns")
        if isinstance(named, dict) and any(isinstance(value, list) for value in named.values()):
            return Remedy({}, "each header gives the time for which its bags were buried")
        lacking = {fault.column for fault in self.layout.faults}
        years = [header for header, values in self.free.items() if are_calendar_years(values)]
        if "year" in lacking and len(years) == 1:
            return naming("", year=years[0])
        if "age" not in lacking:
            return Remedy()
        if stated := self._stated_age():
            month = "months" in stated and self._timed("^month$", dates=False)
            return naming(
                f"{quoted(month)} counts from burial, and is no month of the calendar" if month else "", **stated
            )
        several = [header for header in years if self.free[header].nunique() > 1]
        if several and self.kind == "seed_addition" and self._plots_come_back(several[0]):
            first = int(self.free[several[0]].min())
            return naming(
                f"all were sown together, and {first} was their first year", age={"header": several[0], "first": first}
            )
        first_year = Remedy({"age": 1}, "all were counted in their first year")
        if self.kind == "seed_bags" and self._timed("time|duration|retriev|exhum|date|month", varying=True):
            return Remedy()
        if several and "cohort" not in self.layout:
            return first_year + naming(f"each {quoted(several[0])} is a new cohort", cohort=several[0])
        return first_year

    def _stated_age(self) -> dict[str, object]:
        if self.kind == "seed_bags":
            buried = self.layout.header_of("buried") or self._timed("buri|bury|start", dates=True)
            retrieved = self.layout.header_of("retrieved") or self._timed(
                "retriev|exhum|recover|collect|dug|end", dates=True
            )
            if buried and retrieved:
                return {"buried": buried, "retrieved": retrieved}
            for name, values in self.free.items():
                if not is_number(values) and all(months_in_cell(text) is not None for text in values.dropna().unique()):
                    return {"months": name}
            first, last = self._timed("buri|bury|start", dates=False), self._timed("retriev|exhum|dug", dates=False)
            if first and last and are_calendar_years(self.free[first]) and are_calendar_years(self.free[last]):
                return {"age": {"sum": [last], "minus": [first]}, "cohort": first}
        if (years := self._timed("year|^yr|^age", dates=False)) and self.free[years].max() < FEW_LEVELS:
            return {"age": years}
        for unit in ("months", "weeks", "days") if self.kind == "seed_bags" else ():
            header = self._timed(f"^(?!.*germ).*{unit[:-1]}", dates=False)
            # Beside a calendar year, a bare `Month` or `Day` is a part of a date.
            if header and not (plain(header) == unit[:-1] and any(map(are_calendar_years, self.free.values()))):
                return {"months": {"header": header, "unit": unit}}
        return {}

    def _timed(self, pattern: str, dates: bool | None = None, varying: bool = False) -> str | None:
        """The first header with these words over dates, over numbers, or by default over either."""
        for header, values in self.free.items():
            if re.search(pattern, plain(header)) and values.nunique() > varying:
                is_dated = are_dates(values)
                if (is_dated or is_number(values)) and dates in (None, is_dated):
                    return header
        return None

    def _plots_come_back(self, year: str) -> bool:
        plots = self.columns.get(self.layout.header_of("plot") or "")
        return plots is not None and self.free[year].groupby(plots).nunique().median() > 1
