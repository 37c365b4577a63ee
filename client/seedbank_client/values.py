"""Values on their way to and from the service, whether they came from Python, NumPy or R."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

# What reticulate makes of an integer NA.
R_INTEGER_NA = -(2**31)


class Record(dict[str, Any]):
    """A JSON object whose fields are also attributes: `check.deficiency` or `check["deficiency"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no field {name!r}. The fields are: {', '.join(self)}.")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def plain(value: Any) -> Any:
    """The value as JSON holds it. A handle becomes its id, and a missing number null, which the service names."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_numpy())
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "M":
            value = value.astype("datetime64[s]")  # finer units would be listed as whole numbers
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {as_text(key): plain(item) for key, item in value.items()}
    if isinstance(value, date):
        return None if value is pd.NaT else value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if _is_collection(value):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, int | float) and _is_missing(value)):
        return None
    return getattr(value, "id", value)


def many(value: Any) -> list[Any]:
    """A lone value stands for a list of one, which is how R sends it."""
    items = plain(value)
    return items if isinstance(items, list) else [items]


def labels(value: Any) -> list[str | None] | None:
    """Labels are text, also where the caller's table held them as numbers."""
    return None if value is None else [None if item is None else as_text(item) for item in many(value)]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def query(**values: Any) -> dict[str, str]:
    return {name: as_text(value) for name, value in given(**values).items()}


def as_text(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_missing(number: float) -> bool:
    return number == R_INTEGER_NA or (isinstance(number, float) and not math.isfinite(number))
