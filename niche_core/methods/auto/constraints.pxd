cimport cython
from libc.stdint cimport int64_t

from niche_core.evaluations cimport Evaluations


@cython.final
cdef class Constraints:
    # They are read as *outputs*: the cost that a point would have if it were feasible, then each
    # inequality, each face of the box's polytope, and each equality. What is not known is NaN, and
    # then the cost is too.
    cdef Evaluations evaluations
    cdef public Py_ssize_t length, equalities  # 0 until an evaluation has given them all
    cdef public double[::1] least              # of each inequality so far
    cdef public int64_t zeros                  # the values that were 0, where none had been below
    cdef public double[::1] outputs            # that were read last

    cdef int note(self, int64_t evaluation) except -1 nogil
    # Return the outputs of an evaluation, valid until the next call; or NULL if it has none.
    cdef const double* of(self, int64_t evaluation) noexcept nogil
    cdef bint are_known(self, int64_t evaluation) noexcept nogil
    cdef bint is_equality(self, Py_ssize_t column) noexcept nogil
    # By how much outputs break the constraint in a column.
    cdef double excess(self, const double* outputs, Py_ssize_t column) noexcept nogil
    # Whether there are any, and none is cut off at 0 as max(0, g) is. That has no slope to follow.
    cdef bint are_smooth(self) noexcept nogil

    cdef int begin(self) except -1 with gil
