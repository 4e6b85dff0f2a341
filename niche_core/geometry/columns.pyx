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
    def __init__(self, Py_ssize_t size, Py_ssize_t dim):
        cdef Py_ssize_t blocks = 1 + size // LANES
        self.dim = dim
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
        niche_distances(n, self.dim, &self.blocks[0, 0, 0], x, &self.distance2[0])

    cdef void assign(self, Py_ssize_t n, Py_ssize_t k, const double* centres) noexcept nogil:
        cdef Py_ssize_t c
        self.distance2[:n] = INFINITY
        for c in range(k):
            niche_claim(
                n, self.dim, &self.blocks[0, 0, 0], centres + c * self.dim, c,
                &self.distance2[0], <ptrdiff_t*>&self.label[0],
            )
