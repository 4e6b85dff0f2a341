"""Residuals or derivatives beside the costs of the store, in bounded memory."""

import numpy as np

from niche_core.state import grown

from libc.math cimport isnan

cimport niche_core.methods.auto.parameters as tuned


cdef class Outputs:
    def __init__(self, Py_ssize_t fewest):
        self.fewest = fewest
        self.numbers, self.owner = np.zeros(1), np.zeros(1, np.int64)

    def forget(self, int64_t evaluation):
        if self.get(evaluation) != NULL:
            self.owner[evaluation % self.capacity] = 0

    cdef double* put(self, int64_t evaluation, Py_ssize_t length) except NULL nogil:
        if self.length == 0:
            self.length = length
            self.capacity = min(tuned.MOST_OUTPUTS // length, tuned.LATEST_EVALUATIONS)
            self.capacity = max(self.capacity, self.fewest)
        cdef Py_ssize_t row = evaluation % self.capacity
        if (row + 1) * length > self.numbers.shape[0]:
            self.grow(min(2 * row + 1, self.capacity))
        self.owner[row] = self.latest = evaluation + 1
        return &self.numbers[row * length]

    cdef const double* get(self, int64_t evaluation) noexcept nogil:
        if self.length == 0 or evaluation < 0:
            return NULL
        cdef Py_ssize_t row = evaluation % self.capacity
        if row < self.owner.shape[0] and self.owner[row] == evaluation + 1:
            return &self.numbers[row * self.length]
        return NULL

    cdef bint has_numbers(self, int64_t evaluation) noexcept nogil:
        cdef const double* row = self.get(evaluation)
        return row != NULL and not isnan(row[0])

    cdef int grow(self, Py_ssize_t rows) except -1 with gil:
        self.numbers, self.owner = grown(self.numbers, rows * self.length), grown(self.owner, rows)
        return 0
