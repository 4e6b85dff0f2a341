"""A walk over the integer axes, for a descent that holds them fixed.

An equality usually breaks when one integer changes, so a neighbour can be judged only after a
descent of its own. A stride that leads lower is doubled.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.scales cimport least_rise


@cython.final
cdef class Walk:
    def __init__(self, Grid grid):
        self.grid = grid
        self.home = np.zeros(grid.cube.dim)

    cdef void begin(self) noexcept nogil:
        self.cost, self.stride, self.direction, self.failures = INFINITY, 0, 0, 0

    cdef bint arrive(self, const double* x, double cost, int64_t evaluation) noexcept nogil:
        if self.stride == 0 or cost < self.cost - least_rise(cost, 0):
            copy_row(self.grid.cube.dim, x, &self.home[0])
            self.cost, self.stride, self.failures = cost, max(2 * self.stride, 1.0), 0
            self.evaluation = evaluation
            return True
        self.failures += self.stride == 1
        self.direction += self.stride == 1
        self.stride = 1
        return False

    cdef bint go_on(self, double* x) noexcept nogil:
        cdef Py_ssize_t axis, first = self.grid.cube.continuous
        cdef Py_ssize_t directions = 2 * (self.grid.cube.movable - first)
        copy_row(self.grid.cube.dim, &self.home[0], x)
        while self.failures < directions:
            axis = first + self.direction % directions // 2
            x[axis] = self.grid.stepped(
                axis, self.home[axis], -self.stride if self.direction % 2 else self.stride
            )
            if x[axis] != self.home[axis]:
                return True
            self.arrive(x, INFINITY, NO_EVALUATION)
        return False
