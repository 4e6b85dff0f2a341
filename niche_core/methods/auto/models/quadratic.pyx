"""A quadratic model of the cost around a point."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport dot
from niche_core.linalg.cholesky cimport factorise, solve_lower, solve_upper


@cython.final
cdef class Quadratic:
    def __init__(self, Py_ssize_t dim):
        self.dim = dim
        self.gradient, self.work, self.stretched = np.zeros((3, dim))
        self.metric = None
        self.hessian, self.factor = np.zeros((2, dim, dim))
        self.free = np.zeros(dim, np.intp)

    cdef double change(self, const double* step) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.dim):
            total += step[i] * (self.gradient[i] + dot(self.dim, &self.hessian[i, 0], step) / 2)
        return total

    cdef void multiply(self, double factor) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.dim):
            self.gradient[i] *= factor
            for j in range(self.dim):
                self.hessian[i, j] *= factor

    cdef void update(self, const double* step, const double* difference) noexcept nogil:
        """BFGS. Where the ground curves downwards, Powell's damping only softens the model."""
        cdef Py_ssize_t i, j
        cdef double* expected = &self.work[0]
        cdef double* seen = &self.factor[0, 0]
        for i in range(self.dim):
            expected[i] = dot(self.dim, &self.hessian[i, 0], step)
        cdef double old = dot(self.dim, step, expected), new = dot(self.dim, step, difference)
        if not old > 0:
            return
        cdef double trust = 1
        if not new > tuned.DAMPING_BELOW * old:
            trust = tuned.DAMPING * old / (old - min(new, 0.0))
        for i in range(self.dim):
            seen[i] = trust * difference[i] + (1 - trust) * expected[i]
        new = dot(self.dim, step, seen)
        for i in range(self.dim):
            for j in range(self.dim):
                self.hessian[i, j] += seen[i] / new * seen[j] - expected[i] / old * expected[j]

    cdef double bend(self, const double* step) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.dim):
            total += step[i] * dot(self.dim, &self.hessian[i, 0], step)
        return total

    cdef void soften(self, const double* step, const double* difference) noexcept nogil:
        """Oren and Luenberger's self-scaling. BFGS alone takes long to forget a steep wall."""
        cdef Py_ssize_t i, j
        cdef double ratio = dot(self.dim, step, difference) / self.bend(step)
        if not 0 < ratio < 1:
            return  # ground that curves downwards says nothing about the other directions
        for i in range(self.dim):
            for j in range(self.dim):
                self.hessian[i, j] *= max(ratio, tuned.LEAST_BACKTRACK)

    cdef bint minimise(
        self, const double* x, double radius, Grid grid, double* step
    ) noexcept nogil:
        cdef Py_ssize_t j, k, n = 0, kept
        cdef bint is_held, cut = False
        for j in range(self.dim):
            step[j] = 0
            is_held = x[j] <= 0 <= self.gradient[j] or x[j] >= 1 and self.gradient[j] <= 0
            if grid.cube.is_circle[j] or not is_held:
                self.free[n] = j
                n += 1
        # Axes that meet a wall or a grid are fixed there, and the others are solved for again.
        for _ in range(tuned.WALL_PASSES):
            if n == 0:
                break
            cut |= self.solve(n, radius, step)
            kept = 0
            for k in range(n):
                j = self.free[k]
                if grid.resolution(x, j) or not grid.cube.is_off_walls(j, x[j] + step[j]):
                    step[j] = grid.landing(x, j, step[j]) - x[j]
                else:
                    self.free[kept] = j
                    kept += 1
            if kept == n:
                break
            n = kept
        return cut

    cdef bint solve(self, Py_ssize_t n, double radius, double* step) noexcept nogil:
        """Newton's step on the free axes, with the Hessian shifted until it is short enough."""
        cdef Py_ssize_t i, k
        cdef double* factor = &self.factor[0, 0]
        cdef double* pull = &self.work[0]
        cdef double* stretched = &self.stretched[0]
        cdef double shift = 0, size = 0, length = 0
        for i in range(n):
            step[self.free[i]] = 0
        for i in range(n):
            k = self.free[i]
            size = max(size, fabs(self.hessian[k, k]), fabs(self.gradient[k]) / radius)
        for _ in range(tuned.SHIFT_ITERATIONS):
            for i in range(n):
                for k in range(i + 1):
                    self.factor[i, k] = self.hessian[self.free[i], self.free[k]]
                    if self.metric is not None:
                        self.factor[i, k] += shift * self.metric[self.free[i], self.free[k]]
                self.factor[i, i] += shift * (self.metric is None)
            if not factorise(n, self.dim, factor):
                shift = max(tuned.SHIFT_GROWTH * shift, tuned.FIRST_SHIFT * size)
                continue
            for i in range(n):
                k = self.free[i]
                pull[i] = -self.gradient[k] - dot(self.dim, &self.hessian[k, 0], step)
            solve_lower(n, self.dim, factor, pull)
            solve_upper(n, self.dim, factor, pull)
            length = self.length_of(n, pull)
            if length <= tuned.RADIUS_SLACK * radius:
                for i in range(n):
                    step[self.free[i]] = pull[i] * (radius / length if length > radius else 1)
                return shift > 0 or length > radius
            # Moré and Sorensen's Newton iteration on the shift.
            solve_lower(n, self.dim, factor, stretched)
            shift += length * length / dot(n, stretched, stretched) * (length - radius) / radius
        return True

    cdef double length_of(self, Py_ssize_t n, const double* free_step) noexcept nogil:
        """Also leaves the step times the metric in `stretched`."""
        cdef Py_ssize_t i, k
        for i in range(n):
            self.stretched[i] = free_step[i] * (self.metric is None)
            for k in range(n * (self.metric is not None)):
                self.stretched[i] += self.metric[self.free[i], self.free[k]] * free_step[k]
        return sqrt(dot(n, free_step, &self.stretched[0]))
