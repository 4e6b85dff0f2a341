"""A swarm as a stream: a particle moves when it is asked for, using the memories of that moment.

Asking and telling whole generations is then the papers' synchronous algorithm. A ticket is the
number of a particle.
"""

import numpy as np

from niche_core.geometry.noise import noise_level
from niche_core.geometry.survey import survey
from niche_core.optima import table_of

from libc.math cimport INFINITY, isnan
from libc.string cimport memcpy, memset

from niche_core.evaluations cimport Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.method cimport NO_TICKET

# Clerc's constriction factor 0.7298 and the accelerations 2.05, multiplied out (Cheng 2015, IV-A).
INERTIA = 0.72984
ACCELERATION = 1.496172

# A wall rule is (share of the overshoot mirrored back, factor on the velocity).
WALLS = {"reflect": (1, -1), "mirror": (1, 1), "damp": (1, 0), "clip": (0, 0)}

cdef enum:
    DIGESTED = 2  # as the `busy` of a share's first particle: the share's memories are copied
    STRETCH = 256


cdef class SwarmMethod(Method):
    def __init__(
        self, setup, *, inertia=INERTIA, cognitive=ACCELERATION, social=ACCELERATION,
        wall="reflect",
    ):
        super().__init__(setup)
        self.swarm = Swarm(setup.population, self.cube, self.random.bits())
        self.reservoir = Reservoir(self.dim, self.random.bits())
        self.busy = np.zeros(setup.population, np.uint8)
        self.idle = setup.population
        self.noise, self.needs_no_rows = setup.noise, True
        rebound, bounce = WALLS[wall]
        self.motion = Motion(inertia, cognitive, social, 1, rebound, bounce)

    cdef int regroup(self) except -1 nogil:
        return 0

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        return 0

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        self.swarm.move(start, stop, &self.motion)

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        return self.swarm.size

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t count
        while n > 0 and self.idle > 0:
            count = self.advance(n)
            memcpy(x, &self.swarm.x[self.cursor, 0], count * self.dim * sizeof(double))
            self.hand_out(count, ticket)
            n, x, ticket = n - count, x + count * self.dim, ticket + count
        self.random.fill_uniform(n * self.dim, x)
        return 0

    cdef bint defer(self, Py_ssize_t n, const double** x, int64_t* ticket) except -1 nogil:
        """Only for a whole generation, in which every particle has a memory."""
        cdef const double* best_cost = &self.swarm.best_cost[0]
        cdef Py_ssize_t i
        if self.has_own_move or not self.cube.is_flat or self.cursor or self.moves_due:
            return False
        if not n == self.idle == self.swarm.size:
            return False
        self.begin_generation()
        for i in range(n):
            if best_cost[i] == INFINITY:
                return False
        self.lead(0, n)
        self.hand_out(n, ticket)
        self.swarm.draws += n * self.dim
        x[0] = &self.swarm.x[0, 0]
        return True

    cdef void complete(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t draws_after = (self.swarm.size - start) * self.dim
        self.swarm.move_flat(start, stop, &self.motion, self.swarm.draws - draws_after)

    cdef void digest(self, Py_ssize_t start, Py_ssize_t stop, const double* cost) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(start, stop):
            if cost[i] < self.swarm.best_cost[i]:
                copy_row(self.dim, &self.swarm.x[i, 0], &self.swarm.best_x[i, 0])
        if start < stop:
            self.busy[start] = DIGESTED

    cdef int begin_generation(self) except -1 nogil:
        self.regroup()
        self.moves_due = self.swarm.size
        self.generation += 1
        return 0

    cdef void hand_out(self, Py_ssize_t count, int64_t* ticket) noexcept nogil:
        cdef Py_ssize_t i, start = self.cursor
        for i in range(count):
            ticket[i] = start + i
        memset(&self.busy[start], True, count)
        self.cursor = (start + count) % self.swarm.size
        self.idle -= count
        self.moves_due -= count

    cdef Py_ssize_t advance(self, Py_ssize_t most) except -1 nogil:
        """Move a run of idle particles, leave the cursor on the first, and return how many."""
        if self.moves_due == 0:
            self.begin_generation()
        while self.busy[self.cursor]:
            self.cursor = (self.cursor + 1) % self.swarm.size
        cdef Py_ssize_t start = self.cursor, stop = start + 1
        cdef Py_ssize_t limit = min(start + min(most, self.moves_due), self.swarm.size)
        if self.swarm.best_cost[start] == INFINITY:
            self.swarm.scatter(start, self.random)
            return 1
        while stop < limit and not self.busy[stop] and self.swarm.best_cost[stop] < INFINITY:
            stop += 1
        self.lead(start, stop)
        self.move(start, stop)
        return stop - start

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t[STRETCH] improved
        cdef Py_ssize_t k, i, count, end, row = 0
        # Local pointers: a store to `busy` could alias anything, and would force reloads.
        cdef uint8_t* busy = &self.busy[0]
        cdef double* last_cost = &self.swarm.cost[0]
        cdef const double* best_cost = &self.swarm.best_cost[0]
        cdef const double* cost = rows.cost
        cdef bint is_digested = rows.count and ticket[0] >= 0 and busy[ticket[0]] == DIGESTED
        self.reservoir.record(rows)
        while row < rows.count:
            # Whether a particle has improved is a coin toss, so gather those without a branch.
            count, end = 0, min(row + STRETCH, rows.count)
            self.idle -= row
            while row < end and (i := ticket[row]) != NO_TICKET:
                last_cost[i], busy[i], improved[count] = cost[row], False, row
                count += cost[row] < best_cost[i]
                row += 1
            self.idle += row
            for k in range(count):
                i = ticket[improved[k]]
                if not is_digested:
                    copy_row(self.dim, rows.x + improved[k] * self.dim, &self.swarm.best_x[i, 0])
                self.swarm.rate_memory(i, cost[improved[k]], rows.first + improved[k])
            if row < end:
                self.adopt(rows.x + row * self.dim, cost[row], rows.first + row)
                row += 1
        return 0

    cdef void adopt(self, const double* x, double cost, int64_t evaluation) noexcept nogil:
        """Give an unasked point to a particle without a memory, or to the one nearest in memory."""
        cdef Py_ssize_t i, nearest = -1, empty = -1
        cdef double square, least = INFINITY
        if cost == INFINITY:
            return
        for i in range(self.swarm.size):
            if self.swarm.best_cost[i] < INFINITY:
                square = self.cube.distance2(x, &self.swarm.best_x[i, 0])
                if square < least:
                    nearest, least = i, square
            elif empty < 0:
                empty = i
        i = empty if empty >= 0 and least > 0 else nearest
        if cost < self.swarm.best_cost[i]:
            self.settle(i, x, cost, evaluation)

    cdef void settle(
        self, Py_ssize_t i, const double* x, double cost, int64_t evaluation
    ) noexcept nogil:
        """Give a particle a memory that it did not find itself, and move it there if it is idle."""
        if isnan(self.swarm.x[i, 0]):
            self.swarm.scatter(i, self.random)
        copy_row(self.dim, x, &self.swarm.best_x[i, 0])
        self.swarm.rate_memory(i, cost, evaluation)
        if not self.busy[i]:
            copy_row(self.dim, x, &self.swarm.x[i, 0])
            self.swarm.cost[i] = cost

    cdef int release(self, int64_t ticket) except -1 nogil:
        self.busy[ticket] = False
        self.idle += 1
        self.swarm.cost[ticket] = INFINITY
        return 0

    def cited(self):
        return np.asarray(self.swarm.memory)[np.argsort(self.swarm.best_cost)]

    def remembered(self):
        """The memories, then the reservoir."""
        rows = np.isfinite(self.swarm.best_cost)
        memories = [self.swarm.memory, self.swarm.best_x, self.swarm.best_cost]
        pairs = zip(memories, self.reservoir.rows())
        return [np.concatenate([np.asarray(own)[rows], others]) for own, others in pairs]

    def inherit(self, optima, findings):
        """An optimum that has lost its particle to a better one takes the nearest lesser memory."""
        cdef const double[::1] x
        memory, best_cost = np.asarray(self.swarm.memory), np.asarray(self.swarm.best_cost)
        for optimum in optima:
            x, cost, evaluation = optimum["x"].copy(), optimum["cost"], optimum["evaluations"][0]
            is_free = (best_cost > cost) & ~np.isin(memory, optima["evaluations"][:, 0])
            if evaluation not in memory and is_free.any():
                distances = np.where(is_free, self.cube.distances(self.swarm.best_x, x), INFINITY)
                self.settle(distances.argmin(), &x[0], cost, evaluation)

    def optima(self):
        return self._survey(by_basin=True)

    def candidates(self):
        return self._survey(by_basin=False)

    def findings(self):
        return {"noise": 0.0 if self.noise else noise_level(self.cube, *self.remembered()[1:])}

    def _survey(self, by_basin):
        evaluation, x, cost = self.remembered()
        memories = np.isfinite(self.swarm.best_cost).sum()
        noise = self.noise or noise_level(self.cube, x, cost)
        rows, converged = survey(self.cube, x, cost, memories, by_basin, noise, may_stall=True)
        return table_of(x[rows], cost[rows], evaluation[rows], converged=converged)
