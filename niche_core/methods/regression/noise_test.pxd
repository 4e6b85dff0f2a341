# Whether there is noise, and whether it is loud enough for a regression to lead.

cimport cython
from libc.stdint cimport int64_t

from niche_core.evaluations cimport Evaluations


@cython.final
cdef class NoiseTest:
    cdef Evaluations evaluations
    cdef public int64_t[::1] repeats  # up to three evaluations of one point; 0 where there is none
    cdef public bint is_due           # that point should be read again
    cdef public int64_t tested_at     # the readings at the last test
    cdef public double noise          # of the objective, as declared or as the repeats showed
    cdef public bint has_noisy_limits

    # Look at a new reading, the so-manieth, which may be the repeat that was due.
    cdef int watch(self, Py_ssize_t row, int64_t readings, bint is_repeat) except -1 nogil
    cdef void give_up(self) noexcept nogil
