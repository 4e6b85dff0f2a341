cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Logbook:
    cdef Py_ssize_t dim, capacity
    cdef int64_t count  # of all entries so far; the latest are kept in a ring
    cdef int64_t[::1] id
    cdef double[::1] value, violation
    cdef double[:, ::1] x

    # Enter the first of n evaluations, as far as the end of the ring, and return how many. The
    # caller writes their points to `x`. `violation` may be NULL.
    cdef Py_ssize_t add(
        self, Py_ssize_t n, const int64_t* id, const double* value, const double* violation,
        double** x,
    ) except -1
