"""Descend on the models: Newton's method on an augmented Lagrangian (Nocedal and Wright, 17.4)."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from niche_core.box cimport Box
from niche_core.geometry.rows cimport add_scaled, dot
from niche_core.linalg.cholesky cimport factorise, solve_lower, solve_upper
from niche_core.methods.regression.inputs cimport Inputs
from niche_core.methods.regression.process cimport Process

cdef enum:
    MOST_STEPS = 60
    MOST_STIFFENINGS = 7

cdef double LONGEST_STEP = 0.08  # longer ones would jump a basin
cdef double FINEST_STEP = 1e-6
cdef double FIRST_STIFFNESS = 30
cdef double STIFFENING = 5
cdef double DIFFERENCE = 1e-6  # for the slope of a face, and also the distance kept from it
cdef double WALL_LENGTH = 0.02  # over which the slope at a wall counts as its bend


@cython.final
cdef class Descent:
    """The cost is the objective's output, or the sum of their squares. Limits must be at most 0."""

    cdef Box box
    cdef Py_ssize_t axes, count  # of the limits, which the faces follow
    cdef Process objective
    cdef list limits
    cdef bint is_squares
    cdef double time, stiffness
    cdef double[::1] x, trial, step, gradient, factors, margins, multipliers, excess, shifted
    cdef double[:, ::1] hessian, system, slopes, normals

    def __init__(self, Inputs inputs, Process objective, bint is_squares, limits, double time):
        self.box, self.axes, self.time = inputs.box, inputs.movable, time
        self.objective, self.is_squares, self.limits = objective, is_squares, limits
        self.count, rows, size = len(limits), len(limits) + self.box.faces, inputs.dim
        self.x, self.trial, self.step, self.gradient = np.zeros((4, size))
        self.margins, self.multipliers, self.excess, self.shifted = np.zeros((4, rows + 1))
        self.hessian, self.system = np.zeros((2, size, size))
        self.factors, self.slopes = np.zeros(objective.outputs), np.zeros((objective.outputs, size))
        self.normals = np.zeros((rows, size))

    def descend(self, const double[::1] start, margins=0.0):
        """Return the end, and by how much it breaks a limit, with their margins."""
        cdef Py_ssize_t row, rows = self.normals.shape[0]
        cdef double worst = 0, change
        np.asarray(self.margins)[:] = DIFFERENCE
        np.asarray(self.margins)[:self.count] = margins
        self.x[:], self.stiffness = start, FIRST_STIFFNESS
        self.multipliers[:] = 0
        for _ in range(MOST_STIFFENINGS):
            self.minimise()
            self.merit(&self.x[0], False)
            worst = change = 0
            for row in range(rows):
                change = max(change, fabs(self.force(row) - self.multipliers[row]) / self.stiffness)
                self.multipliers[row], worst = self.force(row), max(worst, self.excess[row])
            if change < DIFFERENCE / 2:
                break
            self.stiffness *= STIFFENING
        return np.array(self.x), worst

    def sensitivities(self):
        """How an error of each model would move the last end.

        Return the Hessian; and for the objective and each limit, the factor on an error of its
        slope, and the rows by which an error of its value changes the gradient.
        """
        cdef Py_ssize_t j, row, axes = self.axes
        self.merit(&self.x[0], True)
        for j in range(axes):
            if self.is_held(j):
                self.hessian[j, j] = fabs(self.hessian[j, j]) + fabs(self.gradient[j]) / WALL_LENGTH
        factor = sqrt(dot(self.objective.outputs, &self.factors[0], &self.factors[0]))
        parts = [(factor, 2 * self.is_squares * np.array(self.slopes[:, :axes]))]
        for row in range(self.count):
            stiffness = self.stiffness if self.force(row) else 0
            parts.append((self.force(row), stiffness * np.array(self.normals[row:row + 1, :axes])))
        return np.array(self.hessian[:axes, :axes]), parts

    cdef double force(self, Py_ssize_t row) noexcept:
        return max(self.multipliers[row] + self.stiffness * self.excess[row], 0.0)

    cdef bint is_held(self, Py_ssize_t j) noexcept:
        return self.gradient[j] and self.box.cube.room(j, self.x[j], -self.gradient[j]) <= 0

    cdef int minimise(self) except -1:
        """Levenberg's damping, on the axes that no wall holds."""
        cdef Py_ssize_t j
        cdef double length, damping = 0, merit = self.merit(&self.x[0], True)
        for _ in range(MOST_STEPS if self.axes else 0):
            damping = self.solve(damping)
            length = sqrt(dot(self.axes, &self.step[0], &self.step[0]))
            if not length > FINEST_STEP / 10:
                break
            self.trial[:] = self.x
            for j in range(self.axes):
                self.trial[j] += self.step[j] * min(1.0, LONGEST_STEP / length)
                self.trial[j] = self.box.cube.clip(j, self.trial[j])
            if self.merit(&self.trial[0], False) < merit:
                self.x[:] = self.trial
                merit, damping = self.merit(&self.x[0], True), damping / 4
            elif length < FINEST_STEP:
                break
            else:
                length = min(length, LONGEST_STEP)
                damping = 4 * damping + fabs(dot(self.axes, &self.gradient[0], &self.step[0])) / (
                    length * sqrt(dot(self.axes, &self.step[0], &self.step[0]))
                )
        return 0

    cdef double solve(self, double damping) noexcept:
        """Write the step, and return the damping that it took."""
        cdef Py_ssize_t j, k, stride = self.system.shape[1]
        cdef double size = 1e-12
        cdef bint is_held
        for j in range(self.axes):
            self.step[j] = 0 if self.is_held(j) else -self.gradient[j]
            size += fabs(self.step[j]) / LONGEST_STEP
        for _ in range(MOST_STEPS):
            for j in range(self.axes):
                for k in range(j + 1):
                    is_held = self.is_held(j) or self.is_held(k)
                    self.system[j, k] = 0 if is_held else self.hessian[j, k]
                self.system[j, j] += 1 if self.is_held(j) else damping
            if factorise(self.axes, stride, &self.system[0, 0]):
                solve_lower(self.axes, stride, &self.system[0, 0], &self.step[0])
                solve_upper(self.axes, stride, &self.system[0, 0], &self.step[0])
                break
            damping = max(4 * damping, size / 100)
        return damping

    cdef double merit(self, double* x, bint has_slopes) except? -1:
        cdef Py_ssize_t k, row
        cdef double value, force, total = 0
        cdef Process limit
        self.objective.locate(x, self.time, has_slopes)
        if has_slopes:
            self.gradient[:] = 0
            self.hessian[:, :] = 0
        for k in range(self.objective.outputs):
            value = self.objective.value(k)
            total += value * value if self.is_squares else value
            if has_slopes:
                self.factors[k] = 2 * value if self.is_squares else 1
                self.objective.write_gradient(k, &self.slopes[k, 0])
                self.add_term(&self.slopes[k, 0], self.factors[k], 2 * self.is_squares)
        if has_slopes:
            self.objective.add_hessian(&self.factors[0], self.hessian)
        self.measure_faces(x, has_slopes)
        for row in range(self.normals.shape[0]):
            if row < self.count:
                limit = self.limits[row]
                limit.locate(x, self.time, has_slopes)
                self.excess[row] = limit.value(0)
            self.excess[row] += self.margins[row]
            force = self.force(row)
            total += force * force / (2 * self.stiffness)
            if has_slopes and force:
                if row < self.count:
                    limit.write_gradient(0, &self.normals[row, 0])
                    limit.add_hessian(&force, self.hessian)
                self.add_term(&self.normals[row, 0], force, self.stiffness)
        return total

    cdef void add_term(self, const double* slope, double pull, double bend) noexcept:
        cdef Py_ssize_t j
        add_scaled(self.axes, pull, slope, &self.gradient[0])
        for j in range(self.axes):
            add_scaled(self.axes, bend * slope[j], slope, &self.hessian[j, 0])

    cdef void measure_faces(self, double* x, bint has_slopes) noexcept:
        cdef Py_ssize_t j, row
        cdef double here
        self.box.measure_faces(x, False, &self.excess[self.count])
        for j in range(self.axes if has_slopes and self.box.faces else 0):
            here, x[j] = x[j], x[j] + DIFFERENCE
            self.box.measure_faces(x, False, &self.shifted[self.count])
            x[j] = here
            for row in range(self.count, self.normals.shape[0]):
                self.normals[row, j] = (self.shifted[row] - self.excess[row]) / DIFFERENCE
