"""The hill-valley test: two points are in different basins if a worse one lies between."""

import numpy as np

cimport cython
from libc.math cimport sqrt

from niche_core.geometry.rows cimport copy_row, distance2

# Shares of the way from the worse end. No even lattice of optima fits these, and the last is close
# enough to see the rim of a shallow basin on a slope.
cdef double[4] PROBES = [0.382, 0.146, 0.708, 0.034]


@cython.final
cdef class Line:
    def __init__(self, Request request, Yardstick yardstick):
        self.dim = request.dim
        self.request = request
        self.yardstick = yardstick
        self.start, self.end = np.zeros((2, self.dim))

    cdef void begin(self) noexcept nogil:
        copy_row(self.dim, &self.request.best_x[0], &self.start[0])
        self.start_cost = self.request.best

    cdef void aim(self, const double* end, double cost) noexcept nogil:
        copy_row(self.dim, end, &self.end[0])
        self.end_cost, self.probes = cost, 0

    cdef double length(self) noexcept nogil:
        return sqrt(distance2(self.dim, &self.start[0], &self.end[0]))

    cdef void point_at(self, double share, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            x[j] = self.start[j] + share * (self.end[j] - self.start[j])

    cdef bint probe(self, Py_ssize_t most) except -1 nogil:
        if self.probes == most:
            return False
        cdef double share = PROBES[self.probes]
        self.probes += 1
        self.request.open(1)
        share = share if self.start_cost >= self.end_cost else 1 - share
        self.point_at(share, &self.request.x[0, 0])
        return True

    cdef bint met_hill(self) noexcept nogil:
        cdef double level = max(self.start_cost, self.end_cost)
        # Between points this close, a hill within the tolerance of a tie is a flat top's ripple.
        level += self.yardstick.tie() if self.length() < 2e-3 else 0
        return self.request.cost[0] > level + self.yardstick.hill(level)
