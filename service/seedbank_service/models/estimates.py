"""Draws of reported rates, and the vital-rates table made from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.summaries import Interval, summarise

# Last in the table, so that the other columns keep their places.
STAGES = ["stage", "to_stage"]


@dataclass
class Estimate:
    """With no cohort and no year, the population's. `uncapped` holds the draws of a ratio before the cap at 1."""

    rate: str
    symbol: str | None
    draws: np.ndarray
    age: int | None = None
    cohort: str | None = None
    year: int | None = None
    observed: float = np.nan
    identifiable: bool = True
    imputed: bool = False
    uncapped: np.ndarray | None = None
    stage: str | None = None
    to_stage: str | None = None

    @property
    def unbounded(self) -> np.ndarray:
        return self.draws if self.uncapped is None else self.uncapped

    @property
    def judged(self) -> np.ndarray:
        """What the diagnostics see: no cap, which would hide a tail, and no infinity, which has no distance."""
        return 1 / self.unbounded if np.isinf(self.unbounded).any() else self.unbounded

    @property
    def share_capped(self) -> float:
        return 0.0 if self.uncapped is None else float(np.mean(self.uncapped != self.draws))


def by_chain(columns: Sequence[np.ndarray], chains: int) -> np.ndarray:
    return np.column_stack(columns).reshape(chains, -1, len(columns))


def labels(estimates: Sequence[Estimate]) -> pd.DataFrame:
    types = {"rate": object, "symbol": object, "age": "Int64", "cohort": object, "year": "Int64"}
    types |= {"stage": object, "to_stage": object}
    return pd.DataFrame(
        {name: pd.Series([getattr(each, name) for each in estimates], dtype=kind) for name, kind in types.items()}
    )


def vital_rates(
    estimates: Sequence[Estimate], rhat: np.ndarray | float, ess: np.ndarray | float, interval: Interval
) -> pd.DataFrame:
    summary = summarise(np.column_stack([each.draws for each in estimates]), interval)
    named = labels(estimates)
    return pd.concat([named.drop(columns=STAGES), summary], axis=1).assign(
        observed=[float(each.observed) for each in estimates],
        rhat=rhat,
        ess=ess,
        identifiable=[bool(each.identifiable) for each in estimates],
        imputed=[bool(each.imputed) for each in estimates],
        share_capped=[each.share_capped for each in estimates],
        **named[STAGES],
    )


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else np.nan
