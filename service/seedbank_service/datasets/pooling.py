"""Variables that a fit would pass over in silence: treatments whose rows are pooled, and counts that were not read."""

import re
from itertools import product

import numpy as np
import pandas as pd

from seedbank_service.datasets.clues import role_of
from seedbank_service.datasets.kinds import COLUMNS, DEFAULT_LABELS, OUT_OF, TIMES, counts_of
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.patterns import (
    SAMPLED_ROWS,
    could_be_treatment,
    group_numbers,
    is_balanced,
    is_serial,
    is_whole,
    varies_within,
)
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import names_replicates, plain, spellings
from seedbank_service.datasets.variables import as_category, is_number, variables_of
from seedbank_service.problems import listed

# The data decide whether rows are pooled. These words add sheets too small to show it, and pick the advice.
_GROUPS = {
    "population": re.compile(
        r"(?:site|pop|population|species|spp?|taxon|location|locality|habitat|provenance)(?:id|name|code)?"
        r"|.*(?:treat|trt).*|(?:burial)?depth(?:cm|mm)?"
    ),
    "cohort": re.compile(r"(?:burial|sowing|start)?(?:year|yr)(?:start|sown)?|batch|seedlot"),
    "time": re.compile(r".*date|(?:time|day|week|month|duration|retrieval|harvest|census|season)s?(?:buried|no)?"),
}
_COLUMNS_TRIED, _MOST_NAMED = 50, 5


def note_variables(pending: PendingTable) -> None:
    rows = pending.table.iloc[:: 1 + len(pending.table) // SAMPLED_ROWS]
    cells = group_numbers(rows[[name for name in (*DEFAULT_LABELS, *TIMES) if name in rows]])
    pooled = []
    for header, values in list(variables_of(rows).items())[:_COLUMNS_TRIED]:
        if not varies_within(values, cells) or _follows_from_counts(pending, rows, values):
            continue
        if header not in (pending.options.where or {}) and _is_count(pending, rows, header, values):
            _note_unread_count(pending, rows, header, values)
        elif _role(pending, header) or could_be_treatment(header, values):
            pooled.append((header, values))
    pooled.sort(key=lambda each: (not _role(pending, each[0]), is_number(each[1])))
    for header, values in pooled[:_MOST_NAMED]:
        _note_pooled(pending, header, values)


def _role(pending: PendingTable, header: str) -> str | None:
    layout = pending.layout
    role = next((name for name, pattern in _GROUPS.items() if pattern.fullmatch(plain(header))), None)
    is_timed = any(name in layout for name in TIMES) or bool(layout.yearly)
    return None if (is_timed if role == "time" else role not in COLUMNS[layout.kind]) else role


def _note_pooled(pending: PendingTable, header: str, values: pd.Series) -> None:
    role = _role(pending, header)
    remedy = "To compare them, name it in a fit's formula."
    if role == "time":
        remedy = "All were given the same `age`. If they were counted at different ages, add a column for it."
    elif role and role in pending.layout:
        remedy += f" To fit them apart, make it part of the {role}'s label."
    elif role:
        remedy += f" To fit them apart, give {columns_parameter(pending.options, **{role: header})}."
    shown = listed(map(quoted, as_category(values.dropna().drop_duplicates())), 4)
    message = f"Rows that differ in {quoted(header)} ({shown}) are pooled as replicates, so a rate is their average."
    pending.warn("groups_pooled", f"{message} {remedy}")


def _follows_from_counts(pending: PendingTable, rows: pd.DataFrame, values: pd.Series) -> bool:
    """Such as the seeds found in all, or those that died: it adds nothing to the counts that were read."""
    if not is_number(values):
        return False
    counts = rows[list(counts_of(pending.layout.kind))].astype(float).dropna(axis=1, how="all")
    known = counts.notna().all(axis=1) & values.notna()
    if not known.any() or counts.empty:
        return False
    sums = (
        counts[known].to_numpy()
        @ np.array([signs for signs in product((-1, 0, 1), repeat=counts.shape[1]) if any(signs)]).T
    )
    return bool((sums == values[known].to_numpy()[:, None]).mean(axis=0).max() >= 0.95)


def _is_count(pending: PendingTable, rows: pd.DataFrame, header: str, values: pd.Series) -> bool:
    """Whole numbers that the seeds could have held, and that are not laid out as a design is."""
    starts = list(dict.fromkeys(OUT_OF.get(pending.layout.kind, {}).values()))
    if not starts or not is_whole(values) or (values > rows[starts].max(axis=1)).mean() > 0.1:
        return False
    if role_of(header):
        return True
    is_design = names_replicates(header) or _role(pending, header) or is_serial(values) or is_balanced(values)
    return not is_design and values.nunique() > 2


def _note_unread_count(pending: PendingTable, rows: pd.DataFrame, header: str, values: pd.Series) -> None:
    layout, role = pending.layout, role_of(header)
    if pending.options.sources.get(spellings(layout.kind).get(plain(header), "")) == {}:
        return  # The caller chose to leave it unread.
    missing = [
        name
        for name in OUT_OF[layout.kind]
        if name not in layout and name not in (*pending.options.sources, "intact_end")
    ]
    fitting = [
        name
        for name in missing
        if role in (None, "count", name, {"germinants": "germinated", "stained": "intact"}.get(name))
    ]
    message = f"{quoted(header)} was not read, but it holds what look like counts of seeds."
    if fitting:
        name = fitting[0]
        message += (
            f" No column gives `{name}`, so the rates rest on the other counts alone and may be far off. "
            f"If it is `{name}`, give {columns_parameter(pending.options, **{name: header})}."
        )
        if role:
            pending.suspect(naming("", **{name: header}))
    else:
        message += ' If they belong to a count that was read, add them to it in `columns`, as in {"sum": ["A", "B"]}.'
    # Seeds that were lost or died are those that no other count holds.
    if role not in ("dead", "not_germinated") or (fitting and values.notna().any()):
        pending.warn("unread_counts", message)
