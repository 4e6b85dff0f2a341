cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.outputs cimport Outputs


@cython.final
cdef class Limits(Outputs):
    # A row is the cost that the point would have if it were feasible, then the value of each
    # inequality, then that of each equality. The cost is NaN unless the whole row is known.
    cdef public Py_ssize_t equalities
    cdef public double[::1] least  # of each inequality so far
    cdef public int64_t zeros      # the values that were 0, where none had been below

    cdef int attach(
        self, int64_t evaluation, double cost, const double* limits, Py_ssize_t length,
        Py_ssize_t equalities,
    ) except -1 nogil
    cdef bint is_equality(self, Py_ssize_t column) noexcept nogil
    # By how much a row breaks the constraint in a column.
    cdef double excess(self, const double* row, Py_ssize_t column) noexcept nogil
    # Whether there are any, and none is cut off at 0 as max(0, g) is. That has no slope to follow.
    cdef bint are_smooth(self) noexcept nogil

    cdef int begin(self, Py_ssize_t length, Py_ssize_t equalities) except -1 with gil
