"""Simulate and fit one batch of replicates."""

import copy
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seedbank_service.analysis.experiments.binomial import PosteriorDensity
from seedbank_service.analysis.experiments.truth import Counts, Truth
from seedbank_service.analysis.simulation import importance
from seedbank_service.analysis.simulation.marginals import modes_and_intervals
from seedbank_service.analysis.simulation.reported import true_values
from seedbank_service.analysis.simulation.stored import Batch, BatchResult, ScenarioLabel
from seedbank_service.analysis.simulation.treatment import TreatedTruth, effects
from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models.convergence import Attempt, sample_until_converged
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.sampling import Sampler
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.seed_bank.model_choice import build_design
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs, TaskContext, derive_seed


class Replicate(NamedTuple):
    """`estimates` is rates × (mode, lower, upper)."""

    estimates: np.ndarray
    by_stan: bool = False
    converged: bool = True


class SimulatedStudy:
    """One experiment of one size under one truth, and the model that is fitted to it."""

    def __init__(self, batch: Batch) -> None:
        self.batch, experiment, options = batch, batch.layout, SeedBankOptions.stored(batch.options)
        self.design = build_design(experiment.tables(options.germination_month), options)
        self.truth = (TreatedTruth if experiment.treatment else Truth)(batch.true_rates, self.design, experiment)
        # Not the fitted model, so that rival models meet the same counts.
        self._name = json.dumps([experiment.experiment, experiment.units, batch.true_rates.given], sort_keys=True)

    def seed(self, replicate: int, purpose: str) -> int:
        return derive_seed(self.batch.sampler.seed, self._name, replicate, purpose)

    def counts(self, replicate: int) -> Counts:
        return self.truth.draw(np.random.default_rng(self.seed(replicate, "counts")))

    def fit_by_importance(self, replicates: Sequence[int]) -> Iterator[Replicate | None]:
        """None for a replicate whose weights never became accurate."""
        posterior = PosteriorDensity(self.design.model, *np.stack([self.counts(each) for each in replicates], axis=1))
        rngs = [np.random.default_rng(self.seed(replicate, "fit")) for replicate in replicates]
        for draws in importance.sample_each(posterior, rngs, self.batch.identified):
            yield draws and Replicate(self._summary(self._rates(Values(self.design.predictors, draws[0])), draws[1]))

    def fit_by_stan(self, replicate: int, engine: Engine) -> Replicate:
        model = copy.copy(self.design.model)
        model.count, model.size = (each.astype(int) for each in self.counts(replicate))
        sampler, asked = Sampler(model), self.batch.sampler

        def attempt(settings: SamplerSettings) -> Attempt[list[Estimate]]:
            values, posterior = sampler.sample(engine, settings)
            rates = self._rates(values)
            return Attempt(rates, [each.judged for each in rates], [posterior])

        sampled = sample_until_converged(attempt, asked.settings(self.seed(replicate, "fit")), asked.retries)
        count = len(sampled.result[0].draws)
        return Replicate(self._summary(sampled.result, np.full(count, 1 / count)), True, sampled.diagnostics.converged)

    def _rates(self, values: Values) -> list[Estimate]:
        if shifts := effects(self.design.predictors):
            return [Estimate(each.rate, None, values.vector @ shifts[each.rate]) for each in self.batch.rates]
        found = {(each.rate, each.age): each for each in seed_rates(self.design, values)}
        return [found[each.rate, each.age] for each in self.batch.rates]

    def _summary(self, rates: Sequence[Estimate], weights: np.ndarray) -> np.ndarray:
        return modes_and_intervals([each.draws for each in rates], weights, self.design.options.credible_interval)


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    batch = from_stored(Batch, inputs.meta)
    replicates, fits = range(*batch.replicates), []
    with np.errstate(all="ignore"):
        study = SimulatedStudy(batch)
        true = true_values(study.truth, study.design, batch.rates)
        quick = [None] * len(replicates) if batch.method == "stan" else study.fit_by_importance(replicates)
        for done, (number, fit) in enumerate(zip(replicates, quick, strict=True)):
            context.progress(done / len(replicates), (done + 1) / len(replicates))
            fits.append(fit or study.fit_by_stan(number, context.engine))
    arrays = dict(zip(Replicate._fields, map(np.array, zip(*fits, strict=True)), strict=True))
    arrays["true_values"] = np.array(true)
    about = BatchResult(ScenarioLabel(batch.layout.experiment, batch.layout.units, batch.truth), batch.rates)
    return Outputs({batch.name: Bundle(to_stored(about), arrays=arrays)})
