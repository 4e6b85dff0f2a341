"""Descend from a good optimum with a few of its variables drawn anew, as basin hopping does.

Real problems are built of parts, and a good optimum has most of its parts right. Users tend to list
the variables of a part together, so half of the draws take a run of neighbours. A variable on which
good optima agree is probably right, and is drawn less often.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


cdef class PartMove(Move):
    cdef double scope(self) noexcept nogil:
        """From 0 to 1: how much of an optimum is kept, how many there are, and the hope."""
        cdef double descents = self.landscape.discovery.descents
        cdef double kept = max(1 - tuned.REDRAWN / self.dim, 0.0)
        cdef double hope = self.hope() / (1 + self.scales.roughness)
        return kept**2 * descents / (descents + tuned.FEW_DESCENTS) * hope

    cdef Py_ssize_t draw_good(self) noexcept nogil:
        """Draw an optimum by the rank of its cost. Copies share one rank."""
        cdef const double* cost = &self.archive.tree.cost[0]
        cdef Py_ssize_t row, copies = 0, drawn = -1
        cdef double next_level, level = -INFINITY
        cdef double tie = self.scales.negligible() + self.scales.tie()
        while level == -INFINITY or self.random.uniform() < tuned.NEXT_RANK:
            next_level = INFINITY
            for row in range(self.archive.tree.size):
                if level + tie < cost[row] < next_level:
                    next_level = cost[row]
            if next_level == INFINITY:
                break
            level = next_level
        for row in range(self.archive.tree.size):
            if level <= cost[row] <= level + tie:
                copies += 1
                drawn = row if self.random.below(copies) == 0 else drawn
        return drawn

    cdef bint begin_from_good(self, Plan plan) noexcept nogil:
        cdef Py_ssize_t parent = self.draw_good()
        if parent < 0:
            return False
        self.set_parent(plan, parent)
        copy_row(self.dim, &plan.parent_x[0], &self.x[0])
        plan.set_radius(tuned.FIRST_RADIUS)
        return True

    cdef Py_ssize_t draw_axis(self, Plan plan, Py_ssize_t axes) noexcept nogil:
        """Favour those along which another good optimum differs from the parent."""
        cdef const double* rival = &self.archive.tree.x[self.draw_good(), 0]
        cdef Py_ssize_t axis, drawn = 0
        cdef double weight, total = 0
        for axis in range(axes):
            weight = fabs(self.cube.offset(axis, rival[axis], plan.parent_x[axis]))
            weight = (weight + tuned.LEAST_DISPUTE) * self.interest(axis)
            total += weight
            if self.random.uniform() * total <= weight:
                drawn = axis
        return drawn

    cdef double interest(self, Py_ssize_t axis) noexcept nogil:
        return 1


@cython.final
cdef class Redraw(PartMove):
    cdef double claim(self) noexcept nogil:
        return tuned.REDRAW_CLAIM * self.scope()

    cdef bint propose(self, Plan plan) except -1 nogil:
        if not self.begin_from_good(plan):
            return False
        cdef Py_ssize_t axis = self.draw_axis(plan, self.dim)
        cdef bint is_run = self.random.below(2)
        while True:
            self.x[axis] = self.random.uniform()
            plan.start.add_to_part(axis)
            if self.random.uniform() * tuned.REDRAWN < 1:
                break
            axis = (axis + 1) % self.dim if is_run else self.draw_axis(plan, self.dim)
        self.landscape.grid.snap_labels(&self.x[0])
        if self.store.is_barren(&self.x[0]):
            return False
        plan.guess(&self.x[0], INFEASIBLE)
        if plan.start.part_size:
            plan.draws = <Py_ssize_t>min(
                tuned.DRAWS_SHARE * self.landscape.discovery.descent_price,
                tuned.LONGEST_SCAN * self.dim,
            )
        plan.screens = self.random.uniform() < tuned.SCREENED_HOPS
        return True


@cython.final
cdef class Scan(PartMove):
    cdef public double[::1] dips  # along each axis, in its latest scans
    cdef public Py_ssize_t unresolved  # an axis whose last scan was too coarse, or -1

    def __init__(self, *parts):
        super().__init__(*parts)
        self.dips, self.unresolved = np.full(self.dim, 2.0), -1

    cdef double claim(self) noexcept nogil:
        if self.unresolved >= 0:
            return INFINITY
        return tuned.SCAN_CLAIM * self.scope() if self.cube.movable else 0

    cdef double interest(self, Py_ssize_t axis) noexcept nogil:
        return sqrt(self.dips[axis])

    cdef bint propose(self, Plan plan) except -1 nogil:
        plan.axis, self.unresolved = self.unresolved, -1
        if not self.begin_from_good(plan):
            return False
        if plan.axis < 0:
            plan.axis = self.draw_axis(plan, self.cube.movable)
        plan.start.place(&self.x[0])
        plan.draws = <Py_ssize_t>min(
            tuned.DRAWS_A_DIP * self.dips[plan.axis], tuned.LONGEST_SCAN * self.dim
        )
        return True

    cdef void review(self, Plan plan) noexcept nogil:
        if plan.move != self.number:
            return
        # A scan that shows more dips than it was made for has probably missed most.
        cdef bint is_saturated = plan.dips > 2 and (tuned.DRAWS_A_DIP - 1) * plan.dips > plan.draws
        cdef double dips = plan.dips * (tuned.WIDENING if is_saturated else 1)
        self.dips[plan.axis] = max(dips, 1.0, self.dips[plan.axis] / 2)
        if is_saturated and plan.draws < tuned.LONGEST_SCAN * self.dim:
            self.unresolved = plan.axis
