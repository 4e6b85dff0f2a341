"""Evolve from an optimum, with steps wide enough to see the funnel that it lies in."""

cimport cython
from libc.math cimport sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan


@cython.final
cdef class Widen(Move):
    cdef double claim(self) noexcept nogil:
        if self.landscape.effort.uses_models():
            return tuned.USUAL_CLAIM
        cdef double share = self.landscape.ripples() + self.scales.roughness
        return tuned.USUAL_CLAIM * min(1.0, tuned.SMOOTH_WIDEN_SHARE + share)

    cdef double price(self) noexcept nogil:
        return tuned.EVOLUTION_PRICE * self.dim

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t parent = self.choose_parent(plan, False)
        if parent < 0:
            return False
        cdef double share = self.log_uniform(tuned.WIDEN_LEAST, tuned.WIDEN_MOST)
        plan.start.place(&plan.parent_x[0])
        plan.start.radius = share * self.archive.isolation[parent]
        plan.start.width = plan.start.radius / sqrt(self.dim)
        plan.ground, plan.start.breadth = ROUGH, self.log_uniform(1, tuned.LARGE_BREADTH)
        return plan.start.width > 0
