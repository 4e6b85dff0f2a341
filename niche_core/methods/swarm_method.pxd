# What the particle swarms share. Most of them only override `lead`.

from libc.stdint cimport int64_t, uint8_t

from niche_core.method cimport Method
from niche_core.reservoir cimport Reservoir
from niche_core.swarm cimport Motion, Swarm


cdef class SwarmMethod(Method):
    cdef public Swarm swarm
    cdef public Reservoir reservoir
    cdef public uint8_t[::1] busy     # whether a particle's point is outstanding
    cdef public Py_ssize_t idle       # particles that are not busy
    cdef public Py_ssize_t cursor     # the next particle in turn
    cdef public Py_ssize_t moves_due  # moves left in this generation
    cdef public int64_t generation
    cdef Motion motion
    cdef bint has_own_move            # `move` is overridden, so threads cannot share it
    cdef double noise, interrupt_due

    # Called before each generation: each `size` moves. If it raises, it will be called again.
    cdef int regroup(self) except -1 nogil
    # Set the leaders of a range of particles that all have a memory, to particles that have one.
    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil
    # Move that range, after `lead`.
    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil

    cdef int begin_generation(self) except -1 nogil
    cdef void hand_out(self, Py_ssize_t count, int64_t* ticket) noexcept nogil
    cdef Py_ssize_t advance(self, Py_ssize_t most) except -1 nogil
    cdef void adopt(self, const double* x, double cost, int64_t evaluation) noexcept nogil
    cdef void settle(
        self, Py_ssize_t i, const double* x, double cost, int64_t evaluation
    ) noexcept nogil
