cimport cython
from libc.stdint cimport int64_t

from niche_core.evaluations cimport Rows
from niche_core.random cimport Random


@cython.final
cdef class Reservoir:
    cdef Py_ssize_t capacity
    cdef public Py_ssize_t size
    cdef public int64_t seen, next_kept
    # The loop in C writes no rows for a swarm, so the points and costs stand here too.
    cdef public int64_t[::1] evaluation
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public Random random

    cdef int record(self, Rows rows) except -1 nogil
    cdef int grow(self) except -1 with gil
