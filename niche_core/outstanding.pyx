"""The points that were asked for and not yet told, in order of id."""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.string cimport memcpy, memmove, memset


@cython.final
cdef class Outstanding:
    def __init__(self, Py_ssize_t axes, Py_ssize_t dim):
        self.id = np.zeros(16, np.int64)
        self.ticket = np.zeros(16, np.int64)
        self.open = np.zeros(16, np.uint8)
        self.unit, self.x = np.zeros((16, axes)), np.zeros((16, dim))

    def ids(self):
        return np.asarray(self.id)[np.flatnonzero(np.asarray(self.open)[:self.used])]

    def has(self, int64_t id):
        cdef Py_ssize_t row = self.find(id)
        return row >= 0 and self.open[row] > 0

    def points(self, const int64_t[::1] ids):
        """Return copies of their `unit` and `x`. KeyError names an id that is not open."""
        cdef Py_ssize_t i, row, n = len(ids)
        copies = np.empty((n, self.unit.shape[1])), np.empty((n, self.x.shape[1]))
        cdef double[:, ::1] unit = copies[0], x = copies[1]
        for i in range(len(ids)):
            if (row := self.find(ids[i])) < 0 or not self.open[row]:
                raise KeyError(ids[i])
            memcpy(&unit[i, 0], &self.unit[row, 0], unit.strides[0])
            memcpy(&x[i, 0], &self.x[row, 0], x.strides[0])
        return copies

    cdef int reserve(self, Py_ssize_t n) except -1:
        """Make room for n rows: first by dropping closed ones, then by growing."""
        cdef Py_ssize_t row, kept = 0, size
        if self.used + n <= self.id.shape[0]:
            return 0
        for row in range(self.used):
            if self.open[row]:
                self.id[kept] = self.id[row]
                self.ticket[kept] = self.ticket[row]
                self.open[kept] = True
                memmove(&self.unit[kept, 0], &self.unit[row, 0], self.unit.strides[0])
                memmove(&self.x[kept, 0], &self.x[row, 0], self.x.strides[0])
                kept += 1
        self.used = kept
        size = 2 * kept + n
        if size > self.id.shape[0]:
            self.unit, self.x = grown(self.unit, size), grown(self.x, size)
            self.ticket = grown(self.ticket, size)
            self.open = grown(self.open, size)
            self.id = grown(self.id, size)
        return 0

    cdef void commit(self, Py_ssize_t n, int64_t first_id) noexcept nogil:
        """Open the n rows after the last, whose points and tickets were written in place."""
        cdef Py_ssize_t i
        for i in range(n):
            self.id[self.used + i] = first_id + i
        memset(&self.open[self.used], True, n)
        self.used += n
        self.count += n

    cdef Py_ssize_t find(self, int64_t id) noexcept nogil:
        """Return the row written for `id`, open or not, or -1."""
        cdef Py_ssize_t low = 0, high = self.used - 1, row
        if high < 0 or id < self.id[0] or id > self.id[high]:
            return -1
        # The newest ids are consecutive, so this first guess is nearly always right.
        row = max(0, high - (self.id[high] - id))
        while low <= high:
            if self.id[row] == id:
                return row
            if self.id[row] < id:
                low = row + 1
            else:
                high = row - 1
            row = (low + high) // 2
        return -1

    cdef int take(
        self, Py_ssize_t n, const int64_t* id, int64_t* ticket, double* unit, double* x
    ) except -1:
        """Close n rows and copy them out; or raise KeyError(id), and close none."""
        cdef Py_ssize_t i = 0, j, row, run
        while i < n:
            row = self.find(id[i])
            if row < 0 or not self.open[row]:
                for j in range(i):
                    self.open[self.find(id[j])] = True
                raise KeyError(id[i])
            run = 1
            while (
                run < min(n - i, self.used - row)
                and self.id[row + run] == id[i + run]
                and self.open[row + run]
            ):
                run += 1
            memset(&self.open[row], False, run)
            memcpy(ticket + i, &self.ticket[row], run * sizeof(int64_t))
            memcpy(unit + i * self.unit.shape[1], &self.unit[row, 0], run * self.unit.strides[0])
            memcpy(x + i * self.x.shape[1], &self.x[row, 0], run * self.x.strides[0])
            i += run
        self.count -= n
        if self.count == 0:
            self.used = 0
        return 0
