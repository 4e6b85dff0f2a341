"""ARPSO (sketched in Liu 2012, 2.2): a star that flies apart when it has grown too dense."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from niche_core.methods.swarm_method cimport SwarmMethod
from niche_core.swarm cimport Motion


cdef class AttractiveRepulsive(SwarmMethod):
    cdef public bint repelling
    cdef double low, high
    cdef double[::1] centroid

    def __init__(self, setup, *, low_diversity=5e-6, high_diversity=0.25, **motion):
        if low_diversity >= high_diversity:
            raise ValueError(
                f"options: low_diversity {low_diversity} is not below high_diversity "
                f"{high_diversity}"
            )
        super().__init__(setup, **motion)
        self.has_own_move = True
        self.low = low_diversity
        self.high = high_diversity
        self.centroid = np.empty(self.dim)

    cdef int regroup(self) except -1 nogil:
        cdef double diversity = self.diversity()
        self.repelling = diversity <= self.high if self.repelling else diversity < self.low
        return 0

    cdef double diversity(self) noexcept nogil:
        """The mean distance to the centroid, over the diagonal of the box."""
        cdef Py_ssize_t i, j, size = self.swarm.size
        cdef const double* best = &self.swarm.best_x[self.swarm.best, 0]
        cdef double total = 0
        if self.generation == 0:
            return INFINITY
        self.centroid[:] = 0
        for i in range(size):
            for j in range(self.dim):
                self.centroid[j] += self.cube.image(j, self.swarm.x[i, j], best[j]) / size
        for i in range(size):
            total += sqrt(self.cube.distance2(&self.swarm.x[i, 0], &self.centroid[0]))
        return total / size / sqrt(self.dim)

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        self.swarm.leader[start:stop] = self.swarm.best
        return 0

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Motion motion = self.motion
        if self.repelling:
            motion.cognitive, motion.social = -motion.cognitive, -motion.social
        self.swarm.move(start, stop, &motion)
