"""Descend from the sample that lies furthest from any better landmark.

This is the distance of nearest-better clustering (Preuss). It needs far fewer samples than a
comparison with all neighbours does, so it leads while a descent costs only a few dozen of them.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport exp, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport FRESH, UNTRIED


@cython.final
cdef class Prospect(Move):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.clearance = np.zeros(1)

    cdef double claim(self) noexcept nogil:
        if not self.landscape.effort.uses_models() or self.landscape.is_noisy():
            return 0
        cdef double claim = tuned.PROSPECT_CLAIM * self.hope()
        claim /= 1 + (self.landscape.discovery.descents / tuned.PROSPECT_DESCENTS) ** 2
        return claim / (1 + tuned.PROSPECT_ROUGH * self.scales.roughness)

    cdef double price(self) noexcept nogil:
        return tuned.DESCENT_PRICE * self.dim / (1 + self.running)

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef double chosen = self.landscape.effort.absorbed - self.sampler.stops
        cdef double owed = tuned.PROSPECT_SAMPLES * chosen - self.sampler.drawn
        self.catch_up()
        cdef Py_ssize_t row = -1 if owed >= 1 else self.most_promising()
        if row < 0:
            self.sampler.due = max(<Py_ssize_t>min(owed, tuned.SMALLEST_ROUND), 1)
            self.book(tuned.PROSPECT_SHARE * self.sampler.due, 0, 0)
            return False
        self.store.marks[row] &= ~FRESH
        self.start_from(plan, row)
        plan.set_radius(tuned.PROSPECT_RADIUS * self.clearance[row])
        return True

    cdef Py_ssize_t most_promising(self) noexcept nogil:
        cdef Py_ssize_t row, best = -1
        cdef double quality, most = 0
        for row in range(self.seen):
            if self.store.marks[row] & UNTRIED:
                quality = self.quality(self.store.landmarks.cost[row])
                if quality * self.clearance[row] > most and quality * self.measure(row) > most:
                    best, most = row, quality * self.clearance[row]
        return best

    cdef double quality(self, double cost) noexcept nogil:
        """Falls with the rank among the samples."""
        cdef Py_ssize_t middle, low = 0, high = self.scales.samples
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.scales.sampled[middle] < cost else (low, middle)
        if low + 1 < self.scales.samples and self.scales.sampled[low + 1] == cost:
            return 0  # a plateau, where no descent gets anywhere
        cdef double rank = <double>low / max(self.scales.samples, 1)
        return exp(-tuned.PROSPECT_FUSSINESS / max(self.dim, 2) * rank)

    cdef double measure(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t better
        cdef double square = self.clearance[row] ** 2
        self.store.landmarks.nearest(
            &self.store.landmarks.x[row, 0], 1, self.store.landmarks.cost[row], square,
            &better, &square,
        )
        self.clearance[row] = sqrt(square)
        return self.clearance[row]

    cdef int catch_up(self) except -1 nogil:
        if self.seen_thinnings != self.store.thinnings:
            self.seen_thinnings, self.seen = self.store.thinnings, 0
        if self.clearance.shape[0] < self.store.landmarks.size:
            self.grow()
        self.clearance[self.seen:self.store.landmarks.size] = tuned.MOST_CLEARANCE * sqrt(self.dim)
        self.seen = self.store.landmarks.size
        return 0

    cdef int grow(self) except -1 with gil:
        self.clearance = grown(self.clearance, len(self.store.marks))
        return 0
