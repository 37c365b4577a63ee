"""Rows that were read as separate bags, plots or dishes, but that the data show to be seeds or visits of one."""

from itertools import islice

import numpy as np
import pandas as pd

from seedbank_service.datasets.gathering import extended_label, labels_and_time, unit_word
from seedbank_service.datasets.kinds import EMERGING, OUT_OF, RESULTS, UNITS, VARIABLE
from seedbank_service.datasets.options import columns_parameter, visit_modes
from seedbank_service.datasets.patterns import (
    SAMPLED_ROWS,
    are_calendar_years,
    as_times,
    group_numbers,
    headers_that_part,
    says_time,
    varies_within,
)
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import names_replicates
from seedbank_service.datasets.variables import variables_of

_COLUMNS_TRIED, _MANY_VISITS = 20, 4


def question_seed_rows(pending: PendingTable) -> None:
    """Among many bags that each hold a few, one would hold two."""
    kind, options = pending.layout.kind, pending.options
    outcomes = [name for name in OUT_OF.get(kind, ()) if name in pending.layout]
    if (
        options.row
        or options.visits
        or not outcomes
        or OUT_OF[kind][outcomes[0]] in pending.layout
        or options.seeds == 1
    ):
        return
    rows = pending.valid.dropna(subset=outcomes, how="all")
    counts = rows[outcomes].to_numpy()
    if set(np.unique(counts[~np.isnan(counts)])) != {0, 1}:
        return
    labelled = rows.dropna(subset=UNITS[kind])
    are_labels_shared = (
        len(labelled) >= 8 and len(labelled) >= 4 * group_numbers(labelled[labels_and_time(rows)]).nunique()
    )
    twos_expected = len(rows) * np.nanmean(counts) ** 2 / 2
    if are_labels_shared or twos_expected > 3:
        word = unit_word(kind)
        message = f"Every count is 0 or 1, so a row looks like one seed, and not a {word} of {options.seeds} seeds."
        pending.refuse(
            f"{message} If it is one seed, give row=seed. If it is a whole {word}, give row=unit.", column="row"
        )
        pending.offer(Remedy({"seeds": None}))


def question_visits(pending: PendingTable) -> None:
    """A unit that comes back with a rising time was visited again, and its seeds would be counted each time."""
    layout, options = pending.layout, pending.options
    emerging = [name for name in RESULTS[layout.kind] if name in EMERGING and name in layout]
    if not emerging or options.visits or options.row == "seed" or "visit" in options.sources or len(layout.slots) > 1:
        return
    rows = pending.table.dropna(subset=emerging[0]).head(SAMPLED_ROWS)
    is_dug_up = "intact" in layout and rows.intact.notna().mean() > 0.5
    if is_dug_up or not group_numbers(rows[labels_and_time(rows)]).duplicated().any():
        return
    tried = islice(variables_of(rows).items(), _COLUMNS_TRIED)
    found = (
        _Comebacks(pending, rows, header, times) for header, values in tried if (times := as_times(values)) is not None
    )
    # The time at the end of each interval, which may be Inf, comes before the one at its start.
    for comebacks in sorted(found, key=lambda each: (each.has_inf, each.says_time), reverse=True):
        if comebacks.are_visits(emerging[0]):
            return comebacks.report()


class _Comebacks:
    """The rows, as they would be if this column were the time of a visit. `more` would complete the unit's label."""

    def __init__(self, pending: PendingTable, rows: pd.DataFrame, header: str, times: pd.Series) -> None:
        self.pending, self.header, self.unit = pending, header, UNITS[pending.layout.kind]
        self.rows = rows.assign(visit=times).dropna(subset="visit")
        self.is_labelled = self.unit in pending.layout
        self.has_inf, self.says_time = bool(np.isinf(times).any()), says_time(header, rows[VARIABLE + header])
        self.more: list[str] = []
        self.visits = 0.0

    def are_visits(self, found: str) -> bool:
        rows, keys = self.rows, labels_and_time(self.rows)
        is_never_time = names_replicates(self.header) or 2 * rows.visit.nunique() > len(rows)
        if are_calendar_years(rows.visit) or (is_never_time and not self.says_time and not self.has_inf):
            return False
        variables = variables_of(rows).items()
        others = {name: values for name, values in variables if name != self.header and not says_time(name, values)}
        more = headers_that_part(group_numbers(rows[[*keys, "visit"]]), others)
        if more is None or not (more or self.is_labelled or self.has_inf):
            return False
        units = group_numbers(rows[[*keys, *(VARIABLE + name for name in more)]])
        self.more, self.visits = more, units.value_counts().median()
        if self.has_inf:
            return True
        start = OUT_OF.get(self.pending.layout.kind, {}).get(found)
        if start and varies_within(rows[start], units):
            return False
        if self.says_time:
            return self.visits >= 2 and (self.unit == "plot" or self._add_up(found, start, units))
        # A dose or a temperature rises too, so a number with no word of time needs more to show for it.
        is_rising = (rows.visit.groupby(units).diff().dropna() > 0).all()
        is_numbering = set(rows.visit) <= set(range(6)) or rows.visit.nunique() > 2 * self.visits
        return self.visits >= _MANY_VISITS and is_rising and not is_numbering and self._add_up(found, start, units)

    def _add_up(self, found: str, start: str | None, units: pd.Series) -> bool:
        """Whether the counts could be running totals, or new germinants of the same seeds."""
        counts = self.rows.sort_values("visit", kind="stable")[found].groupby(units)
        given = self.pending.options.seeds or np.inf
        seeds = self.rows[start].groupby(units).first().fillna(given) if start else np.inf
        return bool((counts.diff() < 0).mean() < 0.05 or (counts.sum() > seeds).mean() < 0.05)

    def report(self) -> None:
        pending, word = self.pending, unit_word(self.pending.layout.kind)
        columns = {"visit": self.header} | (extended_label(pending, self.more) if self.more else {})
        remedies = [Remedy({"visits": mode, "columns": columns}) for mode in visit_modes(pending.layout.kind)]
        message = (
            f"The same {word} seems to come back at each {quoted(self.header)}, so its seeds would be counted once "
            f"for every visit. If so, give {columns_parameter(pending.options, **columns)} and say what the counts "
            f"are with visits=new, visits=cumulative or visits=standing. If each row is another {word}, give "
            f"{columns_parameter(pending.options, visit=None)}."
        )
        is_plain = self.has_inf or (self.says_time and self.visits >= _MANY_VISITS)
        # Bags and dishes are often numbered anew at each time, so only a plot's label proves that it came back.
        if self.has_inf or (self.is_labelled and self.unit == "plot"):
            pending.refuse(message, column=self.header)
            pending.offer(*remedies)
        else:
            pending.warn("looks_like_visits", message)
            pending.suspect(*remedies, *([] if is_plain else [naming(f"each row is another {word}", visit=None)]))


def note_shares_over_one(pending: PendingTable) -> None:
    """A seed germinates once, so the shares of all the years and of the seeds still intact cannot add up to over 1."""
    table, found = pending.table, "germinants" if pending.layout.kind == "seed_bags" else "seedlings"
    if pending.options.cumulative or found not in pending.layout or (table.seeds == 0).any():
        return
    table = table.assign(time=table.age if found == "seedlings" else (12 * table.age).fillna(table.months.round()))
    counted = table.dropna(subset=[found, "seeds"])
    left = counted.intact.fillna(0) if found == "germinants" else 0
    sums = counted.assign(left=left).groupby(["population", "cohort", "time"])[[found, "left", "seeds"]].sum()
    share, all_found = sums[found] / sums.seeds, (sums[found] + sums.left) / sums.seeds

    def before(values: pd.Series) -> pd.Series:
        return values.groupby(level=[0, 1]).cumsum() - values

    total = before(share) + all_found
    # Bags differ by more than seeds do, so allow three binomial standard errors.
    error = np.sqrt(before(share * (1 - share) / sums.seeds) + (all_found * (1 - all_found)).clip(lower=0) / sums.seeds)
    # A total since burial does not fall.
    is_over = (total > 1 + 3 * error) & (share >= 0.8 * share.groupby(level=[0, 1]).shift())
    if is_over.any():
        population, _, _ = worst = total[is_over].idxmax()
        pending.warn(
            "looks_cumulative",
            f"In {quoted(population)}, the {found} of all the "
            f"counts{' and the intact seeds' if sums.left[worst] else ''} add up to {total[worst]:.0%} of the seeds, "
            "yet a seed germinates only once. Each count was read as that season's alone, which makes later "
            "germination too high. If it is all since burial, give cumulative=true.",
        )
        pending.suspect(Remedy({"cumulative": True}, f"the {found} are all those since burial"))
