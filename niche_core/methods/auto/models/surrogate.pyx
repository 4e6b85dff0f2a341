"""A model of the cost from values alone."""

import numpy as np

from libc.math cimport INFINITY, fabs, log1p, pow, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.store cimport COST

cdef enum:
    SQUASHES = 6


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
        self.fits = self.squash = 0

    cdef Py_ssize_t most_points(self, Py_ssize_t lanes) noexcept nogil:
        return <Py_ssize_t>min(
            tuned.POINTS_A_TERM * self.terms() + tuned.FEWEST_POINTS,
            tuned.MOST_POINTS * pow(lanes, 0.25),
        )

    cdef int fit(
        self, const double* x, double cost, int64_t evaluation, double radius, Py_ssize_t lanes
    ) except -1 nogil:
        cdef Py_ssize_t i, most = self.most_points(lanes)
        cdef double rise
        if most > self.rise.shape[0]:
            self.reserve(most)
        self.kriging.select(x, radius, most, COST)
        self.measure_relief(cost)
        self.unit = self.relief or 1
        for i in range(self.kriging.n):
            rise = (self.cost_of(i) - cost) / self.unit
            self.plain_rise[i] = max(-tuned.STEEPEST, min(rise, tuned.STEEPEST))
        self.squash_rises(self.squash * self.unit)
        self.choose_scale(radius)
        if self.has_walls and self.kriging.n >= self.dim + tuned.FREEDOM_TO_CHOOSE:
            self.choose_squash()
        self.note_misfit(self.kriging.solve(&self.rise[0]))
        return 0

    cdef double expand(self, const double* step, Quadratic model) noexcept nogil:
        cdef double change = self.kriging.expand(step, model)
        model.multiply(self.unit)
        return change * self.unit

    cdef double squash_rises(self, double squash) noexcept nogil:
        cdef Py_ssize_t i
        cdef double shrinking = 0
        for i in range(self.kriging.n):
            self.rise[i] = self.plain_rise[i]
            if squash > 0 and self.rise[i] > 0:
                self.rise[i] = log1p(squash * self.rise[i]) / squash
                shrinking += squash * self.rise[i]
        return shrinking

    cdef void choose_squash(self) noexcept nogil:
        """Box and Cox's choice. Each try costs one more solution with the same factor."""
        cdef double surprise, least, chosen = 0, squash = tuned.MOST_SQUASH
        cdef double freedom = 1 - <double>self.dim / self.kriging.n
        self.squash_rises(0)
        least = self.surprise() - 2  # Akaike's price of a parameter
        for _ in range(SQUASHES):
            surprise = 2 * freedom * self.squash_rises(squash)
            surprise += self.surprise()
            if surprise < least:
                least, chosen = surprise, squash
            squash /= 4
        self.squash_rises(chosen)
        self.squash = chosen / self.unit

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
        self.rise, self.plain_rise = np.zeros((2, most))
        return 0
