"""One attempt's draws, as all the quantities that are reported and held to the convergence limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seedbank_service.engines.base import Posterior, SamplerSettings
from seedbank_service.models.convergence import Attempt
from seedbank_service.models.effects import Effect, effects_of
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.sampling import draw_prior, values_of
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.predictions.fitted_model import Part
from seedbank_service.workload import derive_seed


@dataclass(frozen=True)
class Drawn:
    """They are judged in this order: the effects, and then each part's estimates.

    The coefficients, and so the effects, go with the only population or with a pooled fit's typical one.
    """

    draws: list[Values]
    effects: list[Effect]
    parts: list[tuple[Part, list[Estimate]]]
    has_coefficients: bool


def attempt_of(
    fit: Fit, populations: Sequence[str | None], posteriors: Sequence[Posterior], settings: SamplerSettings
) -> Attempt[Drawn]:
    """With no `posteriors`, from the prior."""
    rng, count = np.random.default_rng(settings.seed), settings.chains * settings.draws
    draws = [
        values_of(model, posteriors[number].variables, derive_seed(settings.seed, number))
        if posteriors
        else draw_prior(model, rng, count)
        for number, model in enumerate(fit.models)
    ]
    parts = [Part(fit.of(name) if fit.options.pooled else fit, draws, name) for name in populations]
    has_coefficients = not fit.options.pooled or populations[0] is None
    effects = effects_of(draws) if has_coefficients else []
    drawn = Drawn(draws, effects, [(part, part.estimates()) for part in parts], has_coefficients)
    judged = [*(each.draws for each in drawn.effects), *(each.judged for _, own in drawn.parts for each in own)]
    return Attempt(drawn, judged, posteriors)
