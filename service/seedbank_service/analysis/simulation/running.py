"""Simulate and fit one batch of replicates."""

import copy
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seedbank_service.analysis.experiments.binomial import BinomialLikelihood, Totals
from seedbank_service.analysis.experiments.layout import Layout
from seedbank_service.analysis.experiments.peaks import BinomialPosterior
from seedbank_service.analysis.experiments.truth import Truth
from seedbank_service.analysis.simulation import importance
from seedbank_service.analysis.simulation.marginals import modes_and_intervals
from seedbank_service.analysis.simulation.reported import ReportedRate, true_values
from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models.convergence import Attempt, sample_until_converged, sampler_settings
from seedbank_service.models.estimates import Estimate, by_chain
from seedbank_service.models.likelihood.sampling import Sampler
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.model_choice import build_design
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.summaries import Interval
from seedbank_service.workload import derive_seed

# A count and a size for each trial.
Counts = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Fitted:
    """`estimates` is rates × (mode, lower, upper)."""

    estimates: np.ndarray
    by_stan: bool
    converged: bool = True


class Scenario:
    """One experiment of one size under one truth, and the model that is fitted to it."""

    def __init__(self, meta: Mapping[str, Any]) -> None:
        layout, options = Layout(**meta["layout"]), SeedBankOptions(**meta["options"])
        self.design = build_design(layout.tables(options.germination_month), options)
        self.truth = Truth(meta["true_rates"], self.design, layout)
        self.rates = [ReportedRate(*each) for each in meta["rates"]]
        self._interval, self._sampler = Interval.of(meta["options"]), meta["sampler"]
        self._identified = meta["identified"]
        # Not the fitted model, so that rival models meet the same counts.
        self._name = json.dumps([layout.experiment, layout.units, meta["true_rates"]], sort_keys=True)

    def seed(self, replicate: int, purpose: str) -> int:
        return derive_seed(self._sampler["seed"], self._name, replicate, purpose)

    def counts(self, replicate: int) -> Counts:
        return self.truth.draw(np.random.default_rng(self.seed(replicate, "counts")))

    def fit_by_importance(self, replicates: Sequence[int]) -> Iterator[Fitted | None]:
        """None for a replicate whose weights never became accurate."""
        likelihood = BinomialLikelihood(self.design.model)
        by_replicate = [likelihood.totals(*self.counts(replicate)) for replicate in replicates]
        totals = Totals(np.array([each.count for each in by_replicate]), np.array([each.size for each in by_replicate]))
        rngs = [np.random.default_rng(self.seed(replicate, "fit")) for replicate in replicates]
        for draws in importance.sample_each(BinomialPosterior(likelihood), totals, rngs, self._identified):
            if draws is None:
                yield None
            else:
                estimates = self._estimates(Values(self.design.predictors, draws.points))
                yield Fitted(self._summarise(estimates, draws.weights), by_stan=False)

    def fit_by_stan(self, replicate: int, engine: Engine) -> Fitted:
        sampler = _sampler(self.design, self.counts(replicate))

        def attempt(settings: SamplerSettings) -> Attempt[list[Estimate]]:
            values, posterior = sampler.sample(engine, settings)
            estimates = self._estimates(values)
            return Attempt(estimates, by_chain([each.judged for each in estimates], settings.chains), [posterior])

        settings = sampler_settings(self._sampler, self.seed(replicate, "fit"))
        sampled = sample_until_converged(attempt, settings, self._sampler["retries"])
        count = len(sampled.result[0].draws)
        estimates = self._summarise(sampled.result, np.full(count, 1 / count))
        return Fitted(estimates, by_stan=True, converged=sampled.diagnostics.converged)

    def _estimates(self, values: Values) -> list[Estimate]:
        found = {(each.rate, each.age): each for each in seed_rates(self.design, values)}
        return [found[each.rate, each.age] for each in self.rates]

    def _summarise(self, estimates: Sequence[Estimate], weights: np.ndarray) -> np.ndarray:
        return modes_and_intervals([each.draws for each in estimates], weights, self._interval)


def _sampler(design: Design, counts: Counts) -> Sampler:
    model = copy.copy(design.model)
    model.count, model.size = (each.astype(int) for each in counts)
    return Sampler(model)


def run(inputs: Bundle, needed: Mapping[str, Bundle], engine: Engine) -> Bundle:
    meta = inputs.meta
    replicates = range(*meta["replicates"])
    with np.errstate(all="ignore"):
        scenario = Scenario(meta)
        quick = [None] * len(replicates) if meta["method"] == "stan" else scenario.fit_by_importance(replicates)
        fits = [fit or scenario.fit_by_stan(number, engine) for number, fit in zip(replicates, quick, strict=True)]
    labels = {name: meta["layout"][name] for name in ("experiment", "units")} | {"truth": meta["truth"]}
    arrays = {
        "true_values": np.array(true_values(scenario.truth, scenario.design, scenario.rates)),
        **{name: np.array([getattr(fit, name) for fit in fits]) for name in ("estimates", "by_stan", "converged")},
    }
    return Bundle({"scenario": labels, "rates": meta["rates"], "warnings": []}, arrays=arrays)
