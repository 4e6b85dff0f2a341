"""A recent map of the box, which says where the next scout starts.

Its costs age, but a start needs only to be a fair guess: a good sample far from any better point.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, sqrt

cimport niche_core.methods.drift.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Outlook:
    def __init__(self, Cube cube):
        self.cube = cube
        size = min(tuned.LANDMARKS_A_DIMENSION * cube.dim, tuned.MOST_LANDMARKS)
        self.x, self.cost = np.zeros((size, cube.dim)), np.full(size, INFINITY)
        self.evaluation, self.is_untried = np.zeros(size, np.int64), np.zeros(size, np.uint8)

    cdef void add(
        self, const double* x, double cost, int64_t evaluation, bint is_untried
    ) noexcept nogil:
        cdef Py_ssize_t row = self.count % self.cost.shape[0]
        copy_row(self.cube.dim, x, &self.x[row, 0])
        self.cost[row], self.is_untried[row] = cost, is_untried and cost < INFINITY
        self.evaluation[row] = evaluation
        self.count += 1

    cdef Py_ssize_t size(self) noexcept nogil:
        return min(self.count, self.cost.shape[0])

    cdef double typical(self) noexcept nogil:
        cdef Py_ssize_t row, count = 0
        cdef double mean = 0
        for row in range(self.size()):
            if self.is_untried[row] and self.cost[row] < INFEASIBLE:
                count += 1
                mean += (self.cost[row] - mean) / count
        return mean if count else INFINITY

    cdef Py_ssize_t take(
        self, const double[:, ::1] optima, Py_ssize_t count, double* clearance
    ) noexcept nogil:
        cdef Py_ssize_t row, other, best = -1, better, untried = 0
        cdef double square, appeal, most = 0
        for row in range(self.size()):
            untried += self.is_untried[row]
        for row in range(self.size()):
            if not self.is_untried[row]:
                continue
            square, better = self.cube.dim / 4.0, 0
            for other in range(self.size()):
                if self.cost[other] < self.cost[row]:
                    better += self.is_untried[other]
                    square = min(square, self.cube.distance2(&self.x[row, 0], &self.x[other, 0]))
            for other in range(count):
                square = min(square, self.cube.distance2(&self.x[row, 0], &optima[other, 0]))
            appeal = sqrt(square) * exp(-tuned.FUSSINESS / max(self.cube.dim, 2) * better / untried)
            if appeal > most:
                best, most, clearance[0] = row, appeal, sqrt(square)
        if best >= 0:
            self.is_untried[best] = False
        return best
