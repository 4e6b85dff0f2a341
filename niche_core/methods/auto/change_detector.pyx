"""Notice a function that changes, by measuring an optimum again now and then.

If the reading differs, some more follow at once. Noise scatters those as widely; a change does not.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, hypot, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.scales cimport least_rise

cdef enum:
    NEAREST = 32  # evaluations around the optimum, most of which may be its own
    BEARERS = 4   # of the others, one of which must bear its old cost out


@cython.final
cdef class ChangeDetector:
    def __init__(self, Landscape landscape):
        self.landscape = landscape
        self.x, self.cost = np.zeros(landscape.dim), INFINITY

    cdef bint is_due(self) noexcept nogil:
        if self.due or self.out or self.has_seen_change:
            return self.due
        cdef int64_t told = self.landscape.effort.told
        cdef double age = told - self.chosen_at
        if age < tuned.CHECK_AGE:
            return False
        if self.cost == INFINITY:
            self.choose()
            return False
        cdef bint is_last = self.landscape.effort.is_last_check()
        if told < tuned.CHECK_EVERY or (
            not is_last and age < max(tuned.CHECK_EVERY, tuned.CHECK_GAP * told)
        ):
            return False
        self.due, self.count, self.mean, self.deviation = 1, 0, 0, 0
        return True

    cdef void ask(self, double* x) noexcept nogil:
        """The last digits differ, or a cache in front of the function would give the old value."""
        cdef Py_ssize_t j
        cdef double nudge = tuned.VISIBLE * (1 + (self.chosen_at + self.due) % 97 / 97.0)
        copy_row(self.landscape.dim, &self.x[0], x)
        for j in range(self.landscape.cube.continuous):
            x[j] += nudge if 0 < x[j] < 0.5 else -nudge if 0 < x[j] < 1 else 0
        self.due -= 1
        self.out += 1

    cdef void tell(self, double cost) noexcept nogil:
        cdef double offset = cost - self.mean
        self.out -= 1
        if cost < INFEASIBLE:
            self.count += 1
            self.mean += offset / self.count
            self.deviation = hypot(self.deviation, offset * sqrt(1 - 1.0 / self.count))
        if self.due or self.out:
            return
        if self.count == 1 == (cost < INFEASIBLE) and self.differs(0):
            self.due = tuned.REPEATS // 2
            return
        if self.count > tuned.REPEATS // 2:
            self.deviation /= sqrt(self.count - 1)
            if self.differs(tuned.CHANGE_DEVIATIONS * self.deviation):
                self.has_seen_change = not self.was_wrong_reading()
                if not self.has_seen_change:
                    self.count = 0
        self.choose()

    cdef bint was_wrong_reading(self) noexcept nogil:
        """Whether the old cost stood alone: the evaluations around it are all like the new."""
        cdef Py_ssize_t[NEAREST] rows
        cdef double[NEAREST] squares
        cdef Py_ssize_t i, found, others = 0
        cdef double cost
        if self.landscape.store.evaluations.row_of(self.evaluation) < (
            self.landscape.store.first_recent()
        ):
            return False  # they have been forgotten
        found = self.landscape.store.nearest(&self.x[0], NEAREST, INFEASIBLE, 1, rows, squares)
        for i in range(found):
            cost = self.landscape.store.evaluations.cost[rows[i]]
            if squares[i] > (2 * tuned.VISIBLE) ** 2 * self.landscape.dim:
                others += 1
                if others <= BEARERS and fabs(cost - self.cost) < fabs(cost - self.mean):
                    return False
        return others > 0

    cdef void choose(self) noexcept nogil:
        """Keep the old one for a while: under noise, a slow change shows only with time."""
        cdef Py_ssize_t j, row = self.landscape.archive.best()
        cdef bint is_in_corner = True
        self.chosen_at = self.landscape.effort.told
        if self.cost < INFINITY and self.count and self.landscape.noise.is_present:
            return
        self.cost = INFINITY
        if row >= 0:
            copy_row(self.landscape.dim, &self.landscape.archive.tree.x[row, 0], &self.x[0])
            for j in range(self.landscape.cube.continuous):
                is_in_corner &= not 0 < self.x[j] < 1
            if not is_in_corner:
                self.cost = self.landscape.archive.tree.cost[row]
                self.evaluation = self.landscape.archive.evaluations[row, 0]

    cdef bint differs(self, double margin) noexcept nogil:
        margin += least_rise(self.cost, self.landscape.noise.at(&self.x[0]))
        margin += tuned.LEAST_CHANGE * self.landscape.scales.spread()
        return fabs(self.mean - self.cost) > margin
