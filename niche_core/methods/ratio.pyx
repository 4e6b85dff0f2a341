"""Swarms led by the memory with the largest gain in value per distance."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from niche_core.evaluations cimport Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.geometry.slopes cimport Slopes
from niche_core.interrupt cimport poll_interrupt
from niche_core.method cimport NO_TICKET
from niche_core.methods.swarm_method cimport SwarmMethod
from niche_core.swarm cimport Motion

# The printed forces grow without bound near a peak. These caps make the swarm converge.
cdef double MOST_ATTRACTION = 2.05
cdef double MOST_REPULSION = 0.1


cdef class FitnessRatio(SwarmMethod):
    """FER-PSO (Li 2010, IV-A). Its factor α is the same for all pairs, so it is left out."""

    cdef Slopes memories
    cdef bint loaded

    def __init__(self, setup, **motion):
        super().__init__(setup, **motion)
        self.memories = Slopes(self.swarm.size, self.cube)

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        self.loaded = False
        return SwarmMethod.absorb(self, rows, ticket)

    cdef void load(self) noexcept nogil:
        self.memories.load(self.swarm.best_x, self.swarm.best_cost, 1)

    cdef int lead(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef Py_ssize_t i, leader
        if not self.loaded:
            self.load()
            self.loaded = True
        for i in range(start, stop):
            poll_interrupt(&self.interrupt_due)
            leader = self.memories.steepest(&self.swarm.best_x[i, 0], self.swarm.best_cost[i])
            self.swarm.leader[i] = leader if leader >= 0 else i
            self.geometry_step(i)
        return 0

    cdef void geometry_step(self, Py_ssize_t i) noexcept nogil:
        """Do any further search that the move of particle i needs."""


cdef class NearNeighbourForces(FitnessRatio):
    """NN-FPSO (Liu 2012, 4): drawn by FER's leader, pushed off by the steepest worse particle."""

    # The "current swarm": where each particle was last evaluated.
    cdef public double[:, ::1] seen_x
    cdef public double[::1] seen_cost
    cdef public Py_ssize_t[::1] repeller
    cdef Slopes positions
    cdef double attraction, repulsion
    cdef bint stable, damped

    def __init__(self, setup, *, attraction=0.5, repulsion=0.1, form="stable", **motion):
        super().__init__(setup, **motion)
        self.has_own_move = True
        self.seen_x = np.zeros((self.swarm.size, self.dim))
        self.seen_cost = np.full(self.swarm.size, np.inf)
        self.repeller = np.full(self.swarm.size, -1, np.intp)
        self.positions = Slopes(self.swarm.size, self.cube)
        self.attraction = attraction
        self.repulsion = repulsion
        self.stable, self.damped = form != "printed", form == "damped"

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t row
        for row in range(rows.count):
            if ticket[row] != NO_TICKET:
                copy_row(self.dim, rows.x + row * self.dim, &self.seen_x[ticket[row], 0])
                self.seen_cost[ticket[row]] = rows.cost[row]
        return FitnessRatio.absorb(self, rows, ticket)

    cdef void load(self) noexcept nogil:
        FitnessRatio.load(self)
        self.positions.load(self.seen_x, self.seen_cost, -1)

    cdef void geometry_step(self, Py_ssize_t i) noexcept nogil:
        self.repeller[i] = self.positions.steepest(&self.seen_x[i, 0], -self.seen_cost[i])

    cdef double gain(self, double factor, double low, double high, double square) noexcept nogil:
        """The scalar part of eqs. 13 and 14, or 17 and 18. In the unit cube, ‖A‖² is `dim`."""
        if self.positions.size < 2 or square == 0:
            return 0
        cdef double span = self.positions.height[self.positions.size - 1] - self.positions.height[0]
        if span == 0 or factor == 0:
            return 0
        return min(factor * self.dim * ((high / 2 - low / 2) / span) / square, 1e100)

    cdef void move(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Eqs. 6 and 10. Forces without a random factor are added to the velocity beforehand."""
        cdef Py_ssize_t i, leader
        cdef Motion motion = self.motion
        cdef double pull
        for i in range(start, stop):
            leader = self.swarm.leader[i]
            pull = self.gain(
                self.attraction, self.swarm.best_cost[leader], self.swarm.best_cost[i],
                self.cube.distance2(&self.swarm.best_x[leader, 0], &self.swarm.best_x[i, 0]),
            )
            if self.stable:
                motion.social = motion.inertia * min(pull, MOST_ATTRACTION)
            else:
                motion.social = 0
                self.accelerate(i, pull, &self.swarm.best_x[i, 0], &self.swarm.best_x[leader, 0])
            if self.repeller[i] >= 0:
                self.repel(i, self.repeller[i])
            self.swarm.move(i, i + 1, &motion)

    cdef void repel(self, Py_ssize_t i, Py_ssize_t repeller) noexcept nogil:
        cdef const double* x = &self.seen_x[i, 0]
        cdef double square = self.cube.distance2(x, &self.seen_x[repeller, 0])
        cdef double push = self.gain(
            self.repulsion, self.seen_cost[i], self.seen_cost[repeller], square
        )
        cdef double to_leader = self.cube.distance2(
            &self.swarm.best_x[i, 0], &self.swarm.best_x[self.swarm.leader[i], 0]
        )
        if self.damped and push:  # the distance is capped before the gain shortens it
            push = min(push, MOST_REPULSION) * min(1.0, sqrt(to_leader / square))
        elif self.stable:
            push = min(push, MOST_REPULSION, sqrt(to_leader / square))
        self.accelerate(i, push, &self.seen_x[repeller, 0], x)

    cdef void accelerate(
        self, Py_ssize_t i, double gain, const double* tail, const double* head
    ) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.swarm.v[i, j] += gain * self.cube.offset(j, head[j], tail[j])
