"""Interpolation around one evaluated point, with a measure of what it does not know.

The function is taken for a Taylor series with random coefficients. Nothing is assumed of its slope.
Its terms of degree two to four make the kernel, and higher ones are noise that grows with distance.
With few points this is Powell's least-norm quadratic. With many it is a quartic, in which far
points count for little. It does not matter which search paid for them.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp, fabs, isfinite, log, pow, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.kdtree cimport Query, offer
from niche_core.geometry.rows cimport add_scaled, copy_row, dot, long_dot
from niche_core.linalg.cholesky cimport factorise, solve_lower_all, solve_upper, solve_upper_all
from niche_core.linalg.jacobi cimport diagonalise


@cython.final
cdef class Kriging:
    def __init__(self, Store store, Py_ssize_t dim):
        self.dim = d = dim
        self.store = store
        self.axes, self.metric, self.bend, self.turned = np.zeros((4, d, d))
        self.precision, self.precision_factor = np.zeros((2, d, d))
        self.stretch, self.slope, self.at, self.work = np.zeros((4, d))
        self.slopes = np.zeros((max(d + 1, <Py_ssize_t>MOST_AT_ONCE), d))
        self.weight, self.is_pinned = np.zeros(0), np.zeros(d, np.uint8)

    cdef void reset(self, double scale) noexcept nogil:
        cdef Py_ssize_t j
        self.scale = scale
        self.axes[:, :] = 0
        self.metric[:, :] = 0
        for j in range(self.dim):
            self.axes[j, j] = self.metric[j, j] = self.stretch[j] = 1

    cdef void adapt_metric(self, const double[:, ::1] hessian, double shift) noexcept nogil:
        cdef Py_ssize_t i, j, d = self.dim
        cdef double mean = 0, mean_log = 0
        for i in range(d):
            for j in range(d):
                self.work[j] = dot(d, &hessian[j, 0], &self.axes[i, 0])
            for j in range(i + 1):
                self.bend[i, j] = self.bend[j, i] = dot(d, &self.work[0], &self.axes[j, 0])
            mean += fabs(self.bend[i, i]) / d
        if not 0 < mean < INFEASIBLE:
            return
        diagonalise(d, d, &self.bend[0, 0], &self.axes[0, 0], tuned.METRIC_COUPLING)
        if shift > 0:
            for i in range(d):
                shift = max(shift, -tuned.SADDLE_SHIFT * self.bend[i, i])
        for i in range(d):
            self.stretch[i] = log((fabs(self.bend[i, i]) + shift) / mean + tuned.SOFTEST)
            self.stretch[i] *= tuned.METRIC_POWER / 2
            mean_log += self.stretch[i] / d
        self.metric[:, :] = 0
        for i in range(d):
            self.stretch[i] = exp(self.stretch[i] - mean_log)
            for j in range(d):
                add_scaled(
                    d, self.stretch[i] ** 2 * self.axes[i, j], &self.axes[i, 0], &self.metric[j, 0]
                )

    cdef void to_metric(self, const double* step, double* u) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            u[j] = self.stretch[j] * long_dot(self.dim, &self.axes[j, 0], step)

    cdef double length(self, const double* step) noexcept nogil:
        self.to_metric(step, &self.at[0])
        return sqrt(dot(self.dim, &self.at[0], &self.at[0]))

    cdef int select(
        self, const double* x, double radius, Py_ssize_t most, Field needed
    ) except -1 nogil:
        if most > self.weight.shape[0]:
            self.grow(most)
        cdef Query near = Query(
            x, INFEASIBLE, INFINITY, 2 * most, 0, 0, &self.rows[0], &self.squares[0]
        )
        cdef Py_ssize_t i, j, row, d = self.dim
        cdef double plain, square, least = (tuned.NEAREST_POINT * radius) ** 2, softest = INFINITY
        cdef double greatest = (tuned.FARTHEST_POINT * radius) ** 2
        cdef double crowded = (tuned.REDUNDANT / 2) ** 2
        cdef const double* point
        cdef const double* previous = NULL
        for j in range(d):
            softest = min(softest, self.stretch[j] ** 2)
        # The newest are the nearest, mostly.
        for row in range(self.store.evaluations.met - 1, self.store.first_recent() - 1, -1):
            point = &self.store.evaluations.unit[row, 0]
            plain = self.store.cube.distance2(x, point)
            if softest * plain > near.reach2:
                continue
            if previous and self.store.cube.distance2(previous, point) < crowded * plain:
                continue  # the end of a search, whose many points would crowd out all others
            if not (self.store.has(row, needed) and self.store.cube.agree_from(d, x, point)):
                continue
            self.write_offset(point, x)
            previous, square = point, 0
            for j in range(d):
                square += (self.stretch[j] * long_dot(d, &self.axes[j, 0], &self.work[0])) ** 2
                if square > near.reach2:
                    break
            if least < square < near.reach2:
                offer(&near, row, square)
        self.n = 0
        for i in range(near.found):
            if self.n == most or self.n > d and self.squares[i] > greatest:
                break
            point = &self.store.evaluations.unit[self.rows[i], 0]
            self.write_offset(point, x)
            self.to_metric(&self.work[0], &self.u[self.n, 0])
            if not self.is_redundant(self.squares[i]):
                self.rows[self.n] = self.rows[i]
                self.n += 1
        return 0

    cdef void write_offset(self, const double* point, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.work[j] = 0 if self.is_pinned[j] else self.store.cube.offset(j, point[j], x[j])

    cdef bint is_redundant(self, double square) noexcept nogil:
        """Write the next row of products, unless its point is next to one that was taken."""
        cdef Py_ssize_t i, n = self.n
        self.products[n, n] = square
        for i in range(n):
            self.products[n, i] = long_dot(self.dim, &self.u[n, 0], &self.u[i, 0])
            if square + self.products[i, i] - 2 * self.products[n, i] < tuned.REDUNDANT**2 * square:
                return True
        return False

    cdef void prepare(self, double scale, double radius) noexcept nogil:
        cdef Py_ssize_t i, j, n = self.n, d = self.dim, stride = self.factor.shape[1]
        cdef double square, ratio, noise, per_area = 1 / (scale * scale), jitter = tuned.JITTER
        cdef double roundness = tuned.ROUNDNESS * d
        while True:
            for i in range(n):
                square = self.products[i, i]
                for j in range(i + 1):
                    ratio = self.products[i, j] * per_area
                    self.factor[i, j] = _kernel(self.products[i, j], ratio)
                    self.factor[i, j] += roundness * square * self.products[j, j]
                self.factor[i, i] *= 1 + jitter
                noise = tuned.NEAR_NOISE + tuned.FAR_NOISE * ratio**2
                self.factor[i, i] += square**2 * ratio * noise
            if factorise(n, stride, &self.factor[0, 0]):
                break
            if jitter > 1:  # the products have underflowed
                n = self.n = 0
            jitter *= 1000
        self.log_determinant = 0
        for i in range(n):
            self.log_determinant += 2 * log(self.factor[i, i])
            for j in range(d):
                self.linear[j, i] = self.u[i, j]
        solve_lower_all(n, stride, &self.factor[0, 0], d, stride, &self.linear[0, 0])
        for j in range(d):
            for i in range(j + 1):
                square = long_dot(n, &self.linear[i, 0], &self.linear[j, 0])
                self.precision[i, j] = self.precision[j, i] = square
        square = 0
        for j in range(d):
            square += self.precision[j, j]
        for j in range(d):
            self.precision[j, j] += tuned.ROUNDING * 100 * square + (
                tuned.VAGUE_SLOPE * self.prior_doubt(radius)
            ) ** -2
            if self.is_pinned[j]:  # which is never turned, since nothing couples it to another
                self.precision[j, j] += square + (tuned.VAGUE_SLOPE / self.prior_doubt(radius)) ** 2
        copy_row(d * d, &self.precision[0, 0], &self.precision_factor[0, 0])
        factorise(d, d, &self.precision_factor[0, 0])
        for j in range(d):
            self.log_determinant += 2 * log(self.precision_factor[j, j])

    cdef double solve(self, const double* rise) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.weight[i] = rise[i]
        cdef double misfit = self.misfit(1, &self.weight[0])
        copy_row(self.dim, &self.slopes[0, 0], &self.slope[0])
        solve_upper(self.n, self.factor.shape[1], &self.factor[0, 0], &self.weight[0])
        return misfit

    cdef double misfit(self, Py_ssize_t count, double* rises) noexcept nogil:
        cdef Py_ssize_t j, k, n = self.n, d = self.dim
        cdef double total = 0
        solve_lower_all(n, self.factor.shape[1], &self.factor[0, 0], count, n, rises)
        for k in range(count):
            for j in range(d):
                self.slopes[k, j] = long_dot(n, &self.linear[j, 0], rises + k * n)
        self.solve_slopes(count)
        for k in range(count):
            for j in range(d):
                add_scaled(n, -self.slopes[k, j], &self.linear[j, 0], rises + k * n)
            total += long_dot(n, rises + k * n, rises + k * n)
        return total

    cdef void solve_slopes(self, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t d = self.dim
        solve_lower_all(d, d, &self.precision_factor[0, 0], count, d, &self.slopes[0, 0])
        solve_upper_all(d, d, &self.precision_factor[0, 0], count, d, &self.slopes[0, 0])

    cdef double surprise(self, double misfit) noexcept nogil:
        if not isfinite(misfit):
            return INFINITY
        return (self.n - self.dim) * log(misfit + 1e-300) + self.log_determinant

    cdef double expand(self, const double* step, Quadratic model) noexcept nogil:
        cdef Py_ssize_t i, j, k, d = self.dim
        cdef double* at = &self.at[0]
        cdef double* slope = &self.work[0]
        cdef double product, ratio, weight, bend, bowl = 0
        self.to_metric(step, at)
        cdef double rise = dot(d, &self.slope[0], at)
        copy_row(d, &self.slope[0], slope)
        self.bend[:, :] = 0
        for i in range(self.n):
            product, weight = long_dot(d, at, &self.u[i, 0]), self.weight[i]
            ratio = product / (self.scale * self.scale)
            rise += weight * _kernel(product, ratio)
            add_scaled(d, weight * _kernel_slope(product, ratio), &self.u[i, 0], slope)
            bend = weight * _kernel_bend(ratio)
            for j in range(d):
                add_scaled(j + 1, bend * self.u[i, j], &self.u[i, 0], &self.bend[j, 0])
            bowl += weight * self.products[i, i] * tuned.ROUNDNESS * d
        add_scaled(d, 2 * bowl, at, slope)
        # Back to the cube's axes.
        model.gradient[:] = 0
        model.hessian[:, :] = 0
        self.turned[:, :] = 0
        for j in range(d):
            add_scaled(d, slope[j] * self.stretch[j], &self.axes[j, 0], &model.gradient[0])
            for k in range(d):
                bend = self.bend[max(j, k), min(j, k)] + 2 * bowl * (j == k)
                bend *= self.stretch[j] * self.stretch[k]
                add_scaled(d, bend, &self.axes[k, 0], &self.turned[j, 0])
            for k in range(d):
                add_scaled(d, self.axes[j, k], &self.turned[j, 0], &model.hessian[k, 0])
        return rise + bowl * dot(d, at, at)

    cdef void write_shares(self, const double* step, double[:, ::1] shares) noexcept nogil:
        cdef Py_ssize_t i, j, k, d = self.dim
        cdef double* at = &self.at[0]
        cdef double product, ratio, bowl, growth
        self.to_metric(step, at)
        for i in range(self.n):
            product = long_dot(d, at, &self.u[i, 0])
            bowl = tuned.ROUNDNESS * d * self.products[i, i]
            ratio = product / (self.scale * self.scale)
            shares[0, i] = _kernel(product, ratio) + bowl * dot(d, at, at)
            growth = _kernel_slope(product, ratio)
            for j in range(d):
                shares[1 + j, i] = 0
            for k in range(d):
                product = (growth * self.u[i, k] + 2 * bowl * at[k]) * self.stretch[k]
                for j in range(d):
                    shares[1 + j, i] += product * self.axes[k, j]
        copy_row(d, at, &self.slopes[0, 0])
        for j in range(d):
            for k in range(d):
                self.slopes[1 + j, k] = self.stretch[k] * self.axes[k, j]
        self.to_shares(shares.shape[1], &shares[0, 0])

    cdef void to_shares(self, Py_ssize_t step, double* kernels) noexcept nogil:
        """The equations of universal kriging, for d + 1 rows. `slopes` has their places."""
        cdef Py_ssize_t j, k, n = self.n, d = self.dim, stride = self.factor.shape[1]
        solve_lower_all(n, stride, &self.factor[0, 0], d + 1, step, kernels)
        for k in range(d + 1):
            for j in range(d):
                self.slopes[k, j] -= long_dot(n, &self.linear[j, 0], kernels + k * step)
        self.solve_slopes(d + 1)
        for k in range(d + 1):
            for j in range(d):
                add_scaled(n, self.slopes[k, j], &self.linear[j, 0], kernels + k * step)
        solve_upper_all(n, stride, &self.factor[0, 0], d + 1, step, kernels)

    cdef void write_doubts(self, double[:, ::1] directions, double[::1] doubt) noexcept nogil:
        cdef Py_ssize_t i, j, k, d = self.dim
        for i in range(d):
            for j in range(d):
                self.turned[i, j] = self.axes[i, j] / self.stretch[i]
        copy_row(d * d, &self.precision[0, 0], &self.bend[0, 0])
        diagonalise(d, d, &self.bend[0, 0], &self.turned[0, 0], tuned.METRIC_COUPLING)
        for i in range(d):
            k = 0
            for j in range(d):
                k = j if self.bend[j, j] < self.bend[k, k] else k
            copy_row(d, &self.turned[k, 0], &directions[i, 0])
            doubt[i] = pow(fabs(self.bend[k, k]), -0.5)
            self.bend[k, k] = INFINITY

    cdef double prior_doubt(self, double radius) noexcept nogil:
        cdef double ratio = (radius / self.scale) ** 2
        return radius * sqrt(1 + ratio * (1 + ratio * (tuned.QUARTIC + tuned.FAR_NOISE * ratio)))

    cdef int grow(self, Py_ssize_t most) except -1 with gil:
        self.rows, self.squares = np.zeros(2 * most, np.intp), np.zeros(2 * most)
        self.u, self.linear = np.zeros((most, self.dim)), np.zeros((self.dim, most))
        self.products, self.factor = np.zeros((2, most, most))
        self.weight = np.zeros(most)
        return 0


# Of the inner product of two points, which is `ratio` times the scale squared.

cdef inline double _kernel(double product, double ratio) noexcept nogil:
    return product * product * (1 + ratio * (1 + tuned.QUARTIC * ratio))


cdef inline double _kernel_slope(double product, double ratio) noexcept nogil:
    return product * (2 + ratio * (3 + 4 * tuned.QUARTIC * ratio))


cdef inline double _kernel_bend(double ratio) noexcept nogil:
    return 2 + ratio * (6 + 12 * tuned.QUARTIC * ratio)
