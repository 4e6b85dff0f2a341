"""The map between the caller's variables and the unit cube in which methods search."""

import math
from fractions import Fraction

import numpy as np

cimport cython
from libc.math cimport exp, fabs, floor, log

from niche_core.geometry.rows cimport clip_unit, copy_row, dot


cdef extern from "box.h" nogil:
    void stretch "niche_stretch"(
        Py_ssize_t n, const double* unit, const double* low, const double* high, double* x
    )

cdef Py_ssize_t TILE_LENGTH = 256
cdef double STEP_TOLERANCE = 1e-9  # of a step, by which a dependent variable may miss its values
cdef int SWEEPS = 6  # over all axes, after which a random walk has forgotten its start
cdef int SHRINKINGS = 12  # of the range of one move of that walk


@cython.final
cdef class Box:
    def __init__(
        self, low, high, steps, logarithmic, periodic=None, labels=None, orders=None,
        bint sorts_axes=False, families=(), polytope=None,
    ):
        """A variable with a step is *whole*: it takes only the values `low` + k·step.

        `orders` has, for some variables, their values 0, 1, ... in the order to visit them.
        Labels come last among the axes. With `sorts_axes`, the whole ones come just before them.
        Each of `families` lists parts that can swap places, and each part its variables.
        """
        cdef Py_ssize_t j, axis
        self.low, self.high, self.dim = low, high, len(low)
        # Plain lists: on a few numbers, each call of NumPy would cost more than all of this.
        none = [False] * self.dim
        self.step, logarithmic = steps.astype(float), logarithmic.tolist()
        whole = [self.step[j] > 0 for j in range(self.dim)]
        if any(whole):
            lattices = np.array([*map(lattice_of, low.tolist(), steps.tolist())]).T.copy()
            self.first, self.stride, self.divisor = lattices
        dependent = () if polytope is None else polytope.dependent.tolist()
        periodic = none if periodic is None else periodic.tolist()
        labels = none if labels is None else labels.tolist()
        free = [j for j in range(self.dim) if self.low[j] < self.high[j] and j not in dependent]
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
            ends[0, axis] = self.low[j] - self.step[j] / 2
            ends[1, axis] = self.high[j] + self.step[j] / 2 * (-1 if periodic[j] else 1)
            if logarithmic[j]:
                ends[0, axis] = max(ends[0, axis], self.low[j] / 2)
                ends[0, axis], ends[1, axis] = log(ends[0, axis]), log(ends[1, axis])
            ends[1, axis] -= ends[0, axis]
        self.start, self.span = ends[0], ends[1]
        cdef double[:, ::1] tiles = np.empty((2, (1 + TILE_LENGTH // self.dim) * self.dim))
        for j in range(tiles.shape[1]):
            tiles[0, j], tiles[1, j] = self.low[j % self.dim], self.high[j % self.dim]
        self.tiled_low, self.tiled_high = tiles[0], tiles[1]
        self._tabulate(orders or {}, free)
        if polytope is not None:
            self._confine(polytope)

    def _confine(self, polytope):
        self.dependent, self.weights, self.offsets, self.normals, self.limits, inside = polytope
        self.dependents, self.faces = len(self.dependent), len(self.limits)
        self.is_confined = self.faces or np.asarray(self.step)[polytope.dependent].any()
        self.inside_unit, self.scratch = self.units(inside[None])[0], np.zeros(self.dim)

    def _tabulate(self, orders, free):
        rows = {variable: row for row, variable in enumerate(orders)}
        self.order = np.array([rows.get(variable, -1) for variable in free], np.intp)
        if orders:
            by_rank, rank_of = np.zeros((2, len(orders), max(map(len, orders.values()))))
            for row, values in enumerate(orders.values()):
                by_rank[row, :len(values)], rank_of[row, :len(values)] = values, np.argsort(values)
            self.by_rank, self.rank_of = by_rank, rank_of

    def cells(self):
        """The number of points in the cube: infinite unless all free variables are whole."""
        if not np.all(self.whole):
            return math.inf
        return math.prod([int(self.levels(axis)) for axis in range(self.unit_dim)])

    def axes(self):
        return self.unit_dim

    def whole_axes(self):
        return np.array(self.whole, bool)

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
        cdef Py_ssize_t j, axis, row, done = 0, length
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
            for row in range(self.dependents):
                j, variable = self.dependent[row], self.dependent_value(row, x)
                x[j] = min(max(self.on_step(j, variable), self.low[j]), self.high[j])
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
        cdef double x = self.on_step(self.free[axis], self.unrounded(axis, unit))
        x = min(max(x, low), high)
        return low if x == high and self.cube.is_circle[axis] else x

    cdef double unrounded(self, Py_ssize_t axis, double unit) noexcept nogil:
        cdef double x = self.start[axis] + unit * self.span[axis]
        return exp(x) if self.logarithmic[axis] else x

    cdef double on_step(self, Py_ssize_t variable, double value) noexcept nogil:
        if self.step[variable] == 0:
            return value
        cdef double count = floor((value - self.low[variable]) / self.step[variable] + 0.5)
        return (self.first[variable] + count * self.stride[variable]) / self.divisor[variable]

    cdef double share(self, Py_ssize_t axis, double variable) noexcept nogil:
        if self.span[axis] == 0:
            return 0.5
        if self.whole[axis] and self.cube.is_circle[axis]:  # exactly, since it is a key
            variable -= self.span[axis] * floor((variable - self.start[axis]) / self.span[axis])
            variable = self.on_step(self.free[axis], variable)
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
        cdef double step = self.step[self.free[axis]]
        if self.logarithmic[axis]:
            return -log(1 - 0.55 * min(step / self.variable(axis, unit), 1.0)) / self.span[axis]
        return step / self.span[axis]

    cdef double stepped(self, Py_ssize_t axis, double unit, double count) noexcept nogil:
        cdef Py_ssize_t j = self.free[axis]
        cdef double value = self.on_step(j, self.variable(axis, unit) + count * self.step[j])
        return self.share(axis, value if self.cube.is_circle[axis] else max(value, self.low[j]))

    cdef double levels(self, Py_ssize_t axis) noexcept nogil:
        cdef Py_ssize_t j = self.free[axis]
        cdef double steps = floor((self.high[j] - self.low[j]) / self.step[j] + 0.5)
        return steps + (not self.cube.is_circle[axis])

    # Linear constraints.

    cdef double dependent_value(self, Py_ssize_t row, const double* x) noexcept nogil:
        return self.offsets[row] + dot(self.dim, &self.weights[row, 0], x)

    cdef const double* free_point(self, const double* unit, bint is_whole) noexcept nogil:
        """The variables that are not dependent. Valid until the next call."""
        cdef Py_ssize_t axis
        cdef double* x = &self.scratch[0]
        copy_row(self.dim, &self.low[0], x)
        for axis in range(self.unit_dim):
            x[self.free[axis]] = (
                self.variable(axis, unit[axis]) if is_whole else self.unrounded(axis, unit[axis])
            )
        return x

    cdef double excess(self, const double* unit) noexcept nogil:
        if not self.is_confined:
            return 0
        cdef const double* x = self.free_point(unit, True)
        cdef Py_ssize_t j, row
        cdef double value, miss, total = 0
        for row in range(self.faces):
            total += max(dot(self.dim, &self.normals[row, 0], x) - self.limits[row], 0.0)
        for row in range(self.dependents):
            j, value = self.dependent[row], self.dependent_value(row, x)
            if (miss := fabs(self.on_step(j, value) - value)) > STEP_TOLERANCE * self.step[j]:
                total += miss / (self.high[j] - self.low[j] + self.step[j])
        return total

    cdef void measure_faces(
        self, const double* unit, bint is_whole, double* distances
    ) noexcept nogil:
        cdef const double* x = self.free_point(unit, is_whole) if self.faces else NULL
        cdef Py_ssize_t row
        for row in range(self.faces):
            distances[row] = dot(self.dim, &self.normals[row, 0], x) - self.limits[row]

    cdef void draw_inside(self, Random random, double* unit) noexcept nogil:
        """Slice sampling (Neal 2003), since a simplex may fill a millionth of its cube."""
        cdef Py_ssize_t axis
        cdef double here, low, high
        if not self.is_confined:
            random.fill_uniform(self.unit_dim, unit)
            return
        copy_row(self.unit_dim, &self.inside_unit[0], unit)
        for _ in range(SWEEPS * self.unit_dim):
            axis = random.below(self.unit_dim)
            here, low, high = unit[axis], 0, 1
            for _ in range(SHRINKINGS):
                unit[axis] = low + (high - low) * random.uniform()
                if self.excess(unit) == 0:
                    break
                low, high = (unit[axis], high) if unit[axis] < here else (low, unit[axis])
                unit[axis] = here


def lattice_of(low, step):
    """Return (first, stride, divisor). Whole numbers make 3 steps of 0.1 exactly 0.3."""
    first, stride = Fraction(repr(float(low))), Fraction(repr(float(step)))
    divisor = math.lcm(first.denominator, stride.denominator)
    if divisor * max(abs(first), stride, 1) > 1e13:
        return low, step, 1.0
    return float(first * divisor), float(stride * divisor), float(divisor)


def _on_axes(families, free, low, high):
    """Fixed variables have no axis."""
    families = [
        [[free.index(j) for j in part if low[j] < high[j]] for part in parts] for parts in families
    ]
    return [parts for parts in families if parts[0]]
