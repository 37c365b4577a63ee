"""What a value in `columns` says about where a column comes from."""

from collections.abc import Mapping
from dataclasses import dataclass

from seedbank_service import limits
from seedbank_service.datasets.conditions import Condition, condition
from seedbank_service.datasets.kinds import DATES, LABELS, TIMES

# A row of the sheet can hold several observations: one for each year and replicate. None stands for them all.
Slot = tuple[float | None, int | None]
WHOLE_ROW: Slot = (None, None)

DAYS_IN_A_MONTH = 30.4375
MONTHS_IN = {"days": 1 / DAYS_IN_A_MONTH, "weeks": 7 / DAYS_IN_A_MONTH, "months": 1.0, "years": 12.0}
_SHARES = {"percent": 0.01, "proportion": 1.0}
_BLANK = Condition((None,))
_FORMS = (
    'Give a header, a list of headers or null; or for a count {"sum": [...], "minus": [...]}, {"replicates": [...]}, '
    '{"visits": [...]} or {"header": "Score", "is": [2, 3]}.'
)


@dataclass(frozen=True)
class Source:
    """`form` is header, joined, sum, visits, is, time or share. A time or a share is the cell x `scale` + `shift`.

    `positions` are those of `headers`, once they are found.
    """

    headers: tuple[str, ...]
    form: str = "header"
    subtracted: int = 0
    counted: Condition | None = None
    unscored: Condition = _BLANK
    scale: float = 1.0
    shift: float = 0.0
    positions: tuple[int, ...] = ()

    @property
    def signs(self) -> list[int]:
        return [1] * (len(self.headers) - self.subtracted) + [-1] * self.subtracted


def sources_of(column: str, value: object) -> dict[Slot, Source]:
    """Years are numbered from 0 here. Raises ValueError, with what would be accepted."""
    if value is None:
        return {}
    if isinstance(value, str):
        return {WHOLE_ROW: Source((value,))}
    if column in (*LABELS, *DATES, "visit"):
        if isinstance(value, Mapping):
            raise ValueError("Give a header, or a list of headers to join.")
        headers = _headers(value)
        return {WHOLE_ROW: Source(headers, "joined" if len(headers) > 1 else "header")}
    years = list(enumerate(_items(value))) if isinstance(value, list | tuple) else [(None, value)]
    found: dict[Slot, Source] = {
        (year, replicate): _source(column, each) for year, of_year in years for replicate, each in _replicates(of_year)
    }
    if len(found) > limits.COLUMNS:
        raise ValueError(f"It names over the limit of {limits.COLUMNS:,} columns.")
    return found


def _replicates(value: object) -> list[tuple[int | None, object]]:
    if isinstance(value, Mapping) and set(value) == {"replicates"}:
        return list(enumerate(_items(value["replicates"])))
    return [(None, value)]


def _source(column: str, value: object) -> Source:
    if isinstance(value, str):
        return Source((value,))
    if not isinstance(value, Mapping):
        raise ValueError(_FORMS)
    if set(value) - {"minus"} == {"sum"}:
        minus = _headers(value["minus"]) if value.get("minus") else ()
        return Source((*_headers(value["sum"]), *minus), "sum", subtracted=len(minus))
    if set(value) == {"visits"} and column not in TIMES:
        return Source(_headers(value["visits"]), "visits")
    if isinstance(header := value.get("header"), str):
        if set(value) - {"missing"} == {"header", "is"} and column not in TIMES:
            return Source((header,), "is", counted=condition(value["is"]), unscored=condition(value.get("missing")))
        if set(value) == {"header", "unit"}:
            form, scales = ("time", MONTHS_IN) if column == "months" else ("share", _SHARES)
            if str(value["unit"]) not in scales or column in ("age", "year"):
                raise ValueError("`unit` is days, weeks or years for `months`, and percent or proportion for a count.")
            return Source((header,), form, scale=scales[value["unit"]])
        if set(value) == {"header", "first"} and column == "age" and isinstance(value["first"], int | float):
            return Source((header,), "time", shift=1 - value["first"])
    raise ValueError(_FORMS)


def _items(value: object) -> list[object]:
    """R sends a list of one as the value alone."""
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not 0 < len(items) <= limits.YEARS:
        raise ValueError(f"A list must have from 1 to the limit of {limits.YEARS} headers.")
    return items


def _headers(value: object) -> tuple[str, ...]:
    headers = tuple(item for item in _items(value) if isinstance(item, str))
    if len(headers) < len(_items(value)):
        raise ValueError(_FORMS)
    if len(set(headers)) < len(headers):
        raise ValueError("It names a header twice.")
    return headers
