"""When seeds germinate, and which germination pulse each dig of bags belongs to.

A census is the bags of one cohort that were dug up together. Only rows with months or dates are placed here.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from seedbank_service.models.seed_bank.timeline import GRACE_MONTHS, Calendar
from seedbank_service.problems import Notice, listed, notice

TWO_CENSUS_MONTH = 3.0
# Germinants may be counted this long before or after their pulse.
SEASON_MONTHS = 2.0
# Digging up one census can take some days.
SAME_CENSUS_MONTHS = 0.5
COHORT = ["population", "cohort"]


class Placement(NamedTuple):
    """By row: the age of the pulse that it is fitted at, or 0 if it keeps its own time as intact seeds alone."""

    pulses: np.ndarray
    warnings: list[Notice]


def since_burial(bags: pd.DataFrame) -> pd.Series:
    """Whether each row's germinants are all those since burial. Tables of the first release lack the column."""
    return bags["since_burial"].eq(True) if "since_burial" in bags else pd.Series(False, bags.index)


def has_two_censuses(bags: pd.DataFrame) -> bool:
    first_count = bags["germinants"].notna() | bags["intact"].notna()
    if first_count.any() and bags["intact_end"].notna().any():
        return True
    timed = bags[first_count & bags["months"].notna()]
    year = np.ceil((timed["months"] - GRACE_MONTHS) / 12).clip(lower=1)
    times = timed.groupby([*COHORT, year])["months"]
    return bool((times.max() - times.min() > 2 * GRACE_MONTHS).any())


def germination_month(bags: pd.DataFrame | None) -> float:
    """Months from burial to the first pulse, from 1 to 12: when the dated digs found most germinants."""
    if bags is None:
        return 12.0
    digs = bags[bags["months"] > 0]
    found = digs["germinants"] > 0
    if not found.any():
        return TWO_CENSUS_MONTH if has_two_censuses(bags) else 12.0
    rounded = np.floor(digs["months"] + 0.5).clip(lower=1)
    month = (rounded - 1) % 12 + 1
    # A yearly dig that ran late is no sign of a pulse just after burial.
    ran_late = rounded.groupby([digs[label] for label in COHORT]).transform("min").isin([13, 14]) & (month <= 2)
    month = month.mask(ran_late, 12)
    if (own := found & ~since_burial(digs)).any():
        return float(digs["germinants"][own].groupby(month[own]).sum().idxmax())
    return float(month[rounded[found].idxmin()])


def pulse_of(months: float, calendar: Calendar) -> int:
    """The age of the pulse up to a season after `months`, else of the last before it, else 1."""
    return max(math.floor(round(months + SEASON_MONTHS - calendar.germination_month, 1) / 12) + 1, 1)


def place(bags: pd.DataFrame, calendar: Calendar) -> Placement:
    bags = bags.reset_index(drop=True)
    timed = bags[bags["months"].notna()]
    if timed.empty:
        return Placement(np.zeros(len(bags), dtype=int), [])
    censuses = _censuses(timed, calendar)
    # With no intact count, or counted since burial, a zero is all that the row has to say.
    keeps_zeros = timed["germinants"].notna() & (timed["intact"].isna() | since_burial(timed))
    at_pulse = censuses["in_season"] | keeps_zeros
    pulses = censuses["pulse"].where(at_pulse, 0).reindex(bags.index, fill_value=0).to_numpy(int)

    unused = ~at_pulse & timed["germinants"].notna()
    to_pulse = (calendar.germination_month - timed["months"]) % 12
    rows = {
        "moved_to_pulse": at_pulse & (censuses["distance"] > SEASON_MONTHS),
        "germinants_out_of_season": unused & (timed["germinants"] > 0),
        "zeros_out_of_season": unused & (censuses["germinants"] == 0),
        "just_before_pulse": ~at_pulse & (to_pulse > 1e-9) & (to_pulse < 1),
    }
    return Placement(pulses, [_warning(code, timed["row"][its], calendar) for code, its in rows.items() if its.any()])


def _censuses(timed: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """For each row, its census's pulse, distance from it and germinants, and whether those show germination."""
    cohort = timed.groupby(COHORT).ngroup()
    census = timed.groupby([cohort, timed["months"].groupby(cohort).transform(_first_day)])
    months, germinants = census["months"].transform("mean"), census["germinants"].transform("sum")
    pulse = months.map({each: pulse_of(each, calendar) for each in months.unique()}).astype(int)
    distance = (months - calendar.germination_month - 12 * (pulse - 1)).abs().round(1)
    near = distance <= SEASON_MONTHS
    telling = (census["germinants"].transform("count") > 0) & (near | (germinants > 0))
    nearest = distance.where(telling).groupby([cohort, pulse]).transform("min")
    in_season = telling & (near | (distance == nearest))
    return pd.DataFrame({"pulse": pulse, "distance": distance, "germinants": germinants, "in_season": in_season})


def _first_day(months: pd.Series) -> pd.Series:
    """When the census of each of a cohort's digs began."""
    starts, start = {}, -np.inf
    for each in np.sort(months.unique()):
        starts[each] = start = each if each - start > SAME_CENSUS_MONTHS else start
    return months.map(starts)


def _warning(code: str, rows: pd.Series, calendar: Calendar) -> Notice:
    pulse = f"germination, which is taken to happen {calendar.germination_month:g} months after burial and then yearly"
    month = "germination_month (months after burial, not a calendar month)"
    away = f"(rows {listed(rows.unique())}) were dug up over {SEASON_MONTHS:g} months from {pulse}."
    messages = {
        "moved_to_pulse": f"Some bags {away} They are fitted as if dug up at germination, so seeds lost in between "
        f"are put in the wrong season. If seeds germinate at another time, set {month}.",
        "germinants_out_of_season": f"Bags with germinants {away} Another dig was nearer, so only their intact seeds "
        "are used: these germinants count as seeds that died, which lowers germination and survival. If this is the "
        f"main season of germination, set {month}.",
        "zeros_out_of_season": f"Bags with no germinant {away} None is expected then, so only their intact seeds are "
        f"used. If seeds could have germinated at that time, set {month}.",
        "just_before_pulse": f"Intact seeds (rows {listed(rows.unique())}) were counted less than a month before "
        f"{pulse}. They are fitted as not yet having germinated. If they had, set an earlier {month}.",
    }
    return notice(code, messages[code])
