cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.hill_test cimport HillTest
from niche_core.methods.auto.local.request cimport Request


@cython.final
cdef class Checkpoint:
    cdef Archive archive
    cdef bint is_used
    cdef public Request request  # of its own, since the search's is waiting
    cdef public HillTest hill_test
    cdef public bint is_open
    cdef public double due  # the job's evaluations at which the next one comes

    # A way leads into a basin if so many probes fall along it, with no more than this unevenness.
    cdef public Py_ssize_t probes
    cdef public double unevenness

    # The optima that are still to be tried, last first.
    cdef public double[:, ::1] ends
    cdef public double[::1] end_costs
    cdef public Py_ssize_t untried

    cdef void reset(self, const double* x) noexcept nogil
    # Test a search's best point, if it is time. Each of these two says whether it has opened.
    cdef bint check(self, Request search, double spent) except -1 nogil
    # Test a start, with fewer probes towards more optima.
    cdef bint sift(self, const double* x, double cost, double mesh) except -1 nogil
    # Go on, now that the probe is answered. True if the point lies in the basin of an optimum.
    cdef bint advance(self) except -1 nogil

    cdef void add_ends(self, const double* x, Py_ssize_t count, double below) noexcept nogil
    cdef bint try_next(self, const double* x, double cost) except -1 nogil
