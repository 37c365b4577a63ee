"""A population's draws as a table that R's posterior and ArviZ read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.problems import field_error, listed


def draws_table(result: Bundle, rates: Sequence[str] | None = None) -> pd.DataFrame:
    """Variables are named `germination[1]`, `germination[1,2005]` (age, then cohort) or `fruits_per_plant[2012]`."""
    table = result.tables["vital_rates"]
    known = {*table["rate"], *table["symbol"].dropna()}
    if unknown := [rate for rate in rates or [] if rate not in known]:
        message = f"This fit has no rate {listed(unknown)}. The choices are: {listed(table['rate'].unique(), 30)}."
        raise field_error("rate", message)
    wanted = (table["rate"].isin(rates) | table["symbol"].isin(rates)).to_numpy() if rates else slice(None)
    draws = result.arrays["rates"][:, :, wanted]
    chains, iterations, variables = draws.shape
    counters = {
        ".chain": np.repeat(np.arange(1, chains + 1), iterations),
        ".iteration": np.tile(np.arange(1, iterations + 1), chains),
        ".draw": np.arange(1, chains * iterations + 1),
    }
    names = [_name(row) for row in table[wanted].itertuples()]
    return pd.concat([pd.DataFrame(counters), pd.DataFrame(draws.reshape(-1, variables), columns=names)], axis=1)


def _name(row: Any) -> str:
    labels = (getattr(row, name, None) for name in ("stage", "to_stage", "age", "cohort", "year"))
    indices = [str(label) for label in labels if not pd.isna(label)]
    return f"{row.rate}[{','.join(indices)}]" if indices else str(row.rate)
