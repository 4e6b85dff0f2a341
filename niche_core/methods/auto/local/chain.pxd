cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.search cimport LocalSearch
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.store cimport Store
from niche_core.random cimport Random


cdef enum:
    MOST_SEARCHES = 16


@cython.final
cdef class Chain:
    cdef Py_ssize_t dim
    cdef Start start
    cdef Request request
    cdef Grid grid
    cdef Random random
    cdef Store store
    cdef Py_ssize_t[:, :, ::1] successors  # by search and reason; the last search is "none yet"

    cdef list built  # each search, or None until it is first needed
    cdef PyObject* slots[MOST_SEARCHES]  # the same, where they can be reached without the GIL
    cdef public Py_ssize_t current, links
    cdef public int reason, previous_reason  # why the last search ended, and the one before
    cdef public double way                # how far it went
    cdef public double size, precision    # of the point that it reached, which is `start.x`

    # The point at which a search collapsed, while another is trying to come back to it.
    cdef public bint is_checking
    cdef public double[::1] claim_x
    cdef public int64_t claim
    cdef public double claim_cost, claim_size, claim_precision, displacement
    cdef public Py_ssize_t checks

    # Begin with a search for the ground expected, SMOOTH or ROUGH. False if none suits.
    cdef bint begin(self, int ground) except -1 nogil
    # Go on, now that the request is answered. Return CONTINUES, or why the search has ended.
    cdef int advance(self) except -1 nogil
    # End the search from outside.
    cdef int end(self, int reason) noexcept nogil
    # Begin the successor of the search that has ended. False if there is none.
    cdef bint follow(self) except -1 nogil
    cdef PyObject* search(self) noexcept nogil
    # Of the search that has ended: whether it is one that first tries smooth ground; and
    # whether its end was borne out by a model.
    cdef bint is_descent(self) noexcept nogil
    cdef bint is_model_based(self) noexcept nogil
    cdef bint reads_store(self) noexcept nogil
    cdef bint is_borne_out(self) noexcept nogil

    cdef int build(self, Py_ssize_t slot) except -1 with gil
    cdef Py_ssize_t choose(self) except -2 nogil
    cdef bint can_use(self, LocalSearch search) noexcept nogil
    cdef void displace(self) noexcept nogil
    cdef bint has_come_back(self) noexcept nogil
