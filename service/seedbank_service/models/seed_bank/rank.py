"""The derivative-matrix test: which parameters and rates a design's counts can determine.

The exhaustive summary is each distinct trial's log odds. On that scale no entry fades with the years, so the
derivatives, which are exact to rounding, leave a gap of many digits between zero and the rest.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.values import Values, complex_step, gradient
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import Counted, FieldCounts
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.models.seed_bank.treatments import Treatments

C = TypeVar("C", bound=Counted)
POINTS = 3
ZERO = 1e-9
ORTHOGONAL = 1e-6
LOSSES = ("germination", "mortality", "emergence")
# A rate's slope along this many random directions is the size against which its slope along a null vector is judged.
PROBES = 3
RateKey = tuple[str, int | None, str | None]


@dataclass(frozen=True)
class RankAtPoint:
    """The null vectors are rows, on the parameters' logit or log scale."""

    point: np.ndarray
    jacobian: np.ndarray
    null_space: np.ndarray

    def determines(self, slope: np.ndarray) -> bool:
        return bool(np.linalg.norm(self.null_space @ slope) <= ORTHOGONAL * np.linalg.norm(slope) + 1e-300)

    def determined(self, design: Design, tested: Predictors, at: At) -> dict[RateKey, bool]:
        """Whether each rate of `design` stays the same along every null vector. A constant needs no data."""
        probes = np.random.default_rng(0).normal(size=(PROBES, len(self.point)))
        determined = {}
        for each in seed_rates(design, complex_step(tested, self.point, np.vstack([probes, self.null_space])), at):
            slope, unseen = (np.abs(part).max() for part in np.split(gradient(each.unbounded), [PROBES]))
            rounding = 1e-12 * abs(each.unbounded[0])
            determined[each.rate, each.age, each.cohort] = bool(unseen <= ORTHOGONAL * slope + rounding)
        return determined


class RankTest:
    """`known` needs no data. The test is at generic points, but for a curve's `shape` where that is given.

    Bags and plots older than `through_age` are taken to say nothing. Vectors hold the `parameters`, which are the
    means, and then the coefficients of any formulas. Effects that are drawn from a distribution are held at zero.

    With formulas, a rate must pass the `untreated` test too. Otherwise the mere bend of a logistic curve over some
    covariate would seem to tell germination from death.
    """

    def __init__(
        self, design: Design, known: Collection[Parameter] = (), shape: float | None = None, through_age: float = np.inf
    ) -> None:
        self.design = essentials(design)
        self._silent = [number for number, seen in enumerate(self.design.counts.observations) if seen.age > through_age]
        self.parameters = self.design.predictors.means
        slopes = len(self.design.predictors.slope_scales)
        self.known = np.array([parameter in known for parameter, _ in self.parameters] + [False] * slopes)
        tried = []
        for point in self._generic_points():
            if shape is not None:
                point[self.design.predictors.position(SHAPE)] = np.log(shape)
            tried.append(self._at(point))
            # Full rank at one point is proof. A lower rank may be that point's bad luck.
            if not len(tried[-1].null_space):
                break
        least = min(len(each.null_space) for each in tried)
        self.points = [each for each in tried if len(each.null_space) == least]
        treated = bool(design.treatments.formulas)
        self.untreated = RankTest(without_formulas(design), known, shape, through_age) if treated else None
        self.deficiency: int = max(least, self.untreated.deficiency if self.untreated else 0)
        self.rank = len(self.known) - self.deficiency

    def _generic_points(self) -> Iterator[np.ndarray]:
        """Slow losses, so that seeds are left however long the study, and a shape whose mean longevity is finite."""
        rng = np.random.default_rng(0)
        usual = {HALF_LIFE.name: np.log(12 * max(self.design.ages, 1)), SHAPE.name: 0.7}
        usual |= dict.fromkeys(LOSSES, -2.5) | {"lab_germination": 0, "staining": 0}
        centre = np.zeros(len(self.known))
        centre[: len(self.parameters)] = [usual.get(parameter.name, 2.5) for parameter, _ in self.parameters]
        return (centre + rng.uniform(-0.5, 0.5, len(centre)) for _ in range(POINTS))

    def _at(self, point: np.ndarray) -> RankAtPoint:
        model = self.design.model
        _, of_trial = model.logits(Values(model.predictors, point[None]))
        slopes = model.logit_slopes(point)[np.unique(np.delete(of_trial, self._silent))]
        jacobian = np.vstack([slopes.toarray(), np.eye(len(point))[self.known]])
        _, singular, directions = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(point))
        return RankAtPoint(point, jacobian, directions[np.sum(singular > ZERO * max(singular[0], 1)) :])

    def determines(self, direction: np.ndarray) -> bool:
        return all(each.determines(direction) for each in self.points) and all(self._determined_untreated(direction))

    def _determined_untreated(self, direction: np.ndarray) -> Iterator[bool]:
        """The means themselves; and for a formula's coefficients, at least one of the rates that it acts on."""
        if (test := self.untreated) is None:
            return
        yield test.determines(direction[: len(test.known)])
        flags, tested = zip(test.parameters, test.identified_parameters, strict=True), self.design.predictors
        acting = [term for (parameter, _), flag in flags if flag for term in tested.of[parameter].added]
        yield from (term in acting for term in tested.slopes if direction[tested.place[term]].any())

    @cached_property
    def identified_parameters(self) -> list[bool]:
        return [self.determines(unit) for unit in np.eye(len(self.parameters), len(self.known))]

    def undetermined(self, design: Design, at: At = AS_OBSERVED) -> set[RateKey]:
        """The rates, averaged over the rows of `design` with `at` set, that the tested counts leave open."""
        flags = (each.determined(design, self.design.predictors, at) for each in self.points if len(each.null_space))
        untreated = self.untreated.undetermined(without_formulas(design), at) if self.untreated else set()
        return {key for own in flags for key, determined in own.items() if not determined} | untreated

    @cached_property
    def identified_rates(self) -> dict[RateKey, bool]:
        """By rate, age and cohort."""
        rates = seed_rates(self.design, Values(self.design.predictors, self.points[0].point[None]))
        undetermined = self.undetermined(self.design)
        return {key: key not in undetermined for key in ((each.rate, each.age, each.cohort) for each in rates)}

    def identifies(self, rate: str, age: int | None, cohort: str | None) -> bool:
        if self.deficiency == 0 or rate == "background":
            return True
        return self.identified_rates[rate, age, cohort if self.design.options.pooling == "none" else None]


def without_spread(options: SeedBankOptions) -> SeedBankOptions:
    """Partial pooling is judged as complete pooling, since cohorts then inform one mean."""
    return replace(options, pooling="none" if options.pooling == "none" else "complete", priors={}, dispersion="shared")


def essentials(design: Design) -> Design:
    """One observation and assay of each sort. Control plots fix their own background, and are left out."""
    apart = design.options.pooling == "none"
    sloped = [PREFIX + name for formula in design.treatments.formulas.values() for name in formula.sloped]

    def distinct(counted: Sequence[C], sort: Callable[[C], Hashable]) -> list[C]:
        own = {(e.kind, e.age, apart and e.batch, e.variables.only(sloped), sort(e)): e for e in counted}
        return [each if apart else replace(each, population=None) for each in own.values()]

    observations = distinct(design.counts.observations, lambda each: (each.start, each.end, each.emerged))
    assays = distinct(design.assays, lambda each: each.cohort)
    treatments = replace(design.treatments, with_groups=False) if design.treatments.formulas else design.treatments
    return Design(FieldCounts(observations), assays, without_spread(design.options), treatments=treatments)


def without_formulas(design: Design) -> Design:
    """The same counts and rates, as if every row had one treatment."""
    return replace(design, treatments=Treatments(emergence_only=design.treatments.emergence_only))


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
    """Or the last, if the counts identify none. Viability and treatments have no say in the choice."""
    designs = (Design(counts, [], replace(each, initial_viability=None)) for each in tried)
    return next((each for each in tried[:-1] if RankTest(next(designs)).deficiency == 0), tried[-1])
