cimport cython
from libc.stdint cimport int64_t, uint64_t

from niche_core.geometry.cube cimport Cube
from niche_core.random cimport Random


cdef extern from "move.h" nogil:
    ctypedef struct Motion "niche_motion":
        double inertia
        double cognitive
        double social
        double speed_limit  # at most 1, so that one mirroring brings a particle back inside
        double rebound
        double bounce


@cython.final
cdef class Swarm:
    cdef Py_ssize_t size, dim
    cdef Cube cube
    cdef public double[:, ::1] x, v, best_x
    cdef public double[::1] cost       # where each particle was last evaluated
    cdef public double[::1] best_cost  # +inf while a particle has no memory
    cdef public int64_t[::1] memory    # the evaluation that each remembers
    cdef public Py_ssize_t[::1] leader
    cdef public Py_ssize_t best        # the particle with the best memory
    cdef public uint64_t key, draws    # the random stream of the move kernel
    cdef double[:, ::1] turned         # scratch: a position and two memories

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop, const Motion* motion) noexcept nogil
    cdef void move_flat(
        self, Py_ssize_t start, Py_ssize_t stop, const Motion* motion, uint64_t draw
    ) noexcept nogil
    cdef void move_around(self, Py_ssize_t i, const Motion* motion) noexcept nogil
    cdef void scatter(self, Py_ssize_t i, Random random) noexcept nogil
    cdef void erase(self, Py_ssize_t i) noexcept nogil

    cdef inline void rate_memory(self, Py_ssize_t i, double cost, int64_t memory) noexcept nogil:
        self.best_cost[i], self.memory[i] = cost, memory
        # The lower index wins a tie, so that the order of telling does not matter.
        if cost < self.best_cost[self.best] or cost == self.best_cost[self.best] and i < self.best:
            self.best = i
