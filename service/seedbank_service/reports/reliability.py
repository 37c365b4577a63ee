"""How far a number can be trusted, which decides how it is drawn and written."""

from collections.abc import Collection

import numpy as np
import pandas as pd

ESTIMATE, IMPUTED, FIXED, PRIOR, UNCONVERGED = "estimate", "imputed", "fixed", "prior", "unconverged"
NOT_CONVERGED = "not converged"


def with_reliability(table: pd.DataFrame, unconverged: Collection[str]) -> pd.DataFrame:
    """Adds the column `reliability`, from whichever of the flags the table has."""

    def flag(column: str, value: object) -> np.ndarray:
        return (table[column] == value).to_numpy(bool) if column in table else np.zeros(len(table), bool)

    reasons = {
        FIXED: flag("source", "fixed"),
        PRIOR: flag("identifiable", False),
        UNCONVERGED: table["population"].isin(unconverged).to_numpy(),
        IMPUTED: flag("imputed", True),
    }
    return table.assign(reliability=np.select(list(reasons.values()), list(reasons), ESTIMATE))


def worst(table: pd.DataFrame) -> str:
    """A curve is no better than the worst of the rows that it is made from."""
    return next((each for each in (PRIOR, UNCONVERGED) if (table["reliability"] == each).any()), ESTIMATE)


def extent(table: pd.DataFrame) -> np.ndarray:
    """The values that an axis must cover. A prior or a stuck chain may be wild, so those count only if all are."""
    trusted = table[~table["reliability"].isin([PRIOR, UNCONVERGED])]
    shown = (trusted if len(trusted) else table)[["lower", "median", "upper"]].to_numpy(float).ravel()
    return np.concatenate([shown, table["observed"].to_numpy(float)]) if "observed" in table else shown


def near_the_medians(table: pd.DataFrame) -> np.ndarray:
    """The extent, for a log scale on which one interval of many decades would squeeze all the rest together."""
    medians = table["median"][(table["median"] > 0) & np.isfinite(table["median"])]
    return np.clip(extent(table), medians.min() / 10, medians.max() * 10) if len(medians) else extent(table)
