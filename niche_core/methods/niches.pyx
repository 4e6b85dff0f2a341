"""What the swarms with explicit niches share: ranking, cutting and the choice of leaders."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from niche_core.geometry.ranking cimport argsort
from niche_core.methods.neighbourhoods cimport best_on_torus


cdef class NicheMethod(SwarmMethod):
    def __init__(self, setup, **motion):
        super().__init__(setup, **motion)
        self.niche = np.full(self.swarm.size, NO_NICHE, np.intp)
        self.order, self.tally, self.strays = np.empty((3, self.swarm.size), np.intp)
        self.stray_cost = np.empty(self.swarm.size)
        self.strays_talk = True

    cdef int form_niches(self) except -1 nogil:
        raise NotImplementedError

    cdef int regroup(self) except -1 nogil:
        argsort(self.swarm.size, &self.swarm.best_cost[0], &self.order[0], &self.tally[0])
        self.ranked = self.swarm.size
        while self.ranked and self.swarm.best_cost[self.order[self.ranked - 1]] == INFINITY:
            self.ranked -= 1
        if self.ranked:
            self.form_niches()
            self.elect_leaders()
        return 0

    cdef void cut_niches(self, Py_ssize_t most) noexcept nogil:
        """Restart the worst particles of each niche that has more than `most`."""
        cdef Py_ssize_t rank, i
        self.tally[:] = 0
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.niche[i] != NO_NICHE:
                self.tally[self.niche[i]] += 1
                if self.tally[self.niche[i]] > most:
                    self.restart(i)

    cdef void restart(self, Py_ssize_t i) noexcept nogil:
        self.niche[i] = NO_NICHE
        self.swarm.erase(i)

    cdef void elect_leaders(self) noexcept nogil:
        cdef Py_ssize_t rank, i, count = 0
        cdef Py_ssize_t* head = &self.tally[0]
        for i in range(self.swarm.size):
            head[i] = -1
            self.swarm.leader[i] = i
            if self.niche[i] == NO_NICHE and self.strays_talk:
                self.strays[count], self.stray_cost[count] = i, self.swarm.best_cost[i]
                count += 1
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.niche[i] != NO_NICHE:
                if head[self.niche[i]] < 0:
                    head[self.niche[i]] = i
                self.swarm.leader[i] = head[self.niche[i]]
        for i in range(count):
            self.swarm.leader[self.strays[i]] = self.strays[
                best_on_torus(&self.stray_cost[0], count, <Py_ssize_t>sqrt(count), i)
            ]
