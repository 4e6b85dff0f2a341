"""The space in which methods search. The contract is in cube.pxd."""

import numpy as np

cimport cython
from libc.math cimport sqrt


@cython.final
cdef class Cube:
    def __init__(self, Py_ssize_t dim, circles=(), Py_ssize_t labels=0, continuous=None):
        self.dim, self.movable = dim, dim - labels
        self.continuous = self.movable if continuous is None else continuous
        self.is_circle = bytes(map(bool, circles)) or bytes(dim)
        self.is_flat = not (labels or any(circles))

    def distances(self, const double[:, ::1] rows, const double[::1] x):
        cdef Py_ssize_t i
        cdef double[::1] lengths = np.empty(rows.shape[0])
        for i in range(rows.shape[0]):
            lengths[i] = sqrt(self.distance2(&rows[i, 0], &x[0]))
        return np.asarray(lengths)

    def wrap(self, const double[::1] x):
        return np.array([self.wrapped(j, x[j]) for j in range(self.dim)])

    def rows_of(self, x, double cost, rows, costs):
        """Find an evaluation again, although the trip through the caller's units has rounded x."""
        found = np.flatnonzero(np.asarray(costs) == cost)
        lengths = self.distances(np.asarray(rows)[found], x)
        return found[lengths <= min(lengths.min(initial=1), 1e-6)]
