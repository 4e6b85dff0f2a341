cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.landscape cimport Landscape


@cython.final
cdef class ChangeDetector:
    cdef Landscape landscape
    cdef public bint has_seen_change

    # An optimum, and the evaluations that had been told when it was chosen.
    cdef public double[::1] x
    cdef public double cost
    cdef public int64_t evaluation, chosen_at

    # Of the check under way: the points to hand out, those that are out, and what they said.
    cdef public Py_ssize_t due, out, count
    cdef public double mean, deviation

    cdef bint is_due(self) noexcept nogil
    cdef void ask(self, double* x) noexcept nogil
    # A point that was lost has the cost +inf.
    cdef void tell(self, double cost) noexcept nogil

    cdef bint was_wrong_reading(self) noexcept nogil
    cdef void choose(self) noexcept nogil
    cdef bint differs(self, double margin) noexcept nogil
