"""Parameters worth trying on a sheet whose headers we could not match. None is used until the user picks it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, permutations, product

import numpy as np
import pandas as pd

from seedbank_service.datasets import dates
from seedbank_service.datasets.column_finder import find_columns
from seedbank_service.datasets.column_map import ColumnMap
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import OUT_OF, RESULTS, TIMES, has_start_count, start_counts
from seedbank_service.datasets.numbers import is_infinity
from seedbank_service.datasets.options import ReadOptions
from seedbank_service.datasets.patterns import are_dates, as_times, is_serial, is_whole
from seedbank_service.datasets.refusal import Remedy
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import VIABLE, names_replicates, plain
from seedbank_service.datasets.variables import FEW_LEVELS, is_number
from seedbank_service.problems import InputError

Columns = Mapping[str, pd.Series]

# What a header may count. The first pattern that is found in it wins.
_ROLES = {
    None: r"percent|pct|prop|rate$|frac|mean|avg|date|days?$|^days?|time|week|index|mass|weight|height|length|temp|id$",
    "not_germinated": r"(?:not|non|un)germ",
    "dead": r"dead|empty|rotte|decay|mou?ld|missing|lost|(?:non|un|in|not)viable|(?:un|not)stain",
    "stain_tested": r"(?:viab|tz|tetraz|stain).*(?:start|tested)|(?:start|tested).*(?:tz|stain)",
    "stained": r"stain|tetraz|^tz",
    "start": r"start|initial|input|sown|planted|added|buried|tested|^(?:n|total|(?:n|no|num.*|total)?(?:of)?seeds)$",
    "germinated": r"germ|sprout",
    "seedlings": r"seedling|emerg|recruit",
    "intact": r"intact|firm|viable|remain|recovered|surviv|dormant|stay",
    "fruiting": r"fruiting|reproductive",
    "fruits": r"fruit|pods|capsules",
    "count": r"^(?:count|number|response|result|outcome|value)$",
}
_ROLES_OF_COLUMN = {"seeds": ("start",), "tested": ("start",), "germinants": ("germinated", "seedlings")}
_ROLES_OF_COLUMN |= {"seedlings": ("seedlings", "germinated"), "germinated": ("germinated", "seedlings")}
_MAIN_COUNT = {"seed_bags": "intact", "seed_addition": "seedlings", "viability": "germinated"}
_MEASURES = re.compile(r"vitalrate|measure(?:ment)?|variable|metric|trait|parameter")
_VISIT = re.compile(r"(?:.*(?:day|week|wk|visit|census|count|date)s?|[dwtv])")
_BURIAL = re.compile(r"buri|bury|retriev|exhum|bag|packet")
_MOST = 4


def role_of(header: str) -> str | None:
    word = plain(header)
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, word)), None)


def guess_readings(headed: HeadedSheet, columns: Columns, options: ReadOptions, detected: str | None) -> list[Remedy]:
    """`columns` has the sheet's first rows by header, as numbers or categories."""
    kind = options.kind or _likely_kind(columns, options, detected)
    if kind is None:
        return []
    try:
        layout = find_columns(headed, kind, replace(options, kind=kind))
    except InputError:
        return []
    read = {layout.headers[at] for at in layout.used_up} | set(options.conditions)
    free = {header: values for header, values in columns.items() if header not in read}
    guesses = (
        _stage_guesses(free, layout) if kind == "stage_transitions" else _count_guesses(columns, free, layout, options)
    )
    found = []
    for guess in islice(guesses, _MOST):
        timed = _with_time(guess, free, layout, options)
        found.append(
            replace(
                timed, parameters={"kind": kind, **{name: value for name, value in timed.parameters.items() if value}}
            )
        )
    return found


def _counts(columns: Columns) -> dict[str | None, list[str]]:
    """The headers of the columns that could be counts, by role."""
    found = defaultdict(list)
    for header, values in columns.items():
        if (is_whole(values) and not (is_serial(values) and len(values) > 4)) or _is_yes_or_no(values):
            found[role_of(header)].append(header)
    return found


def _is_yes_or_no(values: pd.Series) -> bool:
    levels = {str(level).casefold().removesuffix(".0") for level in values.dropna().unique()[:3]}
    return levels in ({"0", "1"}, {"yes", "no"}, {"y", "n"}, {"true", "false"})


def _likely_kind(columns: Columns, options: ReadOptions, detected: str | None) -> str | None:
    roles = {role for role, headers in _counts(columns).items() if headers}
    named = {column for column, sources in options.sources.items() if sources}
    words = " ".join(map(plain, columns))
    if detected and (detected != "seed_bags" or named & {*RESULTS[detected], *TIMES} or options.age):
        return detected
    if stage_pair(columns):
        return "stage_transitions"
    if roles & {"stained", "stain_tested"}:
        return "viability"
    if "intact" in roles and (_BURIAL.search(words) or not roles & {"germinated"} or detected):
        return "seed_bags"
    if "seedlings" in roles:
        return "plot_census" if "fruiting" in roles else "seed_addition"
    if (
        roles & {"germinated", "not_germinated"}
        or _visit_at_infinity(columns)
        or any(_VISIT.fullmatch(stem) for stem in _families(columns))
    ):
        return "seed_bags" if _BURIAL.search(words) else "viability"
    if "count" in roles and "intact" in {role_of(level) for level in _measures(columns)[1]}:
        return "seed_bags"
    if "fruits" in roles:
        return "fruits"
    return None if roles - {None} or detected else "covariates"


def stage_pair(columns: Columns) -> tuple[str, str] | None:
    """A column of stages, and one of fates that has the same levels and one more, for death."""
    levels = {
        header: set(values.dropna().unique()) for header, values in islice(columns.items(), 50) if not is_number(values)
    }
    for stage, fate in permutations(levels, 2):
        if (
            len(levels[stage] & levels[fate]) >= 2
            and len(levels[fate] - levels[stage]) == 1
            and len(levels[fate]) <= FEW_LEVELS
        ):
            extra = next(iter(levels[fate] - levels[stage])).casefold()
            # The stages lack death, but the fates may lack a stage too: the recruits.
            if len(levels[stage] - levels[fate]) != 1 or re.match("d|mort|tot|gone", extra):
                return stage, fate
    return None


def _stage_guesses(free: Columns, layout: ColumnMap) -> Iterator[Remedy]:
    pair, fruits = stage_pair(free), _counts(free)["fruits"]
    guess = dict(zip(("stage", "fate"), pair or (), strict=False))
    yield Remedy({"columns": guess | ({"fruits": fruits[0]} if fruits and "fruits" not in layout else {})})


def _families(columns: Columns) -> dict[str, list[str]]:
    """Counts whose headers differ only in a number, such as Intact1 and Intact2, or are all dates; by their stem."""
    found = defaultdict(list)
    for header, values in columns.items():
        if is_whole(values) and re.search(r"\d", header):
            found["date" if dates.readings(header) else re.sub(r"\d", "", plain(header))].append(header)
    never = [header for header in columns if is_infinity(header)]
    return {stem: headers + never for stem, headers in found.items() if len(headers) > 1}


def _visit_at_infinity(columns: Columns) -> str | None:
    times = ((header, as_times(values)) for header, values in islice(columns.items(), 50) if not is_number(values))
    return next((header for header, each in times if each is not None and np.isinf(each).any()), None)


def _measures(columns: Columns) -> tuple[str, list[str]]:
    """A column that says which of several measures a row holds, and its levels."""
    for header, values in columns.items():
        if _MEASURES.fullmatch(plain(header)) and not is_number(values) and 1 < values.nunique() <= FEW_LEVELS:
            return header, list(values.dropna().unique())
    return "", []


def _count_guesses(columns: Columns, free: Columns, layout: ColumnMap, options: ReadOptions) -> Iterator[Remedy]:
    kind, counts = layout.kind, _counts(free)
    wanted = [
        name
        for name in (*(["seeds"] if has_start_count(kind) else []), *RESULTS[kind])
        if name not in layout and name not in options.sources
    ]
    main = _MAIN_COUNT.get(kind)
    if main in wanted and (visit := _visit_at_infinity(free)):
        # Only the column of new counts is there to be summed, and it is the one that falls most often.
        whole = [
            header
            for header, values in free.items()
            if is_whole(values) and not names_replicates(header) and (values == 0).any() and not is_serial(values)
        ]
        for header in sorted(whole, key=lambda name: -(free[name].diff() < 0).sum())[:1]:
            yield Remedy(
                {"visits": "new", "columns": {main: header, "visit": visit}},
                "each visit counted the seeds that were new",
            )
        return
    choices = {name: found for name in wanted if (found := _choices(name, counts, free, layout))}
    has_outcome = any(name in layout or name in choices for name in OUT_OF.get(kind, RESULTS[kind]))
    assumes = []
    if (
        counts["count"]
        and kind == "seed_bags"
        and (viable := [header for header in counts["intact"] if plain(header) in VIABLE])
    ):
        choices |= {"seeds": [*viable], "intact": [*counts["count"]]}
        assumes.append(f"{quoted(viable[0])} is the seeds buried and {quoted(counts['count'][0])} those found intact")
    elif main and not has_outcome and counts["count"]:
        choices[main] = [counts["count"][0]]
        assumes.append(f"{quoted(counts['count'][0])} is `{main}`")
    for picked in product(*choices.values()):
        guess = dict(zip(choices, picked, strict=True))
        outcomes = [
            guess.get(name) or layout.header_of(name)
            for name in OUT_OF.get(kind, ())
            if name in guess or name in layout
        ]
        is_binary = bool(outcomes) and all(
            isinstance(each, str) and each in columns and _is_yes_or_no(columns[each]) for each in outcomes
        )
        lacks_start = not any(name in layout or name in guess for name in start_counts(kind))
        parameters: dict[str, object] = {
            "columns": guess,
            "row": "seed" if is_binary and lacks_start and not options.row else None,
        }
        header, levels = _measures(free)
        for level in [each for each in levels if role_of(each) == main] or levels or [""]:
            yield Remedy(parameters | {"where": {header: level} if level else None}, " and ".join(assumes))


def _choices(name: str, counts: dict[str | None, list[str]], free: Columns, layout: ColumnMap) -> list[object]:
    """The values of `columns` that could give this count."""
    if name in ("intact_end", "undamaged", "damaged"):
        return []
    headers = [header for role in _ROLES_OF_COLUMN.get(name, (name,)) for header in counts[role]]
    is_main = name == _MAIN_COUNT.get(layout.kind) or (name == "germinants" and "intact" in layout)
    for stem, family in _families(free).items():
        is_own = set(family) & set(headers) or role_of(stem) in _ROLES_OF_COLUMN.get(name, (name,))
        if (
            _VISIT.fullmatch(stem)
            and name in ("germinants", "seedlings", "germinated")
            and (is_own or (is_main and not headers))
        ):
            return [{"visits": family}]
        if is_own or (is_main and not headers and names_replicates(stem) and layout.kind != "seed_bags"):
            return [{"replicates": family}]
    germinated = layout.header_of("germinated") or next(iter(counts["germinated"]), None)
    start = layout.header_of("tested") or next(iter(counts["start"]), None)
    if not headers and counts["not_germinated"]:
        if name == "germinated" and start:
            return [{"sum": [start], "minus": counts["not_germinated"][:1]}]
        if name == "tested" and germinated:
            return [{"sum": [germinated, counts["not_germinated"][0], *counts["dead"]]}]
    return [*headers]


def _with_time(guess: Remedy, free: Columns, layout: ColumnMap, options: ReadOptions) -> Remedy:
    if not any(fault.column == "age" for fault in layout.faults):
        return guess
    times = {header: plain(header) for header, values in free.items() if is_number(values) or are_dates(values)}

    def first(pattern: str, as_dates: bool = False) -> str | None:
        return next(
            (
                header
                for header, word in times.items()
                if re.search(pattern, word) and are_dates(free[header]) == as_dates
            ),
            None,
        )

    added: dict[str, object] = {}
    buried = layout.header_of("buried") or first("buri|bury|start", True)
    retrieved = layout.header_of("retrieved") or first("retriev|exhum|recover|collect|dug|end", True)
    if layout.kind == "seed_bags" and buried and retrieved:
        added = {"buried": buried, "retrieved": retrieved}
    elif (years := first("year|^yr|^age")) and free[years].max() < FEW_LEVELS:
        added = {"age": years}
    elif layout.kind == "seed_bags":
        spans = ((unit, first(f"^(?!.*germ).*{unit[:-1]}")) for unit in ("months", "weeks", "days"))
        added = next(({"months": {"header": header, "unit": unit}} for unit, header in spans if header), {})
    if added:
        named = guess.parameters.get("columns")
        return replace(
            guess, parameters={**guess.parameters, "columns": {**(named if isinstance(named, dict) else {}), **added}}
        )
    if layout.kind == "seed_bags" and any(
        free[header].nunique() > 1 and (are_dates(free[header]) or re.search("time|duration", word))
        for header, word in times.items()
    ):
        return guess
    assumes = " and ".join(filter(None, [guess.assumes, "all were counted in their first year"]))
    return Remedy({**guess.parameters, "age": 1}, assumes)
