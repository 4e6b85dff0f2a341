cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Pace:
    cdef Py_ssize_t dim
    cdef double budget

    # The most points that the caller has had out at once: in this round, and in the one before.
    cdef public Py_ssize_t peak, last_peak
    cdef public Py_ssize_t returned  # in this round
    cdef public int64_t told  # and paid for
    cdef public double unasked, rounds  # that are left of the budget

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil
    cdef void note_told(self) noexcept nogil

    cdef Py_ssize_t width(self) noexcept nogil
    # Whether evaluations or rounds are so few that it pays to think about each.
    cdef bint is_dear(self) noexcept nogil
    # Whether a round is too dear to be spent on one probe.
    cdef bint is_hurried(self) noexcept nogil
