"""Even samples of the cube, in growing rounds. Those that beat their neighbours are starts."""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, sqrt

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row

cdef enum:
    MOST_NEIGHBOURS = 16

MOST_SAMPLES = 16384
SEARCH_EFFORT = 16
FIRST_ROUND = 0.03                  # of the budget
cdef double GROWTH = 1.3            # from round to round
cdef Py_ssize_t LARGEST_ROUND = 1024
cdef Py_ssize_t EVEN_UP_TO = 8      # dimensions; in more, a short run of the sequence is no better
cdef double INTO_BARREN = 0.03      # share of samples that still go where all has failed
cdef double FROM_POOR = 0.1         # share of worse than typical samples that may still start


@cython.final
cdef class Explorer:
    def __init__(self, Yardstick yardstick, Random random, budget):
        self.dim = yardstick.dim
        self.yardstick = yardstick
        self.random = random
        self.tree = KDTree(self.dim, SEARCH_EFFORT)
        self.waiting = np.zeros(16, np.intp)
        self.round_size = self.due = max(
            8, min(int(FIRST_ROUND * (budget or 1000)), 32 * self.dim, 128)
        )

        # Roberts's additive sequence: the powers of the root of x^(d + 1) = x + 1.
        root = 2.0
        for _ in range(64):
            root = (1 + root) ** (1.0 / (self.dim + 1))
        self.stride = np.cumprod(np.full(self.dim, 1 / root))
        self.position = np.zeros(self.dim)
        random.fill_uniform(self.dim, &self.position[0])

    def rows(self):
        return np.array(self.tree.x[:self.tree.size]), np.array(self.tree.cost[:self.tree.size])

    cdef void begin_round(self) noexcept nogil:
        self.round_size = self.due = min(<Py_ssize_t>(GROWTH * self.round_size), LARGEST_ROUND)

    cdef void draw(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        self.due = max(self.due - 1, 0)
        while True:
            if self.dim > EVEN_UP_TO:
                self.random.fill_uniform(self.dim, x)
            else:
                for j in range(self.dim):
                    self.position[j] += self.stride[j]
                    self.position[j] -= self.position[j] >= 1
                copy_row(self.dim, &self.position[0], x)
            if not self.is_barren(x) or self.random.uniform() < INTO_BARREN:
                return

    cdef bint is_barren(self, const double* x) noexcept nogil:
        """Whether the nearest samples all failed, while others did not."""
        cdef Py_ssize_t[2] index
        cdef double[2] squares
        if self.failures == 0 or self.yardstick.best >= INFEASIBLE:
            return False
        if self.tree.nearest(x, 2, INFINITY, INFINITY, index, squares) < 2:
            return False
        return min(self.tree.cost[index[0]], self.tree.cost[index[1]]) >= INFEASIBLE

    cdef int add(self, const double* x, double cost, bint may_start) except -1 nogil:
        if self.tree.size == self.waiting.shape[0]:
            self.make_room()
        cdef Py_ssize_t row = self.tree.add(x, cost)
        self.failures += cost >= INFEASIBLE
        if may_start and cost < INFINITY:
            self.push(row)
        return 0

    cdef Py_ssize_t next_start(self, double* spacing) noexcept nogil:
        cdef Py_ssize_t[MOST_NEIGHBOURS] index
        cdef double[MOST_NEIGHBOURS] squares
        # The sample itself is among these. Fewer let more false starts through; more hide basins.
        cdef Py_ssize_t row, n, found, k = min(self.dim // 2 + 2, MOST_NEIGHBOURS)
        cdef double cost, other, poor = max(self.yardstick.typical, self.yardstick.wanted())
        while self.waiting_count:
            row = self.pop()
            cost = self.tree.cost[row]
            if poor < cost < INFEASIBLE and self.random.uniform() > FROM_POOR:
                continue
            found = self.tree.nearest(&self.tree.x[row, 0], k, INFINITY, INFINITY, index, squares)
            for n in range(found):
                other = self.tree.cost[index[n]]
                if other < cost or other == cost and index[n] < row:
                    break
            else:
                spacing[0] = sqrt(squares[k - 1]) if found == k and squares[k - 1] > 0 else 0.1
                return row
        return -1

    cdef bint has_near(self, const double* x, double distance) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square
        return self.tree.nearest(x, 1, INFINITY, distance * distance, &row, &square)

    cdef void push(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t place = self.waiting_count
        self.waiting_count += 1
        while place > 0 and self.tree.cost[self.waiting[(place - 1) // 2]] > self.tree.cost[row]:
            self.waiting[place] = self.waiting[(place - 1) // 2]
            place = (place - 1) // 2
        self.waiting[place] = row

    cdef Py_ssize_t pop(self) noexcept nogil:
        self.waiting_count -= 1
        cdef Py_ssize_t top = self.waiting[0], last = self.waiting[self.waiting_count]
        cdef Py_ssize_t place = 0, child = 1
        cdef const double* cost = &self.tree.cost[0]
        while child < self.waiting_count:
            if child + 1 < self.waiting_count:
                child += cost[self.waiting[child + 1]] < cost[self.waiting[child]]
            if cost[last] <= cost[self.waiting[child]]:
                break
            self.waiting[place] = self.waiting[child]
            place, child = child, 2 * child + 1
        self.waiting[place] = last
        return top

    cdef int make_room(self) except -1 with gil:
        """Grow; or, when full, keep the best quarter and the newest quarter."""
        cdef Py_ssize_t size = self.tree.size
        if size < MOST_SAMPLES:
            self.waiting = grown(self.waiting, 4 * size)
            return 0
        x, cost = self.rows()
        best, newest = np.argsort(cost, kind="stable")[:size // 4], np.arange(size * 3 // 4, size)
        rows = np.union1d(best, newest)
        waiting = np.flatnonzero(np.isin(rows, np.asarray(self.waiting)[:self.waiting_count]))
        self.tree.clear()
        self.tree.extend(x[rows], cost[rows])
        self.waiting_count = 0
        for row in waiting:
            self.push(row)
        return 0
