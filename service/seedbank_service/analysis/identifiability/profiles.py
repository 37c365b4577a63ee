"""Profile likelihoods: each parameter is walked away from the peak, while the others make the best of it.

All walks go in step, two a parameter, so that one climb serves them all. Heights are kept as the root of the deviance,
which is nearly straight on the logit or log scale.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import expit, logit

from seedbank_service.analysis.experiments.peaks import climb
from seedbank_service.analysis.identifiability.evidence import Evidence
from seedbank_service.analysis.identifiability.question import cohort_of
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.priors import Z_95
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
    def __init__(self, evidence: Evidence, fixed: Mapping[Parameter, float], check_time: Callable[[], None]) -> None:
        self.design, self.likelihood, self.totals = evidence
        self.check_time, self.means = check_time, self.design.predictors.means
        self.held = np.array([parameter in fixed for parameter, _ in self.means])
        self.middle = np.array([prior.centre for prior in self.design.predictors.priors])
        for position, (parameter, _) in enumerate(self.means):
            if parameter in fixed:
                self.middle[position] = np.log(fixed[parameter]) if parameter in EDGES else logit(fixed[parameter])
        self.best, self.highest = self.middle, -np.inf

    def profiles(self, identified: Mapping[Any, bool]) -> list[dict[str, Any]]:
        """`identified` is by parameter and group."""
        scatter = np.random.default_rng(0).normal(size=(STARTS, len(self.middle))) * np.linspace(0, 2, STARTS)[:, None]
        self._climb(self.middle + scatter * ~self.held, self.held)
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
        self.check_time()
        points, heights = climb(self.likelihood, starts, self.totals, held, enough=1e-6)
        if heights.max() > self.highest:
            self.best, self.highest = points[heights.argmax()], heights.max()
        return points, heights

    def _walk_from(self, peak: np.ndarray, height: float) -> list[_Walk]:
        information = np.diag(self.likelihood.slope(peak[None], self.totals).information[0])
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

    def _settle(self, walks: list[_Walk], guesses: list[Any], height: float) -> list[tuple[_Walk, np.ndarray, float]]:
        """The best point for each guess's own parameter, and its root deviance."""
        if not walks:
            return []
        starts = np.array(guesses)
        held = self.held | np.eye(len(self.held), dtype=bool)[[walk.position for walk in walks]]
        inward = np.where(held, starts, np.clip(starts, self.middle - MIDDLING, self.middle + MIDDLING))
        extreme = np.flatnonzero((inward != starts).any(axis=1))
        points, heights = self._climb(np.vstack([starts, inward[extreme]]), np.vstack([held, held[extreme]]))
        for second, first in enumerate(extreme, len(walks)):
            if heights[second] > heights[first]:
                points[first], heights[first] = points[second], heights[second]
        roots = np.sqrt(np.clip(2 * (height - heights), 0, 1e12))
        return list(zip(walks, points, roots.tolist(), strict=False))

    def _describe(self, down: _Walk, up: _Walk, identified: bool) -> dict[str, Any]:
        position = up.position
        parameter, group = self.means[position]
        natural = np.exp if parameter in EDGES else expit
        links = np.array([*down.points[:0:-1], *up.points])[:, position]
        deviances = np.array([*down.roots[:0:-1], *up.roots]) ** 2
        level = links[deviances < LEVEL]
        ridge = np.ptp(level) > 0.5 if parameter in EDGES else np.ptp(expit(level)) > 0.05
        lower, upper = (None if end is None else float(natural(end[position])) for end in (down.bound(), up.bound()))
        return {
            "parameter": str(parameter),
            "cohort": cohort_of(self.design, parameter, group),
            "estimate": float(natural(up.points[0][position])) if identified and not ridge else None,
            "lower": lower,
            "upper": upper,
            "values": natural(links).tolist(),
            "deviances": deviances.tolist(),
        }
