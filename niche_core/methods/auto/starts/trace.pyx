"""Walk from an optimum to an equal one without climbing, which reveals a ridge.

Each stride is a job that steps along the line and descends again. On a ridge, that does not lead
back. On a fine lattice of optima every long stride may land on one, so a short one ends the walk.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.optima cimport LEVEL

cdef enum:
    RESTING, WALKING, TESTING


@cython.final
cdef class Trace(Move):
    cdef public int phase
    cdef public double[::1] origin, position, goal
    cdef public double cost, precision, stride, whole

    def __init__(self, *parts):
        super().__init__(*parts)
        self.origin, self.position, self.goal = np.zeros((3, self.dim))

    cdef double claim(self) noexcept nogil:
        cdef double claim = tuned.TRACE_CLAIM + tuned.RIDGE_CLAIM * (self.archive.ridges > 0)
        return claim + tuned.WALK_CLAIM * (self.phase != RESTING and not self.running)

    cdef double price(self) noexcept nogil:
        return (tuned.TRACE_PRICE + tuned.ROUGH_TRACE_PRICE * self.scales.roughness) * self.dim

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        return Move.appeal(self, row, excess) if self.archive.evidence[row] >= LEVEL else 0

    cdef bint propose(self, Plan plan) except -1 nogil:
        if self.running or self.phase == RESTING and not self.set_out(plan):
            return False
        cdef Py_ssize_t j
        cdef double share = self.stride / self.way_from(&self.position[0])
        for j in range(self.dim):
            self.x[j] = self.position[j] + share * (self.goal[j] - self.position[j])
        plan.guess(&self.x[0], INFEASIBLE)
        plan.start.width, plan.start.radius = tuned.STRIDE_WIDTH * self.stride, self.stride / 2
        plan.start.is_insistent = plan.is_scouting = True
        copy_row(self.dim, &self.origin[0], &plan.parent_x[0])
        plan.parent_cost = self.cost
        return True

    cdef bint set_out(self, Plan plan) noexcept nogil:
        cdef Py_ssize_t j, other, parent = self.choose_parent(plan, False)
        if parent < 0:
            return False
        self.cost = plan.parent_cost
        self.precision = self.tie(self.archive.cost_error(parent))
        cdef double tie = max(self.precision, self.scales.tie())
        other = self.neighbour(parent, self.cost + tie)
        if other < 0 or self.archive.tree.cost[other] < self.cost - tie:
            return False
        self.whole = self.archive.apart(parent, other)
        if self.whole <= self.archive.link_at(self.cost):
            return False
        copy_row(self.dim, &plan.parent_x[0], &self.origin[0])
        copy_row(self.dim, &plan.parent_x[0], &self.position[0])
        for j in range(self.dim):
            self.goal[j] = self.cube.image(j, self.archive.tree.x[other, j], self.origin[j])
        self.phase, self.stride = WALKING, tuned.FIRST_STRIDE * self.whole
        return True

    cdef void review(self, Plan plan) noexcept nogil:
        if plan.move != self.number:
            # A stream of equal optima may be a ridge, so each pays for some tracing.
            self.reward += tuned.TRACING_TAX * (plan.reward == 1)
            return
        cdef const double* end = &plan.start.x[0]
        cdef int phase = self.phase
        self.phase = RESTING
        if plan.evidence < 0:
            return
        self.precision = max(self.precision, self.tie(plan.precision))
        if fabs(plan.start.cost - self.cost) > self.precision:
            return
        if phase == TESTING:
            if distance2(self.dim, &self.origin[0], end) > (tuned.LED_BACK * self.stride) ** 2:
                self.claim_ridge()
            return
        cdef double progress = self.way_from(&self.position[0]) - self.way_from(end)
        if not tuned.LEAST_PROGRESS * self.stride < progress < 2 * self.stride:
            return
        self.stride = min(2 * self.stride, tuned.LONGEST_STRIDE * self.whole)
        if self.way_from(end) > self.stride:
            self.phase = WALKING
            copy_row(self.dim, end, &self.position[0])
        elif plan.start.noise or self.landscape.grid.coarse_axes(end, self.cube.movable):
            self.claim_ridge()
        else:
            self.phase, self.stride = TESTING, tuned.SHORT_STRIDE * self.whole
            copy_row(self.dim, &self.origin[0], &self.position[0])

    cdef void claim_ridge(self) noexcept nogil:
        self.archive.note_ridge(self.cost, self.precision, self.whole)
        self.reward += 1

    cdef double tie(self, double precision) noexcept nogil:
        """Costs on a ridge agree as closely as the searches know them."""
        cdef double noise = self.landscape.noise.at(&self.origin[0])
        precision = min(tuned.RIDGE_PRECISIONS * precision, self.scales.tie())
        return precision + tuned.CLEAR_OF_ROUNDING * fabs(self.cost) + tuned.TIE_OF_NOISE * noise

    cdef double way_from(self, const double* x) noexcept nogil:
        return sqrt(distance2(self.dim, x, &self.goal[0]))
