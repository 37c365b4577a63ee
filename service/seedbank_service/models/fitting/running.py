"""Do one task of a fit: a whole population, or one step of a pooled fit."""

from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.convergence import Attempt, Sampled, sample_until_converged
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting import pooled
from seedbank_service.models.fitting.drawn import Drawn, attempt_of
from seedbank_service.models.fitting.reporting import outputs_of
from seedbank_service.models.likelihood.sampling import Sampler
from seedbank_service.models.stored import FitTask
from seedbank_service.records import from_stored
from seedbank_service.workload import Outputs, TaskContext, derive_seed


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    task = from_stored(FitTask, inputs.meta)
    if task.round:
        return pooled.run(task, inputs.tables, context)
    source = task.options.get("prior_from")
    earlier = context.outputs(str(source)).results[task.population] if source else None
    fit = build_fit(task, inputs.tables, earlier)
    sampled = sample(fit, task, context.engine)
    if not fit.options.prior_only and fit.contradicted(sampled.result.draws):
        fit = fit.richer()
        sampled = sample(fit, task, context.engine)
    return outputs_of(fit, sampled, inputs.tables, task, earlier)


def sample(fit: Fit, task: FitTask, engine: Engine) -> Sampled[Drawn]:
    """From the posterior, or under `prior_only` from the prior."""

    def attempt(settings: SamplerSettings) -> Attempt[Drawn]:
        posteriors = [
            sampler.run(engine, replace(settings, seed=derive_seed(settings.seed, number)))
            for number, sampler in enumerate(samplers)
        ]
        return attempt_of(fit, [task.population], posteriors, settings)

    with np.errstate(all="ignore"):
        samplers = [] if fit.options.prior_only else [Sampler(model) for model in fit.models]
        return sample_until_converged(attempt, task.sampler.settings(task.seed), task.sampler.retries)
