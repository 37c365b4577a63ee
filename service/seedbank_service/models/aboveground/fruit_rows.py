"""The sheets of fruits and of seeds, as rows by kind of count."""

from collections.abc import Mapping

import pandas as pd

from seedbank_service.models.aboveground.rows import Rows
from seedbank_service.models.formulas import Formula
from seedbank_service.models.likelihood.priors import LogNormalPrior
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import Tables

TOTAL, UNDAMAGED, DAMAGED = "fruits_per_plant", "undamaged_fruits", "damaged_fruits"
SEEDS, DAMAGED_SEEDS = "seeds_per_fruit", "seeds_per_damaged_fruit"
PRIORS = {
    TOTAL: LogNormalPrior(10, 2),
    UNDAMAGED: LogNormalPrior(10, 2),
    DAMAGED: LogNormalPrior(2, 2),
    SEEDS: LogNormalPrior(20, 2),
    DAMAGED_SEEDS: LogNormalPrior(10, 2),
}
# Each sheet's formula has this key.
KEYS = {"fruits": TOTAL, "seeds_per_fruit": SEEDS}


def counts_by_kind(sheet: str, table: pd.DataFrame) -> pd.DataFrame:
    """A column for each kind of count that the sheet has, with NaN in the rows that are of another kind."""
    if sheet == "seeds_per_fruit":
        damaged = table["damaged"].astype(bool)
        kinds = {SEEDS: table["seeds"].mask(damaged), DAMAGED_SEEDS: table["seeds"].where(damaged)}
    else:
        # A total beside the parts of the same plant would count that plant twice.
        total = table["fruits"].where(table["undamaged"].isna() | table["damaged"].isna())
        parts = table[["undamaged", "damaged"]].where(total.isna(), axis=0)
        kinds = {TOTAL: total, UNDAMAGED: parts["undamaged"], DAMAGED: parts["damaged"]}
    return pd.DataFrame(kinds).dropna(axis=1, how="all")


def rows_by_kind(tables: Tables, options: SharedOptions, formulas: Mapping[str, Formula]) -> dict[str, Rows]:
    """Within a population, plants are the units from 0 upwards, and fruits those from -1 downwards."""
    by_kind = {}
    for sheet in filter(tables.__contains__, KEYS):
        counts = counts_by_kind(sheet, tables[sheet]).dropna(how="all")
        if counts.empty:
            continue
        number = tables[sheet].groupby("population").cumcount()
        table = tables[sheet].assign(unit=number if sheet == "fruits" else -1 - number).loc[counts.index]
        rows = Rows.read({**tables, sheet: table}, sheet, options, KEYS[sheet], formulas.get(KEYS[sheet]), True)
        for kind, count in counts.loc[rows.data.index].dropna(axis=1, how="all").items():
            numbers = count.fillna(0).astype(int)
            by_kind[kind] = rows.where(count.notna(), count=numbers, whole=numbers)
    return by_kind
