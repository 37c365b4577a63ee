"""Across populations: does germination go with risk, or with the survival of seeds?"""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import logit

from seedbank_service.analysis.matrices.eigen import ratio
from seedbank_service.analysis.projection.bet_hedging import GERMINATION_MEASURES, HAZARDS
from seedbank_service.analysis.projection.bivariate_normal import correlation_quantiles
from seedbank_service.analysis.projection.notices import concerning
from seedbank_service.analysis.projection.tidy import Row, chance_above, tidy
from seedbank_service.problems import Notice, notice
from seedbank_service.summaries import Interval

FEWEST_POPULATIONS = 3
# Keeps the logit of a draw that was capped at 1, or fixed at 0, finite.
_EDGE = 1e-3

Traits = Mapping[str, Mapping[str, np.ndarray]]


def correlations(traits: Traits, interval: Interval) -> tuple[pd.DataFrame, list[Notice]]:
    """`traits` holds each population's draws, by trait."""
    table = tidy(_rows(traits), ["x", "y", "method", "populations"], interval, after=["probability_positive"])
    return table, list(_warnings(traits, table))


def _rows(traits: Traits) -> Iterator[Row]:
    count = min(len(own["germination"]) for own in traits.values())
    for x, y in product(GERMINATION_MEASURES, HAZARDS):
        known = [own for own in traits.values() if np.isfinite(own[x]).all() and np.isfinite(own[y]).all()]
        pairs = np.array([[own[name][:count] for own in known] for name in (x, y)])
        for method, draws in _both_methods(pairs, y, count).items():
            labels = {"x": x, "y": y, "method": method, "populations": len(known)}
            yield {**labels, "probability_positive": chance_above(draws, 0)}, draws


def _both_methods(pairs: np.ndarray, hazard: str, count: int) -> dict[str, np.ndarray]:
    """`pairs` is 2 × populations × draws."""
    nothing = np.full(count, np.nan)
    draw_by_draw = pearson(*pairs) if pairs.shape[1] >= FEWEST_POPULATIONS else nothing
    if np.isnan(draw_by_draw).all():
        return {"draw_by_draw": nothing, "bivariate_normal": nothing}
    unbounded = np.array([_logit(pairs[0]), np.log(pairs[1]) if hazard == "risk" else _logit(pairs[1])])
    means = unbounded.mean(axis=2)
    errors = unbounded - means[..., None]
    covariances = np.einsum("ipd,jpd->pij", errors, errors) / count
    return {"draw_by_draw": draw_by_draw, "bivariate_normal": correlation_quantiles(means.T, covariances, count)}


def _logit(shares: np.ndarray) -> np.ndarray:
    return logit(np.select([shares <= 0, shares >= 1], [_EDGE, 1 - _EDGE], shares))


def pearson(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Between two arrays of populations × draws, for each draw. NaN where either is the same everywhere."""
    x, y = x - x[0], y - y[0]
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    return ratio((x * y).sum(axis=0), np.sqrt((x**2).sum(axis=0) * (y**2).sum(axis=0)))


def _warnings(traits: Traits, table: pd.DataFrame) -> Iterator[Notice]:
    if len(traits) < FEWEST_POPULATIONS:
        yield notice(
            "too_few_populations",
            f"No correlations of germination with risk are given: they need {FEWEST_POPULATIONS} populations or "
            "more. No other result is affected.",
        )
        return
    for trait in (*GERMINATION_MEASURES, *HAZARDS):
        if lacking := [population for population, own in traits.items() if not np.isfinite(own[trait]).all()]:
            message = f"Left out of the correlations with {trait}, which does not exist there."
            yield notice("left_out_of_correlations", concerning(lacking, message))
    if table["mean"].isna().any():
        reason = f"a trait is the same in every population, or fewer than {FEWEST_POPULATIONS} have it"
        yield notice("undefined", f"Some correlations are null, because {reason}.")
