# The points of the cube as a model sees them. Their *features* are the axes, then each variable
# that depends on those, and last the time.

cimport cython

from niche_core.box cimport Box
from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Inputs:
    cdef Box box
    cdef Cube cube
    cdef readonly Py_ssize_t dim, movable, count
    cdef double[:, ::1] sums  # each dependent feature, as a sum over the axes

    cdef void write_features(self, const double* unit, double time, double* z) noexcept nogil
    # The squared difference of one feature; and the weighted sum over all.
    cdef double gap2(self, Py_ssize_t feature, double a, double b) noexcept nogil
    cdef double square(self, const double* weight, const double* a, const double* b) noexcept nogil
    cdef void settle(self, double* unit) noexcept nogil
