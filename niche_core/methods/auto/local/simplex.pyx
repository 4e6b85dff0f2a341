"""The search for kinks and cusps in few dimensions: Nelder and Mead's simplex."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.methods.auto.effort cimport can_use_simplex
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, FLAT, HOPELESS, ROUGH, SMOOTH
)
from niche_core.methods.auto.local.start cimport LARGEST_PART

cdef enum:
    SPANNING, REFLECTING, EXPANDING, CONTRACTING


cdef class Simplex(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.x = np.zeros((LARGEST_PART + 1, self.dim))
        self.patience = tuned.EVOLUTION_PATIENCE
        self.cost = np.zeros(len(self.x))
        self.centre = np.zeros(self.dim)

    cdef bint suits(self) noexcept nogil:
        if not can_use_simplex(self.dim) or self.start.noise:
            return False
        return self.grid.coarse_axes(&self.start.x[0], self.dim) == 0

    cdef int begin(self) except -1 nogil:
        return self.span(min(self.start.width, tuned.WIDEST), self.dim, NULL)

    cdef int span(self, double size, Py_ssize_t count, const Py_ssize_t* axes) except -1 nogil:
        cdef Py_ssize_t j, row
        self.size = self.first_size = size
        self.phase, self.steps, self.last = SPANNING, 0, count
        copy_row(self.dim, &self.start.x[0], &self.x[0, 0])
        self.cost[0] = self.start.cost
        self.request.open(count + (self.start.cost == INFINITY), &self.x[0, 0])
        for row in range(count):
            j = axes[row] if axes else row
            self.request.x[row, j] += size if self.x[0, j] < 0.5 else -size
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
        cdef Py_ssize_t row, worst = self.last
        cdef double cost = self.request.cost[0]
        if self.phase == SPANNING:
            for row in range(self.request.size):
                self.take(row, (row + 1) % (self.last + 1))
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
        for corner in range(self.last):
            self.size = max(self.size, distance2(self.dim, &self.x[0, 0], &self.x[corner + 1, 0]))
            for j in range(self.dim):
                self.centre[j] += self.x[corner, j] / self.last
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
                j, self.centre[j] + share * (self.x[self.last, j] - self.centre[j])
            )
        return CONTINUES

    cdef int shrink(self) except -1 nogil:
        cdef Py_ssize_t row, j
        self.phase = SPANNING
        self.request.open(self.last, &self.x[0, 0])
        for row in range(self.last):
            for j in range(self.dim):
                self.request.x[row, j] = (self.x[0, j] + self.x[row + 1, j]) / 2
        return CONTINUES

    cdef void take(self, Py_ssize_t row, Py_ssize_t corner) noexcept nogil:
        copy_row(self.dim, &self.request.x[row, 0], &self.x[corner, 0])
        self.cost[corner] = self.request.cost[row]

    cdef void sort(self) noexcept nogil:
        cdef Py_ssize_t corner, i, j
        for corner in range(1, self.last + 1):
            for i in range(corner, 0, -1):
                if self.cost[i] < self.cost[i - 1]:
                    self.cost[i], self.cost[i - 1] = self.cost[i - 1], self.cost[i]
                    for j in range(self.dim):
                        self.x[i, j], self.x[i - 1, j] = self.x[i - 1, j], self.x[i, j]

    cdef int verdict(self) noexcept nogil:
        cdef double best = self.cost[0], relief = self.cost[self.last] - best
        self.precision = min(tuned.RELIEFS_TO_GO * relief, INFEASIBLE)
        if relief <= tuned.ROUNDING * fabs(best):
            return FLAT if self.size > tuned.FINEST_STEP else COLLAPSED
        if self.size < tuned.LAST_BITS or self.is_close_enough(self.size, relief):
            return COLLAPSED
        if self.steps > tuned.SIMPLEX_STEPS * self.dim:
            return ROUGH
        self.aim_radius = 0
        if self.size > tuned.SHRUNK * self.first_size:
            return CONTINUES
        self.forecast(&self.x[0, 0], 2 * self.size, best)
        return HOPELESS if self.excess(best) > tuned.HOPELESS_UNEVEN * relief else CONTINUES


@cython.final
cdef class PartSimplex(Simplex):
    """Settle the few variables that were drawn anew, for far less than a descent in all."""

    cdef bint suits(self) noexcept nogil:
        cdef Py_ssize_t size = self.start.part_size
        if not 0 < size <= min(LARGEST_PART, self.dim / tuned.REDRAWN):
            return False
        return self.has_fine_values()

    cdef int begin(self) except -1 nogil:
        return self.span(self.start.radius, self.start.part_size, &self.start.part[0])

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.part_size = 0
        self.start.radius *= tuned.HOPELESS_SHRUNK

    cdef double remaining_way(self) noexcept nogil:
        return INFINITY

    cdef int verdict(self) noexcept nogil:
        self.forecast(&self.x[0, 0], min(self.size, tuned.SHRUNK * self.first_size), self.cost[0])
        cdef bint has_settled = self.size < tuned.SHRUNK * self.first_size
        return SMOOTH if has_settled or self.steps > tuned.SIMPLEX_STEPS else CONTINUES
