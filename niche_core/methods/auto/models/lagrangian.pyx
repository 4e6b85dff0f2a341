"""A model of the cost and of each constraint by itself. All share one kriging."""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport add_scaled, copy_row, long_dot
from niche_core.methods.auto.store cimport CONSTRAINTS


@cython.final
cdef class Lagrangian(Surrogate):
    def __init__(self, store, dim):
        super().__init__(store, dim)
        self.constraints = self.store.constraints
        self.multiplier, self.slope = np.ones(1), np.zeros((1, dim))

    cdef void reset(self, double radius) noexcept nogil:
        Surrogate.reset(self, radius)
        self.multiplier[:] = 0
        self.multiplier[0] = 1

    cdef int fit(
        self, const double* x, double cost, int64_t evaluation, double radius, Py_ssize_t lanes
    ) except -1 nogil:
        cdef Py_ssize_t i, k, most = self.most_points(lanes)
        cdef const double* outputs
        if most > self.rise.shape[0]:
            self.reserve(most)
        copy_row(self.constraints.length, self.constraints.of(evaluation), &self.centre[0])
        self.kriging.select(x, radius, most, CONSTRAINTS)
        for i in range(self.kriging.n):
            outputs = self.constraints.of(self.evaluation_of(i))
            for k in range(self.constraints.length):
                self.rises[k, i] = outputs[k] - self.centre[k]
        self.write_rise()
        self.choose_scale(radius)
        return 0

    cdef void predict(self, const double* step, double* outputs) noexcept nogil:
        cdef Py_ssize_t j, k, n = self.kriging.n
        self.kriging.write_shares(step, self.shares)
        for k in range(self.constraints.length):
            outputs[k] = self.centre[k] + long_dot(n, &self.shares[0, 0], &self.rises[k, 0])
            for j in range(self.dim):
                self.slope[k, j] = long_dot(n, &self.shares[1 + j, 0], &self.rises[k, 0])

    cdef void combine(self) noexcept nogil:
        self.write_rise()
        self.note_misfit(self.kriging.solve(&self.rise[0]))

    cdef void write_rise(self) noexcept nogil:
        cdef Py_ssize_t i, k, n = self.kriging.n, near = min(n, self.dim + 1)
        self.rise[:] = 0
        for k in range(self.constraints.length):
            if self.multiplier[k]:
                add_scaled(n, self.multiplier[k], &self.rises[k, 0], &self.rise[0])
        self.relief = 0
        for i in range(near):
            self.relief += fabs(self.rise[i]) / near
        self.unit = self.relief or 1
        for i in range(n):
            self.rise[i] = max(-tuned.STEEPEST, min(self.rise[i] / self.unit, tuned.STEEPEST))

    cdef int reserve(self, Py_ssize_t most) except -1 with gil:
        self.rise, self.shares = np.zeros(most), np.zeros((self.dim + 1, most))
        self.centre = np.zeros(self.constraints.length)
        self.rises = np.zeros((self.constraints.length, most))
        return 0
