cimport cython

from niche_core.methods.auto.archive cimport Archive
from niche_core.methods.auto.hill_test cimport HillTest


@cython.final
cdef class Sieve:
    cdef Archive archive
    cdef HillTest hill_test  # the job's

    # A way leads into a basin if the probes fall along it with no more than this unevenness.
    cdef public double mesh
    # The optima that are still to be tried, last first.
    cdef public double[:, ::1] ends
    cdef public double[::1] end_costs
    cdef public Py_ssize_t untried
    cdef public bint has_passed

    # Each of these two says whether it has asked for a probe. If not, `has_passed` is the verdict.
    cdef bint begin(self, const double* x, double cost, double mesh) except -1 nogil
    cdef bint advance(self) except -1 nogil

    cdef bint try_next(self, const double* x, double cost) except -1 nogil
