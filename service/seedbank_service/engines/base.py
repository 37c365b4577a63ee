"""The small interface that both Stan engines meet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the programs inside the package; a checkout keeps them at its top.
PROGRAMS = _PACKAGE / "stan_models" if (_PACKAGE / "stan_models").is_dir() else _PACKAGE.parents[1] / "stan_models"
# Numbers and arrays, by the names that a program declares.
StanData = dict[str, ArrayLike]
# The default models, written out plainly. Fits run the general programs.
_FOR_READING = ("seed_bank", "aboveground")


class SamplerError(RuntimeError):
    """Stan could not compile or run a program on these data."""


class EngineUnavailable(ValueError):
    """The engine that the settings ask for cannot run on this machine."""


# From this length on, a warm-up can find the parameters' scales by itself.
CAREFUL_WARMUP = 300


@dataclass(frozen=True)
class SamplerSettings:
    seed: int
    chains: int = 4
    # The programs' coordinates are nearly standard normal, so a short warm-up does. With fewer draws, one of a
    # population's hundred rates often passes the limit on R-hat by chance, and resampling costs more than was saved.
    warmup: int = 50
    draws: int = 750
    # After so short a warm-up Stan errs towards small steps, and accepts about 0.1 more than its target.
    target_accept: float = 0.7
    max_depth: int = 10
    # Without it, every parameter is taken to have a posterior standard deviation near 1.
    adapt_metric: bool = True
    # So many of the `draws` may be those of the attempt before, if the caller still has them.
    reusable: int = 0


@dataclass(frozen=True)
class Posterior:
    """Every array starts with the axes (chain, draw). A variable of size zero is absent."""

    variables: dict[str, np.ndarray]
    divergent: np.ndarray
    tree_depth: np.ndarray
    energy: np.ndarray
    step_size: np.ndarray

    def followed_by(self, more: "Posterior") -> "Posterior":
        """Each chain, lengthened."""
        return Posterior(
            {name: np.hstack([draws, more.variables[name]]) for name, draws in self.variables.items()},
            np.hstack([self.divergent, more.divergent]),
            np.hstack([self.tree_depth, more.tree_depth]),
            np.hstack([self.energy, more.energy]),
            np.hstack([self.step_size, more.step_size]),
        )


class Engine(Protocol):
    name: str
    version: str
    # Told the share of each `sample` that is done.
    on_progress: Callable[[float], None] | None

    def prepare(self, program: str) -> object:
        """Compile a program now, so that its first `sample` does not have to."""

    def sample(
        self,
        program: str,
        data: Mapping[str, ArrayLike],
        settings: SamplerSettings,
        inits: Sequence[Mapping[str, ArrayLike]] | None = None,
    ) -> Posterior:
        """Run `stan_models/<program>.stan` on one core. `inits` gives every parameter, for each chain."""


def program_names(programs: Path = PROGRAMS) -> list[str]:
    """Those that the service samples."""
    return sorted(path.stem for path in programs.glob("*.stan") if path.stem not in _FOR_READING)
