cimport cython
from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.random cimport Random


@cython.final
cdef class Box:
    cdef Py_ssize_t dim       # variables, as the caller counts them
    cdef Py_ssize_t unit_dim  # axes of the unit cube: the variables that are not fixed or dependent
    cdef const double[::1] low, high
    cdef const Py_ssize_t[::1] free  # the variable of each axis
    cdef readonly Cube cube

    # For each axis. It runs from `start` over `span`, in logarithms on a log scale.
    cdef const uint8_t[::1] whole, logarithmic
    cdef const double[::1] start, span
    # For each variable. If it is whole, its values are (first + k * stride) / divisor, which keeps
    # decimal steps exact; `step` is the distance between them.
    cdef const double[::1] step, first, stride, divisor
    # An axis may visit its whole numbers in another order. Row `order` of each table maps them.
    cdef const Py_ssize_t[::1] order
    cdef const double[:, ::1] by_rank, rank_of

    # See polytope.py. Without linear constraints, both counts are 0 and the rest is not set.
    cdef Py_ssize_t dependents, faces
    cdef bint is_confined  # some points of the cube break them
    cdef const Py_ssize_t[::1] dependent
    cdef const double[:, ::1] weights, normals
    cdef const double[::1] offsets, limits, inside_unit
    cdef double[::1] scratch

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
    # The coordinate that lies so many whole numbers further on.
    cdef double stepped(self, Py_ssize_t axis, double unit, double count) noexcept nogil
    # How many whole numbers an axis has.
    cdef double levels(self, Py_ssize_t axis) noexcept nogil

    # How far a point is from meeting the linear constraints; 0 if it does.
    cdef double excess(self, const double* unit) noexcept nogil
    # Write its signed distance beyond each face. Unless `is_whole`, integers are not rounded.
    cdef void measure_faces(
        self, const double* unit, bint is_whole, double* distances
    ) noexcept nogil
    # Draw evenly from the points that meet them.
    cdef void draw_inside(self, Random random, double* unit) noexcept nogil

    cdef double on_step(self, Py_ssize_t variable, double value) noexcept nogil
    cdef double unrounded(self, Py_ssize_t axis, double unit) noexcept nogil
    cdef double dependent_value(self, Py_ssize_t row, const double* x) noexcept nogil
    cdef const double* free_point(self, const double* unit, bint is_whole) noexcept nogil
