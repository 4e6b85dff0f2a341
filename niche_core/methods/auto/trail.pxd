cimport cython

from niche_core.methods.auto.local.search cimport LocalSearch
from niche_core.methods.auto.store cimport Store


@cython.final
cdef class Trail:
    cdef Py_ssize_t dim
    cdef Store store
    cdef public double[::1] x     # the search's best point, when it last moved
    cdef public double length     # of that move
    cdef public Py_ssize_t creeps  # moves in a row that were short and of similar length
    cdef public double crept      # their sum

    cdef void begin(self, const double* x) noexcept nogil
    # Follow the search's best point. True if it has come upon an earlier search's trail.
    cdef bint joins_another(self, const double* x, double cost) except -1 nogil
    # The same for a search whose every step has a forecast. All of its way is kept.
    cdef bint leads_into_another(self, LocalSearch search) except -1 nogil
