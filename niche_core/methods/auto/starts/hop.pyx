"""Descend from a random point near an optimum. This finds the twin of a close pair.

A twin skews the bowl of an optimum, so the skew that its proof saw tells how far to hop.
Generous bounds shrink all the optima to one cluster, which samples cannot resolve. While the known
ones might be such a cluster, hops get more of the evaluations, and try every length.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport clip_unit, copy_row
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Hop(Move):
    cdef public bint is_scattered  # the optima are many, or far apart

    cdef double claim(self) noexcept nogil:
        cdef double claim = tuned.USUAL_CLAIM if self.owes else tuned.HOP_CLAIM
        return claim + self.late_claim() * (not self.is_scattered)

    cdef bint is_owing(self) noexcept nogil:
        return self.lonely_twin() >= 0

    cdef Py_ssize_t lonely_twin(self) noexcept nogil:
        """A wanted optimum whose bowl is skewed by nothing that is known; or -1."""
        cdef Py_ssize_t row
        cdef double bowl, wanted = self.scales.wanted()
        for row in range(self.archive.tree.size):
            bowl = self.archive.bowl[row]
            if 0 < bowl < tuned.SKEWED_BOWL and self.archive.tree.cost[row] <= wanted:
                if self.archive.effort[row, self.number] < tuned.TWIN_EFFORT * self.dim:
                    if self.archive.isolation[row] > tuned.TWIN_SCATTER * bowl:
                        return row
        return -1

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t j, parent = self.lonely_twin() if self.owes else -1
        cdef bint seeks_twin = parent >= 0
        if seeks_twin:
            self.set_parent(plan, parent)
        else:
            parent = self.choose_parent(plan, True)
        if parent < 0:
            return False
        cdef Py_ssize_t[2] index
        cdef double[2] squares
        cdef const double* x = &plan.parent_x[0]
        cdef double least, sigma = tuned.WIDEST
        cdef double short_hops = tuned.SHORT_HOPS * (self.late_claim() > 1)
        cdef double novelty = tuned.PATIENCE * self.dim * self.freshness(parent)
        self.is_scattered = self.archive.tree.size > tuned.FEW_OPTIMA
        if self.archive.tree.nearest(x, 2, INFEASIBLE, INFINITY, index, squares) == 2:
            sigma = sqrt(squares[1] / self.dim)
            short_hops *= novelty * (self.archive.tree.size <= tuned.FEW_OPTIMA)
            self.is_scattered |= sigma > tuned.CLUSTER_SPACING
        sigma *= self.log_uniform(tuned.SHORTEST_HOP, tuned.LONGEST_HOP)
        if seeks_twin:
            sigma = self.log_uniform(1 / tuned.TWIN_SCATTER, tuned.LONGEST_HOP)
            sigma *= self.archive.bowl[parent] / sqrt(self.dim)
        elif self.random.uniform() < short_hops:
            seeks_twin = True
            least = max(self.archive.radius[parent], tuned.FINEST_WIDTH)
            sigma = self.log_uniform(tuned.SHORTEST_HOP_RADII * least, sigma)
        sigma = min(sigma, tuned.WIDEST)
        copy_row(self.dim, x, &self.x[0])
        self.random.fill_normal(self.cube.movable, &self.x[0])
        for j in range(self.cube.movable):
            self.x[j] = x[j] + sigma * self.x[j]
            if not self.cube.is_circle[j]:
                self.x[j] = clip_unit(min(fabs(self.x[j]), 2 - fabs(self.x[j])))
        if self.store.is_barren(&self.x[0]):
            return False
        plan.guess(&self.x[0], INFEASIBLE)
        plan.set_radius(tuned.HOP_RADIUS * sigma * sqrt(self.dim))
        plan.screens = not seeks_twin and self.random.uniform() < tuned.SCREENED_HOPS
        return True
