"""One population's draws as the result that is stored: its tables, checks and warnings."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models import checks, loo
from seedbank_service.models.convergence import Sampled
from seedbank_service.models.effects import Effect, effects_table
from seedbank_service.models.estimates import Estimate, by_chain, vital_rates
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting.overlap import batches, overlap_warnings
from seedbank_service.models.likelihood.sampling import draw_prior
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.populations import Tables
from seedbank_service.models.stored import FitTask, PopulationRecord
from seedbank_service.models.user_priors import describe_priors
from seedbank_service.records import to_stored
from seedbank_service.workload import derive_seed

PRIOR_DRAWS = 500


@dataclass(frozen=True)
class Drawn:
    draws: list[Values]
    estimates: list[Estimate]
    effects: list[Effect]

    @property
    def judged(self) -> list[np.ndarray]:
        """All that is held to the convergence limits: the rates, then the effects."""
        return [*(each.judged for each in self.estimates), *(each.draws for each in self.effects)]


def population_result(
    fit: Fit, sampled: Sampled[Drawn], tables: Tables, task: FitTask, earlier: Bundle | None = None
) -> Bundle:
    drawn, options, chains = sampled.result, fit.options, task.sampler.chains
    fit.annotate(drawn.estimates)
    warnings = [] if options.prior_only else fit.warnings(drawn.estimates)
    for estimate in drawn.estimates:
        estimate.identifiable &= not options.prior_only
    interval, rates = options.credible_interval, len(drawn.estimates)
    effects = effects_table(drawn.effects, fit, sampled.rhat[rates:], sampled.ess[rates:], interval)
    parameters, parameter_draws = _parameters(fit, drawn.draws)
    reported = {
        "vital_rates": vital_rates(drawn.estimates, sampled.rhat[:rates], sampled.ess[:rates], interval),
        "effects": effects.assign(identifiable=effects["identifiable"] & (not options.prior_only)),
        "parameters": parameters,
        **fit.tables(drawn.draws, interval),
        **_check_tables(fit, sampled, np.random.default_rng(derive_seed(task.seed, "checks"))),
    }
    # An informative prior is meant to outweigh thin data.
    if not (options.prior_only or earlier or options.priors):
        warnings += checks.weak_evidence(drawn.estimates, reported["contraction"])
    own, before = batches(tables), earlier.meta["batches"] if earlier else []
    record = PopulationRecord(
        diagnostics=sampled.diagnostics,
        resolved=fit.resolved() | {"converged": sampled.diagnostics.converged},
        priors={
            name: text for model in fit.models for name, text in describe_priors(model.predictors, options).items()
        },
        data_digest=hashlib.sha256(b"".join(model.fingerprint() for model in fit.models)).hexdigest(),
        warnings=[*warnings, *overlap_warnings(own, before)],
        batches=own + before,
        equations=fit.equations(),
    )
    arrays = {
        "rates": by_chain([estimate.draws for estimate in drawn.estimates], chains),
        "parameters": by_chain(parameter_draws, chains),
    }
    return Bundle(to_stored(record), reported, arrays)


def _parameters(fit: Fit, draws: Sequence[Values]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Each parameter's mean at the average condition, on the logit or log scale; then spreads and dispersions."""
    rows, columns = [], []
    for number, values in enumerate(draws):
        predictors = values.predictors
        assert values.spreads is not None
        for parameter, each in predictors.of.items():
            direction = np.zeros(predictors.fixed)
            direction[predictors.place[each.means]] = 1 / len(each.means.levels)
            rows.append((str(parameter), fit.determines(number, direction)))
            columns.append(values.vector[:, : predictors.fixed] @ direction)
        rows += [(f"spread of {term.name}", True) for term in predictors.groups]
        kinds = {stratum.kind: each for stratum, each in values.dispersions.items() if stratum.label is None}
        rows += [(f"dispersion of {kind}", True) for kind in kinds]
        columns += [*values.spreads.T, *kinds.values()]
    return pd.DataFrame(rows, columns=["parameter", "identifiable"]), columns


def _check_tables(fit: Fit, sampled: Sampled[Drawn], rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    drawn, rows = sampled.result, checks.diagnostic_rows(sampled.diagnostics)
    with np.errstate(all="ignore"):
        for model, values in zip(fit.models, drawn.draws, strict=True):
            rows += checks.predictive_rows(model, values, rng)
        if fit.options.prior_only:
            return {"checks": checks.checks_table(rows)}
        prior = fit.estimates([draw_prior(model, rng, PRIOR_DRAWS) for model in fit.models], given_data=False)
        pointwise = [loo.pointwise(model, values) for model, values in zip(fit.models, drawn.draws, strict=True)]
    return {
        "checks": checks.checks_table(rows),
        "contraction": checks.contraction(drawn.estimates, prior),
        "pointwise": pd.concat(pointwise, ignore_index=True),
    }
