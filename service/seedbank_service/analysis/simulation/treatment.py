"""A control and a treated group: their counts, and the treatment's effect on each rate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seedbank_service.analysis.experiments.binomial import Likelihood
from seedbank_service.analysis.experiments.coefficients import coefficients
from seedbank_service.analysis.experiments.experiment import LEVELS, TREATMENT
from seedbank_service.analysis.experiments.requests import Schedule, TrueRates
from seedbank_service.analysis.experiments.truth import Counts, Truth
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.scoring import climb
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import FieldCounts

# On the logit scale. A smaller true effect is the climb's own error.
NO_EFFECT = 1e-4


def effects(predictors: Predictors) -> dict[str, np.ndarray]:
    """By name, the weights that turn coefficients into treated less control, on the logit or log scale."""
    return {f"{rate}_effect": weights for rate, _, weights in coefficients(predictors)}


class TreatedTruth:
    """Each group's counts come from its own rates, whether or not the fitted model can describe the difference."""

    def __init__(self, rates: TrueRates, design: Design, schedule: Schedule) -> None:
        self.design, self._groups = design, []
        for level, own in zip(LEVELS, rates.groups, strict=True):
            observations = [each for each in design.counts.observations if each.variables[PREFIX + TREATMENT] == level]
            assays = [each for each in design.assays if each.variables[PREFIX + TREATMENT] == level]
            self._groups.append(Truth(own, replace(design, counts=FieldCounts(observations), assays=assays), schedule))
        self._is_treated = (design.about[TREATMENT] == LEVELS[1]).to_numpy()

    def draw(self, rng: np.random.Generator) -> Counts:
        return self._together([each.draw(rng) for each in self._groups])

    def effects(self) -> dict[str, float]:
        """Those that endless bags or plots would give. Where the true effect differs by age, that is an average."""
        counts, sizes = self._together([each.expected() for each in self._groups])
        likelihood = Likelihood(self.design.model, counts[None], sizes[None])
        start, _ = self.design.predictors.normal_prior()
        (peak,) = climb(likelihood.score, start[None], 1e-13 * sizes.sum(), height=likelihood.log)
        found = {name: float(weights @ peak) for name, weights in effects(self.design.predictors).items()}
        return {name: effect if abs(effect) > NO_EFFECT else 0.0 for name, effect in found.items()}

    def _together(self, groups: Sequence[Counts]) -> Counts:
        both = np.zeros((2, len(self._is_treated)))
        both[:, ~self._is_treated], both[:, self._is_treated] = groups
        return both[0], both[1]
