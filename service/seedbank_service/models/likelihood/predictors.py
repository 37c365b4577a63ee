"""Each rate's linear predictor, on the logit or log scale: value = Xb + Zu, with sparse X and Z."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
from scipy import sparse

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.conditions import CONSTANT, TYPICAL, Condition, Lookup, Parameter
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.likelihood.sparse_matrices import from_rows, stan_matrix
from seedbank_service.models.likelihood.terms import GroupEffects, Means, Slopes, Term


@dataclass(frozen=True)
class Predictor:
    """A parameter's `own` terms, its means first, and those `added` by a formula, which parameters may share.

    The prior gives the link. With `sign` -1 the formula is of the complement, as survival is of mortality.
    """

    own: Sequence[Term]
    added: Sequence[Term] = ()
    sign: int = 1

    @property
    def means(self) -> Means:
        assert isinstance(self.own[0], Means)
        return self.own[0]

    @property
    def parameter(self) -> Parameter:
        return self.means.parameter

    @property
    def prior(self) -> Prior:
        return self.means.prior

    @property
    def signed_terms(self) -> list[tuple[Term, int]]:
        return [*((term, 1) for term in self.own), *((term, self.sign) for term in self.added)]


@dataclass(frozen=True)
class JointPrior:
    """A multivariate normal on some population means, in place of their own priors."""

    parameters: Sequence[Parameter] = ()
    location: np.ndarray = field(default_factory=lambda: np.zeros(0))
    covariance: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))


class Predictors:
    """A model's coefficients as one vector: the means and the slopes, which are `fixed`, and then the group effects."""

    def __init__(self, predictors: Iterable[Predictor], joint: JointPrior | None = None) -> None:
        self.of = {each.parameter: each for each in predictors}
        self.joint = joint or JointPrior()
        terms = dict.fromkeys(term for each in self.of.values() for term, _ in each.signed_terms)
        means = [term for term in terms if isinstance(term, Means)]
        self.slopes = [term for term in terms if isinstance(term, Slopes)]
        self.groups = [term for term in terms if isinstance(term, GroupEffects)]
        ordered: list[Term] = [*means, *self.slopes, *self.groups]
        ends = list(accumulate(len(term.labels) for term in ordered))
        self.place = {term: slice(start, end) for term, start, end in zip(ordered, [0, *ends], ends, strict=False)}
        self.names = [f"{term.name} {label}".strip() for term in ordered for label in term.labels]
        self.means = [Lookup(term.parameter, level) for term in means for level in term.levels]
        self.priors = [term.prior for term in means for _ in term.levels]
        self.slope_scales = np.array([term.scale for term in self.slopes for _ in term.labels])
        self.fixed = len(self.means) + len(self.slope_scales)
        self.effect_spread = np.repeat(np.arange(len(self.groups)), [len(term.levels) for term in self.groups])
        self.spread_scale = np.array([term.spread_scale for term in self.groups])
        self._joint_means = [self.position(parameter) for parameter in self.joint.parameters]
        self._rows: dict[Lookup, dict[int, float]] = {}

    def __len__(self) -> int:
        return len(self.names)

    def position(self, parameter: Parameter, condition: Condition = TYPICAL) -> int:
        """Of a mean, in the vector."""
        means = self.of[parameter].means
        ((number, _),) = means.weights(condition)
        return self.place[means].start + number

    def terms(self, parameter: Parameter) -> list[tuple[Term, int]]:
        """Each with its sign."""
        return [] if parameter == CONSTANT else self.of[parameter].signed_terms

    def row(self, lookup: Lookup) -> dict[int, float]:
        """One row of [X Z]: weights by position in the vector."""
        if lookup not in self._rows:
            self._rows[lookup] = {
                self.place[term].start + number: sign * weight
                for term, sign in self.terms(lookup.parameter)
                for number, weight in term.weights(lookup.condition)
            }
        return self._rows[lookup]

    def matrix(self, lookups: Iterable[Lookup]) -> sparse.csr_array:
        """[X Z]: lookups × coefficients."""
        return from_rows([self.row(lookup) for lookup in lookups], len(self))

    def normal_prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and precision matrix of a normal that resembles the fixed coefficients' prior."""
        centre = np.append([prior.centre for prior in self.priors], np.zeros(len(self.slope_scales)))
        precision = np.diag(np.append([prior.precision for prior in self.priors], self.slope_scales**-2.0))
        centre[self._joint_means] = self.joint.location
        precision[np.ix_(self._joint_means, self._joint_means)] = np.linalg.inv(self.joint.covariance)
        return centre, precision

    def draw_prior(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Draws × coefficients, and draws × spreads."""
        means = np.column_stack([prior.draw(rng, count) for prior in self.priors])
        if self._joint_means:
            means[:, self._joint_means] = rng.multivariate_normal(self.joint.location, self.joint.covariance, count)
        slopes = rng.normal(size=(count, len(self.slope_scales))) * self.slope_scales
        spreads = np.abs(rng.normal(size=(count, len(self.groups)))) * self.spread_scale
        effects = spreads[:, self.effect_spread] * rng.normal(size=(count, len(self.effect_spread)))
        return np.hstack([means, slopes, effects]), spreads

    def stan_data(self) -> StanData:
        shapes = np.zeros((self.fixed, 2))
        for number, prior in enumerate(self.priors):
            if isinstance(prior, BetaPrior) and number not in self._joint_means:
                shapes[number] = prior.successes, prior.failures
        normal = shapes[:, 0] == 0
        centre, precision = self.normal_prior()
        return {
            "n_fixed": self.fixed,
            "n_effects": len(self.effect_spread),
            "n_spreads": len(self.groups),
            "effect_spread": self.effect_spread + 1,
            "prior_successes": shapes[:, 0],
            "prior_failures": shapes[:, 1],
            "prior_location": centre,
            "n_normal": int(normal.sum()),
            **stan_matrix("whitening", np.linalg.cholesky(precision).T[normal]),
            "spread_scale": self.spread_scale,
        }
