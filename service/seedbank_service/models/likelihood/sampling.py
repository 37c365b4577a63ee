"""Run a model's Stan program, or draw from its prior."""

from dataclasses import replace

import numpy as np

from seedbank_service.engines.base import Engine, Posterior, SamplerSettings, StanData
from seedbank_service.models.likelihood.guides import guides, no_guides
from seedbank_service.models.likelihood.model import Model
from seedbank_service.models.likelihood.quadrature import NODE_WEIGHTS, NODES
from seedbank_service.models.likelihood.values import Values

# Each parameter of blocks/predictors_parameters.stan, in its order, with its size.
RAW_SIZES = {
    "fixed_raw": "n_fixed",
    "effect_raw": "n_effects",
    "spread_raw": "n_spreads",
    "dispersion_raw": "n_kinds",
    "stratum_raw": "n_strata",
}
KEPT = ("coefficient", "spread", "dispersion")


def stan_data(model: Model, guided: bool = True) -> StanData:
    guiding = guides(model) if guided else no_guides(model)
    rule = {"n_nodes": len(NODES), "nodes": NODES, "node_weights": NODE_WEIGHTS}
    return model.predictors.stan_data() | model.dispersions.stan_data() | model.stan_data() | guiding | rule


def values_of(model: Model, variables: dict[str, np.ndarray], seed: int) -> Values:
    """From chain × draw × size of each kept variable. The draws come chain after chain."""
    chains, length, _ = variables["coefficient"].shape
    vector, spreads, dispersions = (
        np.asfortranarray(variables.get(name, np.zeros(0)).reshape(chains * length, -1)) for name in KEPT
    )
    return Values(model.predictors, vector, spreads, dict(zip(model.dispersions, dispersions.T, strict=True)), seed)


class Sampler:
    def __init__(self, model: Model) -> None:
        self.model, self.data = model, stan_data(model)
        self._last: Posterior | None = None

    def run(self, engine: Engine, settings: SamplerSettings, earlier: Posterior | None = None) -> Posterior:
        """Only the variables that `values_of` reads are kept. `earlier` is by default this sampler's last run."""
        if settings.reusable and (earlier := earlier or self._last):
            more = replace(settings, draws=settings.draws - settings.reusable)
            self._last = earlier.followed_by(self._afresh(engine, more))
        else:
            self._last = self._afresh(engine, settings)
        return self._last

    def _afresh(self, engine: Engine, settings: SamplerSettings) -> Posterior:
        rng = np.random.default_rng(settings.seed)
        sizes = {name: np.asarray(self.data[size]).item() for name, size in RAW_SIZES.items()}
        inits = [{name: rng.uniform(-1, 1, size) for name, size in sizes.items()} for _ in range(settings.chains)]
        # The guides know the scales better than the usual short warm-up can. A longer one may correct them.
        adapt = settings.warmup > SamplerSettings.warmup
        posterior = engine.sample(self.model.program, self.data, replace(settings, adapt_metric=adapt), inits)
        return replace(posterior, variables={name: each for name, each in posterior.variables.items() if name in KEPT})

    def sample(self, engine: Engine, settings: SamplerSettings) -> tuple[Values, Posterior]:
        posterior = self.run(engine, settings)
        return values_of(self.model, posterior.variables, settings.seed), posterior


def draw_prior(model: Model, rng: np.random.Generator, count: int) -> Values:
    vector, spreads = model.predictors.draw_prior(rng, count)
    dispersions = dict(zip(model.dispersions, model.dispersions.draw_prior(rng, count).T, strict=True))
    return Values(model.predictors, vector, spreads, dispersions, int(rng.integers(2**31)))
