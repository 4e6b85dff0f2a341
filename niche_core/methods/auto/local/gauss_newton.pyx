"""The trust-region descent on a sum of squares, with a model of each residual.

All residuals share one kriging, so each is a weighted sum of its values at the same points. The sum
of squares then needs only the inner products of those vectors, however long they are. From d + 1
points this is Gauss and Newton's step; further points let it follow curved valleys.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.geometry.rows cimport add_scaled, long_dot
from niche_core.methods.auto.effort cimport can_model_residuals
from niche_core.methods.auto.local.search cimport CONTINUES, SMOOTH
from niche_core.methods.auto.local.trust_region cimport TrustRegion
from niche_core.methods.auto.models.kriging cimport MOST_AT_ONCE
from niche_core.methods.auto.models.quadratic cimport Quadratic
from niche_core.methods.auto.models.surrogate cimport Surrogate
from niche_core.methods.auto.store cimport RESIDUALS

cdef enum:
    BLOCK = 256  # residuals at a time, which stay in the cache


@cython.final
cdef class SumOfSquares(Surrogate):
    cdef double cost
    cdef const double* centre  # its residuals, during a fit
    # The inner products of the changes of the residuals: with each other, and with the centre's.
    cdef double[:, ::1] gram
    cdef double[::1] overlap
    cdef double[:, ::1] block, shares, pulls

    cdef Py_ssize_t terms(self) noexcept nogil:
        return self.dim

    cdef int fit(
        self, const double* x, double cost, int64_t evaluation, double radius, Py_ssize_t lanes
    ) except -1 nogil:
        cdef Py_ssize_t i, d = self.dim, most = <Py_ssize_t>min(
            tuned.POINTS_A_VARIABLE * d + tuned.FEWEST_POINTS,
            max(sqrt(tuned.GRAM_WORK / self.store.evaluations.residuals.length), d + 3.0),
        )
        if most > self.rise.shape[0]:
            self.reserve(most)
        self.centre = self.store.evaluations.residuals.of(evaluation)
        self.kriging.select(x, radius, most, RESIDUALS)
        self.cost, self.unit = cost, 1
        self.measure_relief(cost)
        self.write_inner_products()
        self.choose_scale(radius)
        # The curvature that Gauss and Newton neglect is that of this projection.
        for i in range(self.kriging.n):
            self.rise[i] = 2 * self.overlap[i]
        self.note_misfit(self.kriging.solve(&self.rise[0]))
        return 0

    cdef const double* residuals(self, Py_ssize_t point) noexcept nogil:
        return self.store.evaluations.residuals.of(self.evaluation_of(point))

    cdef void write_inner_products(self) noexcept nogil:
        cdef Py_ssize_t i, j, size, first = 0, length = self.store.evaluations.residuals.length
        cdef const double* residuals
        self.gram[:, :] = 0
        self.overlap[:] = 0
        while first < length:
            size = min(length - first, BLOCK)
            for i in range(self.kriging.n):
                residuals = self.residuals(i)
                for j in range(size):
                    self.block[i, j] = residuals[first + j] - self.centre[first + j]
                self.overlap[i] += long_dot(size, &self.block[i, 0], self.centre + first)
                for j in range(i + 1):
                    self.gram[i, j] += long_dot(size, &self.block[i, 0], &self.block[j, 0])
                    self.gram[j, i] = self.gram[i, j]
            first += size

    cdef double surprise(self) noexcept nogil:
        """A few of the residuals are enough to choose the scale by."""
        cdef Py_ssize_t i, k, which, length = self.store.evaluations.residuals.length
        cdef Py_ssize_t count = min(length, MOST_AT_ONCE), n = self.kriging.n
        cdef double* rises = &self.block[0, 0]
        cdef const double* residuals
        for i in range(n):
            residuals = self.residuals(i)
            for k in range(count):
                which = (2 * k + 1) * length // (2 * count)
                rises[k * n + i] = residuals[which] - self.centre[which]
        return self.kriging.surprise(self.kriging.misfit(count, rises))

    cdef double expand(self, const double* step, Quadratic model) noexcept nogil:
        cdef Py_ssize_t i, j, n = self.kriging.n, d = self.dim
        self.kriging.expand(step, model)
        self.kriging.write_shares(step, self.shares)
        for j in range(d + 1):
            for i in range(n):
                self.pulls[j, i] = long_dot(n, &self.gram[i, 0], &self.shares[j, 0])
        cdef double overlap = long_dot(n, &self.overlap[0], &self.shares[0, 0])
        cdef double change = 2 * overlap + long_dot(n, &self.pulls[0, 0], &self.shares[0, 0])
        # That curvature counts as far as the centre's residuals remain.
        model.multiply(max(1 + overlap / self.cost, 0.0) if self.cost else 0)
        add_scaled(n, 1, &self.overlap[0], &self.pulls[0, 0])
        for i in range(d):
            model.gradient[i] = 2 * long_dot(n, &self.pulls[0, 0], &self.shares[1 + i, 0])
            for j in range(d):
                overlap = long_dot(n, &self.pulls[1 + i, 0], &self.shares[1 + j, 0])
                model.hessian[i, j] += 2 * overlap
        return change

    cdef int reserve(self, Py_ssize_t most) except -1 with gil:
        self.rise, self.overlap = np.zeros((2, most))
        self.gram, self.block = np.zeros((most, most)), np.zeros((most, BLOCK))
        self.shares, self.pulls = np.zeros((2, self.dim + 1, most))
        return 0


@cython.final
cdef class GaussNewton(TrustRegion):
    surrogate_kind = SumOfSquares
    cdef public bint is_repeating  # x, whose residuals the store does not have

    cdef bint suits(self) noexcept nogil:
        if not (self.store.evaluations.residuals.length and self.start.models_vectors):
            return False
        return can_model_residuals(self.dim) and self.has_fine_values()

    cdef double appetite(self) noexcept nogil:
        return tuned.RESIDUAL_APPETITE * (self.dim + 1)

    cdef Py_ssize_t most_lanes(self) noexcept nogil:
        return 1 if self.is_repeating else TrustRegion.most_lanes(self)

    cdef int advance(self) except -1 nogil:
        if not self.is_repeating:
            return TrustRegion.advance(self)
        self.is_repeating, self.evaluation = False, self.request.evaluation[0]
        return TrustRegion.think(self, False, True) if self.has_centre() else SMOOTH

    cdef int think(self, bint has_failed, bint may_end) except -1 nogil:
        self.is_repeating = not self.has_centre()
        if not self.is_repeating:
            return TrustRegion.think(self, has_failed, may_end)
        self.request.open(1, &self.x[0])
        self.miss = INFINITY
        return CONTINUES

    cdef bint has_centre(self) noexcept nogil:
        return self.store.has(self.store.evaluations.row_of(self.evaluation), RESIDUALS)
