"""The base class of moves. The contract is in move.pxd."""

import numpy as np

from libc.math cimport INFINITY, pow

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row

cdef enum:
    MOST_NEIGHBOURS = 48


cdef class Move:
    def __init__(self, int number, Landscape landscape, Random random):
        self.dim, self.cube = landscape.dim, landscape.cube
        self.number = number
        self.landscape = landscape
        self.archive = landscape.archive
        self.scales = landscape.scales
        self.store = landscape.store
        self.random = random
        self.x = np.zeros(self.dim)

    cdef void book(self, double spent, double reward, double running) noexcept nogil:
        self.spent += spent
        self.reward += reward
        self.running += running

    cdef void tally(self, Plan plan) noexcept nogil:
        if plan.reward == 1:
            self.fruitless = 0
        elif plan.move == self.number and plan.spent > 1:
            self.fruitless += 1

    cdef void fade(self) noexcept nogil:
        self.spent *= tuned.FADING
        self.reward *= tuned.FADING

    cdef double claim(self) noexcept nogil:
        return tuned.USUAL_CLAIM

    cdef double price(self) noexcept nogil:
        return (2 * tuned.DESCENT_PRICE + tuned.ROUGH_PRICE * self.scales.roughness) * self.dim

    cdef bint is_owing(self) noexcept nogil:
        return False

    cdef double urgency(self) noexcept nogil:
        return 0

    cdef bint propose(self, Plan plan) except -1 nogil:
        raise NotImplementedError

    cdef void review(self, Plan plan) noexcept nogil:
        pass

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        """Effort goes to good optima far from any better one: the bottoms of unfinished funnels."""
        cdef double isolation = self.archive.isolation[row]
        if excess == 0 and self.landscape.seeks_lower():
            return _freshness(self, row) * self.dim**2  # more than any lesser one can have
        if excess == 0:
            return _freshness(self, row) * tuned.WANTED_APPEAL * (isolation * isolation) ** 2
        cdef double promise = isolation * self.archive.remoteness[row]
        return _freshness(self, row) * (promise / (1 + tuned.FUSSINESS * excess)) ** 2

    cdef double late_claim(self) noexcept nogil:
        cdef double lateness = self.landscape.effort.absorbed / (tuned.LATE_AFTER * self.dim)
        return tuned.LATE_CLAIM * min(lateness, 1.0) ** 2 * self.sparseness()

    cdef double sparseness(self) noexcept nogil:
        cdef double cover = self.landscape.effort.absorbed / (tuned.COVERED_AFTER * self.dim)
        return 1 / (max(cover, 1.0) * max(self.dim, 2)) ** 2

    cdef double hope(self) noexcept nogil:
        return 1 / (1 + tuned.HOPE_FADING * self.fruitless)

    cdef double freshness(self, Py_ssize_t row) noexcept nogil:
        return _freshness(self, row)

    cdef Py_ssize_t choose_parent(self, Plan plan, bint is_quick) noexcept nogil:
        cdef const double* cost = &self.archive.tree.cost[0]
        cdef Py_ssize_t row, chosen = self.favourite
        cdef double appeal, most = 0, wanted = self.scales.wanted(), spread = self.scales.spread()
        cdef bint is_current = self.turns > 0 and self.thinnings == self.archive.thinnings
        if is_current and (chosen < 0 or cost[chosen] < INFINITY):
            self.turns -= 1
        else:
            chosen = -1
            for row in range(self.archive.tree.size if spread > 0 else 0):
                if cost[row] < INFINITY:
                    appeal = self.appeal(row, max(self.archive.floor(row) - wanted, 0.0) / spread)
                    if appeal > most:
                        chosen, most = row, appeal
            self.favourite, self.thinnings = chosen, self.archive.thinnings
            self.turns = (chosen < 0 or is_quick) * self.archive.tree.size // tuned.OPTIMA_A_TURN
        if chosen >= 0:
            self.set_parent(plan, chosen)
        return chosen

    cdef void set_parent(self, Plan plan, Py_ssize_t row) noexcept nogil:
        self.archive.effort[row, self.number] += 1
        copy_row(self.dim, &self.archive.tree.x[row, 0], &plan.parent_x[0])
        plan.parent_cost = self.archive.tree.cost[row]
        plan.parent = self.archive.evaluations[row, 0]

    cdef void start_from(self, Plan plan, Py_ssize_t landmark) noexcept nogil:
        plan.start.move_to(
            &self.store.landmarks.x[landmark, 0], self.store.landmarks.cost[landmark],
            self.store.evaluation[landmark],
        )

    cdef Py_ssize_t neighbour(self, Py_ssize_t row, double below) noexcept nogil:
        cdef Py_ssize_t[MOST_NEIGHBOURS] index
        cdef double[MOST_NEIGHBOURS] squares
        cdef const double* x = &self.archive.tree.x[row, 0]
        cdef Py_ssize_t most = tuned.FEWEST_NEIGHBOURS + tuned.NEIGHBOURS_A_DIMENSION * self.dim
        cdef Py_ssize_t k = 1 + <Py_ssize_t>self.log_uniform(1, min(most, MOST_NEIGHBOURS))
        k = self.archive.tree.nearest(x, k, min(below, INFEASIBLE), INFINITY, index, squares)
        return index[k - 1 - self.random.below(k // 2)] if k > 1 else -1

    cdef double log_uniform(self, double low, double high) noexcept nogil:
        return low * pow(high / low, self.random.uniform())


cdef inline double _freshness(Move move, Py_ssize_t row) noexcept nogil:
    return 1 / (move.archive.effort[row, move.number] + tuned.PATIENCE * move.dim)
