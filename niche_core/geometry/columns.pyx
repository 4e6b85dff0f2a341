"""Points laid out for vector code, for the rules that need the distance to every one of them."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t


cdef extern from "geometry/columns.h" nogil:
    enum:
        LANES "NICHE_LANES"
    void niche_distances(
        ptrdiff_t n, ptrdiff_t dim, const double* blocks, const double* point, double* out
    )
    void niche_claim(
        ptrdiff_t n, ptrdiff_t dim, const double* blocks, const double* point, ptrdiff_t label,
        double* least, ptrdiff_t* labels,
    )


@cython.final
cdef class Columns:
    def __init__(self, Py_ssize_t size, Cube cube):
        cdef Py_ssize_t blocks = 1 + size // LANES
        self.cube = cube
        self.dim = dim = cube.dim
        self.point = np.zeros(dim)
        # Start on a cache line: loads that straddle two cost a third of the speed.
        memory = np.zeros(blocks * dim * LANES + 8)
        start = -memory.ctypes.data % 64 // 8
        self.blocks = memory[start:start + blocks * dim * LANES].reshape(blocks, dim, LANES)
        self.distance2 = np.zeros(blocks * LANES)
        self.label = np.zeros(blocks * LANES, np.intp)

    cdef void put(self, Py_ssize_t i, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.blocks[i // LANES, j, i % LANES] = x[j]

    cdef void measure(self, Py_ssize_t n, const double* x) noexcept nogil:
        cdef Py_ssize_t i
        if self.cube.is_flat:
            niche_distances(n, self.dim, &self.blocks[0, 0, 0], x, &self.distance2[0])
            return
        for i in range(n):
            self.distance2[i] = self.distance2_to(i, x)

    cdef void assign(self, Py_ssize_t n, Py_ssize_t k, const double* centres) noexcept nogil:
        cdef Py_ssize_t c, i
        cdef double square
        self.distance2[:n] = INFINITY
        for c in range(k):
            if self.cube.is_flat:
                niche_claim(
                    n, self.dim, &self.blocks[0, 0, 0], centres + c * self.dim, c,
                    &self.distance2[0], <ptrdiff_t*>&self.label[0],
                )
                continue
            for i in range(n):
                square = self.distance2_to(i, centres + c * self.dim)
                if square < self.distance2[i]:
                    self.distance2[i], self.label[i] = square, c

    cdef double distance2_to(self, Py_ssize_t i, const double* x) noexcept nogil:
        """The vector code knows only lines."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.point[j] = self.blocks[i // LANES, j, i % LANES]
        return self.cube.distance2(&self.point[0], x)
