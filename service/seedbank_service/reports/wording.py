"""Rates, numbers and intervals as a reader meets them."""

import math
from collections.abc import Iterable

from seedbank_service.summaries import Interval

_SYMBOLS = {"sigma": "σ", "phi": "φ", "nu": "ν", "gamma": "γ", "p_m": "pₘ"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def words(name: str) -> str:
    return name.replace("_", " ")


def heading(name: str) -> str:
    return {"half_life": "Half-life"}.get(name) or words(name).capitalize()


def symbol(name: str) -> str:
    """A stage's label, in square brackets, stays as it is."""
    name, bracket, stages = name.partition("[")
    stem = name.rstrip("0123456789")
    return _SYMBOLS.get(stem, words(stem)) + name[len(stem) :].translate(_SUBSCRIPTS) + bracket + stages


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, and in full while that is readable."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    if not 1e-4 <= abs(rounded) < 1e7:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    decimals = digits - 1 - math.floor(math.log10(abs(rounded)))
    return f"{value:,.{max(decimals, 0)}f}".replace("-", "−")


def span(lower: float, upper: float) -> str:
    return f"{number(lower)}{' to ' if lower < 0 or 0 < lower < 1e-4 else '–'}{number(upper)}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def series(items: Iterable[object]) -> str:
    *others, last = [str(item) for item in items]
    return f"{', '.join(others)} and {last}" if others else last


def named(items: Iterable[object], most: int) -> str:
    """A series of the first few, and how many more there are."""
    names = list(items)
    return series(names if len(names) <= most else [*names[:most], f"{len(names) - most} more"])


def interval_name(interval: Interval) -> str:
    return f"{percent(interval.level)} {'highest-density' if interval.type == 'hdi' else 'equal-tailed'} interval"
