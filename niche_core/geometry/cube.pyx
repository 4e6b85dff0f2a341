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

    def distances(self, const double[:, :] rows, const double[::1] x):
        """Each row must be contiguous in itself, as those of a table of optima are."""
        cdef Py_ssize_t i
        cdef double[::1] lengths = np.empty(rows.shape[0])
        for i in range(rows.shape[0]):
            lengths[i] = sqrt(self.distance2(&rows[i, 0], &x[0]))
        return np.asarray(lengths)

    def wrap(self, const double[::1] x):
        return np.array([self.wrapped(j, x[j]) for j in range(self.dim)])
