"""The algebra of a Gaussian process (Rasmussen and Williams 2006, chapters 2 and 5).

The contract is in process.pxd. Its *settings* are logarithms: one over the length of each feature,
the deviation of each component, the noise, and the relative noise.
"""

import numpy as np

from niche_core.linalg.arrays import products

cimport cython
from libc.math cimport INFINITY, M_PI, cos, exp, log, sin

from niche_core.geometry.rows cimport add_scaled, long_dot
from niche_core.linalg.cholesky cimport factorise, solve_lower, solve_upper

cdef double SHORTER = 8  # in the square, from one component to the next: three squarings
cdef double OFFSET2 = 1  # the variance of the constant that every output has besides
cdef double JITTER = 1e-13  # of the kernel, on the diagonal


@cython.final
cdef class Process:
    def __init__(self, Inputs inputs, z, y, weight, rise):
        """`y` has one row a reading, and is of about the size 1."""
        self.inputs, self.z, self.weight, self.rise = inputs, z, weight, rise
        self.n, self.outputs = y.shape
        centre = np.median(y, axis=0)
        self.centre, self.y = centre, np.ascontiguousarray((y - centre).T)
        self.closeness, self.factor = np.empty((2, self.n, self.n))
        self.relevance, self.at = np.zeros((2, inputs.count))
        self.kernel, self.kernel_slope, self.kernel_bend, self.mixed, self.scaled = (
            np.zeros((5, self.n))
        )
        self.square_slope, self.slope = np.zeros((2, max(inputs.movable, 1), self.n))

    def factorise(self, const double[::1] settings):
        """Take these settings. Return minus twice the log likelihood, but for a constant."""
        cdef Py_ssize_t i, j, k, n = self.n, count = self.inputs.count
        cdef double variance, surprise = 0, jitter = JITTER
        for j in range(count):
            self.relevance[j] = exp(2 * settings[j])
        for k in range(COMPONENTS):
            self.size[k] = exp(2 * settings[count + k])
        self.noise2 = exp(2 * settings[count + COMPONENTS])
        self.relative2 = exp(2 * settings[count + COMPONENTS + 1])
        self.alpha = np.array(self.y)
        with nogil:
            while jitter < 1:
                for i in range(n):
                    for j in range(i + 1):
                        self.closeness[i, j] = exp(
                            -self.inputs.square(&self.relevance[0], &self.z[i, 0], &self.z[j, 0])
                        )
                        self.factor[i, j] = self.shape(self.closeness[i, j], 0)
                    variance = (self.noise2 + self.relative2 * self.rise[i] ** 2) / self.weight[i]
                    self.factor[i, i] = self.factor[i, i] * (1 + jitter) + variance
                if factorise(n, n, &self.factor[0, 0]):
                    break
                jitter *= 100
            for k in range(self.outputs):
                solve_lower(n, n, &self.factor[0, 0], &self.alpha[k, 0])
                surprise += long_dot(n, &self.alpha[k, 0], &self.alpha[k, 0])
                solve_upper(n, n, &self.factor[0, 0], &self.alpha[k, 0])
            for i in range(n):
                surprise += 2 * self.outputs * log(self.factor[i, i])
        return surprise

    def precision(self):
        """Return K⁻¹, and K⁻¹ y with one row a reading."""
        cdef Py_ssize_t i, j, n = self.n
        cdef double[:, ::1] inverse = np.empty((n, n)), columns = np.zeros((n, n))
        with nogil:
            for j in range(n):
                columns[j, j] = 1
                solve_lower(n - j, n, &self.factor[j, j], &columns[j, j])
            for i in range(n):
                for j in range(i + 1):
                    inverse[i, j] = inverse[j, i] = long_dot(n - i, &columns[i, i], &columns[j, i])
        return np.asarray(inverse), np.asarray(self.alpha).T.copy()

    def surprise_slopes(self, const double[:, ::1] inverse, const double[:, ::1] alpha):
        """The derivatives of what `factorise` returns, in its settings (equation 5.9)."""
        cdef Py_ssize_t i, j, f, count = self.inputs.count
        cdef double[::1] slopes = np.zeros(count + COMPONENTS + 2)
        cdef double misfit, part, pull
        with nogil:
            for i in range(self.n):
                for j in range(i + 1):
                    misfit = self.outputs * inverse[i, j]
                    misfit -= long_dot(self.outputs, &alpha[i, 0], &alpha[j, 0])
                    misfit *= 2 if i == j else 4
                    part = self.closeness[i, j]
                    pull = misfit * self.shape(part, 1)
                    for f in range(count):
                        slopes[f] += pull * self.inputs.gap2(f, self.z[i, f], self.z[j, f])
                    for f in range(COMPONENTS):
                        slopes[count + f] += misfit * self.size[f] * part
                        part = _shortened(part)
                misfit /= self.weight[i]
                slopes[count + COMPONENTS] += misfit * self.noise2
                slopes[count + COMPONENTS + 1] += misfit * self.relative2 * self.rise[i] ** 2
            for f in range(count):
                slopes[f] *= self.relevance[f]
        return np.asarray(slopes)

    def reading_variances(self, rise):
        return self.noise2 + self.relative2 * np.square(rise) + 1e3 * JITTER * self.shape(1, 0)

    def covariances(self, const double[:, ::1] points, const double[:, ::1] others=None):
        """The prior ones, between the values at some features and at others, or the readings."""
        others = self.z if others is None else others
        cdef double[:, ::1] out = np.empty((len(points), len(others)))
        cdef Py_ssize_t i, j
        cdef double square
        with nogil:
            for i in range(points.shape[0]):
                for j in range(others.shape[0]):
                    square = self.inputs.square(&self.relevance[0], &points[i, 0], &others[j, 0])
                    out[i, j] = self.shape(exp(-square), 0)
        return np.asarray(out)

    def slope_covariances(self, const double[::1] point, const double[:, ::1] others=None):
        """The same for the slope along each axis at one point."""
        others = self.z if others is None else others
        cdef double[:, ::1] out = np.empty((self.inputs.movable, len(others)))
        cdef double[::1] pulls = np.empty(len(others))
        cdef Py_ssize_t j
        cdef double square
        for j in range(len(others) if self.inputs.movable else 0):
            square = self.inputs.square(&self.relevance[0], &point[0], &others[j, 0])
            pulls[j] = self.shape(exp(-square), 1)
            self.write_square_slopes(&point[0], &others[j, 0], &out[0, j], len(others))
        return np.asarray(out) * pulls

    def prior(self):
        """The variance of a value, and the covariance matrix of the slopes at the same point."""
        cdef Py_ssize_t axes = self.inputs.movable
        relevance, sums = np.asarray(self.relevance), np.asarray(self.inputs.sums)[:, :axes]
        rows = (sums * np.sqrt(relevance[self.inputs.dim:len(relevance) - 1, None])).T.copy()
        metric = np.diag(relevance[:axes]) + products(rows, rows)
        return self.shape(1, 0), -2 * self.shape(1, 1) * metric

    def means(self, covariances):
        """Of the points that have these covariances with the readings; one column an output."""
        return products(covariances, self.alpha) + self.centre

    def whitened(self, covariances):
        """Rows whose products are what the readings take away from a covariance."""
        cdef double[:, ::1] rows = np.array(covariances, order="C")
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                solve_lower(self.n, self.n, &self.factor[0, 0], &rows[i, 0])
        return np.asarray(rows)

    def nearest(self, const double[:, ::1] points, const double[::1] kinds):
        """For each point, the nearest other of its kind, and the square of that way; or -1."""
        cdef Py_ssize_t i, j
        cdef Py_ssize_t[::1] partners = np.full(len(points), -1, np.intp)
        cdef double[::1] squares = np.full(len(points), INFINITY)
        cdef double square
        with nogil:
            for i in range(points.shape[0]):
                for j in range(i):
                    if kinds[i] != kinds[j]:
                        continue
                    square = self.inputs.square(&self.relevance[0], &points[i, 0], &points[j, 0])
                    if square < squares[i]:
                        partners[i], squares[i] = j, square
                    if square < squares[j]:
                        partners[j], squares[j] = i, square
        return np.asarray(partners), np.asarray(squares)

    cdef double shape(self, double closeness, int order) noexcept nogil:
        cdef double rate = 1 if order == 0 else SHORTER if order == 1 else SHORTER * SHORTER
        cdef double middle = _shortened(closeness)
        cdef double total = self.size[0] * closeness + rate * (
            self.size[1] * middle + rate * self.size[2] * _shortened(middle)
        )
        return OFFSET2 + total if order == 0 else -total if order == 1 else total

    cdef void write_square_slopes(
        self, const double* a, const double* b, double* slopes, Py_ssize_t stride
    ) noexcept nogil:
        cdef Py_ssize_t j, row, f
        cdef double way
        for j in range(self.inputs.movable):
            way = a[j] - b[j]
            way = sin(2 * M_PI * way) / M_PI if self.inputs.cube.is_circle[j] else 2 * way
            slopes[j * stride] = self.relevance[j] * way
        for row in range(self.inputs.sums.shape[0]):
            f = self.inputs.dim + row
            way = 2 * self.relevance[f] * (a[f] - b[f])
            for j in range(self.inputs.movable):
                slopes[j * stride] += way * self.inputs.sums[row, j]

    cdef void locate(self, const double* unit, double time, bint has_slopes) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double closeness
        cdef double* at = &self.at[0]
        self.inputs.write_features(unit, time, at)
        for i in range(self.n):
            closeness = exp(-self.inputs.square(&self.relevance[0], at, &self.z[i, 0]))
            self.kernel[i] = self.shape(closeness, 0)
            if has_slopes:
                self.kernel_slope[i] = self.shape(closeness, 1)
                self.kernel_bend[i] = self.shape(closeness, 2)
                self.write_square_slopes(at, &self.z[i, 0], &self.square_slope[0, i], self.n)
        for j in range(self.inputs.movable if has_slopes else 0):
            for i in range(self.n):
                self.slope[j, i] = self.kernel_slope[i] * self.square_slope[j, i]

    cdef double value(self, Py_ssize_t output) noexcept nogil:
        return self.centre[output] + long_dot(self.n, &self.kernel[0], &self.alpha[output, 0])

    cdef void write_gradient(self, Py_ssize_t output, double* gradient) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.inputs.movable):
            gradient[j] = long_dot(self.n, &self.slope[j, 0], &self.alpha[output, 0])

    cdef void add_hessian(self, const double* factors, double[:, ::1] hessian) noexcept nogil:
        cdef Py_ssize_t i, j, k, row, n = self.n, axes = self.inputs.movable
        cdef double bend
        cdef double* mixed = &self.mixed[0]
        self.mixed[:] = 0
        for k in range(self.outputs):
            add_scaled(n, factors[k], &self.alpha[k, 0], mixed)
        cdef double pull = 2 * long_dot(n, &self.kernel_slope[0], mixed)
        for j in range(axes):
            for i in range(n):
                self.scaled[i] = mixed[i] * self.kernel_bend[i] * self.square_slope[j, i]
            for k in range(j + 1):
                bend = long_dot(n, &self.scaled[0], &self.square_slope[k, 0])
                for row in range(self.inputs.sums.shape[0]):
                    bend += pull * self.relevance[self.inputs.dim + row] * (
                        self.inputs.sums[row, j] * self.inputs.sums[row, k]
                    )
                hessian[j, k] += bend
                hessian[k, j] = hessian[j, k]
            bend = pull
            if self.inputs.cube.is_circle[j]:
                bend = 0
                for i in range(n):
                    bend += 2 * mixed[i] * self.kernel_slope[i] * cos(
                        2 * M_PI * (self.at[j] - self.z[i, j])
                    )
            hessian[j, j] += bend * self.relevance[j]


cdef inline double _shortened(double closeness) noexcept nogil:
    """The eighth power. What is cut off would slow all later arithmetic as a subnormal number."""
    if closeness < 1e-3:
        return 0
    closeness *= closeness
    closeness *= closeness
    return closeness * closeness
