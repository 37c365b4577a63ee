"""Which of a fit's rates rest on its counts, which on other cohorts or populations, and which on the prior alone."""

from collections.abc import Collection, Hashable

import numpy as np

from seedbank_service.models.likelihood.chances import SHAPE
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import FieldCounts
from seedbank_service.models.seed_bank.rank import RankTest, RateKey, without_formulas


class _Tests:
    """The rank test of the design as `planned`, and of what its censuses `found`."""

    def __init__(self, design: Design, known: Collection[Parameter]) -> None:
        self.planned = RankTest(design, known)
        # Once a census has found nothing, later empty ones cannot say what a seed would have done.
        first_empty = 1 + max((seen.age for seen in design.counts.observations if seen.count), default=0)
        self.found = RankTest(design, known, through_age=first_empty) if first_empty < design.ages else self.planned

    def undetermined(self, design: Design, at: At) -> set[RateKey]:
        """An empty plot does measure emergence."""
        found = self.found.undetermined(design, at)
        planned = found if self.found is self.planned else self.planned.undetermined(design, at)
        return planned | {key for key in found if key[0] != "emergence"}


class RateSupport:
    def __init__(self, design: Design) -> None:
        self.design, self._known = design, design.joint_prior.parameters
        self.tests = _Tests(design, self._known)
        # By the sorts of count, in which most cohorts and populations agree.
        self._borrowed: dict[Hashable, set[tuple[str, int | None]]] = {}

    def undetermined(self, part: Design, at: At = AS_OBSERVED) -> set[RateKey]:
        """Of the design's rates, or those of one population's part of it."""
        return self.tests.undetermined(part, at)

    def determines(self, direction: np.ndarray) -> bool:
        """Of a combination of the design's fixed coefficients. Control plots fix their own background."""
        predictors, test = self.design.predictors, self.tests.found
        tested, weights = test.design.predictors, np.zeros(len(test.known))
        for (parameter, condition), weight in zip(predictors.means, direction, strict=False):
            if weight and parameter in tested.of:
                weights[tested.position(parameter, condition)] += weight
        for term in predictors.slopes:
            weights[tested.place[term]] = direction[predictors.place[term]]
        return test.determines(weights)

    def borrowed(self, part: Design, cohort: str | None) -> set[tuple[str, int | None]]:
        """The rates that come from other cohorts or populations, because these counts alone do not determine them."""
        shares = part.options.pooling != "none" and (cohort is not None or part.whole is not None)
        observations = [each for each in part.counts.observations if cohort in (None, each.cohort)]
        assays = [each for each in part.assays if cohort in (None, each.cohort)]
        if not shares or not observations:
            return set()
        sorts = frozenset((each.kind, each.age, each.start, each.end, each.emerged) for each in observations)
        key = sorts, frozenset((each.kind, each.age) for each in assays)
        if key not in self._borrowed:
            own = Design(FieldCounts(observations), assays, part.options, treatments=part.treatments)
            test = RankTest(without_formulas(own), [*self._known, SHAPE])
            self._borrowed[key] = {(rate, age) for rate, age, _ in test.undetermined(test.design)}
        return self._borrowed[key]
