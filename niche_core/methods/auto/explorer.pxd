cimport cython
from libc.stdint cimport int64_t

from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.yardstick cimport Yardstick
from niche_core.random cimport Random


@cython.final
cdef class Explorer:
    cdef Py_ssize_t dim
    cdef Yardstick yardstick
    cdef Random random
    cdef double[::1] stride

    cdef public KDTree tree           # samples, and the ends of searches
    cdef public double[::1] position  # in the sequence of samples
    cdef public int64_t failures
    cdef public Py_ssize_t round_size, due  # of this round: all samples; those not yet drawn

    # Samples that may still start a search: a heap, with the best on top.
    cdef public Py_ssize_t[::1] waiting
    cdef public Py_ssize_t waiting_count

    cdef void begin_round(self) noexcept nogil
    cdef void draw(self, double* x) noexcept nogil
    cdef int add(self, const double* x, double cost, bint may_start) except -1 nogil
    # The best waiting sample that beats its neighbours, and their distance; or -1.
    cdef Py_ssize_t next_start(self, double* spacing) noexcept nogil
    cdef bint has_near(self, const double* x, double distance) noexcept nogil

    cdef bint is_barren(self, const double* x) noexcept nogil
    cdef void push(self, Py_ssize_t row) noexcept nogil
    cdef Py_ssize_t pop(self) noexcept nogil
    cdef int make_room(self) except -1 with gil
