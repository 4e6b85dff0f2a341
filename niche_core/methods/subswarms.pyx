"""NichePSO (Passaro 2008, 3.1.2; Bird 2006, 2.2): loners that settle found subswarms."""

import numpy as np

from libc.math cimport INFINITY, sqrt

from niche_core.interrupt cimport poll_interrupt
from niche_core.methods.niches cimport NO_NICHE, NicheMethod
from niche_core.swarm cimport Motion

cdef enum:
    WINDOW = 3  # steps over which a loner's value must hold still
    # GCPSO doubles or halves its search radius after this many successes or failures in a row.
    SUCCESSES = 15
    FAILURES = 5


cdef class Subswarms(NicheMethod):
    """A subswarm has the number of its founder, who never leaves it."""

    cdef public double[:, ::1] recent_cost
    cdef public double[::1] rho, record   # each subswarm's search radius and best cost
    cdef public Py_ssize_t[::1] streak    # its successes in a row, or minus its failures
    cdef double threshold, merge_distance, max_radius
    cdef double[::1] radius
    cdef Py_ssize_t[::1] heads
    cdef Py_ssize_t head_count

    def __init__(self, setup, *, threshold=1e-4, merge_distance=1e-3, max_radius=0.02, **motion):
        super().__init__(setup, **motion)
        self.has_own_move = True
        self.strays_talk = False
        self.recent_cost = np.full((self.swarm.size, WINDOW), np.inf)
        self.rho, self.record, self.radius = np.zeros((3, self.swarm.size))
        self.streak, self.heads = np.zeros((2, self.swarm.size), np.intp)
        self.threshold = threshold
        self.merge_distance = merge_distance
        self.max_radius = max_radius

    cdef int form_niches(self) except -1 nogil:
        self.survey()
        self.adapt_search_radii()
        self.merge()
        self.survey()
        self.take_in_loners()
        return self.found_subswarms()

    cdef inline double apart(self, const double* a, const double* b) noexcept nogil:
        return sqrt(self.cube.distance2(a, b))

    cdef inline bint is_loner(self, Py_ssize_t i) noexcept nogil:
        return self.niche[i] == NO_NICHE and self.swarm.best_cost[i] < INFINITY

    cdef void survey(self) noexcept nogil:
        """List each subswarm's best particle, best first, and measure to its furthest member."""
        cdef Py_ssize_t rank, i
        cdef double reach
        self.elect_leaders()
        self.radius[:] = 0
        self.head_count = 0
        for rank in range(self.ranked):
            i = self.order[rank]
            if self.niche[i] == NO_NICHE:
                continue
            if self.swarm.leader[i] == i:
                self.heads[self.head_count] = i
                self.head_count += 1
            else:
                reach = self.apart(&self.swarm.x[i, 0], &self.swarm.best_x[self.swarm.leader[i], 0])
                reach = min(reach, self.max_radius)
                self.radius[self.niche[i]] = max(self.radius[self.niche[i]], reach)

    cdef void adapt_search_radii(self) noexcept nogil:
        cdef Py_ssize_t h, niche
        for h in range(self.head_count):
            niche = self.niche[self.heads[h]]
            if self.swarm.best_cost[self.heads[h]] < self.record[niche]:
                self.record[niche] = self.swarm.best_cost[self.heads[h]]
                self.streak[niche] = max(self.streak[niche], 0) + 1
            else:
                self.streak[niche] = min(self.streak[niche], 0) - 1
            if self.streak[niche] > SUCCESSES:
                self.rho[niche] = min(2 * self.rho[niche], 1.0)
            elif self.streak[niche] < -FAILURES:
                self.rho[niche] = max(self.rho[niche] / 2, 1e-15)

    cdef int merge(self) except -1 nogil:
        """Join each subswarm to the best one that it overlaps."""
        cdef Py_ssize_t h, better, i, one, other
        cdef Py_ssize_t* fate = &self.strays[0]
        for h in range(self.head_count):
            poll_interrupt(&self.interrupt_due)
            one = self.niche[self.heads[h]]
            fate[one] = one
            for better in range(h):
                other = self.niche[self.heads[better]]
                if self.apart(
                    &self.swarm.best_x[self.heads[h], 0], &self.swarm.best_x[self.heads[better], 0]
                ) < max(self.radius[one] + self.radius[other], self.merge_distance):
                    fate[one] = fate[other]
                    break
        for i in range(self.swarm.size):
            if self.niche[i] != NO_NICHE:
                self.niche[i] = fate[self.niche[i]]
        return 0

    cdef int take_in_loners(self) except -1 nogil:
        cdef Py_ssize_t i, h, head
        for i in range(self.swarm.size):
            if not self.is_loner(i):
                continue
            poll_interrupt(&self.interrupt_due)
            for h in range(self.head_count):
                head = self.heads[h]
                if (
                    self.apart(&self.swarm.x[i, 0], &self.swarm.best_x[head, 0])
                    <= self.radius[self.niche[head]]
                ):
                    self.niche[i] = self.niche[head]
                    break
        return 0

    cdef int found_subswarms(self) except -1 nogil:
        # The threshold is a share of the span of the memories, so that units do not matter.
        cdef double span = (
            self.swarm.best_cost[self.order[self.ranked - 1]] / 2
            - self.swarm.best_cost[self.order[0]] / 2
        )
        cdef Py_ssize_t i, partner
        for i in range(self.swarm.size):
            self.recent_cost[i, self.generation % WINDOW] = self.swarm.cost[i]
            if not (self.is_loner(i) and self.has_settled(i, span)):
                continue
            poll_interrupt(&self.interrupt_due)
            partner = self.nearest_loner(i)
            self.niche[i] = self.niche[partner] = i
            self.rho[i], self.record[i], self.streak[i] = self.max_radius, INFINITY, 0
        return 0

    cdef bint has_settled(self, Py_ssize_t i, double span) noexcept nogil:
        cdef Py_ssize_t step
        cdef double mean = 0, variance = 0
        for step in range(WINDOW):
            mean += self.recent_cost[i, step] / 2 / WINDOW
        for step in range(WINDOW):
            variance += ((self.recent_cost[i, step] / 2 - mean) / span) ** 2 / WINDOW
        return variance < self.threshold**2

    cdef Py_ssize_t nearest_loner(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t other, nearest = i
        cdef double square, least = INFINITY
        for other in range(self.swarm.size):
            if other != i and self.is_loner(other):
                square = self.cube.distance2(&self.swarm.x[i, 0], &self.swarm.x[other, 0])
                if square < least:
                    nearest, least = other, square
        return nearest

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Motion alone = self.motion
        cdef Py_ssize_t i
        alone.social = 0
        for i in range(start, stop):
            if self.niche[i] == NO_NICHE:
                self.swarm.move(i, i + 1, &alone)
            elif self.swarm.leader[i] == i:
                self.search_around_best(i)
            else:
                self.swarm.move(i, i + 1, &self.motion)

    cdef void search_around_best(self, Py_ssize_t i) noexcept nogil:
        """The GCPSO step, which keeps the best particle of a subswarm from stalling."""
        cdef Py_ssize_t j
        cdef double aim
        for j in range(self.dim):
            aim = self.swarm.best_x[i, j] + self.motion.inertia * self.swarm.v[i, j]
            aim += self.rho[self.niche[i]] * (1 - 2 * self.random.uniform())
            aim = self.cube.wrapped(j, self.cube.clip(j, aim))
            self.swarm.v[i, j] = self.cube.offset(j, aim, self.swarm.x[i, j])
            self.swarm.x[i, j] = aim
