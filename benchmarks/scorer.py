"""Match the rows of a result to the known optima. Every score and every test does it here."""

import numpy as np

TOLERANCE = 1e-3  # of the box, on every axis, unless a benchmark says otherwise


def distances(optima, rows, bounds=None):
    """One row an optimum. In a straight line; or, with bounds, the largest share of any side."""
    optima = np.asarray(optima, float)
    offsets = optima[:, None] - np.reshape(rows, (-1, optima.shape[1]))
    if bounds is None:
        return np.linalg.norm(offsets, axis=2)
    return np.abs(offsets / np.ptp(bounds, axis=-1)).max(axis=2)


def are_found(optima, rows, within=TOLERANCE, bounds=None):
    return (distances(optima, rows, bounds) < within).any(axis=1)


def are_found_early(optima, rows, within, bounds):
    """Only the first 2·n rows count, so that listing everything does not pay."""
    return are_found(optima, rows[: 2 * len(optima)], within, bounds)


def is_exactly(result, optima, within):
    return len(result.xl) == len(optima) and bool(are_found(optima, result.xl, within).all())
