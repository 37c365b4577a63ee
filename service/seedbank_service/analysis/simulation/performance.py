"""How well many replicates' estimates match the truth, each measure with its 95% confidence interval."""

import numpy as np
from scipy import special

from seedbank_service.models.likelihood.priors import Z_95

# A rate that is fixed, such as survival after a pulse at month 12, differs from its true value by rounding alone.
ROUNDING = 1e-12


def performance(estimates: np.ndarray, true_values: np.ndarray, of_effects: bool = False) -> dict[str, np.ndarray]:
    """From replicates × rates × (mode, lower, upper). With no true value, a rate has only a width."""
    mode, lower, upper = np.moveaxis(estimates, -1, 0)
    covered = (lower - ROUNDING <= true_values) & (true_values <= upper + ROUNDING)
    measures = {
        "bias": t_interval(mode - true_values),
        "width": np.maximum(t_interval(upper - lower), 0),
        "coverage": np.where(np.isnan(true_values), np.nan, wilson_interval(covered.sum(axis=0), len(covered))),
        "rmse": np.sqrt(np.maximum(t_interval((mode - true_values) ** 2), 0)),
    }
    if of_effects:
        # An interval on the wrong side of zero has not found the effect. Where there is none, either side is an alarm.
        found = ((lower > 0) & ~(true_values < 0)) | ((upper < 0) & ~(true_values > 0))
        measures["power"] = wilson_interval(found.sum(axis=0), len(found))
    return {
        name + ending: column
        for name, columns in measures.items()
        for ending, column in zip(("", "_lower", "_upper"), columns, strict=True)
    }


def t_interval(samples: np.ndarray) -> np.ndarray:
    """The mean of each column, then its bounds."""
    count, mean = len(samples), samples.mean(axis=0)
    margin = special.stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.nan
    return np.array([mean, mean - margin, mean + margin])


def wilson_interval(hits: np.ndarray, count: int) -> np.ndarray:
    """Each share, then its bounds."""
    share, weight = hits / count, count + Z_95**2
    centre, margin = (hits + Z_95**2 / 2) / weight, Z_95 * np.sqrt(hits * (1 - share) + Z_95**2 / 4) / weight
    return np.array([share, np.clip(centre - margin, 0, share), np.clip(centre + margin, share, 1)])
