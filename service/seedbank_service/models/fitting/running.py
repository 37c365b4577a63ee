"""Fit one population."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import Engine, SamplerSettings
from seedbank_service.models import checks, loo
from seedbank_service.models.aboveground.population import AbovegroundFit
from seedbank_service.models.convergence import Attempt, Sampled, sample_until_converged, sampler_settings
from seedbank_service.models.estimates import Estimate, by_chain, vital_rates
from seedbank_service.models.fitting.overlap import batches, overlap_warnings
from seedbank_service.models.likelihood.effects import Values
from seedbank_service.models.likelihood.sampling import Sampler, draw_prior
from seedbank_service.models.options import AbovegroundOptions, SeedBankOptions
from seedbank_service.models.seed_bank.population import SeedBankFit
from seedbank_service.models.user_priors import describe_priors
from seedbank_service.summaries import Interval
from seedbank_service.workload import derive_seed

PRIOR_DRAWS = 500

PopulationFit = SeedBankFit | AbovegroundFit
Drawn = tuple[list[Values], list[Estimate]]


def population_fit(inputs: Bundle, needed: Mapping[str, Bundle]) -> PopulationFit:
    meta = inputs.meta
    if meta["model"] == "seed_bank":
        options = SeedBankOptions(**meta["options"])
        return SeedBankFit(inputs.tables, options, needed[options.prior_from] if options.prior_from else None)
    years = list(range(meta["first_year"], meta["last_year"] + 1))
    return AbovegroundFit(inputs.tables, AbovegroundOptions(**meta["options"]), years)


def run(inputs: Bundle, needed: Mapping[str, Bundle], engine: Engine) -> Bundle:
    fit, meta = population_fit(inputs, needed), inputs.meta
    settings, prior_only = sampler_settings(meta["sampler"], meta["seed"]), meta["options"]["prior_only"]
    sampled = sample(fit, None if prior_only else engine, settings, meta["sampler"]["retries"])
    draws, estimates = sampled.result
    fit.annotate(estimates)
    warnings = [] if prior_only else fit.warnings(estimates)
    for estimate in estimates:
        estimate.identifiable &= not prior_only
    interval = Interval.of(meta["options"])
    parameters, parameter_draws = _parameters(fit, draws)
    tables = {
        "vital_rates": vital_rates(estimates, sampled.rhat, sampled.ess, interval),
        "parameters": parameters,
        **fit.tables(draws, interval),
        **_check_tables(fit, sampled, np.random.default_rng(derive_seed(settings.seed, "checks")), prior_only),
    }
    arrays = {
        "rates": by_chain([estimate.draws for estimate in estimates], settings.chains),
        "parameters": by_chain(parameter_draws, settings.chains),
    }
    # An informative prior is meant to outweigh thin data.
    vague = not (prior_only or needed or meta["options"]["priors"])
    weak = checks.weak_evidence(estimates, tables["contraction"]) if vague else []
    own, earlier = batches(inputs.tables), [batch for each in needed.values() for batch in each.meta["batches"]]
    warnings += [*overlap_warnings(own, earlier), *weak]
    return Bundle(_describe(fit, sampled) | {"warnings": warnings, "batches": own + earlier}, tables, arrays)


def sample(fit: PopulationFit, engine: Engine | None, settings: SamplerSettings, retries: int) -> Sampled[Drawn]:
    """From the posterior, or with no engine from the prior."""
    samplers = [Sampler(model) for model in fit.models if engine]

    def attempt(settings: SamplerSettings) -> Attempt[Drawn]:
        runs = [
            sampler.sample(engine, replace(settings, seed=derive_seed(settings.seed, sampler.model.program)))
            for sampler in samplers
            if engine
        ]
        rng, count = np.random.default_rng(settings.seed), settings.chains * settings.draws
        draws = [values for values, _ in runs] or [draw_prior(model, rng, count) for model in fit.models]
        estimates = fit.estimates(draws, given_data=bool(runs))
        judged = by_chain([estimate.judged for estimate in estimates], settings.chains)
        return Attempt((draws, estimates), judged, [posterior for _, posterior in runs])

    with np.errstate(all="ignore"):
        return sample_until_converged(attempt, settings, retries)


def _parameters(fit: PopulationFit, draws: Sequence[Values]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Population means on the logit or log scale, then the spreads and dispersions."""
    rows, columns = [], []
    for values in draws:
        assert values.spreads is not None
        for parameter in values.effects.families:
            rows.append((str(parameter), fit.identifies(parameter)))
            columns.append(values(parameter))
        rows += [(f"spread of {parameter}", True) for parameter in values.effects.spreads]
        rows += [(f"dispersion of {kind}", True) for kind in values.dispersions]
        columns += [*values.spreads.T, *values.dispersions.values()]
    return pd.DataFrame(rows, columns=["parameter", "identifiable"]), columns


def _check_tables(
    fit: PopulationFit, sampled: Sampled[Drawn], rng: np.random.Generator, prior_only: bool
) -> dict[str, pd.DataFrame]:
    draws, estimates = sampled.result
    rows = checks.diagnostic_rows(sampled.diagnostics)
    with np.errstate(all="ignore"):
        for model, values in zip(fit.models, draws, strict=True):
            rows += checks.predictive_rows(model, values, rng)
        if prior_only:
            return {"checks": checks.checks_table(rows)}
        prior = fit.estimates([draw_prior(model, rng, PRIOR_DRAWS) for model in fit.models], given_data=False)
        pointwise = [loo.pointwise(model, values) for model, values in zip(fit.models, draws, strict=True)]
    return {
        "checks": checks.checks_table(rows),
        "contraction": checks.contraction(estimates, prior),
        "pointwise": pd.concat(pointwise, ignore_index=True),
    }


def _describe(fit: PopulationFit, sampled: Sampled[Drawn]) -> dict[str, Any]:
    return {
        "diagnostics": asdict(sampled.diagnostics),
        "resolved": fit.resolved() | {"converged": sampled.diagnostics.converged},
        "priors": {
            name: text for model in fit.models for name, text in describe_priors(model.effects, fit.options).items()
        },
        "data_digest": hashlib.sha256(b"".join(model.fingerprint() for model in fit.models)).hexdigest(),
    }
