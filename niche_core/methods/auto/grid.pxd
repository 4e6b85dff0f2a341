cimport cython

from niche_core.box cimport Box
from niche_core.geometry.cube cimport Cube


cdef enum:
    SHIFTS = 9  # kept for each axis


@cython.final
cdef class Grid:
    cdef Py_ssize_t dim
    cdef Box box
    cdef Cube cube

    # For each axis: the step that the caller seems to round to, or 0, and the latest evidence.
    cdef public double[::1] step
    cdef public double[:, ::1] shifts
    cdef public Py_ssize_t[::1] noted

    # Where the caller's starting points are tiny beside the box: their size along each axis, or 0;
    # and the coordinate of that variable's zero.
    cdef double[::1] hint, zero

    cdef void take_hints(self, const double[:, ::1] x0) noexcept
    # Compare a point with what was used for it. `anchor` is the evaluated point from which it was
    # derived, or NULL for a sample.
    cdef void note(
        self, const double* asked, const double* used, const double* anchor
    ) noexcept nogil
    # Move a point to the integers.
    cdef void snap(self, double* x) noexcept nogil
    cdef void snap_labels(self, double* x) noexcept nogil
    # The coordinate that lies so many whole numbers further on.
    cdef double stepped(self, Py_ssize_t axis, double coordinate, double count) noexcept nogil
    # The shortest step from x along an axis that leads to another point; 0 if any does.
    cdef double resolution(self, const double* x, Py_ssize_t axis) noexcept nogil
    # Where a step from x along an axis will land.
    cdef double landing(self, const double* x, Py_ssize_t axis, double step) noexcept nogil
    # Whether an axis, or how many of the first n, are too coarse for finite differences.
    cdef bint is_coarse(self, const double* x, Py_ssize_t axis) noexcept nogil
    # Whether x can move a little either way.
    cdef bint is_free(self, const double* x, Py_ssize_t axis) noexcept nogil
    cdef Py_ssize_t coarse_axes(self, const double* x, Py_ssize_t n) noexcept nogil

    cdef double median_shift(self, Py_ssize_t axis) noexcept nogil
