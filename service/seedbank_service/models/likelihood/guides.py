"""Coordinates in which a posterior is nearly a standard normal, from a rough fit.

See stan_models/functions/guides.stan. A guide is a change of variables: a poor one slows the sampler, but cannot
change the posterior.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.dispersions import STRATUM_LOG_SD, Dispersions
from seedbank_service.models.likelihood.model import Model, Score
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.scoring import Information, climb
from seedbank_service.models.likelihood.sparse_matrices import stan_matrix
from seedbank_service.models.likelihood.terms import GroupEffects

SCORING_STEPS = 40
ENOUGH = 0.05
SPREAD_ROUNDS = 3
USUAL_SPREAD = 0.6
# A dependence that moves a coefficient by less than this many of its standard deviations is not worth its cost.
NEGLIGIBLE = 0.04
LONGEST_ROW = 24
WIDEST = 1.3
PROBES = 6
# A miss in the slope, in standard units, that marks a curved ridge.
CURVED = 4.0


@dataclass(frozen=True)
class RoughFit:
    """A normal approximation to the coefficients' posterior, at one value of each spread."""

    centre: np.ndarray
    covariance: np.ndarray
    spreads: np.ndarray
    score: Score


def rough_fit(model: Model) -> RoughFit:
    """Fisher scoring of the coefficients, by turns with an EM step for the spreads."""
    predictors, member = model.predictors, model.predictors.effect_spread
    fixed_centre, fixed_precision = predictors.normal_prior()
    prior_centre = point = np.append(fixed_centre, np.zeros(len(member)))
    usual = spreads = USUAL_SPREAD * predictors.spread_scale
    for _ in range(SPREAD_ROUNDS if len(member) else 1):
        penalty = sparse.block_diag([fixed_precision, sparse.diags_array(spreads[member] ** -2.0)], format="csr")
        point, score = _peak(model, point, prior_centre, penalty)
        fit = RoughFit(point, linalg.inv((score.information + penalty).toarray()), spreads, score)
        effects, variances = point[predictors.fixed :], np.diag(fit.covariance)[predictors.fixed :]
        informed = np.bincount(member, 1 - variances / spreads[member] ** 2, len(spreads))
        spreads = np.sqrt((np.bincount(member, effects**2, len(spreads)) + usual**2) / (informed + 1))
    return fit


def _peak(model: Model, point: np.ndarray, centre: np.ndarray, penalty: sparse.sparray) -> tuple[np.ndarray, Score]:
    def penalised(points: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, Information]:
        score = model.score(points[0])
        return (score.slope - penalty @ (points[0] - centre))[None], [score.information + penalty]

    (peak,) = climb(penalised, point[None], ENOUGH, most_steps=SCORING_STEPS)
    return peak, model.score(peak)


class Guides(NamedTuple):
    data: StanData
    straight: bool


def guides(model: Model) -> Guides:
    fit, predictors = rough_fit(model), model.predictors
    straight = _is_straight(model, fit)
    data = _coefficient_guides(predictors, fit, straight) | _spread_guides(predictors, fit)
    return Guides(data | _dispersion_guides(model.dispersions, fit.score), straight)


def _is_straight(model: Model, fit: RoughFit) -> bool:
    """Whether the posterior's slope, a little way off, is what the rough fit expects.

    Along a curved ridge it is not, and coordinates that are aligned with one part of the ridge would slow the rest.
    """
    fixed = model.predictors.fixed
    directions = linalg.solve_triangular(
        np.linalg.cholesky(fit.covariance[:fixed, :fixed]), fit.covariance[:fixed], lower=True
    )
    misses = []
    for steps in np.random.default_rng(0).choice([-1.0, 1.0], (PROBES // 2, fixed)):
        for shift in (steps @ directions, -steps @ directions):
            misses.append(
                directions @ (model.score(fit.centre + shift).slope - fit.score.slope + fit.score.information @ shift)
            )
    return bool(np.sqrt(np.mean(np.square(misses), axis=0)).max() < CURVED)


def no_guides(model: Model) -> StanData:
    """Plain coordinates: the fixed coefficients themselves, and every effect in units of its spread."""
    predictors, kinds, strata = model.predictors, len(model.dispersions.kinds), len(model.dispersions.strata)
    size, fixed, spreads = len(predictors), predictors.fixed, len(predictors.groups)
    dependence = sparse.eye_array(size, format="csr").multiply(np.arange(size) < fixed).tocsr()
    return _as_data(
        fixed, 1, np.zeros(size), np.zeros(size), dependence, np.zeros((size, spreads)), np.ones(spreads)
    ) | {
        "spread_centre": np.zeros(spreads),
        "spread_width": np.ones(spreads),
        "dispersion_centre": np.zeros(kinds),
        "dispersion_width": np.ones(kinds),
        "stratum_centre": np.zeros(strata),
        "stratum_precision": np.zeros(strata),
        "stratum_width": np.ones(strata),
    }


def _layers(predictors: Predictors) -> np.ndarray:
    """Each coefficient's. The fixed are layer 0, and a term comes after the coarser ones that share a rate with it."""
    layer_of: dict[GroupEffects, int] = {}
    together = [{term for term, _ in each.signed_terms} for each in predictors.of.values()]
    for term in sorted(predictors.groups, key=lambda each: len(each.levels)):
        beside = (other for terms in together if term in terms for other in terms if isinstance(other, GroupEffects))
        layer_of[term] = 1 + max(layer_of.get(other, 0) for other in beside)
    of_terms = np.array([layer_of[term] for term in predictors.groups], dtype=int)
    return np.append(np.zeros(predictors.fixed, dtype=int), of_terms[predictors.effect_spread])


def _coefficient_guides(predictors: Predictors, fit: RoughFit, straight: bool) -> StanData:
    """Each layer given the earlier ones, and how its variance grows with the spreads of the later ones."""
    layers, fixed, size = _layers(predictors), predictors.fixed, len(predictors)
    order = np.argsort(layers, kind="stable")
    root = np.linalg.cholesky(fit.covariance[np.ix_(order, order)])
    prior_variance = np.append(np.full(fixed, np.inf), fit.spreads[predictors.effect_spread] ** 2)[order]
    membership = np.zeros((size, len(fit.spreads)))
    membership[np.arange(fixed, size), predictors.effect_spread] = 1
    membership = membership[order] / prior_variance[:, None]
    centre, sd = fit.centre[order], np.sqrt(np.diag(fit.covariance))[order]
    guide_centre, precision, shares, dependence = centre.copy(), np.zeros(size), 0 * membership, np.zeros((size, size))

    own = root[:fixed, :fixed]
    dependence[:fixed, :fixed] = np.diag(np.diag(own)) + np.tril(own, -1) * _worth_keeping(
        np.tril(own, -1) / np.diag(own)[:, None]
    )
    shares[:fixed] = root[fixed:, :fixed].T ** 2 @ membership[fixed:]
    if not straight:
        dependence[:fixed, :fixed] = np.diag(sd[:fixed])
        shares[:fixed] = (root[fixed:, :fixed] @ own.T).T ** 2 @ membership[fixed:] / sd[:fixed, None] ** 2
    ends = np.cumsum(np.bincount(layers))
    for start, end in pairwise(ends):
        here, own = slice(start, end), root[start:end, start:end]
        variance = (own**2).sum(axis=1)
        shrinkage = np.maximum(1 - variance / prior_variance[here], 1e-6)
        on_earlier = linalg.solve_triangular(root[:start, :start], root[here, :start].T, lower=True, trans="T").T
        on_earlier *= _worth_keeping(on_earlier * sd[:start] / np.sqrt(variance)[:, None])
        dependence[here, :start] = on_earlier / shrinkage[:, None]
        guide_centre[here] = (centre[here] - on_earlier @ centre[:start]) / shrinkage
        precision[here] = shrinkage / variance
        shares[here] = (own @ root[end:, here].T) ** 2 @ membership[end:] / (variance * shrinkage)[:, None]

    back = np.argsort(order)
    in_place = sparse.csr_array(dependence)[back][:, back]
    return _as_data(fixed, layers.max(), guide_centre[back], precision[back], in_place, shares[back], fit.spreads)


def _worth_keeping(moves: np.ndarray) -> np.ndarray:
    """Each row's largest. Every row costs Stan as much as the longest."""
    sizes = np.abs(moves)
    least = np.partition(sizes, -LONGEST_ROW, axis=1)[:, [-LONGEST_ROW]] if sizes.shape[1] > LONGEST_ROW else 0
    return sizes >= np.maximum(least, NEGLIGIBLE)


def _as_data(
    fixed: int,
    layers: int,
    centre: np.ndarray,
    precision: np.ndarray,
    dependence: sparse.csr_array,
    shares: np.ndarray,
    spreads: np.ndarray,
) -> StanData:
    """`shares` is coefficients × spreads: how much of a coefficient's variance each spread causes at `spreads`."""
    shares = shares * (shares > NEGLIGIBLE)
    shares = shares / np.maximum(shares.sum(axis=1, keepdims=True) / 0.99, 1)
    dependence.eliminate_zeros()
    return {
        "n_layers": int(layers),
        "fixed_centre": centre[:fixed],
        **stan_matrix("fixed_root", dependence[:fixed, :fixed]),
        "effect_centre": centre[fixed:],
        "effect_precision": precision[fixed:],
        "effect_width": np.ones(len(centre) - fixed),
        **stan_matrix("on_fixed", dependence[fixed:, :fixed]),
        **stan_matrix("on_effects", dependence[fixed:, fixed:]),
        "least_widening": 1 - shares.sum(axis=1),
        **stan_matrix("widening", shares / spreads**2),
    }


def _positive_guide(name: str, estimate: np.ndarray, error: np.ndarray) -> StanData:
    """On the scale that `soft_positive` takes."""
    raw = np.log(np.expm1(2 * estimate))
    return {f"{name}_centre": raw, f"{name}_width": np.minimum(2 * error * (1 + np.exp(-raw)), WIDEST)}


def _spread_guides(predictors: Predictors, fit: RoughFit) -> StanData:
    member = predictors.effect_spread
    shrinkage = 1 - np.diag(fit.covariance)[predictors.fixed :] / fit.spreads[member] ** 2
    information = 2 * np.bincount(member, shrinkage**2, len(fit.spreads)) / fit.spreads**2
    return _positive_guide("spread", fit.spreads, (information + predictors.spread_scale**-2.0) ** -0.5)


def _dispersion_guides(dispersions: Dispersions, score: Score) -> StanData:
    strata = np.bincount(dispersions.stratum_kind, minlength=len(dispersions.kinds))
    among_strata = np.where(strata, score.dispersion * STRATUM_LOG_SD / np.sqrt(np.maximum(strata, 1)), 0)
    return _positive_guide("dispersion", score.dispersion, np.hypot(score.dispersion_error, among_strata)) | {
        "stratum_centre": np.log(score.stratum_dispersion),
        "stratum_precision": score.stratum_precision,
        "stratum_width": np.ones(len(score.stratum_precision)),
    }
