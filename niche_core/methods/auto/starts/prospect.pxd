cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.sampler cimport Sampler


@cython.final
cdef class Prospect(Move):
    cdef Sampler sampler

    # For the first `seen` landmarks: the distance to a better one, when that was last measured.
    # New landmarks can only shorten it.
    cdef public double[::1] clearance
    cdef public Py_ssize_t seen
    cdef public int64_t seen_thinnings

    cdef Py_ssize_t most_promising(self) noexcept nogil
    cdef double quality(self, double cost) noexcept nogil
    cdef double measure(self, Py_ssize_t row) noexcept nogil
    cdef int catch_up(self) except -1 nogil
    cdef int grow(self) except -1 with gil
