"""Features, distances and draws of whole arrays of points. The contract is in inputs.pxd."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, sin, sqrt

from niche_core.geometry.rows cimport copy_row, dot
from niche_core.random cimport Random

cdef enum:
    RETREATS = 30  # towards a point that meets the linear constraints


@cython.final
cdef class Inputs:
    def __init__(self, Box box):
        self.box, self.cube = box, box.cube
        self.dim, self.movable = box.unit_dim, box.cube.movable
        sums = np.zeros((box.dependents, self.dim))
        if box.dependents:
            rows, free = np.asarray(box.dependent), np.asarray(box.free)
            ranges = np.subtract(box.high, box.low)[rows, None]
            np.divide(np.asarray(box.weights)[:, free] * box.span, ranges, sums, where=ranges > 0)
            sums = sums[~((sums != 0) & np.asarray(box.logarithmic, bool)).any(axis=1)]
        self.sums, self.count = sums, self.dim + len(sums) + 1

    def features(self, const double[:, ::1] unit, time):
        cdef const double[:] times = np.broadcast_to(np.asarray(time, float), len(unit))
        cdef double[:, ::1] z = np.empty((len(unit), self.count))
        cdef Py_ssize_t i
        for i in range(len(unit)):
            self.write_features(&unit[i, 0], times[i], &z[i, 0])
        return np.asarray(z)

    def offsets(self, to, origin):
        """The shortest ways. Labels are left as they are at the origin."""
        ways = np.subtract(to, origin)
        ways -= np.rint(ways) * self.cube.is_circle
        ways[..., self.movable:] = 0
        return ways

    def distances(self, const double[:, ::1] rows, const double[::1] unit):
        return self.cube.distances(rows, unit)

    def clearances(self, const double[:, ::1] rows):
        """The distance from each row to the nearest before it."""
        cdef double[::1] squares = np.full(len(rows), INFINITY)
        cdef Py_ssize_t i, j
        for i in range(len(rows)):
            for j in range(i):
                squares[i] = min(squares[i], self.cube.distance2(&rows[i, 0], &rows[j, 0]))
        return np.sqrt(squares)

    def spacings(self, const double[::1] unit):
        """The step of each axis there, or 0."""
        return np.array([self.box.spacing(axis, unit[axis]) for axis in range(self.movable)])

    def are_inside(self, const double[:, ::1] rows):
        return np.array([self.box.excess(&rows[i, 0]) == 0 for i in range(len(rows))], bool)

    def draws(self, Random random, Py_ssize_t count):
        cdef double[:, ::1] points = np.empty((count, self.dim))
        cdef Py_ssize_t i
        for i in range(count):
            self.box.draw_inside(random, &points[i, 0])
            self.settle(&points[i, 0])
        return np.asarray(points)

    def normals(self, Random random, Py_ssize_t count):
        """Random ways with a mean square length of 1."""
        cdef double[:, ::1] ways = np.zeros((count, self.dim))
        cdef Py_ssize_t i
        for i in range(count):
            random.fill_normal(self.movable, &ways[i, 0])
        return np.asarray(ways) / sqrt(max(self.movable, 1))

    def uniforms(self, Random random, Py_ssize_t count):
        return np.array([random.uniform() for _ in range(count)])

    def folded(self, points):
        """Put parts that can swap places in one order, so that all copies share their readings."""
        cdef double[:, ::1] rows = np.array(points, order="C")
        cdef Py_ssize_t i
        for i in range(len(rows) if self.cube.has_swaps else 0):
            self.cube.swaps.sort(&rows[i, 0])
        return np.asarray(rows)

    def admitted(self, points):
        """Move points into the cube, onto its steps, and inside the linear constraints."""
        cdef double[:, ::1] rows = np.array(points, float, order="C", ndmin=2)
        cdef double[::1] given = np.empty(self.dim)
        cdef Py_ssize_t i, j
        cdef double share
        for i in range(len(rows)):
            given[:] = rows[i]
            self.settle(&rows[i, 0])
            share = 1e-7
            for _ in range(RETREATS):
                if self.box.excess(&rows[i, 0]) == 0:
                    break
                share = min(1.0, share * (10 if share < 0.01 else 1.25))
                for j in range(self.movable):
                    rows[i, j] = self.cube.clip(j, given[j])
                    rows[i, j] += share * (self.box.inside_unit[j] - rows[i, j])
                self.settle(&rows[i, 0])
        return np.asarray(rows)

    cdef void settle(self, double* unit) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            unit[j] = self.cube.wrapped(j, self.box.snap(j, self.cube.clip(j, unit[j])))
        if self.cube.has_swaps:
            self.cube.swaps.sort(unit)

    cdef void write_features(self, const double* unit, double time, double* z) noexcept nogil:
        cdef Py_ssize_t row
        copy_row(self.dim, unit, z)
        for row in range(self.sums.shape[0]):
            z[self.dim + row] = dot(self.dim, &self.sums[row, 0], unit)
        z[self.count - 1] = time

    cdef double gap2(self, Py_ssize_t feature, double a, double b) noexcept nogil:
        if self.cube.is_flat or feature >= self.dim:
            return (a - b) * (a - b)
        if feature >= self.movable:
            return a != b
        return (sin(M_PI * (a - b)) / M_PI if self.cube.is_circle[feature] else a - b) ** 2

    cdef double square(self, const double* weight, const double* a, const double* b) noexcept nogil:
        cdef Py_ssize_t f
        cdef double total = 0
        if self.cube.is_flat:
            for f in range(self.count):
                total += weight[f] * (a[f] - b[f]) * (a[f] - b[f])
            return total
        for f in range(self.count):
            total += weight[f] * self.gap2(f, a[f], b[f])
        return total
