"""The embedded engine: a wheel with the Stan compiler and NUTS, which needs no C++ toolchain."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import stanli
from numpy.typing import ArrayLike

from seedbank_service.engines import progress
from seedbank_service.engines.base import PROGRAMS, Posterior, SamplerError, SamplerSettings


class StanliEngine:
    name = "stanli"
    version = version("stanli")
    on_progress: Callable[[float], None] | None = None

    def __init__(self, programs: Path = PROGRAMS) -> None:
        self.programs = programs

    def prepare(self, program: str) -> str:
        try:
            return _compiled(self.programs, program)
        except (OSError, RuntimeError) as error:
            raise SamplerError(f"Stan could not compile the {program} program: {error}") from error

    def sample(
        self,
        program: str,
        data: Mapping[str, ArrayLike],
        settings: SamplerSettings,
        inits: Sequence[Mapping[str, ArrayLike]] | None = None,
    ) -> Posterior:
        compiled = self.prepare(program)
        try:
            model = stanli.Model(mir=compiled, data=dict(data), seed=settings.seed)
            with progress.watched(settings.chains, self.on_progress):
                fit = model.sample(
                    chains=settings.chains,
                    seed=settings.seed,
                    warmup=settings.warmup,
                    samples=settings.draws,
                    delta=settings.target_accept,
                    max_depth=settings.max_depth,
                    inits=np.array([model.unconstrain(dict(start)) for start in inits]) if inits else None,
                    metric="diag_e" if settings.adapt_metric else "unit_e",
                    parallel_chains=1,
                    refresh=progress.refresh(settings) if self.on_progress else 0,
                )
        except (RuntimeError, ValueError) as error:
            raise SamplerError(f"Stan could not sample the {program} program: {error}") from error

        def by_chain(name: str) -> np.ndarray:
            values = np.asarray(fit[name])
            return values.reshape(settings.chains, settings.draws, *values.shape[1:])

        return Posterior(
            variables={name: by_chain(name) for name in fit.variables},
            divergent=by_chain("divergent__").astype(bool),
            tree_depth=by_chain("treedepth__").astype(int),
            energy=by_chain("energy__"),
            step_size=by_chain("stepsize__"),
        )


@cache
def _compiled(programs: Path, program: str) -> str:
    source = (programs / f"{program}.stan").read_text(encoding="utf-8")
    return stanli.stan_to_mir(source, include_paths=[str(programs)])
