"""Rows that were read as separate bags, plots or dishes, but that the data show to be seeds or visits of one."""

import numpy as np
import pandas as pd

from seedbank_service.datasets.gathering import labels_and_time, unit_word
from seedbank_service.datasets.kinds import EMERGING, OUT_OF, RESULTS, UNITS
from seedbank_service.datasets.options import VISITS, columns_parameter
from seedbank_service.datasets.patterns import (
    SAMPLED_ROWS,
    are_dates,
    as_times,
    group_numbers,
    headers_that_part,
    varies_within,
)
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import SECOND_CHOICES, names_replicates, plain
from seedbank_service.datasets.variables import variables_of

_COLUMNS_TRIED = 20
_ASSUMED = {
    "new": "each visit counted those that were new since the last",
    "cumulative": "the counts are running totals",
    "standing": "each visit counted the plants that stood there",
}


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
        pending.offer(Remedy({"row": "seed", "seeds": None}))


def question_visits(pending: PendingTable) -> None:
    """A unit that comes back with a rising time was visited again, and its seeds would be counted each time."""
    layout, options = pending.layout, pending.options
    emerging = [name for name in RESULTS[layout.kind] if name in EMERGING and name in layout]
    if not emerging or options.visits or options.row == "seed" or "visit" in options.sources or len(layout.slots) > 1:
        return
    rows = pending.table.dropna(subset=emerging, how="all").head(SAMPLED_ROWS)
    labels, variables = group_numbers(rows[labels_and_time(rows)]), variables_of(rows)
    if not labels.duplicated().any():
        return
    timelike = {
        header: times
        for header in list(variables)[:_COLUMNS_TRIED]
        if (times := as_times(variables[header])) is not None
    }
    # The time at the end of each interval, which may be Inf, comes before the one at its start.
    for header in sorted(
        timelike, key=lambda name: (np.isinf(timelike[name]).any(), _says_time(name, variables[name])), reverse=True
    ):
        others = {name: values for name, values in variables.items() if name != header and not _says_time(name, values)}
        if _question_visit_column(pending, rows.assign(visit=timelike[header]), header, others):
            return


def _says_time(header: str, values: pd.Series) -> bool:
    return bool(SECOND_CHOICES["visit"].fullmatch(plain(header))) or are_dates(values)


def _question_visit_column(
    pending: PendingTable, rows: pd.DataFrame, header: str, others: dict[str, pd.Series]
) -> bool:
    kind, unit, word = pending.layout.kind, UNITS[pending.layout.kind], unit_word(pending.layout.kind)
    has_inf, says_time = np.isinf(rows.visit).any(), _says_time(header, variables_of(rows)[header])
    rows = rows.dropna(subset="visit")
    others = {name: values[rows.index] for name, values in others.items()}
    keys = labels_and_time(rows)
    if (names_replicates(header) and not says_time) or (rows.visit.nunique() > len(rows) / 2 and not says_time):
        return False
    more = headers_that_part(group_numbers(rows[[*keys, "visit"]]), others)
    if more is None or not (more or unit in pending.layout or has_inf):
        return False
    units = group_numbers(rows[keys].assign(**{f" {name}": others[name] for name in more}))
    steps, visits = rows.visit.groupby(units).diff().dropna(), units.value_counts().median()
    is_numbering = set(rows.visit) <= set(range(6)) or (visits < 6 and rows.visit.nunique() > 2 * visits)
    if not (
        has_inf
        or (says_time and visits >= 2)
        or (visits >= 3 and (steps > 0).all() and not is_numbering and len(more) + (unit in pending.layout) == 1)
    ):
        return False
    start = next(iter(OUT_OF.get(kind, {}).values()), None)
    if start and not has_inf and varies_within(rows[start], units):
        return False
    own = [name for source in pending.layout.sources.get(unit, {}).values() for name in source.headers]
    columns = {"visit": header} | ({unit: [*more, *own] if len(more + own) > 1 else more[0]} if more else {})
    modes = VISITS[:2] if has_inf else VISITS
    remedies = [Remedy({"visits": mode, "columns": columns}, _ASSUMED[mode]) for mode in modes]
    message = (
        f"The same {word} seems to come back at each {quoted(header)}, so its seeds would be counted once for every "
        f"visit. If so, give {columns_parameter(pending.options, **columns)} and say what the counts are with "
        f"visits=new, visits=cumulative or visits=standing. If each row is another {word}, give "
        f"{columns_parameter(pending.options, visit=None)}."
    )
    if has_inf or (says_time and visits >= 4 and unit in pending.layout) or (unit == "plot" and unit in pending.layout):
        pending.refuse(message, column=header)
        pending.offer(*remedies)
    else:
        pending.warn("looks_like_visits", message)
        pending.suspect(*remedies, naming(f"each row is another {word}", visit=None))
    return True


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
            f"counts{' and the intact seeds' if sums.left[worst] else ''} "
            f"add up to {total[worst]:.0%} of the seeds, yet a seed germinates only once. Each count was read as that "
            "season's alone, which makes later germination too high. If it is all since burial, give cumulative=true.",
        )
        pending.suspect(Remedy({"cumulative": True}, f"the {found} are all those since burial"))
