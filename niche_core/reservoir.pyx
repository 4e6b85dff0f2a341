"""A bounded sample of all evaluations: the evidence for telling basins apart."""

import numpy as np

from niche_core.state import grown

cimport cython

from niche_core.geometry.rows cimport copy_row

# More evidence separates closer optima, and makes results slower and saved files larger.
MOST_POINTS = 16384
MOST_COORDINATES = 65536


@cython.final
cdef class Reservoir:
    """The first half holds the earliest points, which cover the box; the rest, a fair sample."""

    def __init__(self, Py_ssize_t dim, key):
        self.capacity = max(64, min(MOST_POINTS, MOST_COORDINATES // dim))
        self.x = np.zeros((64, dim))
        self.cost, self.evaluation = np.zeros(64), np.zeros(64, np.int64)
        self.random = Random(key)

    def rows(self):
        columns = [self.evaluation, self.x, self.cost]
        return [np.asarray(column)[:self.size] for column in columns]

    cdef int record(self, Rows rows) except -1 nogil:
        cdef Py_ssize_t i, row, dim = self.x.shape[1], half = self.capacity // 2
        while self.next_kept < self.seen + rows.count:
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
            copy_row(dim, rows.x + i * dim, &self.x[row, 0])
            self.cost[row], self.evaluation[row] = rows.cost[i], rows.first + i
        self.seen += rows.count
        return 0

    cdef int grow(self) except -1 with gil:
        self.x = grown(self.x, min(4 * self.size, self.capacity))
        self.evaluation = grown(self.evaluation, self.x.shape[0])
        self.cost = grown(self.cost, self.x.shape[0])
        return 0
