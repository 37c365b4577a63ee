"""Diagnostics, and what a fit does when it misses them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from seedbank_service.engines.base import CAREFUL_WARMUP, Posterior, SamplerSettings
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models import convergence
from seedbank_service.models.convergence import Attempt, sample_until_converged
from seedbank_service.models.likelihood.sampling import Sampler
from seedbank_service.models.rhat_ess import rhat_and_ess
from tests import local
from tests.in_process import stored
from tests.models.judging import AXES, assert_same_posterior
from tests.models.simulated import Field, yearly


@pytest.mark.parametrize("length", [101, 500])
def test_rhat_and_ess_match_arviz(length):
    noise = np.random.default_rng(1).normal(size=(4, length))
    slow, antithetic = (signal.lfilter([1], [1, -pull], noise) for pull in (0.9, -0.5))
    chain = np.arange(4)[:, None]
    cases = [noise, slow, antithetic, np.exp(3 * slow), noise + chain, noise * (1 + chain), np.round(3 * slow)]
    rhat, ess = rhat_and_ess([each.ravel() for each in cases], len(cases[0]))
    assert rhat == pytest.approx([float(array_stats.rhat(each, **AXES)) for each in cases], rel=1e-9)
    bulk = [array_stats.ess(each, method="bulk", **AXES) for each in cases]
    tail = [array_stats.ess(each, method="tail", prob=(0.05, 0.95), **AXES) for each in cases]
    assert ess == pytest.approx(np.minimum(bulk, tail), rel=1e-9)


def test_a_constant_is_not_judged_and_a_nan_has_not_converged():
    draws = np.ones((4, 100, 2))
    draws[0, 0, 1] = np.nan
    rhat, ess = rhat_and_ess(list(draws.reshape(-1, draws.shape[2]).T), len(draws))
    assert np.isnan([rhat[0], ess[0]]).all() and (rhat[1], ess[1]) == (np.inf, 0)


def attempts(diverging):
    """Perfect draws, of which a share diverge in the first tries."""
    tried = []

    def attempt(settings):
        rng, shape = np.random.default_rng(settings.seed), (settings.chains, settings.draws)
        divergent = np.zeros(shape, dtype=bool)
        divergent[:, :: settings.draws // 4] = len(tried) < diverging
        tried.append(settings)
        run = Posterior({}, divergent, np.ones(shape), rng.normal(size=shape), np.ones(shape))
        return Attempt(None, [rng.normal(size=shape).ravel()], [run])

    return sample_until_converged(attempt, SamplerSettings(seed=1), retries=2).diagnostics, tried


def test_divergences_bring_smaller_steps():
    diagnostics, (first, second) = attempts(diverging=1)
    assert diagnostics.converged and second.target_accept > first.target_accept and second.seed != first.seed


def test_resampling_is_bounded():
    diagnostics, tried = attempts(diverging=9)
    assert (diagnostics.converged, diagnostics.attempts, len(tried)) == (False, 3, 3)


def test_short_chains_are_run_longer_or_reported():
    bags, short = [Field(1).bags(yearly(0.2), [0.3])], {"warmup": 150, "draws": 60}
    stopped = local.fit("seed_bank", bags, sampler=short | {"retries": 0})
    assert not stopped.converged and "may be wrong" in stopped.warnings["not_converged"]
    retried = local.fit("seed_bank", bags, sampler=short)
    assert retried.converged and retried.draws("g1").shape[1] > 60 and "not_converged" not in retried.warnings


@pytest.mark.parametrize("across", ["separate", "pooled"])
def test_a_near_miss_keeps_its_draws_and_adds_to_them(across, monkeypatch):
    bags = Field(1).bags(yearly(0.2), [0.3])
    sheet, options = pd.concat([bags.assign(population=name) for name in "AB"]), {"across_populations": across}
    first = local.fit("seed_bank", [sheet], sampler={"retries": 0}, **options).results["A"]
    found = first.meta["diagnostics"]
    monkeypatch.setattr(convergence, "MIN_ESS", 1.1 * found["min_ess"])
    monkeypatch.setattr(convergence, "MAX_DIVERGENT_SHARE", 0.5)
    longer = local.fit("seed_bank", [sheet], sampler={"retries": 1}, **options).results["A"].arrays["rates"]
    kept, added = np.split(longer, [SamplerSettings.draws], axis=1)
    assert np.array_equal(kept, first.arrays["rates"])
    assert added.shape[1] > SamplerSettings.draws / 2 and not np.isin(added[..., 0], kept).any()


def test_a_pilot_shortens_only_the_first_paths_and_reports_no_progress(monkeypatch):
    sheet = pd.concat(Field(1).bags(yearly(0.2, 0.2), [0.3] * 2, cohort=cohort) for cohort in "ABC")
    (model,) = local.built(local.plan("seed_bank", [sheet], overdispersion="none").tasks[0]).models
    engine, sampler, runs = StanliEngine(), Sampler(model), []
    engine.on_progress, sample = lambda share: None, engine.sample

    def recorded(program, data, settings, inits):
        runs.append((settings, engine.on_progress is not None))
        return sample(program, data, settings, inits)

    monkeypatch.setattr(engine, "sample", recorded)
    first = SamplerSettings(seed=1, target_accept=0.9)
    quick = sampler.run(engine, first)
    careful = sampler.run(engine, replace(first, seed=2, warmup=CAREFUL_WARMUP))
    assert [(each.chains, reported) for each, reported in runs] == [(1, False), (4, True), (4, True)]
    assert runs[1][0].max_depth < runs[2][0].max_depth == first.max_depth
    # Widened guides and short paths leave the posterior as it was.
    for number in range(model.predictors.fixed):
        assert_same_posterior(*(each.variables["coefficient"][..., number] for each in (quick, careful)))


@pytest.mark.parametrize("warmup", [SamplerSettings.warmup, CAREFUL_WARMUP])
def test_a_stored_tuning_gives_the_same_draws_with_no_rough_fit_or_pilot(warmup, monkeypatch):
    sheet = pd.concat(Field(1).bags(yearly(0.2, 0.2), [0.3] * 2, cohort=cohort) for cohort in "ABC")
    (model,) = local.built(local.plan("seed_bank", [sheet], overdispersion="none").tasks[0]).models
    first, settings = Sampler(model), SamplerSettings(seed=1, chains=1, warmup=warmup, draws=20)
    drawn = first.run(StanliEngine(), settings)
    for name in ("guides", "run_pilot"):
        monkeypatch.delattr(f"seedbank_service.models.likelihood.sampling.{name}")
    again = Sampler(model, stored(first.tuning())).run(StanliEngine(), settings)
    assert np.array_equal(again.variables["coefficient"], drawn.variables["coefficient"])
