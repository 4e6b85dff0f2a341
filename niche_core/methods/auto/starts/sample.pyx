"""Descend from a sample that beats its neighbours, best first."""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.methods.auto.store cimport UNEXAMINED, UNTRIED

cdef enum:
    MOST_NEIGHBOURS = 16


@cython.final
cdef class Sample(Move):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.waiting = np.zeros(1, np.intp)

    cdef double claim(self) noexcept nogil:
        if self.landscape.is_noisy():
            return tuned.SAMPLE_CLAIM  # screening misses the hills that noise hides
        cdef double claim = tuned.SAMPLE_CLAIM + tuned.DENSE_SAMPLE_CLAIM * self.sparseness()
        return claim + self.late_claim() * self.scales.is_smooth()

    cdef double price(self) noexcept nogil:
        return tuned.DESCENT_PRICE * self.dim

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t row
        cdef double cost, spacing, poor = max(self.scales.typical, self.scales.wanted())
        self.catch_up()
        if self.waiting_count == 0:
            self.sampler.begin_round()
            self.spent = max(self.spent, 0.0)  # credit for old data buys no new samples
        while self.waiting_count:
            row = self.pop()
            cost = self.store.landmarks.cost[row]
            if not self.store.marks[row] & UNEXAMINED:
                continue
            self.store.marks[row] &= ~UNEXAMINED
            if poor < cost < INFEASIBLE and self.random.uniform() > tuned.FROM_POOR:
                continue
            spacing = self.spacing_if_lowest(row)
            if spacing:
                self.store.marks[row] &= ~UNTRIED
                self.start_from(plan, row)
                plan.start.width = tuned.WIDTH_A_RADIUS * spacing / sqrt(self.dim)
                plan.start.radius = spacing / 2
                plan.screens = True
                return True
        return False

    cdef double spacing_if_lowest(self, Py_ssize_t row) noexcept nogil:
        """The distance to the neighbours of a landmark, or 0 if one of them is better."""
        cdef Py_ssize_t[MOST_NEIGHBOURS] index
        cdef double[MOST_NEIGHBOURS] squares
        cdef const double* cost = &self.store.landmarks.cost[0]
        cdef bint is_earlier
        cdef Py_ssize_t n, k = min(self.dim // 2 + tuned.SAMPLE_NEIGHBOURS, MOST_NEIGHBOURS)
        cdef Py_ssize_t found = self.store.landmarks.nearest(
            &self.store.landmarks.x[row, 0], k, INFINITY, INFINITY, index, squares
        )
        for n in range(found):
            is_earlier = index[n] < row and (
                squares[n] > 0 or self.store.marks[index[n]] & UNEXAMINED
            )
            if cost[index[n]] < cost[row] or cost[index[n]] == cost[row] and is_earlier:
                return 0
        return sqrt(squares[k - 1]) if found == k and squares[k - 1] > 0 else tuned.FIRST_RADIUS

    cdef int catch_up(self) except -1 nogil:
        cdef Py_ssize_t row
        if self.seen_thinnings != self.store.thinnings:
            self.seen_thinnings, self.seen, self.waiting_count = self.store.thinnings, 0, 0
        if self.waiting.shape[0] < self.store.landmarks.size:
            self.grow()
        for row in range(self.seen, self.store.landmarks.size):
            if self.store.marks[row] & UNEXAMINED:
                self.push(row)
        self.seen = self.store.landmarks.size
        return 0

    cdef void push(self, Py_ssize_t row) noexcept nogil:
        cdef const double* cost = &self.store.landmarks.cost[0]
        cdef Py_ssize_t place = self.waiting_count
        self.waiting_count += 1
        while place > 0 and cost[self.waiting[(place - 1) // 2]] > cost[row]:
            self.waiting[place] = self.waiting[(place - 1) // 2]
            place = (place - 1) // 2
        self.waiting[place] = row

    cdef Py_ssize_t pop(self) noexcept nogil:
        self.waiting_count -= 1
        cdef Py_ssize_t top = self.waiting[0], last = self.waiting[self.waiting_count]
        cdef Py_ssize_t place = 0, child = 1
        cdef const double* cost = &self.store.landmarks.cost[0]
        while child < self.waiting_count:
            if child + 1 < self.waiting_count:
                child += cost[self.waiting[child + 1]] < cost[self.waiting[child]]
            if cost[last] <= cost[self.waiting[child]]:
                break
            self.waiting[place] = self.waiting[child]
            place, child = child, 2 * child + 1
        self.waiting[place] = last
        return top

    cdef int grow(self) except -1 with gil:
        self.waiting = grown(self.waiting, len(self.store.marks))
        return 0
