"""Where a local search begins, and on what terms."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Start:
    def __init__(self, Cube cube):
        self.cube = cube
        self.dim = dim = max(cube.movable, 1)
        self.x, self.xtol = np.zeros((2, cube.dim))
        self.in_flight = 1
        self.hessian = np.zeros((dim, dim))
        self.taboo_x = np.zeros((MOST_TABOOS, dim))
        self.taboo_radius = np.zeros(MOST_TABOOS)
        self.is_pinned = np.zeros(cube.dim, np.uint8)
        self.part = np.zeros(LARGEST_PART, np.intp)
        self.reset()

    cdef void reset(self) noexcept nogil:
        self.cost = self.goal = self.promise = INFINITY
        self.rival = self.record = -INFINITY
        self.is_insistent = self.is_fractal = self.has_hessian = self.is_blocked = False
        self.is_pinned[:] = False
        self.may_be_smooth = self.may_zoom = True
        self.breadth, self.taboos, self.bowl = 1, 0, 0
        self.bottom, self.part_size = UNTESTED, 0

    cdef void place(self, const double* x) noexcept nogil:
        self.move_to(x, INFINITY, NO_EVALUATION)

    cdef void move_to(self, const double* x, double cost, int64_t evaluation) noexcept nogil:
        copy_row(self.cube.dim, x, &self.x[0])
        self.cost, self.evaluation = cost, evaluation

    cdef void move_to_best(self, Request request) noexcept nogil:
        self.move_to(&request.best_x[0], request.best, request.best_evaluation)

    cdef void add_to_part(self, Py_ssize_t axis) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(min(self.part_size, LARGEST_PART)):
            if self.part[k] == axis:
                return
        if axis < self.cube.movable:
            self.part[min(self.part_size, LARGEST_PART - 1)] = axis
            self.part_size += 1

    cdef double tolerance(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double least = INFINITY
        for j in range(self.dim):
            least = min(least, self.xtol[j])
        return least
