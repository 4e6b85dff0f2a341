"""Swarms with a fixed network of neighbours (Li 2010, V; Cheng 2015, II)."""

from libc.math cimport sqrt

from niche_core.methods.neighbourhoods cimport best_in_range, best_on_torus, better
from niche_core.methods.swarm_method cimport SwarmMethod


cdef class RingOfThree(SwarmMethod):
    """Lead each particle by the best of itself and its two neighbours (Li 2010, Alg. 1)."""

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef const double* cost = &self.swarm.best_cost[0]
        cdef Py_ssize_t* leader = &self.swarm.leader[0]
        cdef Py_ssize_t i, last = self.swarm.size - 1
        cdef int to_left, to_right
        for i in range(max(start, 1), min(stop, last)):
            to_left, to_right = cost[i - 1] < cost[i], cost[i + 1] < min(cost[i - 1], cost[i])
            leader[i] = i + to_right - (to_left & ~to_right)
        if start == 0:
            leader[0] = better(cost, better(cost, 0, last), min(1, last))
        if stop > last > 0:
            leader[last] = better(cost, better(cost, last, last - 1), 0)
        return 0


cdef class RingOfTwo(SwarmMethod):
    """Lead each particle by the better of itself and its right neighbour (Li 2010, Fig. 7)."""

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef const double* cost = &self.swarm.best_cost[0]
        cdef Py_ssize_t i, last = self.swarm.size - 1
        for i in range(start, stop):
            self.swarm.leader[i] = better(cost, i, i + 1 if i < last else 0)
        return 0


cdef class HillClimbers(SwarmMethod):
    """Disjoint groups (Li 2010, Fig. 8). A particle that would be left alone joins the last."""

    cdef Py_ssize_t group

    def __init__(self, setup, *, group, **motion):
        super().__init__(setup, **motion)
        self.group = group

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef const double* cost = &self.swarm.best_cost[0]
        cdef Py_ssize_t i, first, end, size = self.swarm.size
        for i in range(start, stop):
            first = min(i, size - 2) // self.group * self.group
            end = size if first + self.group >= size - 1 else first + self.group
            self.swarm.leader[i] = better(cost, i, best_in_range(cost, first, end))
        return 0


cdef class Loners(SwarmMethod):
    """No neighbours: each particle leads itself."""


cdef class Star(SwarmMethod):
    """Everyone follows the best memory."""

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(start, stop):
            self.swarm.leader[i] = self.swarm.best
        return 0


cdef class FourClusters(SwarmMethod):
    """Four stars. Member b of cluster a is also linked to member a of cluster b."""

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef const double* cost = &self.swarm.best_cost[0]
        cdef Py_ssize_t cluster, first, end, best, i, member, link, size = self.swarm.size
        for cluster in range(4):
            first, end = cluster * size // 4, (cluster + 1) * size // 4
            if end <= start or first >= stop:
                continue
            best = best_in_range(cost, first, end)
            for i in range(max(first, start), min(end, stop)):
                self.swarm.leader[i] = best
                member = i - first
                link = member * size // 4 + cluster
                if member < 4 and link < (member + 1) * size // 4:
                    self.swarm.leader[i] = better(cost, best, link)
        return 0


cdef class VonNeumann(SwarmMethod):
    """Four neighbours on a wrapped grid."""

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef Py_ssize_t i, size = self.swarm.size, width = <Py_ssize_t>sqrt(size)
        for i in range(start, stop):
            self.swarm.leader[i] = best_on_torus(&self.swarm.best_cost[0], size, width, i)
        return 0
