"""The map between the caller's variables and the unit cube in which methods search."""

import math

import numpy as np

cimport cython
from libc.math cimport exp, floor, log

from niche_core.geometry.rows cimport clip_unit


cdef extern from "box.h" nogil:
    void stretch "niche_stretch"(
        Py_ssize_t n, const double* unit, const double* low, const double* high, double* x
    )

cdef Py_ssize_t TILE_LENGTH = 256


@cython.final
cdef class Box:
    def __init__(self, low, high, whole, logarithmic):
        self.low = low
        self.high = high
        self.dim = len(low)
        free = np.flatnonzero(low < high)
        self.is_plain = len(free) == self.dim and not (whole | logarithmic).any()
        if len(free) == 0:
            free = np.zeros(1, np.intp)  # methods still get one axis to move along
        self.free = free
        self.unit_dim = len(free)
        self.whole = whole[free].astype(np.uint8)
        self.logarithmic = logarithmic[free].astype(np.uint8)
        # Half a step beyond each end gives the end values as much room as the others.
        ends = np.array([low - whole / 2, high + whole / 2])[:, free]
        for axis in np.flatnonzero(logarithmic[free]):
            ends[:, axis] = log(ends[0, axis]), log(ends[1, axis])
        self.start, self.span = ends[0].copy(), ends[1] - ends[0]
        self.tiled_low = np.tile(low, 1 + TILE_LENGTH // self.dim)
        self.tiled_high = np.tile(high, 1 + TILE_LENGTH // self.dim)

    def cells(self):
        """The number of points in the box: infinite unless all free variables are integers."""
        if not np.all(self.whole):
            return math.inf
        return math.prod(int(self.high[j] - self.low[j]) + 1 for j in self.free)

    def axes(self):
        return self.unit_dim

    def points(self, const double[:, ::1] unit):
        """Map rows of the unit cube to the caller's variables."""
        cdef double[:, ::1] x = np.empty((len(unit), self.dim))
        if len(unit):
            self.from_unit(len(unit), &unit[0, 0], &x[0, 0])
        return np.asarray(x)

    def units(self, const double[:, ::1] x):
        """Map rows of the caller's variables to the unit cube."""
        cdef double[:, ::1] unit = np.empty((len(x), self.unit_dim))
        if len(x):
            self.to_unit(len(x), &x[0, 0], &unit[0, 0])
        return np.asarray(unit)

    def velocities(self, unit, velocity):
        """Map velocities at points of the unit cube to the caller's variables."""
        stretched = np.zeros((len(unit), self.dim))
        factor = np.where(self.logarithmic, self.points(unit)[:, self.free], 1)
        stretched[:, self.free] = velocity * factor * self.span
        return stretched

    def tolerances(self, xtol):
        """Map distances in the caller's variables to the cube. On a log scale, 1.01 is as 0.01."""
        xtol = xtol[self.free]
        ratio = np.log1p(np.where(xtol > 1, xtol - 1, xtol))
        with np.errstate(divide="ignore", over="ignore"):
            return np.minimum(np.where(self.logarithmic, ratio, xtol) / self.span, 1)

    cdef void from_unit(self, Py_ssize_t n, const double* unit, double* x) noexcept nogil:
        cdef Py_ssize_t j, axis, done = 0, length
        if self.is_plain:
            while done < n * self.dim:
                length = min(self.tiled_low.shape[0], n * self.dim - done)
                stretch(length, unit + done, &self.tiled_low[0], &self.tiled_high[0], x + done)
                done += length
            return
        for _ in range(n):
            for j in range(self.dim):
                x[j] = self.low[j]
            for axis in range(self.unit_dim):
                x[self.free[axis]] = self.variable(axis, unit[axis])
            unit += self.unit_dim
            x += self.dim

    cdef void to_unit(self, Py_ssize_t n, const double* x, double* unit) noexcept nogil:
        cdef Py_ssize_t i, axis
        for i in range(n):
            for axis in range(self.unit_dim):
                unit[i * self.unit_dim + axis] = self.share(axis, x[i * self.dim + self.free[axis]])

    cdef double stretch_at(self, Py_ssize_t axis, double unit) noexcept nogil:
        return self.span[axis] * (self.variable(axis, unit) if self.logarithmic[axis] else 1)

    cdef double variable(self, Py_ssize_t axis, double unit) noexcept nogil:
        cdef double low = self.low[self.free[axis]], high = self.high[self.free[axis]]
        if not 0 < unit < 1:
            return high if unit >= 1 else low
        cdef double x = self.start[axis] + unit * self.span[axis]
        x = exp(x) if self.logarithmic[axis] else x
        return min(max(floor(x + 0.5) if self.whole[axis] else x, low), high)

    cdef double share(self, Py_ssize_t axis, double variable) noexcept nogil:
        if self.span[axis] == 0:
            return 0.5
        variable = log(variable) if self.logarithmic[axis] else variable
        return clip_unit((variable - self.start[axis]) / self.span[axis])

    cdef double snap(self, Py_ssize_t axis, double unit) noexcept nogil:
        return self.share(axis, self.variable(axis, unit)) if self.whole[axis] else unit

    cdef double spacing(self, Py_ssize_t axis, double unit) noexcept nogil:
        if not self.whole[axis]:
            return 0
        if self.logarithmic[axis]:
            return -log(1 - 0.55 / self.variable(axis, unit)) / self.span[axis]
        return 1 / self.span[axis]
