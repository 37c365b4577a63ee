"""After a fit: does a variable that no formula names explain what the model left over?

The test is an analysis of variance of each bag's or plot's mean residual. It compares levels within a stratum only,
since the model has already given each cohort and age, or each year, its own rate.
"""

import json
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from seedbank_service.models.formulas.terms import written
from seedbank_service.problems import Notice, listed, notice

MOST_LEVELS = 12
# From this many levels on, a variable is more often a block than a treatment.
BLOCK_LEVELS = 6
# Shared among all the tests of a fit. It is well under 1 in 20 because the residuals of rare events are skewed.
FALSE_ALARMS = 0.01
# In standard deviations. One odd bag should not speak for its level.
LARGEST_RESIDUAL = 3.0


class _Tested(NamedTuple):
    p_value: float
    variable: str
    rate: str


def omitted_variables(
    variables: pd.DataFrame, counts: pd.DataFrame, formulas: Mapping[str, str], populations: int = 1
) -> list[Notice]:
    """One warning, or none. Both frames have a row for each count, in one order; `variables` may have gaps.

    `counts` has `residual` (observed less expected, over its standard deviation), `unit` (the bag, plot or plant),
    `kind`, `stratum`, and `rate`, the key of the formula that would explain that kind of count. `formulas` has the
    texts in use, by key. `populations` is the number that are each tested apart within the one fit.
    """
    variables, counts = variables.reset_index(drop=True), counts.reset_index(drop=True)
    few = variables.loc[:, variables.nunique().between(2, MOST_LEVELS)]
    tests = sorted(_tests(few, counts[np.isfinite(counts["residual"])]))
    found = [test for test in tests if test.p_value < FALSE_ALARMS / len(tests) / populations]
    if not found:
        return []
    name = found[0].variable
    rates = list(dict.fromkeys(test.rate for test in found if test.variable == name))
    term = f"factor({written(name)})" if few[name].dtype.kind == "f" else written(name)
    to_try = {**formulas, **{rate: f"{formulas[rate]} + {term}" if rate in formulas else term for rate in rates}}
    message = (
        f"The counts differ with {name} by more than chance would give, but no formula for {' or '.join(rates)} has "
        f"it, so the rates are averages over its levels. If {name} is a treatment or a condition, and not itself a "
        f"result, fit again with formulas={json.dumps(to_try, ensure_ascii=False)}."
    )
    if few[name].nunique() >= BLOCK_LEVELS:
        message += f" If its levels are blocks or sites, write (1 | {written(name)}) instead."
    if others := list(dict.fromkeys(test.variable for test in found if test.variable != name)):
        message += f" The counts also differ with {listed(others)}."
    return [notice("omitted_variable", message)]


def _tests(variables: pd.DataFrame, counts: pd.DataFrame) -> Iterator[_Tested]:
    for (_, rate), of_kind in counts.groupby(["kind", "rate"], sort=False):
        numbered = of_kind.assign(**{name: pd.factorize(of_kind[name])[0] for name in ("unit", "stratum")})
        for name in variables:
            levels = variables.loc[numbered.index, name].dropna()
            if levels.nunique() > 1 and (p_value := _p_value(levels, numbered.loc[levels.index])) is not None:
                yield _Tested(p_value, name, rate)


def _p_value(levels: pd.Series, counts: pd.DataFrame) -> float | None:
    """None where the levels cannot be compared, as when each stratum has only one."""
    columns = np.column_stack([counts["residual"], pd.get_dummies(levels).to_numpy(float)])
    furthest = LARGEST_RESIDUAL * columns[:, 0].std()
    columns[:, 0] = columns[:, 0].mean() + np.clip(columns[:, 0] - columns[:, 0].mean(), -furthest, furthest)
    table = pd.DataFrame(columns, counts.index)
    by_unit = (table - table.groupby(counts["stratum"]).transform("mean")).groupby(counts["unit"]).mean().to_numpy()
    directions, sizes, _ = np.linalg.svd(by_unit[:, 1:], full_matrices=False)
    explained = directions[:, sizes > 1e-8].T @ by_unit[:, 0]
    total = by_unit[:, 0] @ by_unit[:, 0]
    freedom = len(by_unit) - counts.groupby("unit")["stratum"].first().nunique() - len(explained)
    if not len(explained) or freedom < 2 or total < 1e-12:
        return None
    # Counts vary by chance at least, however alike a few replicates happen to be.
    chance = 0.25 * len(by_unit) / len(counts)
    left = max((total - explained @ explained) / freedom, min(chance, total / freedom))
    return float(fdtrc(len(explained), freedom, explained @ explained / len(explained) / left))
