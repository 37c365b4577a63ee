"""A task's draws as the results that are stored: each population's tables, checks and warnings."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models import checks, loo
from seedbank_service.models.convergence import Diagnostics, Sampled
from seedbank_service.models.effects import effects_table
from seedbank_service.models.estimates import Estimate, by_chain, vital_rates
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting.drawn import Drawn
from seedbank_service.models.fitting.overlap import batches, overlap_warnings
from seedbank_service.models.likelihood.sampling import draw_prior
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.populations import Tables, rejoined
from seedbank_service.models.predictions.fitted_model import Part, stored_model, variables_of_fit
from seedbank_service.models.predictions.overview import overview
from seedbank_service.models.stored import POOLED, FitTask, PopulationRecord, model_name
from seedbank_service.models.user_priors import describe_priors
from seedbank_service.problems import Notice
from seedbank_service.records import to_stored
from seedbank_service.workload import Outputs, derive_seed

PRIOR_DRAWS = 500


def outputs_of(
    fit: Fit, sampled: Sampled[Drawn], tables: Tables, task: FitTask, earlier: Bundle | None = None
) -> Outputs:
    drawn, options, chains = sampled.result, fit.options, task.sampler.chains
    ends = np.cumsum([len(drawn.effects), *(len(estimates) for _, estimates in drawn.parts)])
    rhat, ess = np.split(sampled.rhat, ends), np.split(sampled.ess, ends)
    results = {}
    for number, (part, estimates) in enumerate(drawn.parts, 1):
        own = rejoined(tables, [part.population]) if options.pooled and part.population else tables
        results[part.population] = result = _result(
            part, part.annotated(estimates), sampled.diagnostics, own, task, earlier
        )
        result.tables["vital_rates"] = vital_rates(estimates, rhat[number], ess[number], options.credible_interval)
        result.arrays["rates"] = by_chain([each.draws for each in estimates], chains)
    named = {name: result for name, result in results.items() if name is not None}
    if not drawn.has_coefficients:
        return Outputs(named)

    first, (parameters, parameter_draws) = next(iter(results.values())), _parameters(fit, drawn.draws)
    first.tables["effects"] = effects_table(drawn.effects, fit, rhat[0], ess[0], options.credible_interval)
    first.tables["parameters"], first.arrays["parameters"] = parameters, by_chain(parameter_draws, chains)
    if drawn.effects:
        first.arrays["effects"] = by_chain([each.draws for each in drawn.effects], chains)
    extras = {model_name(task.population, options.pooled): stored_model(fit, task, tables, drawn.draws, earlier)}
    extras |= {POOLED: first} if options.pooled else {}
    return Outputs(named, extras)


def _result(
    part: Part,
    estimates: Sequence[Estimate],
    diagnostics: Diagnostics,
    tables: Tables,
    task: FitTask,
    earlier: Bundle | None,
) -> Bundle:
    """The typical population has no counts of its own, and so no checks."""
    fit, options, variables = part.fit, part.fit.options, variables_of_fit(part.fit)
    reported, warnings = overview(part, variables), [] if options.prior_only else fit.warnings(estimates)
    own, before = batches(tables) if part.population else [], earlier.meta["batches"] if earlier else []
    if part.population is not None:
        with np.errstate(all="ignore"):
            checked, found = _checks(part, estimates, diagnostics, task, vague=not (earlier or options.priors))
        reported |= checked | fit.tables(part.fresh(), options.credible_interval)
        warnings += [*overlap_warnings(own, before), *found]
    record = PopulationRecord(
        diagnostics=diagnostics,
        resolved=fit.resolved() | {"converged": diagnostics.converged},
        priors={
            name: text for model in fit.models for name, text in describe_priors(model.predictors, options).items()
        },
        data_digest=hashlib.sha256(b"".join(model.fingerprint() for model in fit.models)).hexdigest(),
        warnings=warnings,
        batches=own + before,
        equations=fit.equations(),
        formulas={rate: each.formula.text for rate, each in fit.formulas.items()},
        variables=variables,
    )
    return Bundle(to_stored(record), reported)


def _checks(
    part: Part, estimates: Sequence[Estimate], diagnostics: Diagnostics, task: FitTask, vague: bool
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """Only under `vague` priors is thin evidence a fault, since an informative one is meant to outweigh it."""
    fit, rng = part.fit, np.random.default_rng(derive_seed(task.seed, "checks", part.population))
    rows, warnings, sampled = checks.diagnostic_rows(diagnostics), [], list(zip(fit.models, part.fresh(), strict=True))
    for model, values in sampled:
        by_kind = checks.replicated(model, values, rng)
        rows += checks.predictive_rows(model, by_kind)
        warnings += checks.omitted_variable(fit, model, by_kind, task.populations)
    if fit.options.prior_only:
        return {"checks": checks.checks_table(rows)}, []
    prior = fit.estimates([draw_prior(model, rng, PRIOR_DRAWS) for model in fit.models], given_data=False)
    tables = {
        "checks": checks.checks_table(rows),
        "contraction": checks.contraction(estimates, prior),
        "pointwise": pd.concat([loo.pointwise(model, values) for model, values in sampled], ignore_index=True),
    }
    return tables, warnings + (checks.weak_evidence(estimates, tables["contraction"]) if vague else [])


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
