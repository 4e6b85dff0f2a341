"""Try an optimum with one of its labels changed, each way in turn.

Choices have no order, so none lies nearer than another. But the other variables are often best at
similar values. A guess that is not wanted at once waits among the samples.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport FRESH


@cython.final
cdef class Switch(Move):
    cdef Py_ssize_t total  # the values of all labels together
    cdef public double[::1] parent_x
    cdef public double parent_cost
    cdef public Py_ssize_t cursor, left  # among those values

    def __init__(self, *parts):
        super().__init__(*parts)
        for axis in range(self.cube.movable, self.dim):
            self.total += <Py_ssize_t>self.landscape.grid.box.levels(axis)
        self.parent_x, self.parent_cost = np.zeros(self.dim), INFINITY

    cdef double claim(self) noexcept nogil:
        if self.total == 0:
            return 0
        return tuned.OWED_SWITCH_CLAIM if self.is_owing() else tuned.USUAL_CLAIM

    cdef double price(self) noexcept nogil:
        return 1

    cdef bint is_owing(self) noexcept nogil:
        """The best optimum is tried with every other value."""
        if self.left and self.parent_cost <= self.scales.wanted():
            return True
        cdef Py_ssize_t best = self.archive.best() if self.total else -1
        return best >= 0 and self.archive.effort[best, self.number] == 0

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        if self.archive.effort[row, self.number]:
            return 0
        return 1 / (1 + (self.archive.tree.cost[row] - self.scales.best) / self.scales.spread())

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef bint is_outdone = self.parent_cost > self.scales.wanted() and self.is_owing()
        if self.left == 0 or is_outdone:
            self.turns = 0
            if self.choose_parent(plan, False) < 0:
                return self.pass_over_best()
            copy_row(self.dim, &plan.parent_x[0], &self.parent_x[0])
            self.parent_cost, self.left = plan.parent_cost, self.total
        while self.left:
            self.write_next()
            if not self.store.has_landmark_near(&self.x[0], tuned.SWITCHED_NEAR, INFINITY):
                plan.guess(&self.x[0], max(self.parent_cost, self.scales.wanted()))
                plan.set_radius(tuned.FIRST_RADIUS)
                return True
        return False

    cdef bint pass_over_best(self) noexcept nogil:
        """On level ground there is no parent, and then nothing is owed."""
        if self.archive.best() >= 0:
            self.archive.effort[self.archive.best(), self.number] += 1
        return False

    cdef void write_next(self) noexcept nogil:
        cdef Py_ssize_t axis = self.cube.movable
        cdef double value = self.cursor
        self.cursor, self.left = (self.cursor + 1) % self.total, self.left - 1
        while value >= self.landscape.grid.box.levels(axis):
            value -= self.landscape.grid.box.levels(axis)
            axis += 1
        copy_row(self.dim, &self.parent_x[0], &self.x[0])
        self.x[axis] = self.landscape.grid.box.share(axis, value)

    cdef void review(self, Plan plan) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square
        if plan.move == self.number and plan.spent == 1 and plan.start.cost < INFINITY:
            if self.store.landmarks.nearest(&plan.start.x[0], 1, INFINITY, 1, &row, &square):
                self.store.marks[row] |= FRESH
