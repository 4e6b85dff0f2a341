"""The latest evaluations by their ids, in the caller's units, so that they can be withdrawn."""

import numpy as np

from niche_core.state import grown

cimport cython

MOST_ENTRIES = 4096
MOST_NUMBERS = 2**21  # in all; only thousands of variables make this the tighter limit


@cython.final
cdef class Logbook:
    def __init__(self, Py_ssize_t dim):
        self.dim = dim
        self.capacity = min(MOST_ENTRIES, MOST_NUMBERS // dim)
        self.id, self.entry = np.zeros(1, np.int64), np.zeros((1, 2 + dim))

    def rows(self):
        """Return copies of the ids, values, violations and points, oldest first."""
        order = np.arange(max(self.count - self.capacity, 0), self.count) % self.capacity
        ids, entries = np.asarray(self.id)[order], np.asarray(self.entry)[order]
        return ids, entries[:, 0].copy(), entries[:, 1].copy(), entries[:, 2:].copy()

    def fill(self, ids, values, violation, x):
        """Replace all entries."""
        last = slice(max(len(ids) - self.capacity, 0), None)
        self.count = len(ids[last])
        self.id = grown(np.array(ids[last], np.int64), self.count + 1)
        self.entry = grown(np.c_[values, violation, x][last].astype(float), self.count + 1)

    cdef double* add(self, int64_t id, double value, double violation) except NULL:
        cdef Py_ssize_t row = self.count % self.capacity
        if row == self.id.shape[0]:
            size = min(8 * row, self.capacity)
            self.id, self.entry = grown(self.id, size), grown(self.entry, size)
        self.id[row], self.entry[row, 0], self.entry[row, 1] = id, value, violation
        self.count += 1
        return &self.entry[row, 2]
