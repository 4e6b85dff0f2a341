"""Evolve over the funnel of the best optimum, with a population that doubles, as in IPOP-CMA-ES.

On rugged ground the best so far is mostly a ripple, and only a large population sees past it.
"""

cimport cython
from libc.math cimport sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.optima cimport PROVEN


@cython.final
cdef class Deepen(Move):
    cdef public Py_ssize_t tries

    cdef double claim(self) noexcept nogil:
        if self.landscape.noise.is_present or not self.landscape.seeks_lower():
            return 0
        return tuned.GAP_DEEPEN_CLAIM if self.scales.gap else tuned.DEEPEN_CLAIM

    cdef double price(self) noexcept nogil:
        return tuned.EVOLUTION_PRICE * self.dim * self.breadth()

    cdef double breadth(self) noexcept nogil:
        return min(tuned.ROAM_BREADTH * 2.0**self.tries, tuned.MOST_BREADTH)

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t[2] rows
        cdef double[2] squares
        cdef Py_ssize_t best = self.archive.best()
        if best < 0:
            return False
        cdef const double* x = &self.archive.tree.x[best, 0]
        cdef bint has_ripples = self.archive.tree.nearest(
            x, 2, INFEASIBLE, tuned.DISTANT**2 * self.dim, rows, squares
        ) == 2
        if not has_ripples and self.scales.is_smooth() and self.archive.evidence[best] == PROVEN:
            return False
        plan.start.place(x)
        plan.start.width = self.log_uniform(tuned.ROAM_LEAST_WIDTH, tuned.WIDEST)
        plan.start.radius = plan.start.width * sqrt(self.dim)
        plan.ground, plan.start.breadth = ROUGH, self.breadth()
        plan.holds_course, plan.start.may_be_smooth = True, False
        self.tries += 1
        return True
