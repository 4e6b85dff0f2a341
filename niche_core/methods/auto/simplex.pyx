"""The search for kinks and cusps in few dimensions: Nelder and Mead's simplex."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport clip_unit, copy_row, distance2
from niche_core.methods.auto.request cimport (
    BLOCKED, CONTINUES, CONVERGED, HOPELESS, KNOWN, ROUGH
)

cdef enum:
    SPANNING, REFLECTING, EXPANDING, CONTRACTING

cdef double PRECISION = 1e-9  # of the spread
# A search is left when the wanted costs are this many times its relief away. Fewer would leave it
# in a sharp valley, which a simplex must shrink to enter.
cdef double HOPELESS_RELIEFS = 100
cdef double RESTART_SIZE = 1000  # of the last; smaller ones are cheaper, and miss sharper valleys
cdef Py_ssize_t MOST_STEPS = 150  # for each dimension


@cython.final
cdef class Simplex:
    def __init__(self, Request request, Yardstick yardstick, Archive archive):
        self.dim = request.dim
        self.request = request
        self.yardstick = yardstick
        self.archive = archive
        self.x = np.zeros((min(self.dim, SIMPLEX_UP_TO) + 1, self.dim))
        self.cost = np.zeros(len(self.x))
        self.centre = np.zeros(self.dim)

    cdef int start(self, double size, bint is_insistent) except -1 nogil:
        self.size = self.first_size = min(size, 0.25)
        self.steps, self.is_insistent = 0, is_insistent
        return self.span(self.size)

    cdef int span(self, double size) except -1 nogil:
        cdef Py_ssize_t j
        self.phase = SPANNING
        copy_row(self.dim, &self.request.best_x[0], &self.x[0, 0])
        self.cost[0] = self.start_cost = self.request.best
        self.request.repeat(&self.x[0, 0], self.dim)
        for j in range(self.dim):
            self.request.x[j, j] += size if self.x[0, j] < 0.5 else -size
        return CONTINUES

    cdef int advance(self) except -1 nogil:
        cdef Py_ssize_t row, worst = self.dim
        cdef double cost = self.request.cost[0]
        if self.phase == SPANNING:
            for row in range(self.dim):
                self.take(row, row + 1)
            return self.reflect()
        if cost >= INFEASIBLE:
            return BLOCKED
        if cost < self.cost[worst]:
            self.take(0, worst)
        elif self.phase == CONTRACTING:
            return self.shrink()
        if self.phase == REFLECTING and cost < self.cost[0]:
            return self.ask_along(EXPANDING, 2)
        if self.phase == REFLECTING and cost >= self.cost[worst - 1]:
            return self.ask_along(CONTRACTING, 0.5)
        return self.reflect()

    cdef int reflect(self) except -1 nogil:
        cdef Py_ssize_t corner, j
        self.sort()
        self.steps += 1
        self.size = 0
        self.centre[:] = 0
        for corner in range(self.dim):
            self.size = max(self.size, distance2(self.dim, &self.x[0, 0], &self.x[corner + 1, 0]))
            for j in range(self.dim):
                self.centre[j] += self.x[corner, j] / self.dim
        self.size = sqrt(self.size)
        cdef int outcome = self.verdict()
        # Beyond a plane, a simplex may flatten and stall in a valley. A fresh one must agree.
        if outcome == CONVERGED and self.dim > 2:
            if self.start_cost - self.cost[0] > self.yardstick.tie():
                return self.span(min(RESTART_SIZE * self.size, 1e-3))
        return self.ask_along(REFLECTING, -1) if outcome == CONTINUES else outcome

    cdef int ask_along(self, int phase, double share) except -1 nogil:
        """Ask for a point on the line from the centre through the last corner."""
        cdef Py_ssize_t j
        self.phase = phase
        self.request.open(1)
        for j in range(self.dim):
            self.request.x[0, j] = clip_unit(
                self.centre[j] + share * (self.x[self.dim, j] - self.centre[j])
            )
        return CONTINUES

    cdef int shrink(self) except -1 nogil:
        cdef Py_ssize_t row, j
        self.phase = SPANNING
        self.request.open(self.dim)
        for row in range(self.dim):
            for j in range(self.dim):
                self.request.x[row, j] = (self.x[0, j] + self.x[row + 1, j]) / 2
        return CONTINUES

    cdef void take(self, Py_ssize_t row, Py_ssize_t corner) noexcept nogil:
        copy_row(self.dim, &self.request.x[row, 0], &self.x[corner, 0])
        self.cost[corner] = self.request.cost[row]

    cdef void sort(self) noexcept nogil:
        cdef Py_ssize_t corner, i, j
        for corner in range(1, self.dim + 1):
            for i in range(corner, 0, -1):
                if self.cost[i] < self.cost[i - 1]:
                    self.cost[i], self.cost[i - 1] = self.cost[i - 1], self.cost[i]
                    for j in range(self.dim):
                        self.x[i, j], self.x[i - 1, j] = self.x[i - 1, j], self.x[i, j]

    cdef int verdict(self) noexcept nogil:
        cdef double best = self.cost[0], relief = self.cost[self.dim] - best
        if self.size < 1e-15 or relief <= 1e-14 * fabs(best):
            return CONVERGED
        if self.size < 1e-5 and relief < PRECISION * self.yardstick.spread():
            return CONVERGED
        if self.steps > MOST_STEPS * self.dim:
            return ROUGH
        if self.is_insistent or self.size > self.first_size / 4:
            return CONTINUES
        if self.archive.has_near(&self.x[0, 0], 2 * self.size, best):
            return KNOWN
        return HOPELESS if best - self.yardstick.wanted() > HOPELESS_RELIEFS * relief else CONTINUES
