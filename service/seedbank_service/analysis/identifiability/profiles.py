"""Profile likelihoods: each parameter is walked away from the peak, while the others make the best of it.

All walks go in step, two a parameter, so that one climb serves them all. Heights are kept as the root of the deviance,
which is nearly straight on the logit or log scale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import expit, logit

from seedbank_service.analysis.identifiability.answers import Profile
from seedbank_service.analysis.identifiability.cpu_budget import CpuBudget
from seedbank_service.analysis.identifiability.profiled_counts import profiled_likelihood
from seedbank_service.analysis.identifiability.question import Question, cohort_of
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE
from seedbank_service.models.likelihood.conditions import Lookup
from seedbank_service.models.likelihood.priors import Z_95
from seedbank_service.models.likelihood.scoring import climb
from seedbank_service.models.seed_bank.rank import without_spread
from seedbank_service.problems import field_error

# A walk ends at this root deviance, or at its parameter's edge: a bound beyond that is no bound.
FAR_ENOUGH = 3.0
EDGES = {HALF_LIFE: np.log([0.01, 120_000]), SHAPE: np.log([0.01, 100])}
PROBABILITY_EDGES = np.array([-16.0, 16.0])
RISE = 0.4
LONGEST_STRIDE = 2.0
STRIDES = 60
REFINEMENTS = 12
STARTS = 8
RESTARTS = 3
# A climb cannot feel its way back from a rate of all but 0 or 1, so it also starts from within this of the middle.
MIDDLING = 3.0
LEVEL = 1e-3


@dataclass
class _Walk:
    position: int
    edge: float
    stride: float
    points: list[np.ndarray]
    roots: list[float] = field(default_factory=lambda: [0.0])

    @property
    def going(self) -> bool:
        return self.roots[-1] < FAR_ENOUGH and (self.edge - self.points[-1][self.position]) * self.stride > 1e-12

    def ahead(self) -> np.ndarray:
        """A stride on, with the other parameters carrying on as they went."""
        last = self.points[-1]
        stride = min(self.stride, self.edge - last[self.position], key=abs)
        way = last - self.points[-2] if len(self.points) > 1 else np.eye(len(last))[self.position]
        return last + way * stride / way[self.position]

    def arrive(self, point: np.ndarray, root: float) -> None:
        growth = np.clip(RISE / max(root - self.roots[-1], 1e-9), 0.25, 3)
        self.stride = float(np.clip(self.stride * growth, -LONGEST_STRIDE, LONGEST_STRIDE))
        self.points.append(point)
        self.roots.append(root)

    @property
    def _crossing(self) -> int | None:
        """The last point inside the 95% interval, if the walk ended outside."""
        return int(np.flatnonzero(np.array(self.roots) <= Z_95)[-1]) if self.roots[-1] > Z_95 else None

    def bound(self) -> np.ndarray | None:
        if (inside := self._crossing) is None:
            return None
        share = (Z_95 - self.roots[inside]) / (self.roots[inside + 1] - self.roots[inside])
        return self.points[inside] + share * (self.points[inside + 1] - self.points[inside])

    @property
    def rough(self) -> bool:
        return self._crossing is not None and min(abs(root - Z_95) for root in self.roots) > 0.002

    def refine(self, point: np.ndarray, root: float) -> None:
        assert self._crossing is not None
        place = self._crossing + 1
        self.points.insert(place, point)
        self.roots.insert(place, root)


class Profiler:
    def __init__(self, question: Question, budget: CpuBudget) -> None:
        # On a ridge, any fall past the interval's end is doubted, and elsewhere only one off a cliff.
        self.doubted = Z_95 if question.test.deficiency else 3 * FAR_ENOUGH
        self.design, fixed = replace(question.design, options=without_spread(question.design.options)), question.fixed
        self.likelihood = profiled_likelihood(question, self.design)
        self.budget, self.means = budget, self.design.predictors.means
        self.held = np.array([parameter in fixed for parameter, _ in self.means])
        self.middle = np.array([prior.centre for prior in self.design.predictors.priors])
        for position, (parameter, _) in enumerate(self.means):
            if parameter in fixed:
                self.middle[position] = np.log(fixed[parameter]) if parameter in EDGES else logit(fixed[parameter])
        scatter = np.random.default_rng(0).normal(size=(STARTS, len(self.middle))) * ~self.held
        self.scattered = self.middle + scatter * np.sqrt(np.linspace(0, 5, STARTS))[:, None]
        self.best, self.highest = self.middle, -np.inf

    def profiles(self, identified: Mapping[Lookup, bool]) -> list[Profile]:
        self._climb(self.scattered, self.held)
        if not np.isfinite(self.highest):
            raise field_error("fixed", "The counts are impossible at the fixed values. Give less extreme ones.")
        if self.held.all():
            return []
        # A walk may come upon a higher peak, and then all must start again from there.
        for _ in range(4):
            self._climb(self.best[None], self.held)
            peak, height = self.best, self.highest
            walks = self._walk_from(peak, height)
            if self.highest - height < LEVEL:
                break
        pairs = zip(walks[::2], walks[1::2], strict=True)
        return [self._describe(down, up, identified[self.means[up.position]]) for down, up in pairs]

    def _climb(self, starts: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.budget.check()
        points = climb(self.likelihood.score, starts, 1e-6, held, height=self.likelihood.log)
        heights = self.likelihood.log(points)
        if heights.max() > self.highest:
            self.best, self.highest = points[heights.argmax()], heights.max()
        return points, heights

    def _walk_from(self, peak: np.ndarray, height: float) -> list[_Walk]:
        information = np.diag(self.likelihood.score(peak[None])[1][0])
        strides = np.clip(RISE / np.sqrt(np.maximum(information, 1e-9)), 1e-7, 0.5)
        walks = [
            _Walk(position, edge, sign * strides[position], [peak])
            for position in np.flatnonzero(~self.held).tolist()
            for sign, edge in zip((-1, 1), EDGES.get(self.means[position][0], PROBABILITY_EDGES), strict=True)
        ]
        for _ in range(STRIDES):
            going = [walk for walk in walks if walk.going]
            for walk, point, root in self._settle(going, [walk.ahead() for walk in going], height):
                walk.arrive(point, root)
        for _ in range(REFINEMENTS):
            rough = [walk for walk in walks if walk.rough]
            for walk, point, root in self._settle(rough, [walk.bound() for walk in rough], height):
                walk.refine(point, root)
        return walks

    def _settle(
        self, walks: list[_Walk], guesses: Sequence[object], height: float
    ) -> list[tuple[_Walk, np.ndarray, float]]:
        """The best point for each guess's own parameter, and its root deviance."""
        if not walks:
            return []
        starts = np.array(guesses)
        held = self.held | np.eye(len(self.held), dtype=bool)[[walk.position for walk in walks]]
        points, heights = self._climb(starts, held)
        # A climb that is stranded would set a false bound, so one that may be is also tried from other starts.
        inward = np.where(held, starts, np.clip(starts, self.middle - MIDDLING, self.middle + MIDDLING))
        extreme, low = np.flatnonzero((inward != starts).any(axis=1)), height - heights > self.doubted**2 / 2
        again = np.append(extreme, np.repeat(np.flatnonzero(low), RESTARTS))
        if len(again):
            afresh = np.vstack([inward[extreme], np.tile(self.scattered[:RESTARTS], (low.sum(), 1))])
            climbed = self._climb(np.where(held[again], starts[again], afresh), held[again])
            for first, point, reached in zip(again, *climbed, strict=True):
                if reached > heights[first]:
                    points[first], heights[first] = point, reached
        roots = np.sqrt(np.clip(2 * (height - heights), 0, 1e12))
        return list(zip(walks, points, roots.tolist(), strict=False))

    def _describe(self, down: _Walk, up: _Walk, identified: bool) -> Profile:
        position = up.position
        parameter, group = self.means[position]
        natural = np.exp if parameter in EDGES else expit
        links = np.array([*down.points[:0:-1], *up.points])[:, position]
        deviances = np.array([*down.roots[:0:-1], *up.roots]) ** 2
        level = links[deviances < LEVEL]
        ridge = np.ptp(level) > 0.5 if parameter in EDGES else np.ptp(expit(level)) > 0.05
        lower, upper = (None if end is None else float(natural(end[position])) for end in (down.bound(), up.bound()))
        estimate = float(natural(up.points[0][position])) if identified and not ridge else None
        cohort = cohort_of(self.design, parameter, group)
        return Profile(str(parameter), cohort, estimate, lower, upper, natural(links).tolist(), deviances.tolist())
