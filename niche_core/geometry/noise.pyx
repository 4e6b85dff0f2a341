"""Recognise noise in evaluations that were never repeated."""

import numpy as np

from libc.math cimport INFINITY

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport Query, offer

cdef enum:
    RING = 8  # points that stand for one distance from the best

cdef double REACH = 0.05  # beyond this, the function's own shape dominates


def noise_level(Cube cube, x, cost):
    """Estimate the noise around the best point, or return 0 if there seems to be none.

    On a continuous function, points five times as far from the best are much worse. Under noise,
    the nearest points differ from it about as much as those do.
    """
    if np.count_nonzero(cost < INFEASIBLE) < 8 * RING:
        return 0.0
    best = cost.argmin()
    distance = cube.distances(x, x[best])
    near = _ring(distance, cost, 1e-300)
    far = _ring(distance, cost, 5 * distance[near[RING - 1]]) if near else []
    if not far:
        return 0.0
    rises = cost[near] / 2 - cost[best] / 2
    inner, outer = _median(rises), _median(cost[far] / 2 - cost[best] / 2)
    if outer / 2 > inner or inner <= 1e-13 * abs(cost[best]):
        return 0.0
    usual = cost[cost < INFEASIBLE][::1 + len(cost) // 512]
    if inner < 1e-9 * np.median(usual / 2 - cost[best] / 2):
        return 0.0  # it is rounding
    return 2 * float(np.std(rises / inner) * inner)


cdef list _ring(const double[::1] distance, const double[::1] cost, double least):
    """The nearest rows from a distance on; or none, if they are too few."""
    cdef Py_ssize_t[RING] rows
    cdef double[RING] distances
    cdef Query query = Query(NULL, INFINITY, REACH, RING, 0, 0, &rows[0], &distances[0])
    cdef Py_ssize_t row
    for row in range(distance.shape[0] - 1, -1, -1):
        if distance[row] < query.reach2 and distance[row] >= least and cost[row] < INFEASIBLE:
            offer(&query, row, distance[row])
    return rows if query.found == RING else []


cdef double _median(ring):
    ring = sorted(ring.tolist())
    return ring[RING // 2 - 1] / 2 + ring[RING // 2] / 2
