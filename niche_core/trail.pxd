cimport cython
from libc.stdint cimport int64_t

from niche_core.random cimport Random


@cython.final
cdef class Trail:
    cdef Py_ssize_t capacity
    cdef public Py_ssize_t size
    cdef public int64_t seen, next_kept
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public Random random

    cdef int record(self, Py_ssize_t n, const double* x, const double* cost) except -1 nogil
    cdef int grow(self) except -1 with gil
