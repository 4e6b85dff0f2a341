"""A search writes the points that it needs here, and is called again when all are evaluated."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, hypot, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Request:
    def __init__(self, Py_ssize_t dim):
        self.dim = dim
        self.best_x = np.zeros(dim)
        self.grow(1)

    cdef int open(self, Py_ssize_t size) except -1 nogil:
        if size > self.cost.shape[0]:
            self.grow(size)
        self.size, self.asked, self.answered = size, 0, 0
        return 0

    cdef int repeat(self, const double* x, Py_ssize_t times) except -1 nogil:
        cdef Py_ssize_t row
        self.open(times)
        for row in range(times):
            copy_row(self.dim, x, &self.x[row, 0])
        return 0

    cdef Py_ssize_t unasked(self) noexcept nogil:
        return self.size - self.asked

    cdef double mean(self) noexcept nogil:
        cdef Py_ssize_t row, count = 0
        cdef double mean = 0
        for row in range(self.size):
            if self.cost[row] < INFEASIBLE:
                count += 1
                mean += (self.cost[row] - mean) / count
        return mean if count else INFINITY

    cdef double deviation(self) noexcept nogil:
        cdef Py_ssize_t row, count = 0
        cdef double mean = self.mean(), size = 0
        for row in range(self.size):
            if self.cost[row] < INFEASIBLE:
                count += 1
                size = hypot(size, self.cost[row] - mean)
        return size / sqrt(count - 1) if count > 1 else 0

    cdef void answer(self, Py_ssize_t row, const double* x, double cost) noexcept nogil:
        copy_row(self.dim, x, &self.x[row, 0])
        self.cost[row] = cost
        self.answered += 1
        if cost < self.best:
            self.set_best(x, cost)

    cdef void set_best(self, const double* x, double cost) noexcept nogil:
        copy_row(self.dim, x, &self.best_x[0])
        self.best = cost

    cdef int grow(self, Py_ssize_t size) except -1 with gil:
        self.x = np.zeros((size, self.dim))
        self.cost = np.zeros(size)
        return 0
