"""What a fit's report shows of its variables, one at a time: the rates, their contrasts, and the raw counts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from seedbank_service.models.formulas import level_text
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.model import RAW_RATE
from seedbank_service.models.predictions.comparing import Predicted, contrast_table
from seedbank_service.models.predictions.fitted_model import Part, rates_of
from seedbank_service.models.stored import GATHERED, Variable
from seedbank_service.summaries import summarise

MOST_LEVELS = 24
# Enough for the band of a curve, which is drawn and not quoted.
CURVE_DRAWS = 500
MOST_RAW_COUNTS = 1000
TYPES = {"age": "Int64", "stage": object, "to_stage": object, "level": object, "value": float}


def overview(part: Part, variables: Mapping[str, Variable]) -> dict[str, pd.DataFrame]:
    """The tables by_variable, contrasts and raw_rates, as `stored` describes them."""
    tables = defaultdict(list)
    for name, variable in variables.items():
        if not variable.groups_only and len(variable.values) <= MOST_LEVELS:
            for table, rows in _of_variable(part, name, variable):
                rows = rows.assign(variable=name).reindex(columns=GATHERED[table])
                tables[table].append(rows.astype({each: kind for each, kind in TYPES.items() if each in rows}))
    return {table: pd.concat(parts, ignore_index=True) for table, parts in tables.items()}


def _of_variable(part: Part, name: str, variable: Variable) -> Iterator[tuple[str, pd.DataFrame]]:
    interval, values = part.fit.options.credible_interval, variable.values
    thinned = replace(part, draws=[each.thinned(CURVE_DRAWS) for each in part.draws])
    found = _predicted(thinned if variable.quartiles else part, name, values)
    labels = found.labels.assign(observed=found.observed, identifiable=found.identifiable)
    table = pd.concat([labels, summarise(found.draws, interval)], axis=1)
    moved = [
        row for rows in found.groups(PREFIX + name) if not all(found.same(rows[0], r) for r in rows) for row in rows
    ]
    yield "by_variable", _with_value(table.iloc[sorted(moved)], PREFIX + name, variable)

    if variable.quartiles:
        found, values = _predicted(part, name, variable.quartiles), variable.quartiles
    base = values[0] if variable.reference is None else variable.reference
    yield "contrasts", contrast_table(found, name, [(base, v) for v in values if v != base], "difference", interval)

    for model in part.fit.models if part.population is not None else ():
        if {name, RAW_RATE} <= set(model.about):
            with np.errstate(all="ignore"):
                observed = model.count / getattr(model, "size", 1)
            raw = model.about.reindex(columns=["age", "stage"]).assign(
                rate=model.about[RAW_RATE], observed=observed, own=model.about[name]
            )
            raw = raw[np.isfinite(observed)].dropna(subset=["rate", "own"])
            yield "raw_rates", _with_value(raw.iloc[:: len(raw) // MOST_RAW_COUNTS + 1], "own", variable)


def _predicted(part: Part, name: str, values: list[str | float]) -> Predicted:
    by_point = [({name: value}, rates_of(part, {name: value}, chains=1)) for value in values]
    rates = by_point[0][1].tables["vital_rates"]
    return Predicted.of(part.population, (rates["cohort"].isna() & rates["year"].isna()).to_numpy(), by_point, [name])


def _with_value(table: pd.DataFrame, column: str, variable: Variable) -> pd.DataFrame:
    return (
        table.assign(value=table[column]) if variable.is_number else table.assign(level=table[column].map(level_text))
    )
