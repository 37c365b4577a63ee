"""How much bags, plots or plants differ: a dispersion for each kind of count, and for strata around their kind's."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, softmax

from seedbank_service.engines.base import StanData

STRATUM_LOG_SD = 0.5
# On the scale that `soft_positive` takes: dispersions from 0.001 to 4.
_RAW_GRID = np.linspace(-6, 8, 85)


class Stratum(NamedTuple):
    """The counts of one kind that share a dispersion. With no `label`, that is the kind's own."""

    kind: str
    label: Hashable = None


class Dispersions:
    """As one vector: each kind's, then each stratum's. A kind with one stratum has only its own."""

    def __init__(self, strata: Iterable[Stratum] = (), scale: float = 1.0) -> None:
        distinct = dict.fromkeys(strata)
        counted = Counter(each.kind for each in distinct)
        self.kinds, self.scale = list(counted), scale
        self.strata = [each for each in distinct if each.label is not None and counted[each.kind] > 1]
        self.stratum_kind = np.array([self.kinds.index(each.kind) for each in self.strata], dtype=int)
        self._positions = {each: number for number, each in enumerate([*map(Stratum, self.kinds), *self.strata])}

    def __len__(self) -> int:
        return len(self._positions)

    def __iter__(self) -> Iterator[Stratum]:
        return iter(self._positions)

    def position(self, stratum: Stratum) -> int:
        return self._positions[stratum if stratum in self._positions else Stratum(stratum.kind)]

    def draw_prior(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Draws × dispersions."""
        of_kinds = np.abs(rng.normal(0, self.scale, (count, len(self.kinds))))
        factors = rng.lognormal(0, STRATUM_LOG_SD, (count, len(self.strata)))
        return np.hstack([of_kinds, of_kinds[:, self.stratum_kind] * factors])

    def stan_data(self) -> StanData:
        return {
            "n_kinds": len(self.kinds),
            "n_strata": len(self.strata),
            "stratum_kind": self.stratum_kind + 1,
            "dispersion_scale": np.full(len(self.kinds), float(self.scale)),
            "stratum_log_sd": STRATUM_LOG_SD,
        }


def dispersion_variance(dispersion: np.ndarray) -> np.ndarray:
    """As in stan_models/functions/dispersion.stan."""
    return dispersion**2 + 1e-6


def rough_dispersion(
    squares: np.ndarray, reach: np.ndarray, ceiling: float, fitted: int, scale: float
) -> tuple[float, float]:
    """A dispersion d and its error, from squared residuals around `fitted` means.

    A residual's variance is 1 + reach d² / (1 + d² / ceiling). The result matches the posterior's mean and spread in
    the sampler's coordinates, where a dispersion near zero has a long tail.
    """
    distinct, place = np.unique(reach, return_inverse=True)
    grid = np.logaddexp(0, _RAW_GRID) / 2
    variances = 1 + np.outer(grid**2 / (1 + grid**2 / ceiling), distinct)
    free = np.bincount(place) * max(1 - fitted / len(reach), 0)
    deviance = np.log(variances) @ free + (1 / variances) @ np.bincount(place, squares) + (grid / scale) ** 2
    weights = softmax(log_expit(_RAW_GRID) - deviance / 2)
    centre = weights @ _RAW_GRID
    spread = np.sqrt(weights @ (_RAW_GRID - centre) ** 2 + np.diff(_RAW_GRID)[0] ** 2 / 12)
    return np.logaddexp(0, centre) / 2, spread * expit(centre) / 2
