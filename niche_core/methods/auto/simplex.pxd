cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.request cimport Request
from niche_core.methods.auto.yardstick cimport Yardstick


@cython.final
cdef class Simplex:
    cdef Py_ssize_t dim
    cdef Request request
    cdef Yardstick yardstick
    cdef Archive archive

    cdef public double[:, ::1] x  # the corners, best first
    cdef public double[::1] cost
    cdef public double[::1] centre  # of all corners but the worst
    cdef public int phase
    cdef public double size, first_size
    cdef public double start_cost
    cdef public Py_ssize_t steps
    cdef public bint is_insistent

    # Search from the request's best point. An insistent search is never HOPELESS or KNOWN.
    cdef int start(self, double size, bint is_insistent) except -1 nogil
    # Go on, now that the request is answered, and return an Outcome.
    cdef int advance(self) except -1 nogil

    cdef int span(self, double size) except -1 nogil
    cdef int reflect(self) except -1 nogil
    cdef int ask_along(self, int phase, double share) except -1 nogil
    cdef int shrink(self) except -1 nogil
    cdef void take(self, Py_ssize_t row, Py_ssize_t corner) noexcept nogil
    cdef void sort(self) noexcept nogil
    cdef int verdict(self) noexcept nogil


cdef enum:
    # In more dimensions a simplex flattens and stalls, and evolution is quicker.
    SIMPLEX_UP_TO = 3
