"""Continuous survival curves, each written with its half-life in months and a shape.

stan_models/functions/curves.stan numbers them in this order. The functions take complex values, for derivatives.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from seedbank_service.models.likelihood.priors import LogNormalPrior

LOG_2 = float(np.log(2))
Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Curve:
    """`formula` and `by_half_life` are S(t) for a reader, in its two forms.

    Each function takes the shape last, and counts time in units of the scale.
    """

    title: str
    formula: str
    by_half_life: str
    shape_prior: LogNormalPrior
    log_survival: Function
    half_life: Callable[[np.ndarray], np.ndarray]
    mean: Callable[[np.ndarray], np.ndarray]


CURVES = {
    "compound_exponential": Curve(
        "a compound exponential curve",
        "(1 + t / scale)^-shape",
        "(1 + (2^(1 / shape) - 1) * {months} / half_life)^(-shape)",
        LogNormalPrior(1, 1.25),
        log_survival=lambda time, shape: -shape * np.log(1 + time),
        half_life=lambda shape: np.exp(LOG_2 / shape) - 1,
        mean=lambda shape: np.where(shape.real > 1, 1 / (shape - 1), np.inf),
    ),
    "weibull": Curve(
        "a Weibull curve",
        "exp(-(t / scale)^shape)",
        "2^(-({months} / half_life)^shape)",
        LogNormalPrior(1, 0.75),
        log_survival=lambda time, shape: -np.exp(shape * np.log(time)),
        half_life=lambda shape: np.exp(np.log(LOG_2) / shape),
        mean=lambda shape: special.gamma(1 + 1 / shape),
    ),
    "log_logistic": Curve(
        "a log-logistic curve",
        "1 / (1 + (t / scale)^shape)",
        "1 / (1 + ({months} / half_life)^shape)",
        LogNormalPrior(1, 0.75),
        log_survival=lambda time, shape: -np.log(1 + np.exp(shape * np.log(time))),
        half_life=np.ones_like,
        mean=lambda shape: np.where(shape.real > 1, 1 / np.sinc(1 / shape), np.inf),
    ),
}


def scale(curve: str, half_life: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """In months: β of the Weibull and the log-logistic, and 1/b of the compound exponential."""
    return half_life / CURVES[curve].half_life(shape)


def log_survival(curve: str, months: float | np.ndarray, half_life: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """log S(t), elementwise."""
    with np.errstate(over="ignore"):
        return CURVES[curve].log_survival(months / scale(curve, half_life, shape), shape)


def mean_longevity(curve: str, half_life: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """In months. A heavy-tailed curve has an infinite mean where its shape is at most 1."""
    with np.errstate(all="ignore"):
        in_scales = CURVES[curve].mean(shape)
        return np.where(np.isinf(in_scales), np.inf, scale(curve, half_life, shape) * in_scales)
