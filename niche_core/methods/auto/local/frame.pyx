"""Central differences along the principal axes of the Hessian.

Along the cube's own axes, the steep walls of a valley drown the gentle slope of its floor. Here
each axis gets the width at which the cost rises equally, so all are measured equally well.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.linalg.jacobi cimport diagonalise
from niche_core.methods.auto.effort cimport has_frame_corners


@cython.final
cdef class Frame:
    def __init__(self, Request request, Random random):
        self.dim, self.cube = request.dim, request.cube
        self.request = request
        self.random = random
        self.axes, self.hessian = np.zeros((2, self.dim, self.dim))
        self.curvature, self.width, self.gradient, self.centre = np.zeros((4, self.dim))
        self.rise = np.zeros((self.dim, 2))
        self.probe = np.zeros((MOST_PROBES, self.dim))
        self.probe_rise = np.zeros(MOST_PROBES)

    cdef void set_axes(self, const double[:, ::1] hessian, const uint8_t* is_free) noexcept nogil:
        cdef Py_ssize_t i, j, column
        self.count = 0
        for i in range(self.dim):
            if not is_free[i]:
                continue
            column = 0
            for j in range(self.dim):
                self.axes[self.count, j] = i == j
                if is_free[j]:
                    self.hessian[self.count, column] = hessian[i, j]
                    column += 1
            self.count += 1
        diagonalise(self.count, self.dim, &self.hessian[0, 0], &self.axes[0, 0], tuned.COUPLING)
        for i in range(self.count):
            self.curvature[i] = self.hessian[i, i]

    cdef void write_hessian(self, double[:, ::1] hessian) noexcept nogil:
        cdef Py_ssize_t axis, i, j
        hessian[:, :] = 0
        for axis in range(self.count):
            for i in range(self.dim):
                for j in range(self.dim):
                    hessian[i, j] += self.curvature[axis] * self.axes[axis, i] * self.axes[axis, j]

    cdef double softest(self) noexcept nogil:
        cdef Py_ssize_t axis
        cdef double least = INFINITY
        for axis in range(self.count):
            least = min(least, fabs(self.curvature[axis]))
        return max(least, self.stiffest() / tuned.WORST_CONDITION)

    cdef double stiffest(self) noexcept nogil:
        cdef Py_ssize_t axis
        cdef double most = 0
        for axis in range(self.count):
            most = max(most, fabs(self.curvature[axis]))
        return most

    cdef double widest(self) noexcept nogil:
        cdef Py_ssize_t axis
        cdef double most = 0
        for axis in range(self.count):
            most = max(most, self.width[axis])
        return most

    cdef bint is_skewed(self) noexcept nogil:
        return self.corner_row > 0 and fabs(self.sharpness - 1) > tuned.SKEW

    cdef int ask(
        self, const double* x, double cost, double width, double least_width, Py_ssize_t extra
    ) except -1 nogil:
        """Rows: both sides of each axis; the probes; the centre if it is new; any corners."""
        cdef Py_ssize_t axis, probe, n = self.count
        self.set_widths(cost, width, least_width)
        copy_row(self.dim, x, &self.centre[0])
        self.keep_off_walls()
        self.cost = cost if distance2(self.dim, x, &self.centre[0]) == 0 else INFINITY
        self.has_mirrored_corners = self.stiffest() > tuned.MIRRORED_CONDITION * self.softest()
        cdef bint has_corners = has_frame_corners(n)
        self.probes = min(n, tuned.FEWEST_PROBES) if has_corners else MOST_PROBES
        self.corner_row = 0
        cdef Py_ssize_t rows = 2 * n + self.probes + (self.cost == INFINITY)
        self.request.open(rows + has_corners * self.corner_count() + extra, &self.centre[0])
        for axis in range(n):
            self.shift(2 * axis, axis, 1)
            self.shift(2 * axis + 1, axis, -1)
            for probe in range(self.probes):
                self.probe[probe, axis] = tuned.PROBE_DEPTH / sqrt(n)
                self.probe[probe, axis] *= 1 if self.random.uniform() < 0.5 else -1
                if probe == 1:  # unlike the first, so that both cannot lie along one kink
                    self.probe[1, axis] = self.probe[0, axis] * (1 if axis % 2 else -1)
                self.shift(2 * n + probe, axis, self.probe[probe, axis])
        if has_corners:
            self.write_corners(rows)
        return 0

    cdef void set_widths(self, double cost, double width, double least_width) noexcept nogil:
        cdef Py_ssize_t axis
        cdef double curvature, visible, softest = self.softest()
        for axis in range(self.count):
            self.width[axis] = width
            curvature = max(fabs(self.curvature[axis]), softest)
            if 0 < curvature < INFINITY:
                visible = sqrt(2 * tuned.FRAME_RISE * fabs(cost) / curvature)
                self.width[axis] *= max(sqrt(softest / curvature), tuned.FRAME_ASPECT)
                self.width[axis] = min(max(self.width[axis], visible), tuned.WIDEST_FRAME)
            self.width[axis] = max(self.width[axis], least_width)

    cdef void keep_off_walls(self) noexcept nogil:
        cdef Py_ssize_t axis, j
        cdef double margin
        for j in range(self.dim):
            if self.cube.is_circle[j] or fabs(self.centre[j] - 0.5) < 0.5 - 2 * tuned.WIDEST_FRAME:
                continue
            margin = 0
            for axis in range(self.count):
                margin += (self.width[axis] * self.axes[axis, j]) ** 2
            margin = sqrt(2 * margin)
            self.centre[j] = min(max(self.centre[j], margin), 1 - margin)

    cdef void shift(self, Py_ssize_t row, Py_ssize_t axis, double widths) noexcept nogil:
        cdef Py_ssize_t j
        cdef double* x = &self.request.x[row, 0]
        for j in range(self.dim):
            x[j] = self.cube.clip(j, x[j] + widths * self.width[axis] * self.axes[axis, j])

    cdef Py_ssize_t corner_stop(self) noexcept nogil:
        """Corners are asked for some rows of the Hessian at a time, to bound the memory."""
        return min(self.corner_row + max(tuned.MOST_CORNERS // max(self.count, 1), 1), self.count)

    cdef Py_ssize_t corner_count(self) noexcept nogil:
        cdef Py_ssize_t first = self.corner_row, stop = self.corner_stop()
        return (stop - first) * (first + stop - 1) // 2 * (1 + self.has_mirrored_corners)

    cdef void write_corners(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t i, j, side
        for i in range(self.corner_row, self.corner_stop()):
            for j in range(i):
                for side in range(1 + self.has_mirrored_corners):
                    self.shift(row, i, 1 - 2 * side)
                    self.shift(row, j, 1 - 2 * side)
                    row += 1

    cdef void read_corners(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t i, j, side, sides = 1 + self.has_mirrored_corners
        cdef double twist
        for i in range(self.corner_row, self.corner_stop()):
            for j in range(i):
                twist = 0
                for side in range(sides):
                    twist += self.request.cost[row] - self.cost
                    twist -= self.rise[i, side] + self.rise[j, side]
                    row += 1
                self.hessian[i, j] = self.hessian[j, i] = twist / sides
        self.corner_row = self.corner_stop()

    cdef bint read(self) except -1 nogil:
        cdef bint is_first = self.corner_row == 0
        cdef Py_ssize_t row = self.read_axes() if is_first else 0
        if not is_first or has_frame_corners(self.count):
            self.read_corners(row)
        # The probes vouch for the entries off the diagonal, unless they stray from its forecast.
        elif self.compare_probes() > tuned.PROBE_MISFIT:
            self.corner_row = self.sharpness < tuned.HOPELESS_SHARPNESS
        if 0 < self.corner_row < self.count:
            self.request.open(self.corner_count(), &self.centre[0])
            self.write_corners(0)
            return False
        self.compare_probes()
        self.turn_to_principal_axes()
        return True

    cdef Py_ssize_t read_axes(self) noexcept nogil:
        """Set the Hessian's diagonal, in units of the widths. Return the first corner's row."""
        cdef Py_ssize_t axis, other, side, row = 2 * self.count + self.probes
        if self.cost == INFINITY:
            self.cost = self.request.cost[row]
            row += 1
        for axis in range(self.count):
            for side in range(2):
                self.rise[axis, side] = self.request.cost[2 * axis + side] - self.cost
            for other in range(self.count):
                self.hessian[axis, other] = 0
            self.hessian[axis, axis] = self.rise[axis, 0] + self.rise[axis, 1]
        for other in range(self.probes):
            self.probe_rise[other] = self.request.cost[2 * self.count + other] - self.cost
        return row

    cdef double compare_probes(self) noexcept nogil:
        """Set the sharpness. Return the probes' misfit, over what the weakest axis adds to one."""
        cdef Py_ssize_t probe, i, j
        cdef double error, errors = 0, squares = 0, worst = 0, bend = 0, weakest = INFINITY
        for i in range(self.count):
            bend += fabs(self.hessian[i, i]) * self.probe[0, i] ** 2 / 2
            weakest = min(weakest, fabs(self.hessian[i, i]) * self.probe[0, i] ** 2 / 2)
        for probe in range(self.probes):
            error = self.probe_rise[probe]
            for i in range(self.count):
                error -= self.probe[probe, i] * (self.rise[i, 0] - self.rise[i, 1]) / 2
                for j in range(self.count):
                    error -= self.probe[probe, i] * self.hessian[i, j] * self.probe[probe, j] / 2
            if fabs(error) > tuned.LAST_BITS * fabs(self.cost):
                errors += error / bend
                worst = error / bend if fabs(error / bend) > fabs(worst) else worst
                squares += (error / weakest) ** 2
        # Without the corners, only the mean error says anything of the sharpness.
        self.sharpness = 1 + (worst if self.corner_row else errors / max(self.probes, 1))
        return sqrt(squares / max(self.probes, 1))

    cdef void turn_to_principal_axes(self) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double slope, softest_measured = INFINITY
        self.gradient[:] = 0
        self.largest_bend = 0
        for i in range(self.count):
            self.largest_bend = max(self.largest_bend, self.hessian[i, i])
            slope = (self.rise[i, 0] - self.rise[i, 1]) / (2 * self.width[i])
            for j in range(self.dim):
                self.gradient[j] += slope * self.axes[i, j]
            for j in range(self.count):
                self.hessian[i, j] /= self.width[i] * self.width[j]
            softest_measured = min(softest_measured, fabs(self.hessian[i, i]))
        diagonalise(self.count, self.dim, &self.hessian[0, 0], &self.axes[0, 0], tuned.COUPLING)
        for i in range(self.count):
            self.curvature[i] = self.hessian[i, i]
        self.least_curvature = max(
            self.stiffest() / tuned.WORST_CONDITION,
            tuned.ROUNDING * fabs(self.cost) / self.widest() ** 2 if self.count else 0.0,
        )
        self.is_aligned = (
            max(self.softest(), self.least_curvature) >= tuned.ALIGNED * softest_measured
        )
