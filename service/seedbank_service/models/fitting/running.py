"""Fit one population."""

from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models.convergence import Attempt, Sampled, sample_until_converged
from seedbank_service.models.effects import effects_of
from seedbank_service.models.estimates import by_chain
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting.models import build_fit
from seedbank_service.models.fitting.reporting import Drawn, population_result
from seedbank_service.models.likelihood.sampling import Sampler, draw_prior
from seedbank_service.models.stored import FitTask
from seedbank_service.records import from_stored
from seedbank_service.workload import Outputs, TaskContext, derive_seed


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    task, engine = from_stored(FitTask, inputs.meta), context.engine
    earlier = context.outputs(source).results[task.population] if (source := task.options.get("prior_from")) else None
    fit, settings = build_fit(task, inputs.tables, earlier), task.sampler.settings(task.seed)
    sampled = sample(fit, engine, settings, task.sampler.retries)
    if not fit.options.prior_only and (other := fit.reconsidered(sampled.result.draws)):
        fit, sampled = other, sample(other, engine, settings, task.sampler.retries)
    return Outputs({task.population: population_result(fit, sampled, inputs.tables, task, earlier)})


def sample(fit: Fit, engine: Engine, settings: SamplerSettings, retries: int) -> Sampled[Drawn]:
    """From the posterior, or under `prior_only` from the prior."""
    samplers = [] if fit.options.prior_only else [Sampler(model) for model in fit.models]

    def attempt(settings: SamplerSettings) -> Attempt[Drawn]:
        runs = [
            sampler.sample(engine, replace(settings, seed=derive_seed(settings.seed, number)))
            for number, sampler in enumerate(samplers)
        ]
        rng, count = np.random.default_rng(settings.seed), settings.chains * settings.draws
        draws = [values for values, _ in runs] or [draw_prior(model, rng, count) for model in fit.models]
        drawn = Drawn(draws, fit.estimates(draws, given_data=bool(runs)), effects_of(draws))
        return Attempt(drawn, by_chain(drawn.judged, settings.chains), [posterior for _, posterior in runs])

    with np.errstate(all="ignore"):
        return sample_until_converged(attempt, settings, retries)
