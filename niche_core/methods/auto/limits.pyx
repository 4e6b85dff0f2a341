"""The value of each constraint at the latest evaluations."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan

cimport niche_core.methods.auto.parameters as tuned


@cython.final
cdef class Limits(Outputs):
    def __init__(self, fewest):
        super().__init__(fewest)
        self.least = np.zeros(1)

    cdef int attach(
        self, int64_t evaluation, double cost, const double* limits, Py_ssize_t length,
        Py_ssize_t equalities,
    ) except -1 nogil:
        cdef Py_ssize_t k
        if self.length == 0 and not isnan(cost):
            self.begin(length, equalities)
        elif length >= self.length or 1 + length != self.length and not isnan(cost):
            return 0  # they are not the same constraints, so only their sum counts
        cdef double* row = self.put(evaluation, self.least.shape[0])
        row[0] = cost if fabs(cost) < tuned.LARGEST_LIMIT else NAN
        for k in range(1, self.length):
            row[k] = limits[k - 1] if k <= length else NAN
            if not fabs(row[k]) < tuned.LARGEST_LIMIT:
                row[0] = row[k] = NAN
            elif not self.is_equality(k):
                self.least[k] = min(self.least[k], row[k])
                self.zeros += row[k] == 0 == self.least[k]
        return 0

    cdef bint is_equality(self, Py_ssize_t column) noexcept nogil:
        return column >= self.length - self.equalities

    cdef double excess(self, const double* row, Py_ssize_t column) noexcept nogil:
        return fabs(row[column]) if self.is_equality(column) else max(row[column], 0.0)

    cdef bint are_smooth(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(1, self.length * (self.zeros > 1)):
            if self.least[k] == 0:
                return False
        return self.length > 0

    cdef int begin(self, Py_ssize_t length, Py_ssize_t equalities) except -1 with gil:
        self.least, self.equalities = np.full(1 + length, INFINITY), equalities
        return 0
