# The shape of the unit cube. Each axis is one of these:
#
# - a line, with a wall at each end;
# - a circle, whose ends are one point. A search may run past them, and its points are wrapped when
#   they are handed out or stored;
# - a label, whose values have no order. Points with different labels are infinitely far apart, and
#   no local search changes one. These axes come last.

cimport cython
from libc.math cimport INFINITY, fabs, floor, rint
from libc.stdint cimport uint8_t

from niche_core.geometry.rows cimport clip_unit
from niche_core.geometry.rows cimport distance2 as flat_distance2
from niche_core.geometry.swaps cimport Swaps


@cython.final
cdef class Cube:
    cdef Py_ssize_t dim
    cdef Py_ssize_t movable     # the axes before the labels
    cdef Py_ssize_t continuous  # ... and before the first integer
    cdef bint is_flat           # all axes are lines
    cdef const uint8_t[::1] is_circle
    cdef bint has_swaps
    cdef Swaps swaps
    cdef double[::1] copy  # scratch

    cdef inline const double* nearest_copy(
        self, const double* x, const double* near
    ) noexcept nogil:
        """x with its parts swapped so as to lie nearest to a point. Valid until the next call."""
        cdef Py_ssize_t j
        if not self.has_swaps:
            return x
        self.swaps.match(x, near)
        for j in range(self.dim):
            self.copy[j] = x[self.swaps.source[j]]
        return &self.copy[0]

    cdef inline double separation2(self, const double* a, const double* b) noexcept nogil:
        """The squared distance between two solutions: that of their nearest copies."""
        return self.distance2(self.nearest_copy(a, b), b)

    cdef inline double offset(self, Py_ssize_t axis, double to, double origin) noexcept nogil:
        """The shortest way along an axis."""
        return to - origin - rint(to - origin) if self.is_circle[axis] else to - origin

    cdef inline double distance2(self, const double* a, const double* b) noexcept nogil:
        if self.is_flat:
            return flat_distance2(self.dim, a, b)
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.movable):
            total += self.offset(j, a[j], b[j]) ** 2
        return total if self.agree_from(self.movable, a, b) else INFINITY

    cdef inline bint agree_from(
        self, Py_ssize_t first, const double* a, const double* b
    ) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(first, self.dim):
            if self.offset(j, a[j], b[j]):
                return False
        return True

    cdef inline double clip(self, Py_ssize_t axis, double coordinate) noexcept nogil:
        if self.is_circle[axis] and fabs(coordinate) < INFINITY:
            return coordinate
        return clip_unit(coordinate)

    cdef inline double overshoot(self, Py_ssize_t axis, double coordinate) noexcept nogil:
        return fabs(coordinate - self.clip(axis, coordinate))

    cdef inline double room(self, Py_ssize_t axis, double coordinate, double way) noexcept nogil:
        """The distance to the wall that lies in the direction of `way`."""
        return INFINITY if self.is_circle[axis] else 1 - coordinate if way > 0 else coordinate

    cdef inline bint is_off_walls(self, Py_ssize_t axis, double coordinate) noexcept nogil:
        return 0 < coordinate < 1 or self.is_circle[axis]

    cdef inline double wrapped(self, Py_ssize_t axis, double coordinate) noexcept nogil:
        if not self.is_circle[axis]:
            return coordinate
        coordinate -= floor(coordinate)
        return coordinate if coordinate < 1 else 0

    cdef inline double image(self, Py_ssize_t axis, double coordinate, double near) noexcept nogil:
        """The same place, in the turn of the circle that is closest to `near`."""
        return coordinate + rint(near - coordinate) if self.is_circle[axis] else coordinate

    cdef inline const double* canonical(self, const double* x, double* scratch) noexcept nogil:
        """x as it is stored."""
        cdef Py_ssize_t j
        if self.is_flat:
            return x
        for j in range(self.dim):
            scratch[j] = self.wrapped(j, x[j])
        return scratch
