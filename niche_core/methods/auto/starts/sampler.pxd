cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.effort cimport Effort
from niche_core.methods.auto.store cimport Store
from niche_core.random cimport Random


cdef enum:
    RECENT_SAMPLES = 16


@cython.final
cdef class Sampler:
    cdef Py_ssize_t dim
    cdef Store store
    cdef Effort effort
    cdef Random random
    cdef double[::1] stride
    cdef Py_ssize_t first_round

    cdef public double[::1] position        # in the sequence
    cdef public Py_ssize_t round_size, due  # of this round: all samples; those not yet drawn
    cdef public int64_t drawn
    cdef public int64_t stops               # points on the way to others, which no move chose
    cdef public double[:, ::1] recent       # as they were asked for, by their number

    cdef void begin_round(self) noexcept nogil
    cdef void note_stop(self) noexcept nogil
    cdef void draw(self, double* x) noexcept nogil
