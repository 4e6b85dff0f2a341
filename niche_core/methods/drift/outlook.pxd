cimport cython
from libc.stdint cimport int64_t, uint8_t

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Outlook:
    cdef Cube cube

    # In a ring: samples, and the points that tracks have passed. Only samples are untried.
    cdef public int64_t count
    cdef public int64_t[::1] evaluation
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public uint8_t[::1] is_untried

    cdef void add(
        self, const double* x, double cost, int64_t evaluation, bint is_untried
    ) noexcept nogil
    cdef Py_ssize_t size(self) noexcept nogil
    # The mean cost of the samples, or +inf.
    cdef double typical(self) noexcept nogil
    # Take the most promising sample, or return -1. `optima` are better than any.
    cdef Py_ssize_t take(
        self, const double[:, ::1] optima, Py_ssize_t count, double* clearance
    ) noexcept nogil
