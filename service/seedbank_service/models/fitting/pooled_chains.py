"""The chains of a pooled fit: each is sampled by a task of its own, and left in the job's scratch."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Posterior
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.sampling import KEPT, Sampler
from seedbank_service.models.stored import Round
from seedbank_service.workload import TaskContext, derive_seed

_OF_SAMPLER = ("divergent", "tree_depth", "energy", "step_size")


def chain_name(chain: int) -> str:
    return f"chain {chain + 1}"


def sample(fit: Fit, this: Round, context: TaskContext) -> dict[str, Bundle]:
    """The chain's draws, and each model's tuning for the next round."""
    assert this.chain is not None
    scratch, name = context.outputs().scratch if this.attempt > 1 else {}, chain_name(this.chain)
    before, left = scratch[name].arrays if this.settings.reusable else None, {name: Bundle()}
    for number, model in enumerate(fit.models):
        context.progress(number / len(fit.models), (number + 1) / len(fit.models))
        settings = replace(this.settings, chains=1, seed=derive_seed(this.settings.seed, number, this.chain))
        tuning = f"tuning {number} of {name}"
        sampler = Sampler(model, scratch.get(tuning))
        posterior = sampler.run(context.engine, settings, _posterior(before, number) if before else None)
        kept = posterior.variables | {each: getattr(posterior, each) for each in _OF_SAMPLER}
        left[name].arrays |= {f"{each} {number}": draws for each, draws in kept.items()}
        left[tuning] = sampler.tuning()
    return left


def posteriors(fit: Fit, this: Round, context: TaskContext) -> list[Posterior]:
    """One for each model; or under `prior_only`, none."""
    if fit.options.prior_only:
        return []
    scratch, chains = context.outputs().scratch, this.settings.chains
    joined: dict[str, np.ndarray] = {}
    for chain in range(chains):
        for name, (draws,) in scratch[chain_name(chain)].arrays.items():
            if name not in joined:
                # Laid out as `values_of` wants them, so that the draws are never in memory twice.
                flat = np.empty((chains * len(draws), *draws.shape[1:]), draws.dtype, order="F")
                joined[name] = flat.reshape(chains, *draws.shape)
            joined[name][chain] = draws
    return [_posterior(joined, number) for number in range(len(fit.models))]


def _posterior(arrays: Mapping[str, np.ndarray], number: int) -> Posterior:
    variables = {name: arrays[f"{name} {number}"] for name in KEPT if f"{name} {number}" in arrays}
    return Posterior(variables, *(arrays[f"{name} {number}"] for name in _OF_SAMPLER))
