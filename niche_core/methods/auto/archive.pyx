"""The optima found so far, and which of them deserve more effort."""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, nextafter, sqrt

from niche_core.cost cimport INFEASIBLE

MOST_OPTIMA = 4096
SEARCH_EFFORT = 16  # leaves of the tree: more finds truer neighbours, and costs time as it fills
cdef double FUSSINESS = 10       # how fast the appeal falls with the cost, over the spread
cdef double WANTED_APPEAL = 0.05  # a wanted optimum is probably the bottom of its funnel already
cdef double PATIENCE = 60        # evaluations a dimension after which the appeal has halved


@cython.final
cdef class Archive:
    def __init__(self, Yardstick yardstick):
        self.dim = yardstick.dim
        self.yardstick = yardstick
        self.tree = KDTree(self.dim, SEARCH_EFFORT)
        self.columns = Columns(MOST_OPTIMA, self.dim)
        self.marks = np.zeros(16, np.uint8)
        self.radius, self.weight, self.isolation, self.remoteness = np.zeros((4, 16))
        self.effort = np.zeros((16, MOVES))
        self.favourite, self.turns = np.zeros((2, MOVES), np.intp)
        self.ridge_cost, self.ridge_link = np.zeros((2, MOST_RIDGES))
        self.clear()

    def rows(self):
        """The rows of the optima, best first."""
        cost = np.asarray(self.tree.cost)[:self.tree.size]
        return np.argsort(cost, kind="stable")[:np.isfinite(cost).sum()]

    cdef void clear(self) noexcept nogil:
        self.tree.clear()
        self.turns[:] = 0
        self.best, self.ridges, self.copied = INFINITY, 0, 0

    cdef Py_ssize_t add(
        self, const double* x, double cost, int marks, double radius
    ) except -1 nogil:
        if self.tree.size == self.marks.shape[0]:
            self.make_room()
        cdef Py_ssize_t other, best = self.tree.add(x, cost), row = best
        self.marks[row], self.radius[row], self.weight[row] = marks, radius, 1
        self.effort[row, :] = 0
        if self.yardstick.noise:
            for other in range(row):
                best = other if self.tree.cost[other] < self.tree.cost[best] else best
            self.yardstick.note_estimate(&self.tree.x[best, 0], self.tree.cost[best])
        self.place_among_others(row)
        return row

    cdef void place_among_others(self, Py_ssize_t row) noexcept nogil:
        cdef const double* x = &self.tree.x[row, 0]
        cdef double cost = self.tree.cost[row], tie = self.yardstick.tie()
        cdef double square, least = self.dim / 4.0, wanted = self.yardstick.wanted()
        cdef Py_ssize_t other
        if cost < self.best - tie:
            self.best = cost
            self.remoteness[:row] = sqrt(self.dim)
        for other in range(self.copied, row):
            self.columns.put(other, &self.tree.x[other, 0])
        self.copied = row
        self.columns.measure(row, x)
        for other in range(row):
            square = self.columns.distance2[other]
            if square < least and self.tree.cost[other] <= cost + tie:
                least = square
            if square < self.isolation[other] ** 2 and cost <= self.tree.cost[other] + tie:
                self.isolation[other] = sqrt(square)
            if cost <= wanted and square < self.remoteness[other] ** 2:
                self.remoteness[other] = sqrt(square)
        self.isolation[row] = sqrt(least)
        self.nearest(x, wanted, &self.remoteness[row])
        self.remoteness[row] = min(self.remoteness[row], sqrt(self.dim))

    cdef void remove(self, Py_ssize_t row) noexcept nogil:
        self.tree.cost[row] = INFINITY

    cdef Py_ssize_t nearest(self, const double* x, double below, double* distance) noexcept nogil:
        cdef Py_ssize_t row = -1
        distance[0] = INFINITY
        self.tree.nearest(x, 1, min(below, DBL_MAX), INFINITY, &row, distance)
        distance[0] = sqrt(distance[0])
        return row

    cdef bint has_near(self, const double* x, double distance, double cost) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square, below = nextafter(min(cost, INFEASIBLE), INFINITY)
        return self.tree.nearest(x, 1, below, distance * distance, &row, &square)

    cdef Py_ssize_t choose(self, int move) noexcept nogil:
        cdef Py_ssize_t row, chosen = self.favourite[move]
        # A choice from a large archive stands for several turns, which keeps its cost flat.
        if self.turns[move] > 0 and (chosen < 0 or self.tree.cost[chosen] < INFINITY):
            self.turns[move] -= 1
            return chosen
        cdef double wanted = self.yardstick.wanted(), spread = self.yardstick.spread()
        cdef double appeal, most = 0
        chosen = -1
        for row in range(self.tree.size if spread > 0 else 0):
            if self.tree.cost[row] < INFINITY:
                appeal = self.appeal(row, move, max(self.tree.cost[row] - wanted, 0.0) / spread)
                if appeal > most:
                    chosen, most = row, appeal
        self.favourite[move] = chosen
        if chosen < 0 or move == LEAP or move == SLIDE or move == HOP:
            self.turns[move] = self.tree.size // 256
        return chosen

    cdef inline double appeal(self, Py_ssize_t row, int move, double excess) noexcept nogil:
        """Effort goes to good optima far from any better one: the bottoms of unfinished funnels."""
        cdef double effort = self.effort[row, move], freshness = 1 / (effort + PATIENCE * self.dim)
        cdef bint is_finished = self.marks[row] & FINISHED
        if move == LEAP:
            return freshness * (excess == 0)
        if move == SLIDE and excess == 0 or move == TRACE and not is_finished:
            return 0
        if move == POLISH and self.yardstick.noise:
            return 1 / (self.weight[row] + effort * freshness) / (1 + FUSSINESS * excess) ** 2
        if move == POLISH and (is_finished or effort or excess and self.marks[row] & RUGGED):
            return 0
        if excess == 0:
            return freshness * WANTED_APPEAL * self.isolation[row] ** 4
        cdef double promise = self.isolation[row] * self.remoteness[row] / (1 + FUSSINESS * excess)
        return freshness * promise**2

    cdef void note_ridge(self, double cost, double link) noexcept nogil:
        cdef Py_ssize_t ridge = 0
        while ridge < self.ridges and fabs(self.ridge_cost[ridge] - cost) > self.yardstick.tie():
            ridge += 1
        if ridge < MOST_RIDGES:
            self.ridge_cost[ridge], self.ridge_link[ridge] = cost, max(link, self.link_at(cost))
            self.ridges = max(self.ridges, ridge + 1)

    cdef double link_at(self, double cost) noexcept nogil:
        cdef Py_ssize_t ridge
        for ridge in range(self.ridges):
            if fabs(self.ridge_cost[ridge] - cost) <= self.yardstick.tie():
                return self.ridge_link[ridge]
        return 0

    cdef int make_room(self) except -1 with gil:
        """Grow; or, when full, drop the removed rows and at least the worst quarter."""
        rows, size = np.arange(self.tree.size), 4 * self.tree.size
        if size > MOST_OPTIMA:
            rows, size = self.rows()[:MOST_OPTIMA * 3 // 4], MOST_OPTIMA
            x, cost = np.asarray(self.tree.x)[rows], np.asarray(self.tree.cost)[rows]
            self.tree.clear()
            self.tree.extend(x, cost)
            self.turns[:] = 0
            self.copied = 0
        for name in ("marks", "radius", "weight", "isolation", "remoteness", "effort"):
            setattr(self, name, grown(np.asarray(getattr(self, name))[rows], size))
        return 0
