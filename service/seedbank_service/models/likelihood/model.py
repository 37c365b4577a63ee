"""What the sampler and the checks need of a likelihood."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.dispersions import Dispersions
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.values import Values

# A column of `about`: the reported rate, if any, of which a count alone is a raw estimate.
RAW_RATE = "raw estimate of"


def _none() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Score:
    """The log likelihood's slope and expected curvature at one point, and rough dispersions.

    Each kind's dispersion has a standard error, and each stratum's the precision of its log.
    """

    slope: np.ndarray
    information: sparse.csr_array
    dispersion: np.ndarray = field(default_factory=_none)
    dispersion_error: np.ndarray = field(default_factory=_none)
    stratum_dispersion: np.ndarray = field(default_factory=_none)
    stratum_precision: np.ndarray = field(default_factory=_none)


@dataclass(frozen=True)
class Replicates:
    """Counts of one kind, and draws × counts of replicates with the means and variances that they were drawn with.

    `rows` are the counts' numbers among all of the model's.
    """

    rows: np.ndarray
    observed: np.ndarray
    replicated: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


class Model(Protocol):
    """`about` has a row for each count, with its labels and all its variables under their plain names."""

    program: str
    predictors: Predictors
    dispersions: Dispersions
    count: np.ndarray
    unit: np.ndarray
    about: pd.DataFrame

    def stan_data(self) -> StanData: ...

    def score(self, point: np.ndarray) -> Score: ...

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Draws × distinct bags, plots or plants, and how many of each there are."""

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Replicates]: ...

    def fingerprint(self) -> bytes:
        """The counts as the likelihood sees them, whatever the formulas."""
