"""Recognise noise in evaluations that were never repeated."""

import numpy as np
from numpy.typing import NDArray

_RING = 8  # points that stand for one distance from the best


def noise_level(x: NDArray[np.float64], cost: NDArray[np.float64]) -> float:
    """Estimate the noise around the best point, or return 0 if there seems to be none.

    On a continuous function, points five times as far from the best are much worse. Under noise,
    the nearest points differ from it about as much as those do.
    """
    if len(cost) < 8 * _RING:
        return 0.0
    distance = np.linalg.norm(x - x[cost.argmin()], axis=1)
    order = np.flatnonzero((distance > 0) & (distance < 0.05))
    order = order[np.argsort(distance[order])]
    distance, excess = distance[order], cost[order] / 2 - cost.min() / 2
    far = np.searchsorted(distance, 5 * distance[:_RING].max(initial=0))
    if far + _RING > len(distance):
        return 0.0
    inner, outer = np.median(excess[:_RING]), np.median(excess[far : far + _RING])
    is_rounding = inner < 1e-9 * np.median(cost / 2 - cost.min() / 2) + 1e-13 * abs(cost.min())
    return (
        0.0
        if is_rounding or outer / 2 > inner
        else 2 * float(np.std(excess[:_RING] / inner) * inner)
    )
