"""The search for kinks and cusps in few dimensions: Nelder and Mead's simplex."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.methods.auto.effort cimport can_use_simplex
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, FLAT, HOPELESS, ROUGH
)

cdef enum:
    SPANNING, REFLECTING, EXPANDING, CONTRACTING


@cython.final
cdef class Simplex(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.x = np.zeros((self.dim + 1 if can_use_simplex(self.dim) else 1, self.dim))
        self.cost = np.zeros(len(self.x))
        self.centre = np.zeros(self.dim)

    cdef bint suits(self) noexcept nogil:
        if not can_use_simplex(self.dim) or self.start.noise:
            return False
        return self.grid.coarse_axes(&self.start.x[0], self.dim) == 0

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t j
        self.size = self.first_size = min(self.start.width, tuned.WIDEST)
        self.phase, self.steps = SPANNING, 0
        copy_row(self.dim, &self.start.x[0], &self.x[0, 0])
        self.cost[0] = self.start.cost
        self.request.open(self.dim + (self.start.cost == INFINITY), &self.x[0, 0])
        for j in range(self.dim):
            self.request.x[j, j] += self.size if self.x[0, j] < 0.5 else -self.size
        return CONTINUES

    cdef void hand_over(self, int reason) noexcept nogil:
        if reason == HOPELESS:
            self.size *= tuned.STEPS_TO_GO
        elif reason == ROUGH:
            self.size = self.start.width
        elif reason == FLAT:
            self.start.width = self.size

    cdef double remaining_way(self) noexcept nogil:
        if self.size < tuned.CLOSING_SHARE * self.first_size:
            return tuned.CLOSING_SIZES * self.size
        return INFINITY

    cdef int advance(self) except -1 nogil:
        cdef Py_ssize_t row, worst = self.dim
        cdef double cost = self.request.cost[0]
        if self.phase == SPANNING:
            for row in range(self.request.size):
                self.take(row, (row + 1) % (self.dim + 1))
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
        cdef int reason = self.verdict()
        # A fractal has a peak wherever a simplex stops, so a lesser one says nothing.
        if self.start.is_fractal and self.cost[0] > self.start.goal and reason != CONTINUES:
            return reason if self.start.cost == INFINITY else ROUGH
        return self.ask_along(REFLECTING, -1) if reason == CONTINUES else reason

    cdef int ask_along(self, int phase, double share) except -1 nogil:
        """Ask for a point on the line from the centre through the last corner."""
        cdef Py_ssize_t j
        self.phase = phase
        self.request.open(1, &self.x[0, 0])
        for j in range(self.dim):
            self.request.x[0, j] = self.cube.clip(
                j, self.centre[j] + share * (self.x[self.dim, j] - self.centre[j])
            )
        return CONTINUES

    cdef int shrink(self) except -1 nogil:
        cdef Py_ssize_t row, j
        self.phase = SPANNING
        self.request.open(self.dim, &self.x[0, 0])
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
        self.precision = min(tuned.RELIEFS_TO_GO * relief, INFEASIBLE)
        if relief <= tuned.ROUNDING * fabs(best):
            return FLAT if self.size > tuned.LEAST_PLATEAU else COLLAPSED
        if self.size < tuned.LAST_BITS or self.is_close_enough(self.size, relief):
            return COLLAPSED
        if self.steps > tuned.SIMPLEX_STEPS * self.dim:
            return ROUGH
        self.aim_radius = 0
        if self.size > tuned.SHRUNK * self.first_size:
            return CONTINUES
        self.forecast(&self.x[0, 0], 2 * self.size, best)
        return HOPELESS if self.excess(best) > tuned.HOPELESS_SIMPLEX * relief else CONTINUES
