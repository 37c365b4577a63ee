"""The derivative-matrix test: which parameters and rates a design's counts can determine.

The exhaustive summary is each distinct trial's log odds. On that scale no entry fades with the years, so the
derivatives, which complex steps make exact to rounding, leave a gap of many digits between zero and the rest.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.values import Values, complex_step, gradient
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import FieldCounts
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rates import seed_rates

POINTS = 3
ZERO = 1e-9
ORTHOGONAL = 1e-6
LOSSES = ("germination", "mortality")


@dataclass(frozen=True)
class RankAtPoint:
    """The null vectors are rows, on the parameters' logit or log scale."""

    point: np.ndarray
    jacobian: np.ndarray
    null_space: np.ndarray

    def determines(self, slope: np.ndarray) -> bool:
        return bool(np.linalg.norm(self.null_space @ slope) <= ORTHOGONAL * np.linalg.norm(slope) + 1e-300)

    def determines_rate(self, stepped_rate: np.ndarray) -> bool:
        """A constant, whose slope is rounding error, needs no data."""
        slope = gradient(stepped_rate)
        return bool(np.linalg.norm(slope) <= 1e-12 * abs(stepped_rate[0])) or self.determines(slope)


class RankTest:
    """`known` needs no data. The test is at generic points, but for a curve's `shape` where that is given.

    Bags and plots older than `through_age` are taken to say nothing.
    """

    def __init__(
        self, design: Design, known: Collection[Parameter] = (), shape: float | None = None, through_age: float = np.inf
    ) -> None:
        self.design = essentials(design)
        self._silent = [number for number, seen in enumerate(self.design.counts.observations) if seen.age > through_age]
        self.parameters = self.design.predictors.means
        self.known = np.array([parameter in known for parameter, _ in self.parameters])
        tried = []
        for point in self._generic_points():
            if shape is not None:
                point[self.design.predictors.position(SHAPE)] = np.log(shape)
            tried.append(self._at(point))
            # Full rank at one point is proof. A lower rank may be that point's bad luck.
            if not len(tried[-1].null_space):
                break
        self.deficiency = min(len(each.null_space) for each in tried)
        self.points = [each for each in tried if len(each.null_space) == self.deficiency]
        self.rank = len(self.parameters) - self.deficiency

    def _generic_points(self) -> Iterator[np.ndarray]:
        """Slow losses, so that seeds are left however long the study, and a shape whose mean longevity is finite."""
        rng = np.random.default_rng(0)
        usual = {HALF_LIFE.name: np.log(12 * self.design.timeline.ages), SHAPE.name: 0.7}
        usual |= dict.fromkeys(LOSSES, -2.5) | {"lab_germination": 0, "staining": 0}
        centre = np.array([usual.get(parameter.name, 2.5) for parameter, _ in self.parameters])
        return (centre + rng.uniform(-0.5, 0.5, len(centre)) for _ in range(POINTS))

    def _at(self, point: np.ndarray) -> RankAtPoint:
        logits, of_trial = self.design.model.logits(complex_step(self.design.predictors, point))
        summary = logits[:, np.unique(np.delete(of_trial, self._silent))]
        jacobian = np.vstack([gradient(summary).T, np.eye(len(point))[self.known]])
        _, singular, directions = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(point))
        return RankAtPoint(point, jacobian, directions[np.sum(singular > ZERO * max(singular[0], 1)) :])

    @cached_property
    def identified_parameters(self) -> list[bool]:
        return [all(each.determines(unit) for each in self.points) for unit in np.eye(len(self.parameters))]

    @cached_property
    def identified_rates(self) -> dict[tuple[str, int | None, str | None], bool]:
        """By rate, age and cohort."""
        predictors = self.design.predictors
        values = Values(predictors, np.vstack([complex_step(predictors, each.point).vector for each in self.points]))
        return {
            (estimate.rate, estimate.age, estimate.cohort): all(
                each.determines_rate(at_point)
                for each, at_point in zip(self.points, np.split(estimate.unbounded, len(self.points)), strict=True)
            )
            for estimate in seed_rates(self.design, values)
        }

    def identifies(self, rate: str, age: int | None, cohort: str | None) -> bool:
        if self.deficiency == 0 or rate == "background":
            return True
        return self.identified_rates[rate, age, cohort if self.design.options.pooling == "none" else None]


def without_spread(options: SeedBankOptions) -> SeedBankOptions:
    """Partial pooling is judged as complete pooling, since cohorts then inform one mean."""
    return replace(options, pooling="none" if options.pooling == "none" else "complete", priors={})


def essentials(design: Design) -> Design:
    """One observation and assay of each sort. Control plots fix their own background, and are left out."""
    apart = design.options.pooling == "none"
    observations = {
        (each.kind, apart and each.cohort, each.age, each.start, each.end, each.emerged): each
        for each in design.counts.observations
    }
    assays = {(each.kind, each.cohort, each.age): each for each in design.assays}
    return Design(FieldCounts(list(observations.values())), list(assays.values()), without_spread(design.options))


def candidates(counts: FieldCounts, options: SeedBankOptions, two_censuses: bool) -> list[SeedBankOptions]:
    """What `auto` may take, richest first."""
    germination = "none" if options.germination == "auto" and not counts.has_germinants else options.germination
    paired = any(each.kind == "intact_end" for each in counts.observations)
    seasonal = two_censuses and options.germination_month != 12 and (paired or germination != "none")
    ladder = [("seasonal", "age")] * seasonal + [("age", "age"), ("age", "constant"), ("constant", "constant")]
    pairs = [
        (death if options.mortality == "auto" else options.mortality, birth if germination == "auto" else germination)
        for death, birth in ladder
    ]
    return [replace(options, mortality=death, germination=birth) for death, birth in dict.fromkeys(pairs)]


def first_identified(counts: FieldCounts, tried: list[SeedBankOptions]) -> SeedBankOptions:
    """Or the last, if the counts identify none. Assays have no say, since they do not bear on the choice."""
    return next((each for each in tried[:-1] if RankTest(Design(counts, [], each)).deficiency == 0), tried[-1])
