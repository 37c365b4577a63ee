"""Both engines on prophet's program, the one for which a real CmdStan executable can be installed anywhere.

With a flat trend and one regressor it is y ~ normal(m + beta * x, sigma_obs), whose posterior a grid gives.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from seedbank_service.engines.base import SamplerError, SamplerSettings
from seedbank_service.engines.cmdstan import CmdStanEngine
from seedbank_service.engines.stanli import StanliEngine

X = np.linspace(-1, 1, 12)
Y = 1.5 + 0.8 * X + np.random.default_rng(1).normal(0, 0.3, X.size)
DATA = {
    "T": X.size,
    "K": 1,
    "t": (X + 1) / 2,
    "cap": np.zeros(X.size),
    "y": Y,
    "S": np.int64(2),
    "t_change": (0.3, 0.6),
    "X": X[:, None],
    "sigmas": [2.0],
    "tau": 1.0,
    "trend_indicator": 2,
    "s_a": [1],
    "s_m": [0],
}
SHORT = SamplerSettings(seed=7, chains=3, warmup=100, draws=40)


def start(k=0.0, sigma_obs=0.3):
    return {"k": k, "m": 1.5, "delta": np.zeros(2), "sigma_obs": sigma_obs, "beta": [0.8]}


@pytest.fixture
def cmdstan(prophet_folder, prophet_cmdstan, tmp_path, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(prophet_cmdstan))
    engine = CmdStanEngine(tmp_path, prophet_folder)
    engine.executables.path("prophet").symlink_to(prophet_folder / "prophet_model.bin")
    return engine


@pytest.fixture
def stanli(prophet_folder):
    return StanliEngine(prophet_folder)


@pytest.fixture(params=["cmdstan", "stanli"])
def engine(request):
    return request.getfixturevalue(request.param)


def grid_posterior():
    m, beta, sigma = np.meshgrid(np.linspace(0.7, 2.5, 70), np.linspace(-0.5, 2, 70), np.linspace(0.05, 1, 70))
    log_density = norm.logpdf(m, 0, 5) + norm.logpdf(beta, 0, 2) + norm.logpdf(sigma, 0, 0.5)
    log_density += sum(norm.logpdf(y, m + beta * x, sigma) for x, y in zip(X, Y, strict=True))
    weights = np.exp(log_density - log_density.max())
    for name, values in {"m": m, "beta": beta, "sigma_obs": sigma}.items():
        mean = np.average(values, weights=weights)
        yield name, mean, np.sqrt(np.average((values - mean) ** 2, weights=weights))


def test_draws_follow_the_grid_posterior(engine):
    posterior = engine.sample("prophet", DATA, SamplerSettings(seed=1, draws=1000))
    for name, mean, sd in grid_posterior():
        assert posterior.variables[name].mean() == pytest.approx(mean, abs=0.1 * sd), name
        assert posterior.variables[name].std() == pytest.approx(sd, rel=0.1), name


@pytest.mark.parametrize("changepoints", [(0.3, 0.6), (0.5,), ()])
def test_engines_give_the_same_shapes_and_types(cmdstan, stanli, changepoints):
    def layout(engine):
        posterior = engine.sample("prophet", DATA | {"S": len(changepoints), "t_change": changepoints}, SHORT)
        arrays = posterior.variables | {
            name: getattr(posterior, name) for name in ("divergent", "tree_depth", "energy")
        }
        return {name: (values.shape, values.dtype) for name, values in arrays.items()}

    found = layout(cmdstan)
    assert found == layout(stanli)
    assert found["trend"] == ((3, 40, 12), float)
    assert found["divergent"] == ((3, 40), bool)
    assert found.get("delta") == (((3, 40, len(changepoints)), float) if changepoints else None)


def test_a_chain_is_the_same_however_many_others_run(engine):
    three = engine.sample("prophet", DATA, SHORT)
    one = engine.sample("prophet", DATA, replace(SHORT, chains=1))
    np.testing.assert_array_equal(three.variables["delta"][:1], one.variables["delta"])
    np.testing.assert_array_equal(three.energy[:1], one.energy)
    np.testing.assert_array_equal(three.tree_depth[:1], one.tree_depth)
    assert not np.array_equal(three.energy[0], three.energy[1])


def test_another_seed_gives_other_draws(engine):
    first, second = (engine.sample("prophet", DATA, replace(SHORT, seed=seed)) for seed in (1, 2**31 - 1))
    assert not np.array_equal(first.variables["m"], second.variables["m"])


def test_draws_keep_every_digit(engine):
    drawn = engine.sample("prophet", DATA | {"trend_indicator": 0, "S": 0, "t_change": []}, SHORT).variables
    trend = drawn["k"][..., None] * DATA["t"] + drawn["m"][..., None]
    np.testing.assert_allclose(drawn["trend"], trend, rtol=1e-14)


@pytest.mark.parametrize("starts", [[-300.0, 0.0, 300.0], [300.0]])
def test_each_chain_begins_at_its_own_start(engine, starts):
    barely_moving = replace(SHORT, chains=len(starts), warmup=1, draws=2, max_depth=1)
    posterior = engine.sample("prophet", DATA, barely_moving, [start(k) for k in starts])
    assert posterior.variables["k"][:, 0] == pytest.approx(starts, abs=30)
    assert posterior.tree_depth.max() <= 1


def test_a_low_target_acceptance_shows_as_divergences(engine):
    careless, careful = (engine.sample("prophet", DATA, replace(SHORT, target_accept=aim)) for aim in (0.3, 0.99))
    assert careless.divergent.sum() > careful.divergent.sum() == 0


@pytest.mark.parametrize(
    ("data", "inits", "reason"),
    [
        (DATA | {"tau": -1.0}, None, "tau"),
        ({name: value for name, value in DATA.items() if name != "cap"}, None, "cap"),
        (DATA | {"y": Y * np.inf}, None, "(?i)initiali[sz]"),
        (DATA, [start(sigma_obs=-1.0)] * 3, "(?i)bound"),
    ],
)
def test_a_failure_gives_stans_reason_and_leaves_no_files(engine, temporary_files, data, inits, reason):
    with pytest.raises(SamplerError, match=reason) as refusal:
        engine.sample("prophet", data, SHORT, inits)
    assert "prophet program" in str(refusal.value)
    assert "seedbank-draws" not in str(refusal.value)
    assert temporary_files() == []


def test_sampling_is_silent_and_leaves_no_files(engine, temporary_files, capfd, caplog):
    engine.sample("prophet", DATA, SHORT, [start()] * 3)
    assert temporary_files() == []
    assert capfd.readouterr() == ("", "")
    assert caplog.records == []


def test_an_unknown_program_is_a_sampler_error(engine):
    with pytest.raises(SamplerError, match="could not compile the absent program"):
        engine.sample("absent", DATA, SHORT)


def test_progress_rises_through_every_chain_and_changes_no_draw(engine, capsys):
    unwatched, shares = engine.sample("prophet", DATA, SHORT), []
    engine.on_progress = shares.append
    np.testing.assert_array_equal(engine.sample("prophet", DATA, SHORT).energy, unwatched.energy)
    assert (shares[0], shares[-1], shares) == (0, 1, sorted(shares))
    assert np.diff(shares).max() < 0.05 and capsys.readouterr().out == ""
