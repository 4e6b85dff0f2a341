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
        self.fill([], [], [], np.zeros((0, dim)))

    def rows(self):
        """Return copies of the ids, values, violations and points, oldest first."""
        order = np.arange(max(self.count - self.capacity, 0), self.count) % self.capacity
        columns = [self.id, self.value, self.violation, self.x]
        return tuple([np.asarray(column)[order] for column in columns])

    def fill(self, ids, values, violation, x):
        """Replace all entries."""
        last = slice(max(len(ids) - self.capacity, 0), None)
        self.id, self.x = np.array(ids[last], np.int64), np.array(x[last], float, order="C")
        self.value, self.violation = np.array([values[last], violation[last]], float)
        self.count = len(self.id)

    cdef Py_ssize_t add(
        self, Py_ssize_t n, const int64_t* id, const double* value, const double* violation,
        double** x,
    ) except -1:
        cdef Py_ssize_t i, first = self.count % self.capacity
        n = min(n, self.capacity - first)
        if first + n > self.id.shape[0]:
            size = min(8 * (first + n), self.capacity)
            self.id, self.x = grown(self.id, size), grown(self.x, size)
            self.value, self.violation = grown(self.value, size), grown(self.violation, size)
        for i in range(n):
            self.id[first + i], self.value[first + i] = id[i], value[i]
            self.violation[first + i] = 0 if violation == NULL else violation[i]
        self.count += n
        x[0] = &self.x[first, 0]
        return n
