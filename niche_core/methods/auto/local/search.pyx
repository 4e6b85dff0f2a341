"""The base class of local searches. The contract is in search.pxd."""

import numpy as np

from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.effort cimport lanes_for


cdef class LocalSearch:
    def __init__(self, Start start, Request request, Grid grid, Random random, Store store):
        self.dim, self.cube = start.dim, start.cube
        self.start = start
        self.request = request
        self.grid = grid
        self.random = random
        self.store = store
        self.patience = 1
        self.aim = np.zeros(self.cube.dim)

    cdef bint suits(self) noexcept nogil:
        return True

    cdef int begin(self) except -1 nogil:
        raise NotImplementedError

    cdef int advance(self) except -1 nogil:
        raise NotImplementedError

    cdef void hand_over(self, int reason) noexcept nogil:
        pass

    cdef double remaining_way(self) noexcept nogil:
        return INFINITY

    cdef double appetite(self) noexcept nogil:
        return 0

    cdef Py_ssize_t most_lanes(self) noexcept nogil:
        return 1

    cdef Py_ssize_t lanes(self) noexcept nogil:
        cdef Py_ssize_t in_flight = self.start.in_flight
        return lanes_for(self.appetite(), self.most_lanes(), in_flight, self.start.rounds)

    cdef int add_spare(self) except -1 nogil:
        raise NotImplementedError

    cdef double tolerance(self, Py_ssize_t axis) noexcept nogil:
        if self.start.xtol[axis]:
            return max(tuned.XTOL_SHARE * self.start.xtol[axis], tuned.FINEST_STEP)
        if self.start.is_insistent:
            return tuned.FINEST_STEP
        return min(tuned.NEAR_ENOUGH, tuned.NEAR_SHARE * self.start.radius)

    cdef bint has_fine_values(self) noexcept nogil:
        if self.start.noise or self.grid.coarse_axes(&self.start.x[0], self.dim):
            return False
        return self.start.cost < INFEASIBLE

    cdef int launch(self) except -1 nogil:
        self.request.set_best(&self.start.x[0], self.start.cost, self.start.evaluation)
        self.evaluation = self.start.evaluation
        copy_row(self.cube.dim, &self.start.x[0], &self.aim[0])
        self.size, self.precision = self.start.radius, 0
        self.aim_radius = self.approach = 0
        return self.begin()

    cdef void forecast(self, const double* aim, double radius, double cost) noexcept nogil:
        copy_row(self.dim, aim, &self.aim[0])
        self.aim_radius, self.aim_cost = radius, cost

    cdef void narrow_forecast(self, double share) noexcept nogil:
        self.aim_radius *= share
        self.approach *= share

    cdef bint is_close_enough(self, double size, double relief) noexcept nogil:
        if size < tuned.COLLAPSED_XTOL * self.start.tolerance():
            return True
        if self.request.best <= self.start.record and not self.start.tolerance():
            return size < tuned.ROUNDING
        return size < tuned.FINEST_STEP and relief < tuned.COLLAPSED_RELIEF * self.start.spread

    cdef double excess(self, double cost) noexcept nogil:
        return 0 if self.start.is_insistent else cost - self.start.goal
