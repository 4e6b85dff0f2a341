"""The point with the largest gain per distance (Liu 2012, eqs. 16 and 19)."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from niche_core.geometry.ranking cimport argsort


@cython.final
cdef class Slopes:
    """Points are sorted by height, so that a search measures only the lower half, on average."""

    def __init__(self, Py_ssize_t size, cube):
        self.points = Columns(size, cube)
        self.height = np.empty(size)
        self.unsorted = np.empty(size)
        self.row = np.empty(size, np.intp)
        self.spare = np.empty(size, np.intp)

    cdef void load(
        self, const double[:, ::1] x, const double[::1] cost, double sign
    ) noexcept nogil:
        cdef Py_ssize_t i
        self.size = 0
        for i in range(cost.shape[0]):
            self.unsorted[i] = sign * cost[i] if cost[i] < INFINITY else INFINITY
            self.size += cost[i] < INFINITY
        argsort(cost.shape[0], &self.unsorted[0], &self.row[0], &self.spare[0])
        for i in range(self.size):
            # Halved, so that no difference overflows.
            self.height[i] = self.unsorted[self.row[i]] / 2
            self.points.put(i, &x[self.row[i], 0])

    cdef Py_ssize_t steepest(self, const double* x, double height) noexcept nogil:
        cdef Py_ssize_t i, lower = 0, end = self.size, best = -1
        height /= 2
        while lower < end:
            i = (lower + end) // 2
            lower, end = (i + 1, end) if self.height[i] < height else (lower, i)
        if lower == 0:
            return -1
        self.points.measure(lower, x)
        # Compare squares, of gains scaled to at most 1: no root, no division and no overflow.
        cdef const double* distance2 = &self.points.distance2[0]
        cdef double gain, steepness2 = 0, scale = 1 / max(height - self.height[0], 1e-300)
        for i in range(lower):
            gain = (height - self.height[i]) * scale
            if gain * gain > steepness2 * distance2[i] and distance2[i] > 0:
                best, steepness2 = self.row[i], gain * gain / distance2[i]
        return best
