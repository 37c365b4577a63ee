"""True values drawn from the documented priors, and the study that they make."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.models.simulated import Field

COHORTS = ["A", "B", "C"]


class Study(NamedTuple):
    """`truths` go by the names of a fit's draws and parameters."""

    model: str
    sheets: list[pd.DataFrame]
    options: dict[str, Any]
    truths: dict[str, float]


class Priors:
    def __init__(self, seed: int) -> None:
        self.field = Field(seed, "beta")
        self.rng = self.field.rng
        self.truths: dict[str, float] = {}

    def pooled(self, name: str, mean: float, groups: int) -> np.ndarray:
        """The population's value and then each group's, on the logit or log scale."""
        spread = abs(self.rng.normal())
        self.truths |= {f"mean of {name}": mean, f"spread of {name}": spread}
        return np.append(mean, self.rng.normal(mean, spread, groups))

    def chances(self, name: str, groups: int = len(COHORTS)) -> np.ndarray:
        return expit(self.pooled(name, self.rng.logistic(), groups))

    def dispersion(self, kind: str) -> float:
        self.truths[f"dispersion of {kind}"] = drawn = abs(self.rng.normal())
        self.field.spreads[kind] = spread = float(np.hypot(drawn, 1e-3))
        return spread
