"""A pooled fit, in rounds: a task for each chain, so that they spread over the workers, and one that gathers them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Posterior
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.convergence import judge, with_more_care
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting.drawn import attempt_of
from seedbank_service.models.fitting.reporting import outputs_of
from seedbank_service.models.likelihood.sampling import KEPT, Sampler
from seedbank_service.models.populations import Tables
from seedbank_service.models.stored import FitTask, Round
from seedbank_service.records import to_stored
from seedbank_service.workload import Outputs, Task, TaskContext, derive_seed

_OF_SAMPLER = ("divergent", "tree_depth", "energy", "step_size")


def round_of(task: FitTask, tables: Tables, this: Round) -> list[Task]:
    def step(key: str, chain: int | None) -> Task:
        inputs = Bundle(to_stored(replace(task, round=replace(this, chain=chain))), dict(tables))
        return Task(key, inputs, waits=chain is None)

    chains = range(0 if task.options["prior_only"] else this.settings.chains)
    return [*(step(_name(chain), chain) for chain in chains), step(task.population, None)]


def _name(chain: int) -> str:
    return f"chain {chain + 1}"


def run(task: FitTask, tables: Tables, context: TaskContext) -> Outputs:
    assert task.round is not None
    fit, this = build_fit(task, tables), task.round
    fit = fit.richer() if this.reconsidered else fit
    with np.errstate(all="ignore"):
        if this.chain is not None:
            return Outputs(scratch={_name(this.chain): _chain(fit, this, context)})
        tried = attempt_of(fit, [None, *this.populations], _posteriors(fit, this, context), this.settings)
        sampled = judge(tried, this.settings, this.attempt)
    if not sampled.diagnostics.converged and this.attempt <= task.sampler.retries:
        again = replace(this, settings=with_more_care(this.settings, sampled.diagnostics), attempt=this.attempt + 1)
        return Outputs(then=round_of(task, tables, again))
    if tried.posteriors and not this.reconsidered and fit.contradicted(sampled.result.draws):
        afresh = Round(this.populations, task.sampler.settings(task.seed), reconsidered=True)
        return Outputs(then=round_of(task, tables, afresh))
    return outputs_of(fit, sampled, tables, task)


def _chain(fit: Fit, this: Round, context: TaskContext) -> Bundle:
    assert this.chain is not None
    arrays: dict[str, np.ndarray] = {}
    before = context.outputs().scratch[_name(this.chain)].arrays if this.settings.reusable else None
    for number, model in enumerate(fit.models):
        context.progress(number / len(fit.models), (number + 1) / len(fit.models))
        settings = replace(this.settings, chains=1, seed=derive_seed(this.settings.seed, number, this.chain))
        posterior = Sampler(model).run(context.engine, settings, _posterior(before, number) if before else None)
        kept = posterior.variables | {name: getattr(posterior, name) for name in _OF_SAMPLER}
        arrays |= {f"{name} {number}": draws for name, draws in kept.items()}
    return Bundle(arrays=arrays)


def _posteriors(fit: Fit, this: Round, context: TaskContext) -> list[Posterior]:
    if fit.options.prior_only:
        return []
    scratch = context.outputs().scratch
    chains = [scratch[_name(chain)].arrays for chain in range(this.settings.chains)]
    joined = {name: np.concatenate([each[name] for each in chains]) for name in chains[0]}
    return [_posterior(joined, number) for number in range(len(fit.models))]


def _posterior(arrays: Mapping[str, np.ndarray], number: int) -> Posterior:
    variables = {name: arrays[f"{name} {number}"] for name in KEPT if f"{name} {number}" in arrays}
    return Posterior(variables, *(arrays[f"{name} {number}"] for name in _OF_SAMPLER))
