"""The two engines on our own programs. These need a full CmdStan, named by CMDSTAN, to compile them.

Set SEEDBANK_STAN_CACHE to keep the executables from run to run.
"""

import os
from pathlib import Path

import cmdstanpy
import numpy as np
import pytest
import stanli

from seedbank_service.engines.base import SamplerSettings, program_names
from seedbank_service.engines.cmdstan import CmdStanEngine
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.likelihood.sampling import RAW_SIZES, Sampler
from tests import local
from tests.engines.comparison import DESIGNS, disagreement

pytestmark = [
    pytest.mark.skipif(not os.environ.get("CMDSTAN"), reason="needs a full CmdStan: set CMDSTAN to its folder"),
    pytest.mark.timeout(1800),
]

# Of a thousand normal errors, one passes this about once in 150 runs.
STANDARD_ERRORS = 4.5
SEED_RAIN = {
    "Y": 4,
    "year": np.repeat(np.arange(1, 5), 2),
    "N": 8,
    "seedlings": np.array([0, 3, 41, 18, 7, 130, 55, 2]),
    "potential": np.array([0.0, 20, 150, 40, 35, 380, 260, 4]),
    "plots": np.full(8, 5.0),
    "background_scale": 2.0,
}


@pytest.fixture(scope="module")
def engines(tmp_path_factory):
    cache = os.environ.get("SEEDBANK_STAN_CACHE") or tmp_path_factory.mktemp("compiled")
    return CmdStanEngine(Path(cache).expanduser().absolute()), StanliEngine()


def scattered_parameters(data, rng):
    return {name: rng.uniform(-1.5, 1.5, data[size]) for name, size in RAW_SIZES.items()}


def density_and_gradient(engines, program, data, point):
    """From CmdStan, then from stanli."""
    executable, compiled = (engine.prepare(program) for engine in engines)
    reference = cmdstanpy.CmdStanModel(exe_file=executable).log_prob(point, data, sig_figs=17)
    model = stanli.Model(mir=compiled, data=data)
    return reference.to_numpy()[0], np.hstack(model.log_prob_grad(model.unconstrain(point)))


def test_every_program_is_compared_here():
    assert program_names() == ["counts", "new_seed_survival", "trials"]


@pytest.mark.parametrize(
    ("design", "options"),
    [
        *((design, {}) for design in DESIGNS),
        ("burial", {"overdispersion": "none"}),
        ("burial", {"overdispersion": "logit_normal"}),
        ("burial", {"mortality": "weibull"}),
        ("burial", {"mortality": "log_logistic"}),
        ("burial", {"mortality": "compound_exponential"}),
        ("addition", {"overdispersion": "none"}),
        ("bags", {"viability": "latent"}),
        ("bags", {"pooling": "none"}),
        ("plants", {"counts": "poisson_lognormal"}),
        ("plants", {"density": "beverton_holt"}),
        ("clarkia plants", {"undercount": "model"}),
    ],
    ids=str,
)
def test_log_densities_and_gradients_are_equal(engines, design, options):
    model, datasets, population = DESIGNS[design]()
    (task,) = local.plan(model, datasets, [population], **options).tasks
    rng = np.random.default_rng(1)
    for part in local.built(task).models:
        data = Sampler(part).data
        for _ in range(3):
            reference, embedded = density_and_gradient(engines, part.program, data, scattered_parameters(data, rng))
            assert np.isfinite(reference).all()
            np.testing.assert_allclose(embedded, reference, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("design", DESIGNS)
def test_fits_agree_within_monte_carlo_error(engines, design):
    model, datasets, population = DESIGNS[design]()
    fits = [local.fit(model, datasets, populations=[population], engine=engine) for engine in engines]
    assert [fit.converged for fit in fits] == [True, True]
    # Parameters, since a rate of an imputed year has tails too long for its error to be known.
    gaps = disagreement(*(fit.results[population].arrays["parameters"] for fit in fits))
    assert gaps.max() < STANDARD_ERRORS


def test_new_seed_survival_agrees(engines):
    point = {"new_seed_survival": 0.3, "background": 0.5, "spread": 0.4}
    point |= {"recruitment_spread": [0.8], "deviation": [0.1, -0.3, 0.5, 0.0]}
    np.testing.assert_allclose(*density_and_gradient(engines, "new_seed_survival", SEED_RAIN, point), rtol=1e-8)
    runs = [engine.sample("new_seed_survival", SEED_RAIN, SamplerSettings(seed=1), [point] * 4) for engine in engines]
    gaps = disagreement(*(np.dstack([run.variables[name] for name in point]) for run in runs))
    assert gaps.max() < STANDARD_ERRORS
