"""Leave-one-out predictive densities by Pareto-smoothed importance sampling."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from seedbank_service.models.likelihood.model import Model
from seedbank_service.models.likelihood.values import Values

DRAWS = 1000
# Where no draw weighs this many times the mean, there is no tail to smooth.
HEAVY_WEIGHT = 5


def pointwise(model: Model, values: Values) -> pd.DataFrame:
    """One row for each distinct bag, plot, plant or fruit, with the number of `units` like it."""
    log_likelihood, units = model.log_likelihood(values.thinned(DRAWS))
    elpd, pareto_k = psis_loo(log_likelihood.T)
    return pd.DataFrame({"units": units, "elpd": elpd, "pareto_k": pareto_k})


def psis_loo(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From units × draws. Pareto k is NaN where the weights needed no smoothing."""
    from arviz_stats.base import array_stats

    lowest = log_likelihood.min(axis=1)
    mean_weight = np.exp(lowest[:, None] - log_likelihood).mean(axis=1)
    elpd, pareto_k = lowest - np.log(mean_weight), np.full(len(lowest), np.nan)
    heavy = mean_weight < 1 / HEAVY_WEIGHT
    if heavy.any() and log_likelihood.shape[1] < 100:
        pareto_k[heavy] = np.inf
    elif heavy.any():
        log_weights, pareto_k[heavy] = array_stats.psislw(log_likelihood[heavy], axis=-1)
        elpd[heavy] = logsumexp(log_weights + log_likelihood[heavy], axis=1) - logsumexp(log_weights, axis=1)
    return elpd, pareto_k
