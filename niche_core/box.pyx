"""The map between the caller's variables and the unit cube in which methods search."""

import numpy as np

cimport cython


cdef extern from "box.h" nogil:
    void stretch "niche_stretch"(
        Py_ssize_t n, const double* unit, const double* low, const double* high, double* x
    )

cdef Py_ssize_t TILE_LENGTH = 256


@cython.final
cdef class Box:
    def __init__(self, low, high):
        self.low = low
        self.high = high
        self.dim = len(low)
        # With every variable fixed, methods still get one axis to move along.
        free = np.flatnonzero(low < high)
        self.free = free if len(free) else np.zeros(1, np.intp)
        self.unit_dim = len(self.free)
        self.tiled_low = np.tile(low, 1 + TILE_LENGTH // self.dim)
        self.tiled_high = np.tile(high, 1 + TILE_LENGTH // self.dim)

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
        stretched[:, self.free] = velocity * np.subtract(self.high, self.low)[self.free]
        return stretched

    cdef void from_unit(self, Py_ssize_t n, const double* unit, double* x) noexcept nogil:
        cdef Py_ssize_t i, j, axis, done = 0, length
        if self.unit_dim == self.dim:
            while done < n * self.dim:
                length = min(self.tiled_low.shape[0], n * self.dim - done)
                stretch(length, unit + done, &self.tiled_low[0], &self.tiled_high[0], x + done)
                done += length
            return
        for i in range(n):
            for j in range(self.dim):
                x[j] = self.low[j]
            for axis in range(self.unit_dim):
                j = self.free[axis]
                stretch(1, unit + axis, &self.low[j], &self.high[j], x + j)
            unit += self.unit_dim
            x += self.dim

    cdef void to_unit(self, Py_ssize_t n, const double* x, double* unit) noexcept nogil:
        cdef Py_ssize_t i, j, axis
        cdef double width, share
        for i in range(n):
            for axis in range(self.unit_dim):
                j = self.free[axis]
                width = self.high[j] - self.low[j]
                share = (x[i * self.dim + j] - self.low[j]) / width if width > 0 else 0.5
                unit[i * self.unit_dim + axis] = min(max(share, 0.0), 1.0)
