# Variables that seem to do nothing. Along such an axis every descent ends somewhere else, so none
# recognises a known optimum. So starts are *pinned* to the middle of it, and models ignore it.
#
# Each start that has a value tests that again, and one failure clears the axis for good. Polishing
# is never pinned.

cimport cython
from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Idlers:
    cdef Cube cube
    cdef public uint8_t[::1] status  # of each axis
    cdef public Py_ssize_t suspected, confirmed  # so many have each

    # Suspect the axes along which the model at a descent's end hardly bends.
    cdef void suspect(self, const double[:, ::1] hessian) noexcept nogil
    # Move x to the middle of the axes that are confirmed; for a test, of the suspected ones too.
    cdef void pin(self, double* x, bint is_test) noexcept nogil
    # Learn whether pinning has left the value as it was. `x` is the pinned point.
    cdef void judge(self, const double* x, bint is_unchanged) noexcept nogil
    # Mark the axes on which x is pinned.
    cdef void mark(self, const double* x, uint8_t* is_pinned) noexcept nogil

    cdef void count(self) noexcept nogil
