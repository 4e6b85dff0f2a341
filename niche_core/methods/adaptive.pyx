"""ANPSO (Bird 2006, 3): particles that stay close for a few steps form a niche."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, uint8_t

from niche_core.geometry.neighbours cimport Neighbours
from niche_core.interrupt cimport poll_interrupt
from niche_core.methods.niches cimport NO_NICHE, NicheMethod

cdef enum:
    # Pair counters for each particle, in place of the paper's N×N array. A particle with more close
    # neighbours than this is in one niche with them anyway.
    PARTNERS = 24


cdef class AdaptiveNiches(NicheMethod):
    cdef public int32_t[:, ::1] partner
    cdef public uint8_t[:, ::1] counter  # steps that the pair was close, less those it was not
    cdef Py_ssize_t steps, max_size
    cdef bint only_while_close
    cdef Neighbours neighbours
    cdef double[::1] nearest2

    def __init__(self, setup, *, steps=2, max_size=5, edges="counter", **motion):
        super().__init__(setup, **motion)
        self.partner = np.zeros((self.swarm.size, PARTNERS), np.int32)
        self.counter = np.zeros((self.swarm.size, PARTNERS), np.uint8)
        self.steps = steps
        self.max_size = max_size or self.swarm.size
        self.only_while_close = edges == "close"
        self.neighbours = Neighbours(self.swarm.size, self.cube)
        self.nearest2 = np.empty(self.swarm.size)

    cdef int form_niches(self) except -1 nogil:
        if self.generation == 0 or self.swarm.size < 2:
            return 0  # no positions yet, or no pairs
        cdef double radius = self.mean_spacing()
        cdef Py_ssize_t i
        for i in range(self.swarm.size):
            if i % 64 == 0:
                poll_interrupt(&self.interrupt_due)
            self.count_pairs(i, radius * radius)
        self.join_pairs(radius * radius)
        self.cut_niches(self.max_size)
        return 0

    cdef inline const double* place(self, Py_ssize_t i) noexcept nogil:
        return &self.swarm.x[i, 0]

    cdef double mean_spacing(self) except -1 nogil:
        """Eqs. 3 and 4."""
        cdef Py_ssize_t[2] index
        cdef double[2] squares
        cdef Py_ssize_t i
        cdef double total = 0
        self.neighbours.clear()
        for i in range(self.swarm.size):
            self.neighbours.add(self.place(i))
        for i in range(self.swarm.size):
            if i % 64 == 0:
                poll_interrupt(&self.interrupt_due)
            self.neighbours.nearest(self.place(i), 2, INFINITY, index, squares)
            self.nearest2[i] = squares[1]
            total += sqrt(squares[1])
        return total / self.swarm.size

    cdef inline bint is_close(self, Py_ssize_t i, Py_ssize_t slot, double radius2) noexcept nogil:
        return self.cube.distance2(self.place(i), self.place(self.partner[i, slot])) < radius2

    cdef void count_pairs(self, Py_ssize_t i, double radius2) noexcept nogil:
        """Algorithm 1, for the pairs of one particle."""
        cdef Py_ssize_t[PARTNERS] close
        cdef double[PARTNERS] squares
        cdef Py_ssize_t slot, n, free
        for slot in range(PARTNERS):
            if self.counter[i, slot] == 0:
                continue
            if self.is_close(i, slot, radius2):
                self.counter[i, slot] = min(self.counter[i, slot] + 1, self.steps + 2)
            else:
                self.counter[i, slot] -= 1
        if self.nearest2[i] >= radius2:
            return
        for n in range(self.neighbours.nearest(self.place(i), PARTNERS, radius2, close, squares)):
            free = -1
            for slot in range(PARTNERS):
                if self.counter[i, slot] == 0:
                    free = slot
                elif self.partner[i, slot] == close[n]:
                    break
            else:
                if free >= 0 and close[n] != i:
                    self.partner[i, free], self.counter[i, free] = <int32_t>close[n], 1

    cdef void join_pairs(self, double radius2) noexcept nogil:
        """Algorithm 2, by union-find: the niches are the connected parts of the graph."""
        cdef Py_ssize_t i, slot, other
        cdef Py_ssize_t* parent = &self.strays[0]
        for i in range(self.swarm.size):
            parent[i], self.niche[i] = i, NO_NICHE
        for i in range(self.swarm.size):
            for slot in range(PARTNERS):
                other = self.partner[i, slot]
                if (
                    self.counter[i, slot] >= self.steps
                    and max(self.swarm.best_cost[i], self.swarm.best_cost[other]) < INFINITY
                    and (not self.only_while_close or self.is_close(i, slot, radius2))
                ):
                    parent[_root(parent, i)] = _root(parent, other)
                    self.niche[i] = self.niche[other] = 0
        for i in range(self.swarm.size):
            if self.niche[i] != NO_NICHE:
                self.niche[i] = _root(parent, i)

    cdef void restart(self, Py_ssize_t i) noexcept nogil:
        """Also drop the particle's counters, or its old niche would hold it and cut it again."""
        cdef Py_ssize_t slot, other, back
        NicheMethod.restart(self, i)
        for slot in range(PARTNERS):
            other = self.partner[i, slot]
            if self.counter[i, slot]:
                self.counter[i, slot] = 0
                for back in range(PARTNERS):
                    if self.partner[other, back] == i:
                        self.counter[other, back] = 0


cdef inline Py_ssize_t _root(Py_ssize_t* parent, Py_ssize_t i) noexcept nogil:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i
