"""The scales of the costs, learnt from the evaluations. Nothing in `auto` has an absolute one.

They grow with the bounds, so they only steer the effort. Whether a point is an optimum, and whether
two are distinct, is decided from the evaluations around them.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Scales:
    def __init__(self, Py_ssize_t dim, gap):
        self.dim = dim
        self.gap = gap or 0
        self.best_x = np.zeros(dim)
        self.best = self.lowest = INFINITY
        self.typical = self.highest = -INFINITY
        self.sampled = np.zeros(tuned.TYPICAL_SAMPLES)

    cdef void set_best(self, const double* x, double cost, int64_t evaluation) noexcept nogil:
        self.best, self.best_evaluation = cost, evaluation
        copy_row(self.dim, x, &self.best_x[0])

    cdef void note_range(self, double cost) noexcept nogil:
        if cost < INFEASIBLE:
            self.lowest, self.highest = min(self.lowest, cost), max(self.highest, cost)

    cdef void note_sample(self, double cost) noexcept nogil:
        cdef Py_ssize_t place = self.samples
        if not cost < INFEASIBLE or self.samples == tuned.TYPICAL_SAMPLES:
            return
        while place > 0 and self.sampled[place - 1] > cost:
            self.sampled[place] = self.sampled[place - 1]
            place -= 1
        self.sampled[place] = cost
        self.samples += 1
        place = <Py_ssize_t>(self.samples * tuned.TYPICAL_QUANTILE)
        while place < self.samples - 1 and self.sampled[place] == self.sampled[0]:
            place += 1  # off a flat bottom
        self.typical = self.sampled[place]

    cdef void note_descent(self, bint was_rough) noexcept nogil:
        self.roughness += tuned.ROUGHNESS_RATE * (was_rough - self.roughness)

    cdef bint is_smooth(self) noexcept nogil:
        return self.roughness < tuned.SMOOTH_ROUGHNESS

    cdef bint has_walls(self) noexcept nogil:
        cdef double high = self.sampled[self.samples * 7 // 8]
        return high - self.best > tuned.WALL_HEIGHT * self.spread()

    cdef double spread(self) noexcept nogil:
        if not self.has_infeasible_samples:
            return min(self.typical - self.best, INFEASIBLE) if self.typical > self.best else 0
        cdef double rise = self.typical - min(self.best, self.sampled[0])
        if not rise > 0:  # the samples have missed a small feasible region
            rise = tuned.RANGE_SHARE * (self.highest - self.lowest)
        return min(rise, INFEASIBLE) if rise > 0 else 0

    cdef double tie(self) noexcept nogil:
        return tuned.TIE * self.spread() + tuned.ROUNDING * fabs(self.best) + self.cost_error

    cdef double negligible(self) noexcept nogil:
        """A gap that takes in every optimum says nothing of what matters."""
        cdef double spread = self.spread()
        return tuned.NEGLIGIBLE * (self.gap if self.gap <= spread else spread * spread / self.gap)

    cdef double wanted(self) noexcept nogil:
        return min(self.best + self.tie() + self.gap, INFEASIBLE)
