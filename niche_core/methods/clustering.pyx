"""kPSO (Passaro 2008, 4): the niches are k-means clusters of the memories."""

import numpy as np

from libc.math cimport sqrt

from niche_core.geometry.kmeans cimport KMeans
from niche_core.methods.niches cimport NO_NICHE, NicheMethod
from niche_core.swarm cimport Motion


cdef class Clusters(NicheMethod):
    cdef public double[::1] speed_limit  # of each niche
    cdef public Py_ssize_t steps_due     # until the next clustering
    cdef KMeans kmeans
    cdef Py_ssize_t k, max_k, period, restarts

    def __init__(self, setup, *, k=None, max_k=None, period=10, restarts=10, **motion):
        if k is not None and k > setup.population:
            raise ValueError(f"options['k']: {k} is above the population, {setup.population}")
        super().__init__(setup, **motion)
        self.has_own_move = True
        self.speed_limit = np.ones(self.swarm.size)
        self.kmeans = KMeans(self.swarm.size, self.cube)
        self.k = k or 0
        self.max_k = max_k or self.swarm.size
        self.period = period
        self.restarts = restarts

    cdef int form_niches(self) except -1 nogil:
        if self.steps_due == 0:
            self.identify_niches()
            self.steps_due = self.period
        self.steps_due -= 1
        return 0

    cdef int identify_niches(self) except -1 nogil:
        """Algorithm 1."""
        cdef Py_ssize_t rank, c, members, filled = 0
        cdef double sigma
        self.kmeans.clear()
        for rank in range(self.ranked):
            self.kmeans.add(&self.swarm.best_x[self.order[rank], 0])
        if self.k:
            self.kmeans.fit(self.k, self.restarts, self.random)
        else:
            self.kmeans.fit_by_bic(min(self.max_k, self.ranked // 2), self.restarts, self.random)
        for rank in range(self.ranked):
            self.niche[self.order[rank]] = self.kmeans.label[rank]
        for c in range(self.kmeans.k):
            members = self.kmeans.members[c]
            filled += members > 0
            sigma = sqrt(self.kmeans.scatter[c] / max(members - 1, 1))  # eq. 8
            self.speed_limit[c] = min(2 * sigma, 1.0) if sigma > 0 else 1
        self.cut_niches(self.ranked // filled)
        return 0

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Motion motion = self.motion
        cdef Py_ssize_t i
        for i in range(start, stop):
            motion.speed_limit = 1 if self.niche[i] == NO_NICHE else self.speed_limit[self.niche[i]]
            self.swarm.move(i, i + 1, &motion)
