"""How the two competition suites blend their components."""

import numpy as np

from libc.math cimport M_PI, cos, exp, sqrt

from niche_core.functions.components cimport MOST_COMPONENTS, Components
from niche_core.geometry.rows cimport distance2
from niche_core.objective cimport Objective


cdef class ModifiedRastrigin(Objective):
    """CEC 2013, problem 10."""

    cdef double value(self, int dim, double* x) noexcept nogil:
        return -20 - 9 * cos(6 * M_PI * x[0]) - 9 * cos(8 * M_PI * x[1])


cdef class Blend(Objective):
    cdef Components parts
    cdef const double[::1] decay, factor

    def __init__(self, names, shift, matrix, sigma):
        self.parts = Components(names, shift, matrix)
        self.decay = 1 / (2 * self.parts.dim * np.square(sigma, dtype=float))


cdef class Composition2013(Blend):
    def __init__(self, names, shift, matrix, sigma):
        super().__init__(names, shift, matrix, sigma)
        # Each component is scaled to 2000 at the corner (5, ..., 5), taken without its shift.
        cdef Components unshifted = Components(names, 0 * shift, matrix)
        cdef double[::1] corner = np.full(self.parts.dim, 5.0)
        cdef double[::1] factor = np.empty(len(names))
        cdef Py_ssize_t i
        for i in range(len(names)):
            factor[i] = 2000 / unshifted.value(i, &corner[0])
        self.factor = factor

    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef double[MOST_COMPONENTS] weight
        cdef double largest = 0, total = 0, weights = 0
        cdef Py_ssize_t i
        for i in range(self.parts.count):
            weight[i] = exp(-distance2(dim, x, &self.parts.shift[i, 0]) * self.decay[i])
            largest = max(largest, weight[i])
        cdef double damping = 1 - largest**10
        for i in range(self.parts.count):
            if largest == 0:
                weight[i] = 1
            elif weight[i] != largest:
                weight[i] *= damping
            total += weight[i] * self.factor[i] * self.parts.value(i, x)
            weights += weight[i]
        return -total / weights


cdef class Composition2015(Blend):
    """With one component, this is also an expanded function."""

    cdef const double[::1] bias

    def __init__(self, names, shift, matrix, sigma, factor, bias):
        super().__init__(names, shift, matrix, sigma)
        self.factor = np.array(factor, float)
        self.bias = np.array(bias, float)

    cdef inline double component(self, Py_ssize_t i, const double* x) noexcept nogil:
        return self.factor[i] * self.parts.value(i, x) + self.bias[i]

    cdef double value(self, int dim, double* x) noexcept nogil:
        cdef double[MOST_COMPONENTS] weight
        cdef double square, total = 0, weights = 0
        cdef Py_ssize_t i
        for i in range(self.parts.count):
            square = distance2(dim, x, &self.parts.shift[i, 0])
            if square == 0 or self.parts.count == 1:
                return self.component(i, x)
            weight[i] = exp(-square * self.decay[i]) / sqrt(square)
            weights += weight[i]
        for i in range(self.parts.count):
            weight[i] = weight[i] / weights if weights else 1.0 / self.parts.count
            total += weight[i] * self.component(i, x)
        return total
