"""Rates that vary among cohorts or years around a population mean, laid out as one vector of values."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from seedbank_service.models.likelihood.priors import BetaPrior, Prior

# A cohort's label or a year. None stands for the population.
Group = Hashable


class Parameter(NamedTuple):
    name: str
    age: int | None = None

    def __str__(self) -> str:
        return self.name if self.age is None else f"{self.name}[{self.age}]"


@dataclass(frozen=True)
class Family:
    """A parameter, and the cohorts or years that have it."""

    parameter: Parameter
    prior: Prior
    groups: Sequence[Group]
    pooling: str = "partial"
    spread_scale: float = 1.0


@dataclass(frozen=True)
class JointPrior:
    """A multivariate normal on some population means, in place of their own priors."""

    parameters: Sequence[Parameter] = ()
    location: np.ndarray = field(default_factory=lambda: np.zeros(0))
    covariance: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))


class Effects:
    """The vector holds the means, then the effects, on the logit or log scale.

    Without partial pooling, or with one group, a family has means alone.
    """

    def __init__(self, families: Sequence[Family], joint: JointPrior | None = None) -> None:
        self.families = {family.parameter: family for family in families}
        self.joint = joint or JointPrior()
        self.means = [(family.parameter, group) for family in families for group in _mean_groups(family)]
        varying = [family for family in families if family.pooling == "partial" and len(family.groups) > 1]
        self.effects = [(family.parameter, group) for family in varying for group in family.groups]
        self.spreads = {family.parameter: number for number, family in enumerate(varying)}
        self.positions = {key: number for number, key in enumerate([*self.means, *self.effects])}
        self.effect_mean = np.array([self.positions[parameter, None] for parameter, _ in self.effects], dtype=int)
        self.effect_spread = np.array([self.spreads[parameter] for parameter, _ in self.effects], dtype=int)
        self.spread_scale = np.array([family.spread_scale for family in varying])
        self._joint_means = [self.positions[parameter, None] for parameter in self.joint.parameters]

    def __len__(self) -> int:
        return len(self.positions)

    def position(self, parameter: Parameter, group: Group) -> int:
        key = (parameter, group)
        return self.positions[key if key in self.positions else (parameter, None)]

    @property
    def priors(self) -> list[Prior]:
        return [self.families[parameter].prior for parameter, _ in self.means]

    def normal_prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and precision matrix of a normal that resembles the means' prior."""
        centre = np.array([prior.centre for prior in self.priors])
        precision = np.diag([prior.precision for prior in self.priors])
        centre[self._joint_means] = self.joint.location
        precision[np.ix_(self._joint_means, self._joint_means)] = np.linalg.inv(self.joint.covariance)
        return centre, precision

    def draw_prior(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Draws of the vector and of the spreads."""
        means = np.column_stack([prior.draw(rng, count) for prior in self.priors])
        if self._joint_means:
            means[:, self._joint_means] = rng.multivariate_normal(self.joint.location, self.joint.covariance, count)
        spreads = np.abs(rng.normal(size=(count, len(self.spreads)))) * self.spread_scale
        deviations = rng.normal(size=(count, len(self.effects)))
        return np.hstack([means, means[:, self.effect_mean] + spreads[:, self.effect_spread] * deviations]), spreads

    def stan_data(self) -> dict[str, Any]:
        shapes = np.array([(p.successes, p.failures) if isinstance(p, BetaPrior) else (0, 0) for p in self.priors])
        shapes[self._joint_means] = 0
        normal = np.flatnonzero(shapes[:, 0] == 0)
        centre, precision = self.normal_prior()
        return {
            "n_means": len(self.means),
            "n_effects": len(self.effects),
            "n_spreads": len(self.spreads),
            "effect_mean": self.effect_mean + 1,
            "effect_spread": self.effect_spread + 1,
            "prior_successes": shapes[:, 0].astype(float),
            "prior_failures": shapes[:, 1].astype(float),
            "n_normal": len(normal),
            "normal_mean": normal + 1,
            "normal_location": centre[normal],
            "normal_whitening": np.linalg.cholesky(precision[np.ix_(normal, normal)]).T.ravel(order="F"),
            "spread_scale": self.spread_scale,
        }


def _mean_groups(family: Family) -> Sequence[Group]:
    return family.groups if family.pooling == "none" and len(family.groups) > 1 else [None]


class Values:
    """Draws of every parameter, on the logit or log scale, looked up by cohort or year.

    A group with no data of its own is drawn from the population's distribution.
    """

    def __init__(
        self,
        effects: Effects,
        vector: np.ndarray,
        spreads: np.ndarray | None = None,
        dispersions: Mapping[str, np.ndarray] | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        self.effects, self.vector, self.spreads, self.rng = effects, vector, spreads, rng
        self.dispersions = dict(dispersions or {})
        # Draws made for absent groups, and the logs of chances, so that every use sees the same ones.
        self.memory: dict[Hashable, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.vector)

    def __call__(self, parameter: Parameter, group: Group = None) -> np.ndarray:
        key = (parameter, group)
        if key in self.effects.positions:
            return self.vector[:, self.effects.positions[key]]
        if key not in self.memory:
            self.memory[key] = self._absent(parameter, group)
        return self.memory[key]

    def _absent(self, parameter: Parameter, group: Group) -> np.ndarray:
        if group is None:
            return np.mean([self(parameter, each) for each in self.effects.families[parameter].groups], axis=0)
        if parameter not in self.effects.spreads or self.spreads is None or self.rng is None:
            return self(parameter)
        return self(parameter) + self.spreads[:, self.effects.spreads[parameter]] * self.rng.normal(size=len(self))

    def thinned(self, most: int) -> "Values":
        """At most `most` evenly spaced draws."""
        kept = np.unique(np.linspace(0, len(self) - 1, most).astype(int))
        spreads = None if self.spreads is None else self.spreads[kept]
        dispersions = {kind: draws[kept] for kind, draws in self.dispersions.items()}
        return Values(self.effects, self.vector[kept], spreads, dispersions, self.rng)


STEP = 1e-30


def complex_step(effects: Effects, point: np.ndarray) -> Values:
    """One draw a parameter, each a complex step from `point`. `gradient` of any result is exact to rounding."""
    return Values(effects, point + 1j * STEP * np.eye(len(point)))


def gradient(stepped_result: np.ndarray) -> np.ndarray:
    return stepped_result.imag / STEP
