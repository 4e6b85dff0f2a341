"""k-means, with k fixed or chosen by the Bayesian information criterion (Passaro 2008, 4.3)."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, log
from libc.string cimport memcmp, memcpy, memset

from niche_core.geometry.rows cimport copy_row
from niche_core.interrupt cimport poll_interrupt

cdef int MOST_ITERATIONS = 100
cdef double NO_VARIANCE = 1e-28  # a spread this small is rounding


@cython.final
cdef class KMeans:
    def __init__(self, Py_ssize_t capacity, Cube cube):
        self.cube = cube
        self.dim = dim = cube.dim
        self.columns = Columns(capacity, cube)
        self.x, self.centre, self.total = np.zeros((3, capacity, dim))
        self.label, self.members, self.shuffled, self.previous, self.chosen = np.zeros(
            (5, capacity), np.intp
        )
        self.scatter = np.zeros(capacity)

    def cluster(self, const double[:, ::1] x, Py_ssize_t k, Py_ssize_t restarts, key):
        """Return labels and their BIC, for Python. With k = 0, the BIC chooses from 2 to N/2."""
        cdef Py_ssize_t i
        self.clear()
        for i in range(len(x)):
            self.add(&x[i, 0])
        if k:
            self.fit(k, restarts, Random(key))
        else:
            self.fit_by_bic(len(x) // 2, restarts, Random(key))
        return np.array(self.label[:len(x)]), self.bic(np.var(x, axis=0, ddof=1).mean())

    cdef void clear(self) noexcept nogil:
        self.size = 0

    cdef void add(self, const double* x) noexcept nogil:
        copy_row(self.dim, x, &self.x[self.size, 0])
        self.columns.put(self.size, x)
        self.shuffled[self.size] = self.size
        self.size += 1

    cdef int fit(self, Py_ssize_t k, Py_ssize_t restarts, Random random) except -1 nogil:
        """Keep the restart with the least squared error."""
        cdef double error, least = INFINITY
        k = min(k, self.size)
        for _ in range(restarts):
            error = self.lloyd(k, random)
            if error < least:
                least = error
                memcpy(&self.label[0], &self.columns.label[0], self.size * sizeof(Py_ssize_t))
        self.describe(k)
        return 0

    cdef int fit_by_bic(self, Py_ssize_t most, Py_ssize_t restarts, Random random) except -1 nogil:
        self.fit(1, 1, random)
        cdef double variance = self.scatter[0] / (max(self.size - 1, 1) * self.dim)
        cdef double score, best = -INFINITY
        cdef Py_ssize_t k, best_k = 1
        if most < 2 or variance <= NO_VARIANCE:
            return 0
        for k in range(2, min(most, self.size) + 1):
            self.fit(k, restarts, random)
            score = self.bic(variance)
            if score > best:
                best, best_k = score, k
                memcpy(&self.chosen[0], &self.label[0], self.size * sizeof(Py_ssize_t))
        memcpy(&self.label[0], &self.chosen[0], self.size * sizeof(Py_ssize_t))
        self.describe(best_k)
        return 0

    cdef double lloyd(self, Py_ssize_t k, Random random) except -1 nogil:
        """Run Lloyd's algorithm from k of the points, and return the squared error."""
        cdef Py_ssize_t c, i, length = self.size * sizeof(Py_ssize_t)
        cdef double error = 0
        for c in range(k):
            i = c + random.below(self.size - c)
            self.shuffled[c], self.shuffled[i] = self.shuffled[i], self.shuffled[c]
            copy_row(self.dim, &self.x[self.shuffled[c], 0], &self.centre[c, 0])
        self.previous[0] = -1
        for _ in range(MOST_ITERATIONS):
            poll_interrupt(&self.interrupt_due)
            self.columns.assign(self.size, k, &self.centre[0, 0])
            if memcmp(&self.previous[0], &self.columns.label[0], length) == 0:
                break
            memcpy(&self.previous[0], &self.columns.label[0], length)
            self.find_centres(k, &self.columns.label[0])
        for i in range(self.size):
            error += self.columns.distance2[i]
        return error

    cdef void find_centres(self, Py_ssize_t k, const Py_ssize_t* label) noexcept nogil:
        cdef Py_ssize_t c, i, j
        memset(&self.total[0, 0], 0, k * self.dim * sizeof(double))
        memset(&self.members[0], 0, k * sizeof(Py_ssize_t))
        for i in range(self.size):
            c = label[i]
            for j in range(self.dim):
                if self.cube.is_circle[j] and self.members[c]:
                    self.total[c, j] += self.cube.image(
                        j, self.x[i, j], self.total[c, j] / self.members[c]
                    )
                else:
                    self.total[c, j] += self.x[i, j]
            self.members[c] += 1
        for c in range(k):
            if self.members[c]:
                for j in range(self.dim):
                    self.centre[c, j] = self.total[c, j] / self.members[c]

    cdef void describe(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i, c
        self.k = k
        self.find_centres(k, &self.label[0])
        memset(&self.scatter[0], 0, k * sizeof(double))
        for i in range(self.size):
            c = self.label[i]
            self.scatter[c] += self.cube.distance2(&self.x[i, 0], &self.centre[c, 0])

    cdef double bic(self, double fallback) noexcept nogil:
        """Eqs. 13 to 18, with the variance taken for each dimension, as a Gaussian's is.

        A cluster without a variance would have an infinite likelihood. It gets `fallback`.
        """
        cdef Py_ssize_t c, n
        cdef double variance, likelihood = 0
        for c in range(self.k):
            n = self.members[c]
            if n == 0:
                continue
            variance = self.scatter[c] / (max(n - 1, 1) * self.dim)
            variance = variance if variance > NO_VARIANCE else fallback
            likelihood += n * log(<double>n / self.size)
            likelihood -= self.dim * (n * log(2 * M_PI * variance) + n - 1) / 2
        return likelihood - (self.k * (self.dim + 2) - 1) / 2.0 * log(self.size)
