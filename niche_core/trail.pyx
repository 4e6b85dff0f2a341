"""A bounded sample of all evaluations: the evidence for telling basins apart."""

import numpy as np

from niche_core.state import grown

cimport cython

from niche_core.geometry.rows cimport copy_row

# More evidence separates closer optima, and makes results slower and saved files larger.
MOST_POINTS = 16384
MOST_COORDINATES = 65536


@cython.final
cdef class Trail:
    """The first half holds the earliest points, which cover the box; the rest, a fair sample."""

    def __init__(self, Py_ssize_t dim, key):
        self.capacity = max(64, min(MOST_POINTS, MOST_COORDINATES // dim))
        self.x = np.zeros((64, dim))
        self.cost = np.zeros(64)
        self.random = Random(key)

    def rows(self):
        return np.asarray(self.x)[:self.size], np.asarray(self.cost)[:self.size]

    def remove(self, Py_ssize_t row):
        self.size -= 1
        self.x[row, :], self.cost[row] = self.x[self.size], self.cost[self.size]

    cdef int record(self, Py_ssize_t n, const double* x, const double* cost) except -1 nogil:
        cdef Py_ssize_t i, row, dim = self.x.shape[1], half = self.capacity // 2
        while self.next_kept < self.seen + n:
            i = self.next_kept - self.seen
            if self.size < self.capacity:
                if self.size == self.cost.shape[0]:
                    self.grow()
                row = self.size
                self.size += 1
            else:
                # Reservoir sampling by skips, so that a point left out costs nothing.
                row = half + self.random.below(half)
                self.next_kept += self.random.below(2 * (self.next_kept // half - 1))
            self.next_kept += 1
            copy_row(dim, x + i * dim, &self.x[row, 0])
            self.cost[row] = cost[i]
        self.seen += n
        return 0

    cdef int grow(self) except -1 with gil:
        self.x = grown(self.x, min(4 * self.size, self.capacity))
        self.cost = grown(self.cost, self.x.shape[0])
        return 0
