"""Finite differences in the unit cube, from points as they were really used."""

import numpy as np

cimport cython
from libc.math cimport fabs, isfinite, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport add_scaled, dot
from niche_core.methods.auto.effort cimport MOST_SLOPES, has_stencil_corners


@cython.final
cdef class Stencil:
    def __init__(self, Start start, Request request, Grid grid):
        self.dim, self.cube = request.dim, request.cube
        self.request = request
        self.start = start
        self.grid = grid
        self.least_width, self.curvature = np.zeros((2, self.dim))

    cdef void reset(self, double width) noexcept nogil:
        self.width, self.is_wide, self.saw_nothing = width, True, False
        self.may_have_corners = has_stencil_corners(self.dim)
        self.least_width[:] = tuned.FINEST_WIDTH

    cdef double reach(self) noexcept nogil:
        """The distance within which noise hides the optimum."""
        return sqrt(dot(self.dim, &self.least_width[0], &self.least_width[0]))

    cdef double floor(self, const double* x, Py_ssize_t axis) noexcept nogil:
        return max(self.least_width[axis], self.grid.resolution(x, axis))

    cdef bint can_narrow(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            if self.width > self.floor(x, j):
                return True
        return False

    cdef bint is_coarse(self, const double* x) noexcept nogil:
        """Whether noise or a grid rules out a fine stencil."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if self.floor(x, j) > tuned.COARSE_STEP:
                return True
        return self.start.noise > 0

    cdef bint has_corners(self) noexcept nogil:
        return self.is_wide and self.may_have_corners

    cdef int ask(self, const double* x, const double* gradient) except -1 nogil:
        """Rows: a step downhill along each axis; the opposite steps; the corners of pairs."""
        cdef Py_ssize_t i, j, row, d = self.dim
        self.is_wide |= self.start.has_few_digits
        cdef double offset
        cdef double width = min(self.width, tuned.WIDEST if self.is_wide else tuned.FINE_WIDTH)
        self.request.open(d + self.is_wide * d + self.has_corners() * d * (d - 1) // 2, x)
        for j in range(d):
            offset = max(width, self.floor(x, j)) * (-1 if gradient[j] > 0 else 1)
            if self.cube.overshoot(j, x[j] + offset):
                offset = -offset
            self.request.x[j, j] = self.cube.clip(j, x[j] + offset)
            if self.is_wide:
                offset *= 2 if self.cube.overshoot(j, x[j] - offset) else -1
                self.request.x[d + j, j] = self.cube.clip(j, x[j] + offset)
        row = 2 * d
        for i in range(d * self.has_corners()):
            for j in range(i):
                self.request.x[row, i] = self.request.x[i, i]
                self.request.x[row, j] = self.request.x[j, j]
                row += 1
        return 0

    cdef void read(self, const double* x, double cost, Quadratic model) noexcept nogil:
        cdef Py_ssize_t j, side, row, count
        cdef double[2] offset, slope
        self.relief = self.steepness = self.bending = 0
        self.blocked = self.collapsed = False
        self.brackets = True
        for j in range(self.dim):
            count = 0
            for side in range(1 + self.is_wide):
                row = side * self.dim + j
                offset[count] = self.request.x[row, j] - x[j]
                if self.request.cost[row] >= INFEASIBLE:
                    self.blocked = True
                elif offset[count] != 0 and (count == 0 or offset[1] != offset[0]):
                    slope[count] = (self.request.cost[row] - cost) / offset[count]
                    self.relief = max(self.relief, fabs(self.request.cost[row] - cost))
                    count += 1
            self.collapsed |= count == 0 and not self.blocked and self.grid.step[j] > 0
            self.curvature[j] = model.hessian[j, j]
            if count == 2:
                self.curvature[j] = 2 * (slope[0] - slope[1]) / (offset[0] - offset[1])
                self.fit_to_noise(j, fabs(offset[0]), offset[0] * offset[1] < 0)
            model.gradient[j] = slope[0] - self.curvature[j] * offset[0] / 2 if count else 0
            self.steepness = max(self.steepness, fabs(model.gradient[j]))
            self.bending += fabs(self.curvature[j])
        # A slope that the last stencil would have seen, if the values had all their digits.
        if self.saw_nothing and self.steepness * tuned.FINE_WIDTH > tuned.VISIBLE * fabs(cost):
            self.start.has_few_digits = True
        self.saw_nothing = self.relief == 0 and not (self.is_wide or self.blocked or self.collapsed)

    cdef bint read_residuals(
        self, Store store, const double* x, int64_t evaluation, Quadratic model
    ) noexcept nogil:
        cdef const double* ends[2][MOST_SLOPES]
        cdef double[MOST_SLOPES] per_length, slopes
        cdef Py_ssize_t i, j, d = self.dim
        for j in range(d):
            ends[0][j] = store.evaluations.residuals.of(self.request.evaluation[j])
            ends[1][j] = store.evaluations.residuals.of(
                self.request.evaluation[d + j] if self.is_wide else evaluation
            )
            if ends[0][j] == NULL or ends[1][j] == NULL:
                return False
            slopes[j] = self.request.x[j, j] - (self.request.x[d + j, j] if self.is_wide else x[j])
            per_length[j] = 1 / slopes[j] if slopes[j] else 0
        model.hessian[:, :] = 0
        for i in range(store.evaluations.residuals.length):
            for j in range(d):
                slopes[j] = (ends[0][j][i] - ends[1][j][i]) * per_length[j]
            for j in range(d):
                add_scaled(d, 2 * slopes[j], slopes, &model.hessian[j, 0])
        return isfinite(model.bend(per_length))

    cdef void fit_to_noise(self, Py_ssize_t axis, double offset, bint is_centred) noexcept nogil:
        if self.start.noise == 0:
            return
        cdef double width = sqrt(tuned.NOISE_BEND * self.start.noise / fabs(self.curvature[axis]))
        if width > offset / 2:
            width = sqrt(width * offset)  # the curvature was mostly noise itself
        if is_centred and offset < tuned.WIDEST * tuned.NARROWER:
            if self.curvature[axis] * offset**2 < tuned.VISIBLE_GAIN * self.start.noise:
                self.brackets, width = False, max(width, offset / tuned.NARROWER)
        self.least_width[axis] = min(width, tuned.WIDENING * offset, tuned.WIDEST)

    cdef void read_hessian(self, const double* x, double cost, Quadratic model) noexcept nogil:
        cdef Py_ssize_t i, j, row = 2 * self.dim
        cdef double area
        cdef const double* at = &self.request.cost[0]
        for i in range(self.dim):
            model.hessian[i, i] = self.curvature[i]
            for j in range(i):
                area = (self.request.x[i, i] - x[i]) * (self.request.x[j, j] - x[j])
                if area != 0 and max(at[row], at[i], at[j]) < INFEASIBLE:
                    model.hessian[i, j] = (at[row] - at[i] - (at[j] - cost)) / area
                    model.hessian[j, i] = model.hessian[i, j]
                row += 1
