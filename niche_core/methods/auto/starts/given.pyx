"""Descend from each of the caller's starting points, best first, before anything else."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport distance2
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Given(Move):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.cost = np.full(len(self.landscape.x0), INFINITY)
        self.evaluation = np.zeros(len(self.cost), np.int64)

    cdef double claim(self) noexcept nogil:
        return INFINITY if self.waiting else 0

    cdef double price(self) noexcept nogil:
        return 1

    cdef void note_observation(self, Py_ssize_t row) noexcept nogil:
        cdef const double* x = &self.store.evaluations.unit[row, 0]
        cdef Py_ssize_t given, count = self.cost.shape[0]
        if self.told == count:
            return
        for given in range(count):
            if self.evaluation[given]:
                continue
            if distance2(self.dim, x, &self.landscape.x0[given, 0]) == 0:
                self.evaluation[given] = self.store.evaluations.number[row]
                self.cost[given] = self.store.evaluations.cost[row]
                self.told += 1
                self.waiting += self.cost[given] < INFINITY
                return

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t row, best = 0
        if self.waiting == 0:
            return False  # it was chosen for its past rewards
        for row in range(self.cost.shape[0]):
            best = row if self.cost[row] < self.cost[best] else best
        plan.start.move_to(&self.landscape.x0[best, 0], self.cost[best], self.evaluation[best])
        plan.set_radius(tuned.GIVEN_RADIUS)
        plan.screens = True
        self.cost[best] = INFINITY
        self.waiting -= 1
        return True
