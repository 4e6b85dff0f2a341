"""Positions, velocities and memories of a swarm in the unit cube."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from niche_core.geometry.rows cimport copy_row


cdef extern from "move.h" nogil:
    void move_coordinates "niche_move_any"(
        Py_ssize_t n, double* x, double* v, const double* memory, const double* leader,
        const Motion* motion, uint64_t key, uint64_t index,
    )
    int niche_simd_level()

cdef enum:
    BLOCK = 512  # coordinates moved in one call: few enough for the gathered leaders to stay in L1


@cython.final
cdef class Swarm:
    def __init__(self, Py_ssize_t size, Cube cube, uint64_t key):
        self.size = size
        self.cube = cube
        self.dim = dim = cube.dim
        self.key = key
        self.x = np.full((size, dim), np.nan)
        self.v = np.zeros((size, dim))
        self.best_x = np.zeros((size, dim))
        self.cost = np.full(size, np.inf)
        self.best_cost = np.full(size, np.inf)
        self.memory = np.zeros(size, np.int64)
        self.leader = np.arange(size, dtype=np.intp)
        self.turned = np.empty((3, dim))

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop, const Motion* motion) noexcept nogil:
        """Draw each particle of a range towards its own memory and its leader's."""
        cdef Py_ssize_t i
        if self.cube.is_flat:
            self.move_flat(start, stop, motion, self.draws)
            self.draws += (stop - start) * self.dim
        else:
            for i in range(start, stop):
                self.move_around(i, motion)

    cdef void move_flat(
        self, Py_ssize_t start, Py_ssize_t stop, const Motion* motion, uint64_t draw
    ) noexcept nogil:
        """The same, from a given place in the random stream. Threads may move other ranges."""
        cdef double[BLOCK] gathered
        cdef const double* memories = &self.best_x[0, 0]
        cdef const double* leaders
        cdef const Py_ssize_t* leader = &self.leader[0]
        cdef Py_ssize_t i, rows, dim = self.dim, most = max(BLOCK // dim // 4 * 4, 1)
        while start < stop:
            rows = min(most, stop - start)
            for i in range(rows if rows > 1 else 0):
                copy_row(dim, memories + leader[start + i] * dim, &gathered[i * dim])
            leaders = memories + leader[start] * dim if rows == 1 else &gathered[0]
            move_coordinates(
                rows * dim, &self.x[start, 0], &self.v[start, 0], memories + start * dim, leaders,
                motion, self.key, draw,
            )
            draw += rows * dim
            start += rows

    cdef void move_around(self, Py_ssize_t i, const Motion* motion) noexcept nogil:
        """Turn each circle so that its ends lie opposite the particle, move, and turn it back."""
        cdef Py_ssize_t j
        cdef double* x = &self.x[i, 0]
        cdef double* moved = &self.turned[0, 0]
        cdef double* memory = &self.turned[1, 0]
        cdef double* leader = &self.turned[2, 0]
        for j in range(self.dim):
            moved[j] = 0.5 if self.cube.is_circle[j] else x[j]
            memory[j] = moved[j] + self.cube.offset(j, self.best_x[i, j], x[j])
            leader[j] = moved[j] + self.cube.offset(j, self.best_x[self.leader[i], j], x[j])
        move_coordinates(
            self.dim, moved, &self.v[i, 0], memory, leader, motion, self.key, self.draws
        )
        self.draws += self.dim
        for j in range(self.dim):
            moved[j] += x[j] - 0.5 if self.cube.is_circle[j] else 0
            x[j] = self.cube.wrapped(j, moved[j])

    cdef void scatter(self, Py_ssize_t i, Random random) noexcept nogil:
        """Start a particle at a random point, heading half-way to another."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.x[i, j] = random.uniform()
            self.v[i, j] = (random.uniform() - self.x[i, j]) / 2
        self.leader[i] = i

    cdef void erase(self, Py_ssize_t i) noexcept nogil:
        """Erase a memory, so that the particle starts afresh. The best one is never erased."""
        if i != self.best:
            self.cost[i] = self.best_cost[i] = INFINITY


def instruction_set():
    """Name the vector code in use."""
    return ("baseline", "avx2", "avx512")[niche_simd_level()]
