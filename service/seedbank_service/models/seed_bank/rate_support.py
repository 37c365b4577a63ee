"""Which of a fit's rates rest on its counts, which on other cohorts, and which on the prior alone."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seedbank_service.models.estimates import Estimate
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.rank import RankTest


class RateSupport:
    def __init__(self, design: Design) -> None:
        self.design, self._known = design, design.joint_prior.parameters
        self.planned = RankTest(design, self._known)
        # Once a census has found nothing, later empty ones cannot say what a seed would have done.
        first_empty = 1 + max((seen.age for seen in design.counts.observations if seen.count), default=0)
        ran_out = first_empty < design.timeline.ages
        self.found = RankTest(design, self._known, through_age=first_empty) if ran_out else self.planned

    def identifies(self, estimate: Estimate) -> bool:
        """An empty plot does measure emergence."""
        test = self.planned if estimate.rate == "emergence" else self.found
        return test.identifies(estimate.rate, estimate.age, estimate.cohort)

    def determines(self, direction: np.ndarray) -> bool:
        """Of a combination of the design's means. Control plots fix their own background."""
        tested, weights = self.found.design.predictors, np.zeros(len(self.found.parameters))
        for (parameter, condition), weight in zip(self.design.predictors.means, direction, strict=True):
            if parameter in tested.of:
                weights[tested.position(parameter, condition)] += weight
        return all(each.determines(weights) for each in self.found.points)

    def is_borrowed(self, estimate: Estimate) -> bool:
        """Whether a cohort's rate comes from the other cohorts, because its own counts do not determine it."""
        if estimate.cohort is None or self.design.options.pooling != "partial" or not self.identifies(estimate):
            return False
        return not self._by_cohort.identifies(estimate.rate, estimate.age, estimate.cohort)

    @cached_property
    def _by_cohort(self) -> RankTest:
        return RankTest(replace(self.design, options=replace(self.design.options, pooling="none")), self._known)
