"""The space in which methods search. The contract is in cube.pxd."""

import numpy as np

cimport cython
from libc.math cimport sqrt


@cython.final
cdef class Cube:
    def __init__(
        self, Py_ssize_t dim, circles=(), Py_ssize_t labels=0, continuous=None, families=()
    ):
        self.dim, self.movable = dim, dim - labels
        self.continuous = self.movable if continuous is None else continuous
        self.is_circle = bytes(map(bool, circles)) or bytes(dim)
        self.is_flat = not (labels or any(circles))
        self.has_swaps = bool(families)
        if families:
            self.swaps = Swaps(families, bytes(self.is_circle), self.movable)
            self.copy = np.zeros(dim)

    def distances(self, const double[:, :] rows, const double[::1] x):
        """Between nearest copies. Each row must be contiguous, as in a table of optima."""
        cdef Py_ssize_t i
        cdef double[::1] lengths = np.empty(rows.shape[0])
        for i in range(rows.shape[0]):
            lengths[i] = sqrt(self.separation2(&rows[i, 0], &x[0]))
        return np.asarray(lengths)

    def offsets(self, rows, x):
        """The shortest way from x to each row."""
        ways = np.subtract(rows, x)
        return ways if self.is_flat else ways - np.rint(ways) * self.is_circle

    def wrap(self, const double[::1] x):
        return np.array([self.wrapped(j, x[j]) for j in range(self.dim)])
