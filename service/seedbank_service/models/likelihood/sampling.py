"""Run a model's Stan program, or draw from its prior."""

from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.engines.base import CAREFUL_WARMUP, Engine, Posterior, SamplerSettings, StanData
from seedbank_service.models.likelihood.guides import Guides, guides, no_guides
from seedbank_service.models.likelihood.model import Model
from seedbank_service.models.likelihood.pilot import Pilot, run_pilot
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
# Where the posterior is far from normal, long steps diverge.
CAUTIOUS_ACCEPT = 0.8
_WIDENED = "widened "


def stan_data(model: Model, guided: bool = True) -> StanData:
    return _with_guides(model, guides(model).data if guided else no_guides(model))


def _with_guides(model: Model, guiding: StanData) -> StanData:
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
    def __init__(self, model: Model, tuning: Bundle | None = None) -> None:
        """With the `tuning` of another sampler of this model, it needs no rough fit or pilot of its own."""
        self._guides, self._pilot = _from_bundle(tuning) if tuning else (guides(model), None)
        self.model, self.data = model, _with_guides(model, self._guides.data)
        self._last: Posterior | None = None

    def tuning(self) -> Bundle:
        pilot, widened = self._pilot, self._pilot.widened if self._pilot else {}
        meta = {"straight": self._guides.straight, "pilot": pilot and [pilot.step_size, pilot.diverged]}
        arrays = self._guides.data | {_WIDENED + name: each for name, each in widened.items()}
        return Bundle(meta, arrays={name: np.asarray(each) for name, each in arrays.items()})

    def run(self, engine: Engine, settings: SamplerSettings, earlier: Posterior | None = None) -> Posterior:
        """Only the variables that `values_of` reads are kept. `earlier` is by default this sampler's last run."""
        if settings.reusable and (earlier := earlier or self._last):
            more = replace(settings, draws=settings.draws - settings.reusable)
            self._last = earlier.followed_by(self._afresh(engine, more))
        else:
            self._last = self._afresh(engine, settings)
        return self._last

    def _afresh(self, engine: Engine, settings: SamplerSettings) -> Posterior:
        rng, program = np.random.default_rng(settings.seed), self.model.program
        sizes = {name: np.asarray(self.data[size]).item() for name, size in RAW_SIZES.items()}
        first, *inits = (
            {name: rng.uniform(-1, 1, size) for name, size in sizes.items()} for _ in range(1 + settings.chains)
        )
        data, quick = self.data, settings.warmup < CAREFUL_WARMUP
        settings = replace(settings, adapt_metric=not quick)
        if quick and self._guides.straight:
            self._pilot = self._pilot or run_pilot(engine, program, data, settings, first)
        if quick and self._pilot and not self._pilot.diverged:
            data, settings = data | self._pilot.widened, self._pilot.with_short_paths(settings)
        else:
            settings = replace(settings, target_accept=max(settings.target_accept, CAUTIOUS_ACCEPT))
        posterior = engine.sample(program, data, settings, inits)
        return replace(posterior, variables={name: each for name, each in posterior.variables.items() if name in KEPT})

    def sample(self, engine: Engine, settings: SamplerSettings) -> tuple[Values, Posterior]:
        posterior = self.run(engine, settings)
        return values_of(self.model, posterior.variables, settings.seed), posterior


def _from_bundle(tuning: Bundle) -> tuple[Guides, Pilot | None]:
    data: StanData = {name: each if each.ndim else each.item() for name, each in tuning.arrays.items()}
    widened = {name.removeprefix(_WIDENED): data.pop(name) for name in tuning.arrays if name.startswith(_WIDENED)}
    pilot = Pilot(widened, *tuning.meta["pilot"]) if tuning.meta["pilot"] else None
    return Guides(data, tuning.meta["straight"]), pilot


def draw_prior(model: Model, rng: np.random.Generator, count: int) -> Values:
    vector, spreads = model.predictors.draw_prior(rng, count)
    dispersions = dict(zip(model.dispersions, model.dispersions.draw_prior(rng, count).T, strict=True))
    return Values(model.predictors, vector, spreads, dispersions, int(rng.integers(2**31)))
