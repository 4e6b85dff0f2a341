"""A model of the cost from values alone."""

import numpy as np

from libc.math cimport INFINITY, fabs, pow, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.store cimport COST


cdef class Surrogate:
    def __init__(self, Store store, Py_ssize_t dim):
        self.dim = dim
        self.store = store
        self.kriging = Kriging(store, dim)
        self.rise = np.zeros(0)

    cdef Py_ssize_t terms(self) noexcept nogil:
        return self.dim * (self.dim + 3) // 2

    cdef void reset(self, double radius) noexcept nogil:
        self.kriging.reset(tuned.FIRST_SCALE * radius)
        self.fits = 0

    cdef Py_ssize_t most_points(self, Py_ssize_t lanes) noexcept nogil:
        return <Py_ssize_t>min(
            tuned.POINTS_A_TERM * self.terms() + tuned.FEWEST_POINTS,
            tuned.MOST_POINTS * pow(lanes, 0.25),
        )

    cdef int fit(
        self, const double* x, double cost, int64_t evaluation, double radius, Py_ssize_t lanes
    ) except -1 nogil:
        cdef Py_ssize_t i, most = self.most_points(lanes)
        if most > self.rise.shape[0]:
            self.reserve(most)
        self.kriging.select(x, radius, most, COST)
        self.measure_relief(cost)
        self.unit = self.relief or 1
        for i in range(self.kriging.n):
            self.rise[i] = (self.cost_of(i) - cost) / self.unit
            self.rise[i] = max(-tuned.STEEPEST, min(self.rise[i], tuned.STEEPEST))
        self.choose_scale(radius)
        self.note_misfit(self.kriging.solve(&self.rise[0]))
        return 0

    cdef double expand(self, const double* step, Quadratic model) noexcept nogil:
        cdef double change = self.kriging.expand(step, model)
        model.multiply(self.unit)
        return change * self.unit

    cdef double cost_of(self, Py_ssize_t point) noexcept nogil:
        return self.store.evaluations.cost[self.kriging.rows[point]]

    cdef int64_t evaluation_of(self, Py_ssize_t point) noexcept nogil:
        return self.store.evaluations.number[self.kriging.rows[point]]

    cdef void measure_relief(self, double cost) noexcept nogil:
        cdef Py_ssize_t i, near = min(self.kriging.n, self.dim + 1)
        self.relief = 0
        for i in range(near):
            self.relief += fabs(self.cost_of(i) - cost) / near

    cdef void choose_scale(self, double radius) noexcept nogil:
        cdef double rival = INFINITY, scale = self.kriging.scale
        cdef double other = scale * pow(tuned.SCALE_STEP, 1 if self.fits % 2 else -1)
        self.fits += 1
        if self.kriging.n >= self.dim + tuned.FREEDOM_TO_CHOOSE:
            if tuned.LEAST_SCALE * radius < other < tuned.MOST_SCALE or other > scale < radius:
                self.kriging.prepare(other, radius)
                rival = self.surprise()
        self.kriging.prepare(scale, radius)
        if rival < INFINITY and rival < self.surprise():
            self.kriging.scale = other
            self.kriging.prepare(other, radius)

    cdef double surprise(self) noexcept nogil:
        return self.kriging.surprise(self.kriging.solve(&self.rise[0]))

    cdef void note_misfit(self, double misfit) noexcept nogil:
        cdef Py_ssize_t freedom = self.kriging.n - self.dim
        self.deviation = self.unit * sqrt(misfit / freedom) if freedom > 1 else INFINITY

    cdef int reserve(self, Py_ssize_t most) except -1 with gil:
        self.rise = np.zeros(most)
        return 0
