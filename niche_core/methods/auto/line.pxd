cimport cython

from niche_core.methods.auto.request cimport Request
from niche_core.methods.auto.yardstick cimport Yardstick


@cython.final
cdef class Line:
    # The line from a job's point to a known optimum.
    cdef Py_ssize_t dim
    cdef Request request
    cdef Yardstick yardstick
    cdef public double[::1] start, end
    cdef public double start_cost, end_cost
    cdef public Py_ssize_t probes

    # Start at the request's best point.
    cdef void begin(self) noexcept nogil
    cdef void aim(self, const double* end, double cost) noexcept nogil
    cdef double length(self) noexcept nogil
    cdef void point_at(self, double share, double* x) noexcept nogil
    # Ask for the next probe; false if `most` have been made.
    cdef bint probe(self, Py_ssize_t most) except -1 nogil
    cdef bint met_hill(self) noexcept nogil
