"""Swarms whose niches form around seeds."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from niche_core.geometry.neighbours cimport Neighbours
from niche_core.geometry.ranking cimport argsort
from niche_core.geometry.species cimport Species
from niche_core.interrupt cimport poll_interrupt
from niche_core.methods.niches cimport NO_NICHE, NicheMethod

DEFAULT_RADIUS = 0.05  # of the box's diagonal


cdef class Speciation(NicheMethod):
    """SPSO (Li 2010, IV-A and VI-D): each memory follows the nearest seed within a radius."""

    cdef Species species
    cdef double radius
    cdef Py_ssize_t max_size
    cdef bint restarts_duplicates

    def __init__(self, setup, *, radius=None, max_size=None, duplicates="keep", **motion):
        super().__init__(setup, **motion)
        self.species = Species(self.swarm.size, self.cube)
        self.radius = DEFAULT_RADIUS * sqrt(self.dim) if radius is None else radius
        self.max_size = max_size or self.swarm.size
        self.restarts_duplicates = duplicates == "restart"

    cdef int form_niches(self) except -1 nogil:
        self.species.find(
            self.swarm.best_x, self.ranked, &self.order[0], self.radius, &self.niche[0]
        )
        self.cut_niches(self.max_size)
        if self.restarts_duplicates:
            self.restart_duplicates()
        return 0

    cdef void restart_duplicates(self) noexcept nogil:
        """A memory that has reached the very cost of its seed has nothing more to give."""
        cdef Py_ssize_t rank, i, seed
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.niche[i] != NO_NICHE:
                seed = self.species.seed[self.niche[i]]
                if i != seed and self.swarm.best_cost[i] == self.swarm.best_cost[seed]:
                    self.restart(i)


cdef class StalledSeeds(NicheMethod):
    """ESPSO, reconstructed from its sketch in Liu 2012, 5.2.

    A memory that has stalled seeds a species with the nearest free particles. A species that meets
    a better one restarts.
    """

    cdef public double[::1] previous_cost
    cdef public Py_ssize_t[::1] stalled  # generations since each memory improved
    cdef Py_ssize_t patience, species_size
    cdef double radius
    cdef Neighbours seeds
    cdef double[::1] distance2
    cdef Py_ssize_t[::1] by_distance

    def __init__(self, setup, *, patience=3, size=8, radius=0.005, **motion):
        super().__init__(setup, **motion)
        self.previous_cost = np.full(self.swarm.size, np.inf)
        self.stalled = np.zeros(self.swarm.size, np.intp)
        self.patience = patience
        self.species_size = size
        self.radius = radius
        self.seeds = Neighbours(self.swarm.size, self.cube)
        self.distance2 = np.empty(self.swarm.size)
        self.by_distance = np.empty(self.swarm.size, np.intp)

    cdef int form_niches(self) except -1 nogil:
        cdef Py_ssize_t rank, i
        for i in range(self.swarm.size):
            if self.swarm.best_cost[i] == self.previous_cost[i] < INFINITY:
                self.stalled[i] += 1
            else:
                self.stalled[i] = 0
            self.previous_cost[i] = self.swarm.best_cost[i]
        self.restart_duplicates()
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.is_free(i) and self.stalled[i] >= self.patience:
                poll_interrupt(&self.interrupt_due)
                self.found_species(i)
        return 0

    cdef inline bint is_free(self, Py_ssize_t i) noexcept nogil:
        return self.niche[i] == NO_NICHE and self.swarm.best_cost[i] < INFINITY

    cdef void found_species(self, Py_ssize_t seed) noexcept nogil:
        cdef Py_ssize_t i, count = 0
        for i in range(self.swarm.size):
            if i != seed and self.is_free(i):
                self.strays[count] = i
                self.distance2[count] = self.cube.distance2(
                    &self.swarm.best_x[seed, 0], &self.swarm.best_x[i, 0]
                )
                count += 1
        argsort(count, &self.distance2[0], &self.by_distance[0], &self.tally[0])
        self.niche[seed] = seed
        for i in range(min(count, self.species_size - 1)):
            self.niche[self.strays[self.by_distance[i]]] = seed

    cdef int restart_duplicates(self) except -1 nogil:
        cdef Py_ssize_t rank, i, other
        cdef Py_ssize_t* duplicate = &self.tally[0]  # for each species; -1 until its best is met
        cdef double square
        self.tally[:] = -1
        self.seeds.clear()
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.niche[i] == NO_NICHE:
                continue
            if duplicate[self.niche[i]] < 0:
                duplicate[self.niche[i]] = self.seeds.nearest(
                    &self.swarm.best_x[i, 0], 1, self.radius**2, &other, &square
                )
                if not duplicate[self.niche[i]]:
                    self.seeds.add(&self.swarm.best_x[i, 0])
            if duplicate[self.niche[i]]:
                self.restart(i)
        return 0
