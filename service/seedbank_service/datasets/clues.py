"""What a sheet's headers and values hint that a column holds. A clue leads to a suggestion, never to a reading."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice, permutations

import numpy as np
import pandas as pd

from seedbank_service.datasets import dates
from seedbank_service.datasets.durations import months_in_headers
from seedbank_service.datasets.numbers import is_infinity
from seedbank_service.datasets.options import written
from seedbank_service.datasets.patterns import as_times, is_serial, is_whole
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import plain
from seedbank_service.datasets.variables import FEW_LEVELS, is_number
from seedbank_service.problems import listed

# A sheet's first rows by header, as numbers or categories.
Columns = Mapping[str, pd.Series]

_SHARE = re.compile(r"percent|pct|prop|frac")
_NO_COUNT = re.compile(r"rate$|mean|avg|date|days?$|^days?|time|week|index|mass|weight|height|length|temp|id$")
# What a word may count. The first pattern that is found in it wins.
_ROLES = {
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
_MEASURES = re.compile(r"vitalrate|measure(?:ment)?|variable|metric|trait|parameter")
_VISIT = re.compile(r".*(?:day|week|wk|visit|census|count|date)s?|[dwtv]")
_YES_AND_NO = ({"0", "1"}, {"yes", "no"}, {"y", "n"}, {"true", "false"})
_COLUMNS_TRIED = 50


def role_of(text: str) -> str | None:
    word = plain(text)
    if _SHARE.search(word) or _NO_COUNT.search(word):
        return None
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, word)), None)
    return "density" if role and word.endswith("m2") else role


def header_hints(headers: list[str]) -> str:
    """For a refusal: the headers that look as if they hold counts, and how to name them."""
    stems = defaultdict(list)
    for header in headers:
        stems[re.sub(r"\d", "", plain(header))].append(header)
    numbered = next((each for stem, each in stems.items() if stem and len(set(each)) > 1), None)
    if numbered and months_in_headers(numbered) and not names_visits(re.sub(r"\d", "", plain(numbered[0]))):
        example = written({"intact": numbered[:12]})
        return f" {listed(map(quoted, numbered), 4)} look like times. Say what they count, as in columns={example}."
    if numbered:
        form = "visits" if names_visits(re.sub(r"\d", "", plain(numbered[0]))) else "replicates"
        example = written({"germinants": {form: numbered[:12]}})
        return f" {listed(map(quoted, numbered), 4)} look like {form}. Say what they count, as in columns={example}."
    counts = [quoted(header) for header in headers if role_of(header) not in (None, "start", "dead")]
    return f" These may be counts, but we cannot tell of what: {listed(counts, 6)}." if counts else ""


def is_yes_or_no(values: pd.Series) -> bool:
    return {str(level).casefold().removesuffix(".0") for level in values.dropna().unique()[:3]} in _YES_AND_NO


def counts_by_role(columns: Columns) -> dict[str | None, list[object]]:
    """The values of `columns` that could give each count: headers, or failing those a share or a seed's fate."""
    found: dict[str | None, list[object]] = defaultdict(list)
    for header, values in columns.items():
        if (is_whole(values) and not (is_serial(values) and len(values) > 4)) or is_yes_or_no(values):
            found[role_of(header)].append(header)
    for header, values in islice(columns.items(), _COLUMNS_TRIED):
        for role, made in _made_counts(header, values).items():
            found[role] = found[role] or [made]
    return found


def _made_counts(header: str, values: pd.Series) -> dict[str | None, object]:
    if is_number(values) and _SHARE.search(word := plain(header)):
        unit = "percent" if values.max() > 1 else "proportion"
        return {role_of(_SHARE.sub("", word)): {"header": header, "unit": unit}}
    if is_number(values) or not 1 < values.nunique() <= FEW_LEVELS or _MEASURES.fullmatch(plain(header)):
        return {}
    levels = defaultdict(list)
    for level in values.dropna().unique():
        levels[role_of(level)].append(level)
    are_fates = None not in levels and {"germinated", "intact"} & set(levels)
    return {role: {"header": header, "is": own} for role, own in levels.items() if are_fates}


def families(columns: Columns) -> dict[str, list[str]]:
    """Counts whose headers differ only in a number, such as Intact1 and Intact2, or are all dates; by their stem."""
    found = defaultdict(list)
    for header, values in columns.items():
        if is_whole(values) and re.search(r"\d", header):
            found["date" if dates.readings(header) else re.sub(r"\d", "", plain(header))].append(header)
    never = [header for header in columns if is_infinity(header)]
    return {stem: headers + never for stem, headers in found.items() if len(headers) > 1}


def names_visits(stem: str) -> bool:
    return bool(_VISIT.fullmatch(stem))


def ending_at_infinity(columns: Columns) -> str | None:
    """The header of a column of times among which is Inf."""
    for header, values in islice(columns.items(), _COLUMNS_TRIED):
        if not is_number(values) and (times := as_times(values)) is not None and np.isinf(times).any():
            return header
    return None


def stacked_measures(columns: Columns) -> tuple[str, list[str]]:
    """A column that says which of several measures a row holds, and its levels."""
    for header, values in columns.items():
        if _MEASURES.fullmatch(plain(header)) and not is_number(values) and 1 < values.nunique() <= FEW_LEVELS:
            return header, list(values.dropna().unique())
    return "", []


def stage_and_fate(columns: Columns) -> tuple[str, str] | None:
    """A column of stages, and one of fates that has the same levels and one more, for death."""
    tried = islice(columns.items(), _COLUMNS_TRIED)
    levels = {header: set(values.dropna().unique()) for header, values in tried if not is_number(values)}
    for (stage, stages), (fate, fates) in permutations(levels.items(), 2):
        if len(stages & fates) >= 2 and len(fates - stages) == 1 and len(fates) <= FEW_LEVELS:
            # The fates may lack one stage too, that of the recruits, and then only the word tells the two apart.
            looks_dead = re.match("d|mort|tot|gone", min(fates - stages).casefold())
            if len(stages - fates) != 1 or looks_dead:
                return stage, fate
    return None
