"""A sheet's other columns, kept as numbers or categories for a formula to name."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.body import Body, Cells
from seedbank_service.datasets.kinds import VARIABLE
from seedbank_service.datasets.labels import label_warnings
from seedbank_service.datasets.numbers import infer_decimal, is_missing, number_or_none
from seedbank_service.datasets.sheet import UNCALCULATED, quoted, unmarked
from seedbank_service.problems import Notice, listed, notice

_CODE = re.compile(r"\s*0\d+\s*")
_SAMPLED_TEXTS = 1_000
FEW_LEVELS = 12


@dataclass(frozen=True)
class SheetVariable:
    """`type` is number or category. `levels` has a category's first values, in alphabetical order."""

    name: str
    type: str
    levels: list[str] | None


def variables_of(table: pd.DataFrame) -> dict[str, pd.Series]:
    """By header."""
    return {name.removeprefix(VARIABLE): table[name] for name in table.columns if name.startswith(VARIABLE)}


def is_number(values: pd.Series) -> bool:
    return values.dtype.kind == "f"


def describe_variables(table: pd.DataFrame) -> list[SheetVariable]:
    def levels(values: pd.Series) -> list[str]:
        first = sorted(values.dropna().unique(), key=lambda level: (level.casefold(), level))[: limits.LEVELS_LISTED]
        return [level[: limits.LABEL_CHARACTERS] for level in first]

    return [
        SheetVariable(name, "number", None) if is_number(values) else SheetVariable(name, "category", levels(values))
        for name, values in variables_of(table).items()
    ]


def decimal_of_sheet(body: Body, numeric: Iterable[int], used_up: Collection[int]) -> str | None:
    """The decimal mark that the counts and times show, or else the one that the other columns show."""
    others = (cells for position, cells in body.columns.items() if position not in used_up)
    return infer_decimal(text for position in numeric for text in body.columns[position].texts) or infer_decimal(
        text for cells in others for text in cells.texts[:_SAMPLED_TEXTS]
    )


def read_variables(
    body: Body, headers: Sequence[str], used_up: Collection[int], places: np.ndarray, decimal: str | None
) -> tuple[dict[str, pd.Series], list[Notice]]:
    """Columns with a value for each of `places`, which are rows of the body. Only those rows decide their types."""
    times = Counter(headers)
    wanted = [at for at, header in enumerate(headers) if at in body.in_use and at not in used_up and times[header] == 1]
    wanted = [at for at in wanted if headers[at]]
    room = min(limits.VARIABLES, limits.VARIABLE_CELLS // max(1, len(places)))
    kept = [at for at in wanted if at in body.columns][:room]
    columns: dict[str, pd.Series] = {}
    warnings: list[Notice] = []
    for at in kept:
        values = _values(headers[at], body.columns[at].only(places), decimal, warnings)
        if values.notna().any():
            columns[VARIABLE + headers[at]] = values
    if left := [quoted(headers[at]) for at in wanted if at not in kept]:
        message = (
            f"These columns were not kept as variables: {listed(left)}. A dataset keeps up to {limits.VARIABLES}, "
            f"and {limits.VARIABLE_CELLS:,} of their cells. To name one in a formula, move it to the left."
        )
        warnings.append(notice("variables_not_kept", message))
    return columns, warnings


def _values(header: str, cells: Cells, decimal: str | None, warnings: list[Notice]) -> pd.Series:
    texts = [unmarked(text).strip() for text in cells.texts]
    # Beside "+", a dash is a treatment.
    levels = [None if is_missing(text) and not (text == "-" and "+" in texts) else text for text in texts]
    if any(text.endswith(UNCALCULATED) for text in cells.texts):
        message = f"Some cells under {quoted(header)} are formulas that were never calculated, so they are missing."
        warnings.append(notice("variable_not_numeric", f"{message} Recalculate the workbook, and save it."))
    filled = [text for text, level in zip(cells.texts, levels, strict=True) if level]
    sample = filled[:_SAMPLED_TEXTS]
    own = infer_decimal(sample)
    mark = own or decimal or "point"
    if 2 * sum(number_or_none(text, mark) is None for text in sample) <= len(sample) and not any(
        map(_CODE.fullmatch, sample)
    ):
        numbers = [
            number_or_none(text, mark) if level else np.nan for text, level in zip(cells.texts, levels, strict=True)
        ]
        if None not in numbers:
            if not (own or decimal) and (unclear := [text for text in sample if number_or_none(text, None) is None]):
                message = (
                    f"Under {quoted(header)}, {quoted(unclear[0])} was read as {number_or_none(unclear[0], mark):g}."
                )
                warnings.append(notice("decimal_assumed", f"{message} If that is wrong, give decimal=comma."))
            warnings += _missing_value_codes(header, np.array(numbers, float))
            return pd.Series(cells.spread(numbers, float))
        if len(sample) > 2:
            odd = listed((quoted(text) for text, number in zip(texts, numbers, strict=True) if number is None), 4)
            message = f"{quoted(header)} holds mostly numbers, but also {odd}, so it is a category."
            warnings.append(notice("variable_not_numeric", f"{message} To use it as a number, correct those cells."))
    if len(sample) <= FEW_LEVELS and 2 * len(sample) <= len(cells.codes):
        warnings += label_warnings(quoted(header), list(dict.fromkeys(filter(None, levels))))
    return pd.Series(cells.spread(levels), dtype=object)


def _missing_value_codes(header: str, numbers: np.ndarray) -> list[Notice]:
    is_code = np.isin(np.abs(numbers), (99, 999, 9999, 99999))
    others = np.abs(numbers[~is_code & ~np.isnan(numbers)])
    # A label such as plot 99 is no code, so only a negative 99 counts.
    codes = [code for code in numbers[is_code] if len(others) > 1 and abs(code) > 3 * others.max() and code != 99]
    if not codes:
        return []
    message = f"Under {quoted(header)}, {codes[0]:g} lies far from every other value, and was read as a number."
    return [
        notice("looks_like_missing_code", f"{message} If it means missing, write NA, or a slope on it will be wrong.")
    ]


def as_category(values: pd.Series) -> pd.Series:
    if not is_number(values):
        return values
    return pd.Series([None if np.isnan(value) else f"{value:.15g}" for value in values], values.index, dtype=object)
