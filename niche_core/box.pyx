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
    def __init__(
        self, low, high, whole, logarithmic, periodic=None, labels=None, orders=None,
        bint sorts_axes=False, families=(),
    ):
        """`orders` has, for some variables, their values 0, 1, ... in the order to visit them.

        Labels come last among the axes. With `sorts_axes`, the integers come just before them.
        Each of `families` lists parts that can swap places, and each part its variables.
        """
        cdef Py_ssize_t j, axis
        self.low, self.high, self.dim = low, high, len(low)
        # Plain lists: on a few numbers, each call of NumPy would cost more than all of this.
        none = [False] * self.dim
        whole, logarithmic = whole.tolist(), logarithmic.tolist()
        periodic = none if periodic is None else periodic.tolist()
        labels = none if labels is None else labels.tolist()
        free = [j for j in range(self.dim) if self.low[j] < self.high[j]]
        self.is_plain = len(free) == self.dim and not any(whole + logarithmic + periodic)
        if not free:
            free, periodic, labels = [0], none, none  # methods still get an axis
        free.sort(key=lambda j: 2 * labels[j] + (whole[j] and sorts_axes))
        self.free, self.unit_dim = np.array(free, np.intp), len(free)
        is_whole = [whole[j] for j in free]
        self.whole, self.logarithmic = bytes(is_whole), bytes([logarithmic[j] for j in free])
        self.cube = Cube(
            len(free), [periodic[j] for j in free], sum([labels[j] for j in free]),
            [*is_whole, True].index(True), _on_axes(families, free, self.low, self.high),
        )
        cdef double[:, ::1] ends = np.empty((2, len(free)))
        for axis, j in enumerate(free):
            # Half a step beyond each end gives the end values as much room as the others.
            ends[0, axis] = self.low[j] - self.whole[axis] / 2.0
            ends[1, axis] = self.high[j] + self.whole[axis] / 2.0 - <bint>(whole[j] and periodic[j])
            if logarithmic[j]:
                ends[0, axis], ends[1, axis] = log(ends[0, axis]), log(ends[1, axis])
            ends[1, axis] -= ends[0, axis]
        self.start, self.span = ends[0], ends[1]
        cdef double[:, ::1] tiles = np.empty((2, (1 + TILE_LENGTH // self.dim) * self.dim))
        for j in range(tiles.shape[1]):
            tiles[0, j], tiles[1, j] = self.low[j % self.dim], self.high[j % self.dim]
        self.tiled_low, self.tiled_high = tiles[0], tiles[1]
        self._tabulate(orders or {}, free)

    def _tabulate(self, orders, free):
        rows = {variable: row for row, variable in enumerate(orders)}
        self.order = np.array([rows.get(variable, -1) for variable in free], np.intp)
        if orders:
            by_rank, rank_of = np.zeros((2, len(orders), max(map(len, orders.values()))))
            for row, values in enumerate(orders.values()):
                by_rank[row, :len(values)], rank_of[row, :len(values)] = values, np.argsort(values)
            self.by_rank, self.rank_of = by_rank, rank_of

    def cells(self):
        """The number of points in the box: infinite unless all free variables are integers."""
        if not np.all(self.whole):
            return math.inf
        return math.prod([int(self.levels(axis)) for axis in range(self.unit_dim)])

    def axes(self):
        return self.unit_dim

    def variables(self):
        """The variable of each axis."""
        return np.asarray(self.free)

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
        cdef double variable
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
                variable = self.variable(axis, unit[axis])
                if self.order[axis] >= 0:
                    variable = self.by_rank[self.order[axis], <Py_ssize_t>variable]
                x[self.free[axis]] = variable
            unit += self.unit_dim
            x += self.dim

    cdef void to_unit(self, Py_ssize_t n, const double* x, double* unit) noexcept nogil:
        cdef Py_ssize_t i, axis
        cdef double variable
        for i in range(n):
            for axis in range(self.unit_dim):
                variable = x[i * self.dim + self.free[axis]]
                if self.order[axis] >= 0:
                    variable = min(max(variable, 0.0), self.high[self.free[axis]])
                    variable = self.rank_of[self.order[axis], <Py_ssize_t>variable]
                unit[i * self.unit_dim + axis] = self.share(axis, variable)

    cdef double stretch_at(self, Py_ssize_t axis, double unit) noexcept nogil:
        return self.span[axis] * (self.variable(axis, unit) if self.logarithmic[axis] else 1)

    cdef double variable(self, Py_ssize_t axis, double unit) noexcept nogil:
        cdef double low = self.low[self.free[axis]], high = self.high[self.free[axis]]
        unit = self.cube.wrapped(axis, unit)
        if not 0 < unit < 1:
            return high if unit >= 1 else low
        cdef double x = self.start[axis] + unit * self.span[axis]
        x = exp(x) if self.logarithmic[axis] else x
        x = min(max(floor(x + 0.5) if self.whole[axis] else x, low), high)
        return low if x == high and self.cube.is_circle[axis] else x

    cdef double share(self, Py_ssize_t axis, double variable) noexcept nogil:
        if self.span[axis] == 0:
            return 0.5
        if self.whole[axis] and self.cube.is_circle[axis]:  # exactly, since it is a key
            variable -= self.span[axis] * floor((variable - self.start[axis]) / self.span[axis])
        variable = log(variable) if self.logarithmic[axis] else variable
        return clip_unit(self.cube.wrapped(axis, (variable - self.start[axis]) / self.span[axis]))

    cdef double snap(self, Py_ssize_t axis, double unit) noexcept nogil:
        if self.whole[axis]:
            return self.cube.image(axis, self.share(axis, self.variable(axis, unit)), unit)
        # Wrapping rounds. Let it do so once, here.
        return self.cube.image(axis, self.cube.wrapped(axis, unit), unit)

    cdef double spacing(self, Py_ssize_t axis, double unit) noexcept nogil:
        if not self.whole[axis]:
            return 0
        if self.logarithmic[axis]:
            return -log(1 - 0.55 / self.variable(axis, unit)) / self.span[axis]
        return 1 / self.span[axis]

    cdef double levels(self, Py_ssize_t axis) noexcept nogil:
        cdef Py_ssize_t j = self.free[axis]
        return self.high[j] - self.low[j] + (not self.cube.is_circle[axis])


def _on_axes(families, free, low, high):
    """Fixed variables have no axis."""
    families = [
        [[free.index(j) for j in part if low[j] < high[j]] for part in parts] for parts in families
    ]
    return [parts for parts in families if parts[0]]
