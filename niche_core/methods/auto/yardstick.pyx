"""The scales of a problem, learnt from its evaluations. Nothing in `auto` has an absolute one."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, rint

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport clip_unit, copy_row

cdef Py_ssize_t SAMPLES = 256
cdef double ROUNDING_MEMORY = 0.998  # lets one point that a safety limit moved far be forgotten


@cython.final
cdef class Yardstick:
    def __init__(self, setting):
        self.dim = setting.dim
        self.box = setting.box
        self.gap = setting.gap or 0
        self.noise = setting.noise
        self.noise_is_declared = setting.noise > 0
        self.best_x, self.rounding = np.zeros((2, self.dim))
        self.best = INFINITY
        self.tie_share = 1e-8
        self.typical = -INFINITY
        self.sampled = np.zeros(SAMPLES)

    cdef void note(self, const double* x, double cost) noexcept nogil:
        if cost < self.best - (5 * self.noise if self.best_is_estimate else 0):
            self.best = cost
            copy_row(self.dim, x, &self.best_x[0])

    cdef void note_estimate(self, const double* x, double cost) noexcept nogil:
        self.best, self.best_is_estimate = cost, True
        copy_row(self.dim, x, &self.best_x[0])

    cdef void note_sample(self, double cost) noexcept nogil:
        cdef Py_ssize_t place = self.samples
        if cost >= INFEASIBLE or self.samples == SAMPLES:
            return
        while place > 0 and self.sampled[place - 1] > cost:
            self.sampled[place] = self.sampled[place - 1]
            place -= 1
        self.sampled[place] = cost
        self.samples += 1
        # A low quantile, since costs may explode towards the walls; but one above a flat bottom.
        place = self.samples // 3
        while place < self.samples - 1 and self.sampled[place] == self.sampled[0]:
            place += 1
        self.typical = self.sampled[place]

    cdef void note_descent(self, bint was_rough) noexcept nogil:
        self.roughness += 0.15 * (was_rough - self.roughness)
        self.rough_descents += was_rough

    cdef void note_scatter(self, double deviation) noexcept nogil:
        """Repeats of one point had this deviation. A few understate it, so it gets a margin."""
        if not self.noise_is_declared and deviation < INFEASIBLE:
            self.noise += (0.3 if self.noise else 1) * (1.2 * deviation - self.noise)

    cdef void note_rounding(self, const double* asked, const double* used) noexcept nogil:
        cdef Py_ssize_t j
        cdef double shift
        for j in range(self.dim):
            shift = fabs(used[j] - asked[j])
            if shift > 1e-12:
                self.rounding[j] = max(ROUNDING_MEMORY * self.rounding[j], min(2 * shift, 0.5))

    cdef double spread(self) noexcept nogil:
        return min(self.typical - self.best, INFEASIBLE) if self.typical > self.best else 0

    cdef double tie(self) noexcept nogil:
        return self.tie_share * self.spread() + 1e-14 * fabs(self.best) + 2 * self.noise

    cdef double wanted(self) noexcept nogil:
        return min(self.best + self.tie() + self.gap, INFEASIBLE)

    cdef double hill(self, double cost) noexcept nogil:
        return 1e-12 * fabs(cost) + 5 * self.noise

    cdef double resolution(self, const double* x, Py_ssize_t axis) noexcept nogil:
        return max(self.rounding[axis], self.box.spacing(axis, x[axis]))

    cdef double landing(self, const double* x, Py_ssize_t axis, double step) noexcept nogil:
        if self.rounding[axis]:
            step = rint(step / self.rounding[axis]) * self.rounding[axis]
        return self.box.snap(axis, clip_unit(x[axis] + step))
