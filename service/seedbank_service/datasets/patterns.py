"""What the values of a column look like, whatever its header says."""

import re
from collections.abc import Mapping
from itertools import islice

import numpy as np
import pandas as pd

from seedbank_service.datasets import dates
from seedbank_service.datasets.numbers import is_infinity, number_or_none
from seedbank_service.datasets.spellings import SECOND_CHOICES, names_replicates, plain
from seedbank_service.datasets.variables import FEW_LEVELS, is_number

# Patterns are looked for in this many rows, which bounds their cost.
SAMPLED_ROWS = 20_000
_LABELS_TRIED = 20
_NUMBERED_VISIT = re.compile(r"(?:day|week|wk|visit|census|check|count)[ _-]?(\d{1,4})", re.IGNORECASE)


def group_numbers(keys: pd.DataFrame) -> pd.Series:
    """Rows that agree in every column, gaps included, share a number. They are numbered as they first come."""
    numbers = np.zeros(len(keys), dtype=np.int64)
    for _, values in keys.items():
        codes, levels = pd.factorize(values.to_numpy(), use_na_sentinel=False)
        if len(levels) > 1:
            numbers = pd.factorize(numbers * len(levels) + codes)[0]
    return pd.Series(numbers, keys.index)


def varies_within(values: pd.Series, groups: pd.Series) -> bool:
    """Gaps aside."""
    filled = values.notna().to_numpy()
    codes, numbers = pd.factorize(values[filled])[0], groups.to_numpy()[filled]
    one_of_each = np.zeros(numbers.max(initial=0) + 1, dtype=codes.dtype)
    one_of_each[numbers] = codes
    return bool((one_of_each[numbers] != codes).any())


def is_whole(values: pd.Series) -> bool:
    if not is_number(values):
        return False
    numbers = values.to_numpy()
    return not ((numbers < 0) | (numbers > np.floor(numbers))).any()


def is_serial(values: pd.Series) -> bool:
    """Such as a seed's or a replicate's number: most rows have one more than the row before."""
    return is_number(values) and len(values) > 2 and bool((values.diff().iloc[1:] == 1).mean() > 0.6)


def is_balanced(values: pd.Series) -> bool:
    """As a treatment or a block is laid out, and a count is not: a few values, each about as often."""
    times = values.value_counts()
    return 1 < len(times) <= 3 * FEW_LEVELS and times.min() > 1 and times.max() <= 1.25 * times.min()


def could_be_treatment(header: str, values: pd.Series) -> bool:
    """A few levels, each on several rows. Blocks and replicates differ by design, and are rightly pooled."""
    levels, filled = values.nunique(), values.count()
    is_laid_out = 1 < levels <= FEW_LEVELS and 2 * levels <= filled and 2 * filled > len(values)
    is_laid_out = is_laid_out and values.value_counts().max() < 0.95 * filled
    return is_laid_out and not names_replicates(header) and not (levels > 2 and is_serial(values))


def as_times(values: pd.Series) -> pd.Series | None:
    """Numbers in the order of a column of dates or numbers, with Inf last; None for any other column."""
    if is_number(values):
        return values
    texts = list(values.dropna().unique())
    if are_times_in_words(values):
        numbered = enumerate(map(_NUMBERED_VISIT.fullmatch, texts))
        # A season can run over the new year, so months are in the order in which the sheet first has them.
        return values.map({texts[at]: float(found[1] if found else at) for at, found in numbered})
    finite = [text for text in texts if not is_infinity(text)]
    if not finite or not (dates.readings(finite[0]) or number_or_none(finite[0], "point") is not None):
        return None
    readings = {text: dates.readings(text) for text in finite}
    order = dates.fitting_orders(readings.items())[0]
    times = {
        text: found[order].toordinal() if order in found else number_or_none(text, "point")
        for text, found in readings.items()
    }
    return None if None in times.values() else values.map(dict.fromkeys(texts, np.inf) | times).astype(float)


def are_times_in_words(values: pd.Series) -> bool:
    """Such as "week 2" or "March"."""
    texts = [] if is_number(values) else values.dropna().unique()
    return len(texts) > 1 and (all(map(dates.is_month, texts)) or all(map(_NUMBERED_VISIT.fullmatch, texts)))


def are_calendar_years(values: pd.Series) -> bool:
    return is_whole(values) and not ((values.to_numpy() < 1900) | (values.to_numpy() > 2200)).any()


def are_dates(values: pd.Series) -> bool:
    first = values.dropna().iloc[:20]
    return len(first) > 0 and all(dates.readings(f"{each:.0f}" if is_number(values) else each) for each in first)


def says_time(header: str, values: pd.Series) -> bool:
    return bool(SECOND_CHOICES["visit"].fullmatch(plain(header))) or are_dates(values) or are_times_in_words(values)


def headers_that_part(groups: pd.Series, candidates: Mapping[str, pd.Series]) -> list[str] | None:
    """The fewest of these columns that leave no two rows in one group; None if they cannot."""

    def repeats(headers: list[str]) -> int:
        keys = pd.DataFrame({"": groups, **{header: candidates[header] for header in headers}})
        return len(groups) - group_numbers(keys).nunique()

    def could_be_label(header: str, values: pd.Series) -> bool:
        is_repeated = values.notna().all() and 1 < values.nunique() <= len(values) / 2
        # Counts could part the rows by chance, and a year or a date parts the times and not the units.
        is_laid_out = not is_number(values) or names_replicates(header) or is_balanced(values)
        is_time = are_calendar_years(values) or are_dates(values) or are_times_in_words(values)
        return is_repeated and is_laid_out and not is_time

    usable = [header for header, values in islice(candidates.items(), _LABELS_TRIED) if could_be_label(header, values)]
    if repeats(usable):
        return None
    for header in sorted(usable, key=names_replicates):
        if not repeats(fewer := [other for other in usable if other != header]):
            usable = fewer
    return usable
