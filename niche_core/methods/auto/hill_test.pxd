cimport cython

from niche_core.methods.auto.local.request cimport Request


@cython.final
cdef class HillTest:
    cdef Py_ssize_t dim
    cdef Request request
    cdef public double[::1] start, end
    cdef public double start_cost, end_cost
    cdef public double margin
    cdef public Py_ssize_t probes
    cdef public double[::1] costs  # of the probes

    # `margin` is the rise that is no hill, beyond rounding.
    cdef void begin(
        self, const double* x, double cost, const double* end, double end_cost, double margin
    ) noexcept nogil
    # Ask for the next probe; false if `most` have been made.
    cdef bint probe(self, Py_ssize_t most) except -1 nogil
    cdef bint met_hill(self) noexcept nogil
    # 0 if the probes fall towards the end as one power of the distance, as within one bowl or cone.
    cdef double unevenness(self) noexcept nogil
