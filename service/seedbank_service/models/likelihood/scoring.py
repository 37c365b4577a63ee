"""Fisher scoring: the peak of a log density, from its slope and expected curvature."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

# On the logit or log scale. Beyond this, a rate is 0 or 1 for any practical purpose.
FURTHEST = 20.0
LONGEST_STEP = 2.0

# A dense array of points × coefficients × coefficients, or for a large model a sparse matrix for each point.
Information = np.ndarray | Sequence[sparse.sparray]
# From some points, and their numbers among the starts, to slopes (points × coefficients) and the information.
Scorer = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, Information]]


def climb(
    score: Scorer,
    starts: np.ndarray,
    enough: float,
    held: np.ndarray | bool = False,
    most_steps: int = 150,
    height: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """Points × coefficients: where each start's next step promises the log density less than `enough`.

    Coefficients that are `held` stay where they start. A step that gains too little of its promise is followed by a
    more damped one. Without the density's `height`, the slopes at a step's two ends tell its gain well enough for a
    rough fit.
    """
    points, free = starts.copy(), ~np.broadcast_to(held, starts.shape)
    going, damping = np.arange(len(points)), np.full(len(points), 1e-2)
    slopes, information = score(points, going)
    information = np.array(information)
    for _ in range(most_steps):
        steps = _solve(information[going], slopes[going], free[going], damping[going])
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        tried = np.clip(points[going] + steps, -FURTHEST, FURTHEST)
        slopes_there, information_there = score(tried, going)
        promise, at_end = (np.sum((tried - points[going]) * each, axis=1) for each in (slopes[going], slopes_there))
        gain = height(tried) - height(points[going]) if height else (promise + at_end) / 2
        better, moved = gain > 0, going[gain > 0]
        points[moved], slopes[moved] = tried[better], slopes_there[better]
        information[moved] = np.array(information_there)[better]
        damping[going] = np.clip(damping[going] * np.where(gain > promise / 4, 0.2, 6), 1e-7, 1e15)
        going = going[promise > enough]
        if not len(going):
            break
    return points


def _solve(information: np.ndarray, slopes: np.ndarray, free: np.ndarray, damping: np.ndarray) -> np.ndarray:
    if information.dtype == object:
        damped = (
            each + extra * sparse.eye_array(len(free.T)) for each, extra in zip(information, damping, strict=True)
        )
        return np.array([spsolve(sparse.csc_array(each), slope) for each, slope in zip(damped, slopes, strict=True)])
    information = information * free[:, :, None] * free[:, None, :]
    floor = damping + 1e-13 * np.trace(information, axis1=1, axis2=2)
    return np.linalg.solve(information + floor[:, None, None] * np.eye(len(free.T)), (slopes * free)[..., None])[..., 0]
