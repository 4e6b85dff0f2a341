"""The pace of a search, which says what it may still gain on any ground."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE


@cython.final
cdef class Pace:
    def __init__(self):
        self.cost = np.zeros(PACE_MARKS)

    cdef void begin(self, double spent) noexcept nogil:
        self.cost[:] = INFINITY
        self.marks = self.steps = 0
        self.spent, self.promise = spent, INFINITY

    cdef void note(self, double cost, double spent, double window) noexcept nogil:
        cdef double* oldest = &self.cost[self.marks % PACE_MARKS]
        self.steps += 1
        if self.steps < tuned.STEPS_A_MARK or spent < self.spent + window / PACE_MARKS:
            return
        if oldest[0] < INFEASIBLE:
            self.promise = tuned.PACES_TO_GO * (oldest[0] - cost)
        oldest[0], self.spent, self.steps = cost, spent, 0
        self.marks += 1
