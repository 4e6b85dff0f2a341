cimport cython
from libc.stdint cimport int64_t

from niche_core.methods.auto.grid cimport Grid


@cython.final
cdef class Walk:
    cdef Grid grid
    cdef public double[::1] home  # the best end so far
    cdef public double cost
    cdef public int64_t evaluation
    cdef public Py_ssize_t direction, failures  # twice the axis, plus the side; in a row
    cdef public double stride                   # in whole numbers; 0 before the first end

    cdef void begin(self) noexcept nogil
    # Take the end of a descent. True if it is the new home.
    cdef bint arrive(self, const double* x, double cost, int64_t evaluation) noexcept nogil
    # Write where the next descent starts. False if no neighbour of home is left to try.
    cdef bint go_on(self, double* x) noexcept nogil
