"""Find counts that would be used twice: in two datasets of a fit, or in it and the fit that is its prior."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from seedbank_service.datasets.kinds import RESULTS, clock_of
from seedbank_service.problems import Notice, notice

# Fewer rows than this could be equal by chance.
FEWEST_ROWS = 3


def batches(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A digest of the counts of each census of one population in each dataset, whatever the order of their rows."""
    digests = []
    for kind, table in tables.items():
        if kind not in RESULTS or not RESULTS[kind]:
            continue
        census = [column for column in ("cohort", clock_of(kind), "months") if column in table]
        counts = table[list(RESULTS[kind])]
        rows = table[["dataset", *census]].assign(
            digest=pd.util.hash_pandas_object(table[[*census, *counts]], index=False), found=counts.sum(axis=1) > 0
        )
        sums = rows.groupby(["dataset", *census], dropna=False)[["digest", "found"]].sum()
        digests += [f"{digest:x}" for digest in sums["digest"][sums["found"] >= FEWEST_ROWS]]
    return digests


def overlap_warnings(own: Sequence[str], earlier: Sequence[str]) -> list[Notice]:
    places = {
        "two of the datasets": any(times > 1 for times in Counter(own).values()),
        "this fit and the one named by prior_from": bool(set(own) & set(earlier)),
    }
    remedy = "They count twice, which makes the intervals too narrow. Give each count once."
    return [
        notice("counted_twice", f"A whole census has the same counts in {place}. {remedy}")
        for place, overlaps in places.items()
        if overlaps
    ]
