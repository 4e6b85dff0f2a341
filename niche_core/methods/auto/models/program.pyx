"""The step of a constrained descent: a small, dense quadratic program inside a trust region.

It is solved for the forces, or Lagrange multipliers, by adding the most violated row and dropping
any that would have to pull, as in Lawson and Hanson's non-negative least squares. Each row yields a
very little, so that rows which contradict each other still have a solution.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport add_scaled, copy_row, dot
from niche_core.linalg.cholesky cimport factorise, solve_lower, solve_upper


@cython.final
cdef class QuadraticProgram:
    def __init__(self, Py_ssize_t dim):
        self.dim = dim
        self.matrix, self.factor = np.zeros((2, dim, dim))
        self.pull, self.whitened = np.zeros((2, dim))

    cdef int reserve(self, Py_ssize_t rows) except -1 with gil:
        cdef Py_ssize_t most = 2 * self.dim + 2
        self.rows = rows
        self.normal = np.zeros((rows, self.dim))
        self.kind, self.is_stiff = np.zeros((2, rows), np.uint8)
        self.offset, self.force = np.zeros((2, rows))
        self.active, self.solution = np.zeros(most, np.intp), np.zeros(most)
        self.leaning, self.gram = np.zeros((most, self.dim)), np.zeros((most, most))
        return 0

    cdef void project(self, const double[:, ::1] metric, double* step) noexcept nogil:
        self.matrix[:, :] = 0
        self.pull[:] = 0
        self.solve(metric, 1, step)

    cdef bint relax(self, const double[:, ::1] metric, double length, double* step) noexcept nogil:
        """Byrd and Omojokun's rule: what the way towards the rows leaves unmet may stay so."""
        cdef Py_ssize_t row
        cdef double unmet, most = 0
        self.project(metric, step)
        cdef double way = _length(self.dim, metric, step)
        cdef double share = length / way if way > length else 1
        for row in range(self.rows):
            unmet = self.offset[row] + share * dot(self.dim, &self.normal[row, 0], step)
            if self.kind[row] == EQUALITY or self.kind[row] == INEQUALITY and unmet > 0:
                self.offset[row] -= unmet
                most = max(most, fabs(unmet))
        return most > tuned.UNMET_SHARE * min(way, length) + tuned.LAST_BITS

    cdef bint minimise(
        self, const double* gradient, const double[:, ::1] hessian, const double[:, ::1] metric,
        double radius, double* step,
    ) noexcept nogil:
        """Across the active rows, the Hessian may curve any way. Stiffening it there is free."""
        cdef Py_ssize_t j, row, d = self.dim
        cdef double size = 0
        cdef bint is_active, has_changed, is_cut = True
        for j in range(d):
            size = max(size, fabs(hessian[j, j]), fabs(gradient[j]) / radius)
        size = size or 1
        for _ in range(tuned.ACTIVE_PASSES):
            copy_row(d * d, &hessian[0, 0], &self.matrix[0, 0])
            copy_row(d, gradient, &self.pull[0])
            for row in range(self.rows):
                if self.kind[row] == EQUALITY or self.kind[row] != OFF and self.is_stiff[row]:
                    _stiffen(self, row, tuned.STIFFENING * size)
            is_cut, has_changed = self.solve_within(metric, radius, size, step), False
            for row in range(self.rows):
                is_active = self.force[row] > 0 and self.kind[row] != EQUALITY
                has_changed |= is_active != self.is_stiff[row]
                self.is_stiff[row] = is_active
            if not has_changed:
                break
        return is_cut

    cdef void balance(self, const double* gradient) noexcept nogil:
        cdef Py_ssize_t row, j
        for row in range(self.rows):
            self.offset[row] = 0
            if self.force[row] == 0 and self.kind[row] != EQUALITY:
                self.kind[row] = OFF
        self.matrix[:, :] = 0
        for j in range(self.dim):
            self.matrix[j, j], self.pull[j] = 1, gradient[j]
        self.solve(self.matrix, 0, &self.pull[0])

    cdef bint solve_within(
        self, const double[:, ::1] metric, double radius, double size, double* step
    ) noexcept nogil:
        """Shift the Hessian until the step is short enough, by bisection in the logarithm."""
        cdef double length, low = tuned.FIRST_SHIFT * size, high = INFINITY, shift = size
        if self.solve(metric, 0, step) and _length(self.dim, metric, step) <= radius:
            return False
        for _ in range(tuned.SHIFT_ITERATIONS):
            length = INFINITY
            if self.solve(metric, shift, step):
                length = _length(self.dim, metric, step)
            if length > radius:
                low = shift
            elif length > tuned.FULL_STEP * radius:
                return True
            else:
                high = shift
            if high < tuned.CLOSE_SHIFTS * low:
                self.solve(metric, high, step)
                return low > tuned.FIRST_SHIFT * size or self.count < self.dim
            shift = sqrt(low) * sqrt(high) if high < INFINITY else tuned.SHIFT_GROWTH * low
        self.project(metric, step)
        return True

    cdef bint solve(self, const double[:, ::1] metric, double shift, double* step) noexcept nogil:
        """Minimise pull·p + p·(matrix + shift·metric)·p / 2. False if that is not convex."""
        cdef Py_ssize_t i, j, row, d = self.dim
        for i in range(d):
            for j in range(i + 1):
                self.factor[i, j] = self.matrix[i, j] + shift * metric[i, j]
        if not factorise(d, d, &self.factor[0, 0]):
            return False
        copy_row(d, &self.pull[0], &self.whitened[0])
        solve_lower(d, d, &self.factor[0, 0], &self.whitened[0])
        self.force[:] = 0
        self.count = 0
        self.write_step(step)
        for _ in range(tuned.ACTIVATIONS * self.active.shape[0]):
            row = self.most_violated(step)
            if row < 0 or self.count == self.active.shape[0]:
                break
            self.active[self.count] = row
            copy_row(d, &self.normal[row, 0], &self.leaning[self.count, 0])
            solve_lower(d, d, &self.factor[0, 0], &self.leaning[self.count, 0])
            self.count += 1
            while not self.settle_forces():
                pass
            self.write_step(step)
        return True

    cdef Py_ssize_t most_violated(self, const double* step) noexcept nogil:
        cdef Py_ssize_t i, row, worst = -1
        cdef double excess, most = tuned.ROUNDING * sqrt(dot(self.dim, step, step))
        for row in range(self.rows):
            if self.kind[row] == OFF:
                continue
            excess = self.offset[row] + dot(self.dim, &self.normal[row, 0], step)
            excess = INFINITY if self.kind[row] == EQUALITY else excess
            for i in range(self.count if excess > most else 0):
                excess = 0 if self.active[i] == row else excess
            if excess > most:
                worst, most = row, excess
        return worst

    cdef bint settle_forces(self) noexcept nogil:
        """Move the forces towards those that meet all active rows. False if one had to go."""
        cdef Py_ssize_t i, j, row, dropped = -1, n = self.count, stride = self.gram.shape[1]
        cdef double share = 1
        cdef double* wanted = &self.solution[0]
        for i in range(n):
            row = self.active[i]
            for j in range(i + 1):
                self.gram[i, j] = dot(self.dim, &self.leaning[i, 0], &self.leaning[j, 0])
            self.gram[i, i] *= 1 + (tuned.VISIBLE if self.kind[row] == WALL else tuned.JITTER)
            wanted[i] = self.offset[row] - dot(self.dim, &self.leaning[i, 0], &self.whitened[0])
        if not factorise(n, stride, &self.gram[0, 0]):
            self.count -= 1
            self.force[self.active[self.count]] = 0
            return True
        solve_lower(n, stride, &self.gram[0, 0], wanted)
        solve_upper(n, stride, &self.gram[0, 0], wanted)
        for i in range(n):
            row = self.active[i]
            if self.kind[row] != EQUALITY and wanted[i] < 0:
                if self.force[row] <= share * (self.force[row] - wanted[i]):
                    dropped, share = i, self.force[row] / (self.force[row] - wanted[i])
        for i in range(n):
            self.force[self.active[i]] += share * (wanted[i] - self.force[self.active[i]])
        if dropped < 0:
            return True
        self.count -= 1
        self.force[self.active[dropped]], self.active[dropped] = 0, self.active[self.count]
        for j in range(self.dim):
            self.leaning[dropped, j] = self.leaning[self.count, j]
        return False

    cdef void write_step(self, double* step) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.dim):
            step[i] = -self.whitened[i]
        for i in range(self.count):
            add_scaled(self.dim, -self.force[self.active[i]], &self.leaning[i, 0], step)
        solve_upper(self.dim, self.dim, &self.factor[0, 0], step)


cdef void _stiffen(QuadraticProgram program, Py_ssize_t row, double weight) noexcept nogil:
    """Add the square of a row to the quadratic."""
    cdef Py_ssize_t j
    cdef const double* normal = &program.normal[row, 0]
    add_scaled(program.dim, weight * program.offset[row], normal, &program.pull[0])
    for j in range(program.dim):
        add_scaled(program.dim, weight * normal[j], normal, &program.matrix[j, 0])


cdef double _length(Py_ssize_t dim, const double[:, ::1] metric, const double* step) noexcept nogil:
    cdef Py_ssize_t j
    cdef double square = 0
    for j in range(dim):
        square += step[j] * dot(dim, &metric[j, 0], step)
    return sqrt(square) if square >= 0 else INFINITY
