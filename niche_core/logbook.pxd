cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Logbook:
    cdef Py_ssize_t dim, capacity
    cdef int64_t count
    cdef int64_t[::1] id
    cdef double[:, ::1] entry  # the value, the violation and the point

    # Begin an entry, and return where to write its point.
    cdef double* add(self, int64_t id, double value, double violation) except NULL
