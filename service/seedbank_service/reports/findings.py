"""The main results as sentences. Only an estimate is ever quoted."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from seedbank_service.reports.contents import Cell
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.reliability import ESTIMATE
from seedbank_service.reports.wording import named, number

_DIRECTIONS = {1: "higher", -1: "lower", 0: "not clearly different"}


def as_percent(share: float) -> str:
    """Two digits, or as many as keep a share that is short of 1 from reading as all."""
    return f"{number(100 * share, 3 if 0.99 < share < 1 else 2)}%"


@dataclass(frozen=True)
class Headline:
    """A main result. `subject` opens a sentence about it, and `rows` has one row for each population."""

    header: Cell
    subject: str
    rows: pd.DataFrame
    written: Callable[[float], str] = number


def finding(headline: Headline, supposed: bool = False) -> str:
    ranges, is_ = ("would range", "would be") if supposed else ("ranges", "is")
    subject, rows, written = headline.subject, headline.rows, headline.written
    known = rows[(rows["reliability"] == ESTIMATE) & rows["median"].notna()].sort_values("median")
    if known.empty:
        return f"{subject} could not be estimated. The warnings say why."
    low, high = known.iloc[0], known.iloc[-1]
    rest = _unknown(rows, known)
    if len(known) > 1:
        ends = (f"{written(row['median'])} in {row['population']}" for row in (low, high))
        return f"{subject} {ranges} from {' to '.join(ends)}.{rest}"
    where = f" in {low['population']}" * (len(rows) > 1)
    interval = f"between {written(low['lower'])} and {written(low['upper'])}"
    return f"{subject} {is_} about {written(low['median'])}{where}, and likely {interval}.{rest}"


def unless_stuck(findings: list[str], subject: str, populations: Populations) -> list[str]:
    """One sentence in place of many that would each say the same."""
    if set(populations.names) <= set(populations.unconverged):
        return [f"{subject} could not be estimated, because the sampler did not converge."]
    return findings


def direction(row: pd.Series, threshold: float = 0) -> int:
    """1 if the whole interval is above the threshold, -1 if it is below, and otherwise 0."""
    return int(row["lower"] > threshold) - int(row["upper"] < threshold)


def difference(subject: str, level: str, reference: str, rows: pd.DataFrame, is_share: bool = False) -> str:
    """`rows` has, for each population, the subject at the level minus that at the reference."""
    known = rows[(rows["reliability"] == ESTIMATE) & rows["median"].notna()]
    opening = f"{subject[0].upper()}{subject[1:]}"
    if known.empty:
        return f"{opening} {level} could not be compared with that {reference}. The warnings say why."
    if len(rows) == 1:
        row = known.iloc[0]
        sign = direction(row)
        times, unit = (100, " percentage points") if is_share else (1, "")
        low, middle, high = (number(times * abs(row[name]), 2) for name in ("lower", "median", "upper"))
        if not sign:
            ends = f"from {low}{unit} lower to {high} higher"
            return f"{opening} {level} is not clearly different from that {reference}: it may be {ends}."
        size = f"by about {middle}{unit} (likely {' to '.join([low, high][::sign])})"
        return f"{opening} is {_DIRECTIONS[sign]} {level} than {reference}, {size}."
    signs = known.apply(direction, axis=1)
    verdicts = [f"{_DIRECTIONS[sign]} in {named(known['population'][signs == sign], 5)}" for sign in signs.unique()]
    return f"{opening} {level}, against that {reference}, is {'; '.join(verdicts)}.{_unknown(rows, known)}"


def _unknown(rows: pd.DataFrame, known: pd.DataFrame) -> str:
    unknown = rows["population"][~rows["population"].isin(known["population"])]
    return f" It could not be estimated for {named(unknown, 5)}." if len(unknown) else ""
