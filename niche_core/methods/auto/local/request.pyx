"""A search writes the points that it needs here, and is called again when all are evaluated."""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, pow

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row


@cython.final
cdef class Request:
    def __init__(self, Cube cube):
        self.cube, self.dim = cube, max(cube.movable, 1)
        self.best_x, self.anchor = np.zeros((2, cube.dim))
        self.x, self.cost = np.zeros((1, cube.dim)), np.zeros(1)
        self.evaluation = np.zeros(1, np.int64)
        self.is_asked, self.losses = np.zeros((2, 1), np.uint8)

    cdef void set_labels(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.cube.movable, self.cube.dim):
            self.anchor[j] = self.best_x[j] = x[j]

    cdef int open(self, Py_ssize_t size, const double* anchor) except -1 nogil:
        cdef Py_ssize_t row
        copy_row(self.dim, anchor, &self.anchor[0])
        if size > self.cost.shape[0]:
            self.grow(size)
        self.size = self.unasked = self.unanswered = size
        self.cursor = 0
        for row in range(size):
            copy_row(self.cube.dim, &self.anchor[0], &self.x[row, 0])
            self.is_asked[row] = self.losses[row] = 0
        return 0

    cdef Py_ssize_t append(self) except -1 nogil:
        cdef Py_ssize_t row = self.size
        if row == self.cost.shape[0]:
            self.grow(2 * row)
        copy_row(self.cube.dim, &self.anchor[0], &self.x[row, 0])
        self.is_asked[row] = self.losses[row] = 0
        self.size += 1
        self.unasked += 1
        self.unanswered += 1
        return row

    cdef Py_ssize_t next_row(self) noexcept nogil:
        while self.is_asked[self.cursor]:
            self.cursor += 1
        return self.cursor

    cdef void take(self, Py_ssize_t row) noexcept nogil:
        self.is_asked[row] = True
        self.unasked -= 1

    cdef void answer(
        self, Py_ssize_t row, const double* x, double cost, int64_t evaluation
    ) noexcept nogil:
        cdef Py_ssize_t j
        cdef double* point = &self.x[row, 0]
        for j in range(self.dim):
            if x[j] != self.cube.wrapped(j, point[j]):
                point[j] = self.cube.image(j, x[j], point[j])
        self.cost[row], self.evaluation[row] = cost, evaluation
        self.unanswered -= 1
        if cost < self.best:
            self.take_as_best(row)

    cdef void lose(self, Py_ssize_t row) noexcept nogil:
        if self.losses[row] == tuned.MOST_LOSSES:
            self.answer(row, &self.x[row, 0], INFINITY, NO_EVALUATION)
            return
        cdef Py_ssize_t j
        cdef double share = tuned.NUDGE * pow(tuned.NUDGE_GROWTH, self.losses[row])
        for j in range(self.dim):
            self.x[row, j] += share * (self.anchor[j] - self.x[row, j])
        self.losses[row] += 1
        self.is_asked[row] = False
        self.unasked += 1
        self.cursor = min(self.cursor, row)

    cdef void drop_unasked(self) noexcept nogil:
        cdef Py_ssize_t row
        while self.unasked:
            row = self.next_row()
            self.take(row)
            self.answer(row, &self.x[row, 0], INFINITY, NO_EVALUATION)

    cdef void set_best(self, const double* x, double cost, int64_t evaluation) noexcept nogil:
        copy_row(self.dim, x, &self.best_x[0])
        self.best, self.best_evaluation = cost, evaluation

    cdef void take_as_best(self, Py_ssize_t row) noexcept nogil:
        self.set_best(&self.x[row, 0], self.cost[row], self.evaluation[row])

    cdef int grow(self, Py_ssize_t size) except -1 with gil:
        self.x, self.cost = grown(self.x, size), grown(self.cost, size)
        self.evaluation = grown(self.evaluation, size)
        self.is_asked, self.losses = grown(self.is_asked, size), grown(self.losses, size)
        return 0
