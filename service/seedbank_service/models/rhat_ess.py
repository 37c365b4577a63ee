"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021), for all of a fit's quantities at once.

These are tested against arviz-stats 0.8, which takes the quantities one by one and is too slow: 0.71 CPU-seconds
against 0.19 for 200 quantities of 4 × 750 draws, where a population's whole fit takes about 3.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, special

FEWEST_DRAWS = 6
NUMBERS_AT_ONCE = 200_000


def rhat_and_ess(quantities: Sequence[np.ndarray], chains: int) -> tuple[np.ndarray, np.ndarray]:
    """R-hat, and the lesser of bulk and tail ESS, of each quantity's draws, chain after chain. NaN for a constant."""
    step = max(NUMBERS_AT_ONCE // len(quantities[0]), 1) if len(quantities) else 1
    batches = (np.array(quantities[start : start + step], dtype=float) for start in range(0, len(quantities), step))
    rhat, ess = np.hstack([np.zeros((2, 0)), *(_of_batch(each.reshape(len(each), chains, -1)) for each in batches)])
    return rhat, ess


def _of_batch(draws: np.ndarray) -> np.ndarray:
    """From here on the axes are quantity × chain × draw."""
    varies = ~np.isclose(draws.min(axis=(1, 2)), draws.max(axis=(1, 2)), rtol=1e-12, atol=0)
    # What cannot be diagnosed has not converged.
    found = np.where(varies, [[np.inf], [0.0]], np.nan)
    usable = varies & np.isfinite(draws).all(axis=(1, 2)) & (draws.shape[2] >= FEWEST_DRAWS)
    if usable.any():
        with np.errstate(all="ignore"):
            found[:, usable] = _diagnose(draws[usable])
    return found


def _diagnose(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half = draws.shape[2] // 2
    halves = np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)
    bulk = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    tails = [(halves <= cut).astype(float) for cut in np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)]
    rhat = np.fmax(_rhat(bulk), _rhat(folded))
    return np.where(np.isnan(rhat), np.inf, rhat), np.min([_ess(each) for each in (bulk, *tails)], axis=0)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Tied draws share the mean of their ranks."""
    flat = draws.reshape(len(draws), -1)
    size, order = flat.shape[1], np.argsort(flat, axis=1)
    rises = np.diff(np.take_along_axis(flat, order, axis=1), axis=1, prepend=-np.inf, append=np.inf) != 0
    places = np.arange(size)
    first = np.maximum.accumulate(places * rises[:, :-1], axis=1)
    last = size - 1 - np.maximum.accumulate(places * rises[:, :0:-1], axis=1)[:, ::-1]
    score_by_half_rank = special.ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, score_by_half_rank[first + last], axis=1)
    return scores.reshape(draws.shape)


def _variances(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Within chains, and over all of them."""
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / draws.shape[2]) + draws.mean(axis=2).var(axis=1, ddof=1)


def _rhat(draws: np.ndarray) -> np.ndarray:
    within, overall = _variances(draws)
    return np.sqrt(overall / within)


def _ess(draws: np.ndarray) -> np.ndarray:
    """Autocorrelations are summed in pairs, which may only fall, until a pair is no longer positive (Geyer 1992)."""
    count, chains, length = draws.shape
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(draws - draws.mean(axis=2, keepdims=True), padded)
    autocovariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), padded) / length
    within, overall = _variances(draws)
    correlation = 1 - (within[:, None] - autocovariance[:, : (length - 1) // 2 * 2]) / overall[:, None]
    correlation[:, 0] = 1
    pairs = correlation.reshape(count, -1, 2).sum(axis=2)
    summed = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
    total = (np.minimum.accumulate(pairs[:, :-1], axis=1) * summed).sum(axis=1)
    next_lag = correlation[np.arange(count), 2 * summed.sum(axis=1)]
    size = chains * length
    return np.where(overall > 0, size / np.maximum(2 * total - 1 + np.maximum(next_lag, 0), 1 / np.log10(size)), size)
