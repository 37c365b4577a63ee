"""Stan's reference implementation, through cmdstanpy 1.3 or 2."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import cmdstanpy
import numpy as np
from numpy.typing import ArrayLike

from seedbank_service.engines import progress
from seedbank_service.engines.base import (
    PROGRAMS,
    EngineUnavailable,
    Posterior,
    SamplerError,
    SamplerSettings,
    program_names,
)
from seedbank_service.engines.executables import Executables, find_cmdstan, missing_build_tools

# Draws come back as text, and CmdStan's default precision would round a probability near 1 to 1.
_ROUND_TRIP_DIGITS = 17
_CONSOLE_LINES = 12
_SETTINGS_ECHO = re.compile(r"\Amethod = .*?^num_threads = [^\n]*", re.DOTALL | re.MULTILINE)


class CmdStanEngine:
    name = "cmdstan"
    on_progress: Callable[[float], None] | None = None

    def __init__(self, cache: Path, programs: Path = PROGRAMS) -> None:
        cmdstan = find_cmdstan()
        self.version = cmdstan.version
        self.executables = Executables(cmdstan, programs, cache)
        missing = missing_build_tools(cmdstan)
        if missing and not all(self.executables.path(program).exists() for program in program_names(programs)):
            raise EngineUnavailable(
                f"CmdStan in {cmdstan.path} cannot compile without {' and '.join(missing)}. "
                "Install what is missing, or set SEEDBANK_ENGINE=stanli."
            )

    def prepare(self, program: str) -> Path:
        try:
            with cmdstanpy.disable_logging():
                return self.executables.compiled(program)
        except (OSError, ValueError) as error:
            raise SamplerError(f"CmdStan could not compile the {program} program: {_ending(str(error))}") from error

    def sample(
        self,
        program: str,
        data: Mapping[str, ArrayLike],
        settings: SamplerSettings,
        inits: Sequence[Mapping[str, ArrayLike]] | None = None,
    ) -> Posterior:
        executable = self.prepare(program)
        watched = progress.watched(settings.chains, self.on_progress)
        with tempfile.TemporaryDirectory(prefix="seedbank-draws-") as scratch, cmdstanpy.disable_logging(), watched:
            try:
                fit = cmdstanpy.CmdStanModel(exe_file=executable).sample(
                    _arrays(data),
                    chains=settings.chains,
                    seed=settings.seed,
                    iter_warmup=settings.warmup,
                    iter_sampling=settings.draws,
                    adapt_delta=settings.target_accept,
                    max_treedepth=settings.max_depth,
                    inits=[_arrays(start) for start in inits] if inits else None,
                    metric="diag_e" if settings.adapt_metric else "unit_e",
                    parallel_chains=1,
                    force_one_process_per_chain=True,
                    sig_figs=_ROUND_TRIP_DIGITS,
                    output_dir=scratch,
                    show_progress=False,
                    show_console=self.on_progress is not None,
                    refresh=progress.refresh(settings),
                )
                return _posterior(fit, settings)
            except (OSError, RuntimeError, ValueError) as error:
                reason = _reason(error, Path(scratch))
                raise SamplerError(f"Stan could not sample the {program} program: {reason}") from error


def _arrays(values: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    """cmdstanpy would take a Python tuple for a Stan tuple, where stanli takes it for an array."""
    return {name: np.asarray(value) for name, value in values.items()}


def _posterior(fit: cmdstanpy.CmdStanMCMC, settings: SamplerSettings) -> Posterior:
    sampler = fit.method_variables()
    return Posterior(
        variables={
            name: values.reshape(settings.chains, settings.draws, *values.shape[1:])
            for name, values in fit.stan_variables().items()
        },
        divergent=sampler["divergent__"].T.astype(bool),
        tree_depth=sampler["treedepth__"].T.astype(int),
        energy=sampler["energy__"].T,
        step_size=sampler["stepsize__"].T,
    )


def _reason(error: Exception, scratch: Path) -> str:
    """The first unfinished chain's own words. cmdstanpy's message drops some, and lists files about to be deleted."""
    for file in sorted(scratch.glob("*stdout*.txt")):
        console = file.read_text(encoding="utf-8", errors="replace")
        if "Elapsed Time" not in console:
            return _ending(_SETTINGS_ECHO.sub("", console)) or "CmdStan stopped without giving a reason."
    return _ending(str(error))


def _ending(console: str) -> str:
    lines = dict.fromkeys(line.strip() for line in console.splitlines() if line.strip())
    return "\n".join(list(lines)[-_CONSOLE_LINES:])
