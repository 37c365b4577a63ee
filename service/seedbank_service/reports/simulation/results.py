"""A simulation's summary, as the report reads it."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import SamplerSettings
from seedbank_service.records import from_stored
from seedbank_service.reports.wording import heading, words
from seedbank_service.summaries import Interval

QUESTION = ["rate", "truth", "age"]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class SimulatedModel:
    mortality: str
    germination: str
    priors: dict[str, str]


@dataclass(frozen=True)
class SimulatedDesign:
    experiments: list[str]
    years: int | None
    months: list[float] | None
    counts: list[str]
    plots: str
    seeds: int
    tested: int
    units: list[int]
    truths: list[dict[str, object]]
    replicates: int
    target_width: float | None
    germination_month: float
    overdispersion: str
    viability: str
    fitted: dict[str, SimulatedModel]
    sampler: SamplerSettings
    interval: float
    interval_type: str
    target_power: float | None = None

    @property
    def intervals(self) -> Interval:
        return Interval(self.interval, self.interval_type)


class Simulation:
    """A rate that is the same at every age, in truth and in every fit, keeps one row with no age."""

    def __init__(self, summary: Bundle) -> None:
        self.options = from_stored(SimulatedDesign, summary.meta["options"])
        self.fits: dict[str, int] = summary.meta["fits"]
        self._constant = _constant_rates(summary.tables["results"])
        self.results = self._once_if_constant(summary.tables["results"])
        sizes = summary.tables.get("sample_sizes")
        self.sample_sizes = None if sizes is None else self._once_if_constant(sizes)

    def _once_if_constant(self, table: pd.DataFrame) -> pd.DataFrame:
        constant = pd.MultiIndex.from_frame(table[["rate", "truth"]]).isin(self._constant)
        table = table.assign(age=table["age"].mask(constant))
        return table[~(constant & table.duplicated(["experiment", "units", *QUESTION]))]


def _constant_rates(results: pd.DataFrame) -> pd.Index:
    by_age = results.groupby(["rate", "truth", "experiment", "units"])
    measures = by_age[["true_value", "width"]]
    varies = (measures.max() - measures.min() > _ROUNDING).any(axis=1) | (by_age["age"].max() > by_age["age"].count())
    constant = ~varies.groupby(["rate", "truth"]).any()
    return constant.index[constant]


def rate_name(row: pd.Series) -> str:
    return heading(row["rate"]) + ("" if pd.isna(row["age"]) else f", age {row['age']}")


def truth_in_words(truth: Mapping[str, object]) -> str:
    return "; ".join(f"{words(name)} {_true_value(value)}" for name, value in truth.items())


def _true_value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"({truth_in_words(value)})"
    if isinstance(value, list):
        return ", ".join(map(_true_value, value)) + " by age" * (len(value) > 1)
    return words(value) if isinstance(value, str) else f"{value:g}"
