"""Draws of a model's coefficients, read as the values of its linear predictors."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Lookup, Parameter
from seedbank_service.models.likelihood.dispersions import Stratum
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.terms import GroupEffects
from seedbank_service.workload import derive_seed

STEP = 1e-30


@dataclass(frozen=True, eq=False)
class Values:
    """`vector` is draws × coefficients, and `spreads` draws × the terms of group effects.

    Given spreads, a group with no data of its own is drawn from the others' distribution. `seed` fixes those draws, so
    that they are the same for every population of a pooled fit, and whenever a stored fit is asked. `rng` is for all
    other draws, and has a `stream` for each population.
    """

    predictors: Predictors
    vector: np.ndarray
    spreads: np.ndarray | None = None
    dispersions: Mapping[Stratum, np.ndarray] = field(default_factory=dict)
    seed: int = 1
    stream: str | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, self.stream))

    @cached_property
    def memory(self) -> dict[Hashable, np.ndarray]:
        """The logs of chances' factors, which many chances share."""
        return {}

    def __len__(self) -> int:
        return len(self.vector)

    def __call__(self, parameter: Parameter, condition: Condition = TYPICAL) -> np.ndarray:
        """Draws of one value, on the logit or log scale."""
        row = self.predictors.row(Lookup(parameter, condition))
        value = self.vector[:, list(row)] @ np.array(list(row.values()))
        for term, sign in self.predictors.terms(parameter):
            if self.spreads is not None and isinstance(term, GroupEffects) and (level := term.unseen(condition)):
                deviation = np.random.default_rng(derive_seed(self.seed, term.name, level)).normal(size=len(self))
                spread = self.spreads[:, self.predictors.groups.index(term)]
                value = value + sign * term.weight(condition) * spread * deviation
        return value

    def dispersion(self, kind: str, label: Hashable = None) -> np.ndarray:
        """Draws of a stratum's dispersion, or of its kind's where it has none of its own."""
        own = Stratum(kind, label)
        return self.dispersions[own if own in self.dispersions else Stratum(kind)]

    def thinned(self, most: int) -> "Values":
        """At most `most` evenly spaced draws."""
        kept = np.linspace(0, len(self) - 1, most).astype(int) if most < len(self) else slice(None)
        spreads = None if self.spreads is None else self.spreads[kept]
        dispersions = {stratum: draws[kept] for stratum, draws in self.dispersions.items()}
        return replace(self, vector=self.vector[kept], spreads=spreads, dispersions=dispersions)


def complex_step(predictors: Predictors, point: np.ndarray, directions: np.ndarray | None = None) -> Values:
    """One draw for each coefficient, or for each row of `directions`, each a complex step from `point`."""
    return Values(predictors, point + 1j * STEP * (np.eye(len(point)) if directions is None else directions))


def gradient(stepped: np.ndarray) -> np.ndarray:
    """Of anything computed from a `complex_step`, exact to rounding."""
    return stepped.imag / STEP
