cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.search cimport LocalSearch
from niche_core.methods.auto.store cimport Store


# Whether a search that began at `origin` is bound for an optimum of the archive.
cdef bint heads_for_known(Archive archive, LocalSearch search, const double* origin) noexcept nogil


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
    cdef bint joins_another(self, Request request) except -1 nogil
    # The same for a search whose every step has a forecast. All of its way is kept.
    cdef bint leads_into_another(self, LocalSearch search) except -1 nogil
