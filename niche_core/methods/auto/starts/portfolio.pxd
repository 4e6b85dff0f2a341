cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint8_t

from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.starts.sampler cimport Sampler


cdef enum:
    MOST_MOVES = 16
    SAMPLING = 0  # the move that pays for the samples
    GIVING = 1    # ... and that which takes up the caller's starting points


@cython.final
cdef class Portfolio:
    cdef Py_ssize_t dim, count
    cdef Landscape landscape
    cdef public Sampler sampler
    cdef public list moves
    cdef PyObject* slots[MOST_MOVES]  # the same, where they can be reached without the GIL
    cdef uint8_t[::1] is_used
    cdef public int64_t evaluations, next_fading

    # Let the move whose turn it is fill in a plan. False if it is time for samples.
    cdef bint plan(self, Plan plan) except -1 nogil
    cdef void charge(self, int number) noexcept nogil
    # An observation, in a row of the table, stands in for a sample. It earns time to be examined.
    cdef void note_observation(self, Py_ssize_t row) noexcept nogil
    # Close the account of a plan, which may have come to nothing.
    cdef void settle(self, Plan plan) noexcept nogil

    # Whether no move owes anything.
    cdef bint has_finished(self) noexcept nogil

    cdef int choose(self) noexcept nogil
    cdef void charge_idle_turn(self, int number) noexcept nogil
