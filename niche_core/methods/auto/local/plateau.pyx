"""The search for level ground: a random walk on a plateau, which looks over the rim.

Its steps adapt so that about half of them leave the plateau, and every other round looks further.
Any lower point ends it, for a step with a lower one beside it is no optimum.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, pow, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.local.search cimport CONTINUES, ENCLOSED, SMOOTH
from niche_core.methods.auto.local.start cimport PLATEAU, SOFT
from niche_core.methods.auto.scales cimport least_rise


@cython.final
cdef class Plateau(LocalSearch):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.x, self.patience = np.zeros(self.dim), INFINITY

    cdef int begin(self) except -1 nogil:
        copy_row(self.dim, &self.start.x[0], &self.x[0])
        self.sigma = max(self.start.width, tuned.FINEST_STEP)
        self.size = self.rises = self.misses = self.rounds = 0
        return self.ask_round()

    cdef int ask_round(self) except -1 nogil:
        cdef Py_ssize_t row, j
        cdef double step, sigma = self.sigma
        self.request.open(2 * self.dim, &self.x[0])
        for row in range(self.dim):
            if self.rounds % 2:
                sigma = self.sigma * pow(tuned.RIM_OUTLOOK, self.random.uniform())
            self.random.fill_normal(self.dim, &self.request.x[row, 0])
            for j in range(self.dim):
                step = sigma * self.request.x[row, j]
                self.request.x[row, j] = self.cube.clip(j, self.x[j] + step)
                self.request.x[self.dim + row, j] = self.cube.clip(j, self.x[j] - step)
        return CONTINUES

    cdef int advance(self) except -1 nogil:
        cdef double tie = least_rise(self.start.cost, self.start.noise)
        cdef Py_ssize_t row, misses = 0
        self.size = max(self.size, self.sigma * sqrt(self.dim))
        if self.request.best < self.start.cost - tie:
            return SMOOTH
        for row in range(self.request.size):
            if self.request.cost[row] <= self.start.cost + tie:
                copy_row(self.dim, &self.request.x[row, 0], &self.x[0])
                continue
            misses += 1
            if self.request.cost[row] < INFEASIBLE:
                self.rises += self.request.cost[row] - self.start.cost
        self.misses += misses
        if self.rounds % 2 == 0:
            self.sigma *= tuned.POLL_NARROWING if misses > self.dim else tuned.WIDENING
            self.sigma = min(self.sigma, tuned.WIDEST)
        self.rounds += self.misses > 0 or self.sigma == tuned.WIDEST
        if self.rounds == tuned.RIM_ROUNDS:
            self.precision = self.rises / max(self.misses, 1)
            self.start.bottom = PLATEAU if self.size > tuned.ROUNDED_BOTTOM else SOFT
            return ENCLOSED
        return self.ask_round()

    cdef void hand_over(self, int reason) noexcept nogil:
        self.start.width, self.start.radius = self.sigma, tuned.STEPS_TO_GO * self.size

    cdef double remaining_way(self) noexcept nogil:
        return 0
