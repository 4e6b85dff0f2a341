cimport cython
from libc.stdint cimport uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.local.request cimport Request
from niche_core.random cimport Random


cdef enum:
    MOST_PROBES = 6


@cython.final
cdef class Frame:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Request request
    cdef Random random

    # The first `count` rows are orthonormal axes, which span the variables that are free.
    cdef public Py_ssize_t count
    cdef public double[:, ::1] axes
    cdef public double[::1] curvature, width  # along each
    cdef public double[::1] gradient          # in the cube's own coordinates

    # The measurement. `rise` has the cost at ± the width of each axis, less that of the centre.
    cdef public double[::1] centre
    cdef public double cost
    cdef public double[:, ::1] rise, hessian
    cdef public Py_ssize_t probes, corner_row
    cdef public double[:, ::1] probe  # each in widths along the axes
    cdef public double[::1] probe_rise
    cdef public bint has_mirrored_corners

    # What it showed.
    cdef public double sharpness  # the bend near the centre over the model's: 1 on a parabola
    cdef public double largest_bend     # of the cost across an axis
    cdef public double least_curvature  # smaller ones cannot be told from 0
    cdef public bint is_aligned   # the softest direction was near an axis, and so well measured

    # Take the principal axes of a Hessian among the free variables; or write the frame's own.
    cdef void set_axes(self, const double[:, ::1] hessian, const uint8_t* is_free) noexcept nogil
    cdef void write_hessian(self, double[:, ::1] hessian) noexcept nogil
    cdef double softest(self) noexcept nogil
    cdef double stiffest(self) noexcept nogil
    cdef double widest(self) noexcept nogil
    # Whether the frame is wide enough for third derivatives to bias its gradient.
    cdef bint is_skewed(self) noexcept nogil

    # Measure around x, or as near as the walls allow, `width` along the softest axis. The request
    # gets `extra` rows at its end for the caller. `read` is false if it has asked for more points.
    cdef int ask(
        self, const double* x, double cost, double width, double least_width, Py_ssize_t extra
    ) except -1 nogil
    cdef bint read(self) except -1 nogil

    cdef void set_widths(self, double cost, double width, double least_width) noexcept nogil
    cdef void keep_off_walls(self) noexcept nogil
    cdef void shift(self, Py_ssize_t row, Py_ssize_t axis, double widths) noexcept nogil
    cdef Py_ssize_t corner_stop(self) noexcept nogil
    cdef Py_ssize_t corner_count(self) noexcept nogil
    cdef void write_corners(self, Py_ssize_t row) noexcept nogil
    cdef void read_corners(self, Py_ssize_t row) noexcept nogil
    cdef Py_ssize_t read_axes(self) noexcept nogil
    cdef double compare_probes(self) noexcept nogil
    cdef void turn_to_principal_axes(self) noexcept nogil
