cimport cython
from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Box:
    cdef Py_ssize_t dim       # variables, as the caller counts them
    cdef Py_ssize_t unit_dim  # axes of the unit cube: the variables that are not fixed
    cdef const double[::1] low, high
    cdef const Py_ssize_t[::1] free  # the variable of each axis
    cdef readonly Cube cube

    # For each axis. It runs from `start` over `span`, in logarithms on a log scale.
    cdef const uint8_t[::1] whole, logarithmic
    cdef const double[::1] start, span
    # An axis may visit its whole numbers in another order. Row `order` of each table maps them.
    cdef const Py_ssize_t[::1] order
    cdef const double[:, ::1] by_rank, rank_of

    # If all variables are free and linear, a batch is one flat loop over the bounds, repeated.
    cdef bint is_plain
    cdef const double[::1] tiled_low, tiled_high

    cdef void from_unit(self, Py_ssize_t n, const double* unit, double* x) noexcept nogil
    cdef void to_unit(self, Py_ssize_t n, const double* x, double* unit) noexcept nogil
    # The derivative of an axis's variable along that axis.
    cdef double stretch_at(self, Py_ssize_t axis, double unit) noexcept nogil
    # These two count by rank on such an axis.
    cdef double variable(self, Py_ssize_t axis, double unit) noexcept nogil
    cdef double share(self, Py_ssize_t axis, double variable) noexcept nogil
    # Where a coordinate really lands, and the step from there that reaches the next whole number.
    # On a continuous axis they are the coordinate itself, and 0.
    cdef double snap(self, Py_ssize_t axis, double unit) noexcept nogil
    cdef double spacing(self, Py_ssize_t axis, double unit) noexcept nogil
    # How many whole numbers an axis has.
    cdef double levels(self, Py_ssize_t axis) noexcept nogil
