cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.sampler cimport Sampler


@cython.final
cdef class Sample(Move):
    cdef Sampler sampler

    # The unexamined ones among the first `seen` landmarks: a heap, with the best on top.
    cdef public Py_ssize_t[::1] waiting
    cdef public Py_ssize_t waiting_count, seen
    cdef public int64_t seen_thinnings

    cdef int catch_up(self) except -1 nogil
    cdef double spacing_if_lowest(self, Py_ssize_t row) noexcept nogil
    cdef void push(self, Py_ssize_t row) noexcept nogil
    cdef Py_ssize_t pop(self) noexcept nogil
    cdef int grow(self) except -1 with gil
