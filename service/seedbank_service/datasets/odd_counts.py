"""Counts that are each possible, but whose pattern shows that they probably count something else."""

import math
import re

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from seedbank_service.datasets.body import Body
from seedbank_service.datasets.gathering import labels_and_time
from seedbank_service.datasets.kinds import DEFAULT_LABELS, OUT_OF, RESULTS, TIMES
from seedbank_service.datasets.numbers import number_or_none
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.patterns import SAMPLED_ROWS, group_numbers
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import plain
from seedbank_service.datasets.variables import is_number, variables_of
from seedbank_service.problems import listed

_BY_CHANCE = 1e-3
_ROWS_THAT_SHOW_A_PATTERN, _VALUES_THAT_SHOW_A_PATTERN = 8, 5
_MISHAP = re.compile(
    r"\b(?:lost|not found|destroyed|torn|ripped|holes?|spill(?:ed|t)|exclude|discard|do not use|don't use)\b", re.I
)


def question_shares(pending: PendingTable, body: Body) -> None:
    """A percentage of 25 seeds is a multiple of 4, which a count is only one time in four."""
    layout, out_of = pending.layout, OUT_OF.get(pending.layout.kind, {})
    names = [name for name in out_of if name in layout.single]
    if not names or len(layout.slots) > 1 or pending.options.row == "seed" or pending.table.empty:
        return
    table = pending.table.head(SAMPLED_ROWS)
    columns = [body.columns[layout.single[name]].only(table.index.to_numpy()) for name in names]
    typed = np.concatenate(
        [
            cells.spread(
                [number_or_none(text.strip().removesuffix("%"), pending.decimal) for text in cells.texts], float
            )
            for cells in columns
        ]
    )
    seeds = np.concatenate([table[out_of[name]].fillna(pending.options.seeds or np.nan) for name in names])
    counts, is_known = np.concatenate([table[name] for name in names]), (typed > 0) & (seeds > 0)
    typed, seeds, counts = typed[is_known], seeds[is_known], counts[is_known]
    if not len(typed) or typed.max() > 100:
        return
    unit, whole = ("proportion", 1) if typed.max() <= 1 and typed.min() < 1 else ("percent", 100)
    exact = typed / whole * seeds
    if (np.abs(exact - exact.round()) > 0.005 * seeds + 1e-9).any() or (exact.round() == 0).any():
        return
    headers = {name: layout.header_of(name) or name for name in names}
    shares = {name: {"header": header, "unit": unit} for name, header in headers.items()}
    remedy = naming(f"the numbers are {'percentages' if whole == 100 else 'proportions'} of the seeds", **shares)
    choice = columns_parameter(pending.options, **shares)
    chance = math.prod(min(1, size / 100) for _, size in set(zip(typed, seeds, strict=True)))
    if (~(counts <= seeds)).mean() > 1 / 3:
        pending.offer(remedy, hint=f"If {remedy.assumes}, give {choice}.")
    elif chance < _BY_CHANCE and not set(names) & set(pending.options.sources):
        pending.warn(
            "looks_like_percent",
            f"Every number under {listed(map(quoted, headers.values()))} is a percentage that the seeds could give, "
            f"which counts would hardly be. They were read as counts. If they are percentages, the rates are too "
            f"high: give {choice}.",
        )
        pending.offer(remedy)
        pending.suspect(remedy)


def note_odd_counts(pending: PendingTable) -> None:
    rows, kind = pending.table.head(SAMPLED_ROWS), pending.layout.kind
    if kind == "seed_bags":
        _note_seeds_that_dwindle(pending, rows)
        _note_germination_of_intact_seeds(pending, rows)
    if kind in OUT_OF:
        _note_remarks(pending)
    if kind not in ("covariates", "stage_transitions") and len(pending.layout.slots) == 1:
        _note_repeated_block(pending, rows)


def _note_seeds_that_dwindle(pending: PendingTable, bags: pd.DataFrame) -> None:
    """The seeds buried do not depend on when a bag is dug up, but the seeds found in it do."""
    layout, header = pending.layout, pending.layout.header_of("seeds")
    if not header or "intact" in layout or "seeds" in pending.options.sources:
        return
    if len(bags) < _ROWS_THAT_SHOW_A_PATTERN or bags.seeds.nunique() < _VALUES_THAT_SHOW_A_PATTERN:
        return
    time = (12 * bags.age).fillna(bags.months)
    if _association(bags.seeds, time, group_numbers(bags[list(DEFAULT_LABELS)])) < -3.5:
        found = {"seeds": None, "intact": header, "germinants": None}
        pending.warn(
            "seeds_may_be_recovered",
            f"{quoted(header)} was read as the seeds buried, but it falls with the time in the soil. If it is the "
            "seeds found in the bag, those that died are left out and every rate is wrong: give the number buried as "
            f"`seeds`, and {columns_parameter(pending.options, **found)}.",
        )
        pending.suspect(naming(f"{quoted(header)} is the seeds found, some of which germinated in the lab", **found))


def _note_germination_of_intact_seeds(pending: PendingTable, bags: pd.DataFrame) -> None:
    """In the soil, a seed that germinates is one less intact. In the lab, more intact seeds give more germinants."""
    header, bags = pending.layout.header_of("germinants"), bags.dropna(subset=["germinants", "intact", "seeds"])
    if not header or "germinants" in pending.options.sources or re.search("germinant|seedling", plain(header)):
        return
    if len(bags) < _ROWS_THAT_SHOW_A_PATTERN or (bags.germinants > bags.intact).any():
        return
    cells = group_numbers(bags[[name for name in (*DEFAULT_LABELS, *TIMES) if name in bags]])
    if _association(bags.germinants / bags.seeds, bags.intact / bags.seeds, cells) > 2.5:
        pending.warn(
            "germinated_may_be_in_lab",
            f"{quoted(header)} was read as the seeds that germinated in the soil, but it rises with the intact seeds "
            "and never exceeds them. If those were intact seeds that germinated later in the lab, they are counted "
            f"twice and mortality is too low: give {columns_parameter(pending.options, germinants=None)}. If they "
            f"germinated in the soil, give {columns_parameter(pending.options, germinants=header)}.",
        )
        pending.suspect(
            naming(f"{quoted(header)} is the intact seeds that germinated later, in the lab", germinants=None),
            naming(f"{quoted(header)} is the seeds that germinated in the soil", germinants=header),
        )


def _association(first: pd.Series, second: pd.Series, groups: pd.Series) -> float:
    """Student's t for their correlation within the groups, or 0 where there is none to measure."""
    x, y = ((values - values.groupby(groups).transform("mean")).fillna(0) for values in (first, second))
    spread, freedom = math.sqrt((x**2).sum() * (y**2).sum()), len(x) - groups.nunique() - 1
    if spread < 1e-9 or freedom < 4:
        return 0.0
    correlation = float((x * y).sum() / spread)
    return correlation * math.sqrt(freedom / max(1e-9, 1 - correlation**2))


def _note_remarks(pending: PendingTable) -> None:
    """People write 0 for a bag that they could not find, and say so in the margin."""
    table = pending.table
    is_empty = table[list(RESULTS[pending.layout.kind])].sum(axis=1) == 0
    for header, remarks in variables_of(table).items():
        is_remarked = remarks.notna()
        if is_number(remarks) or not 0 < is_remarked.mean() <= 1 / 3:
            continue
        mishaps = [text for text in remarks.dropna().unique()[:SAMPLED_ROWS] if _MISHAP.search(text[:200])]
        where = remarks.isin(mishaps) | (is_remarked & is_empty & (is_empty[~is_remarked].mean() < 0.05))
        pending.warn_of_rows(
            where,
            "remarked_rows",
            f"A remark under {quoted(header)} ({listed(map(quoted, remarks[where].unique()[:100]), 3)}) casts doubt "
            "on the counts",
            "They were read like the others. If seeds were lost by accident, they count as dead: write NA for those "
            "counts, or leave the rows out with `where`.",
        )


def _note_repeated_block(pending: PendingTable, rows: pd.DataFrame) -> None:
    """Equal rows are usual, but not a long run of varied rows that comes again in the same order."""
    if len(rows) < 2 * _VALUES_THAT_SHOW_A_PATTERN:
        return
    alike, cells = group_numbers(rows.drop(columns="row")), group_numbers(rows[labels_and_time(rows)])
    chance = (alike.value_counts() ** 2).sum() / (cells.value_counts() ** 2).sum()
    if chance > 0.9:
        return
    length = max(_VALUES_THAT_SHOW_A_PATTERN, math.ceil(math.log(_BY_CHANCE / len(rows) ** 2, chance)))
    if 2 * length > len(rows):
        return
    runs = sliding_window_view(alike.to_numpy(), length)
    numbers = group_numbers(pd.DataFrame(runs))
    is_varied = (np.diff(np.sort(runs), axis=1) > 0).sum(axis=1) + 1 >= _VALUES_THAT_SHOW_A_PATTERN
    again = np.flatnonzero(numbers.duplicated() & (numbers.map(numbers.value_counts()) == 2) & is_varied)
    if len(again):
        first, second = rows["row"].iloc[np.flatnonzero(numbers == numbers[again[0]])]
        pending.warn(
            "repeated_block",
            f"At least {length} rows from row {second} on are the same as those from row {first} on, in the same "
            "order. All were read. If they were pasted twice, the results will seem too sure, so delete one.",
        )
