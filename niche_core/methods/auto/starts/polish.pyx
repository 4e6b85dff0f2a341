"""Finish an optimum that was left unfinished; under noise, refine any.

This also tests the forecasts on which searches are left early. Where those turn out to be slopes,
as along a curved valley, polishing gets more of the evaluations.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.optima cimport INHERITED, LEVEL, RUGGED


@cython.final
cdef class Polish(Move):
    cdef double claim(self) noexcept nogil:
        cdef bint is_modelled = self.landscape.is_worth_modelling()
        if self.landscape.effort.uses_models() and not self.landscape.noise.is_present:
            if is_modelled and not self.is_due():
                return 0
            # On rough ground, the best so far is mostly a ripple; but one that ties is not.
            if is_modelled or self.archive.proven_cost <= self.scales.wanted():
                if self.landscape.has_unfinished(self.number):
                    return tuned.DUE_CLAIM
        cdef double claim = tuned.POLISH_CLAIM + tuned.NOISE_CLAIM * self.landscape.noise.is_present
        claim += tuned.DOUBT_CLAIM * self.archive.doubt * self.scales.is_smooth()
        return claim + self.late_claim() * (self.archive.tree.size <= tuned.FEW_OPTIMA)

    cdef bint is_owing(self) noexcept nogil:
        if self.running:
            return True
        return not self.landscape.noise.is_present and self.landscape.has_unfinished(self.number)

    cdef bint is_due(self) noexcept nogil:
        return self.landscape.effort.is_polishing_due(
            self.landscape.discovery, self.archive.proven_cost < INFINITY,
            self.landscape.tolerance > 0,
        )

    cdef double price(self) noexcept nogil:
        return (tuned.POLISH_PRICE + tuned.ROUGH_POLISH_PRICE * self.scales.roughness) * self.dim

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        cdef double effort = self.archive.effort[row, self.number]
        cdef int evidence = self.archive.evidence[row]
        if self.landscape.noise.is_present:
            if self.archive.radius[row] < self.landscape.tolerance * sqrt(self.archive.weight[row]):
                return 0
            effort = self.archive.weight[row] + effort * self.freshness(row)
            return 1 / effort / (1 + tuned.FUSSINESS * excess) ** 2
        if effort or evidence >= LEVEL:
            return 0
        if excess == 0 or evidence == INHERITED:
            return self.dim + self.archive.isolation[row]  # above any lesser one's
        if evidence == RUGGED and not self.scales.is_smooth():
            return 0  # there are many, and each would take thousands of evaluations
        return Move.appeal(self, row, excess)

    cdef bint propose(self, Plan plan) except -1 nogil:
        cdef Py_ssize_t parent = self.choose_parent(plan, False)
        if parent < 0:
            return False
        plan.start.move_to(&plan.parent_x[0], plan.parent_cost, plan.parent)
        plan.start.radius = max(self.archive.radius[parent], tuned.FINEST_STEP)
        plan.start.width = plan.start.radius / sqrt(self.dim)
        plan.start.is_insistent = plan.replaces_parent = True
        if self.archive.evidence[parent] == RUGGED:
            plan.ground = ROUGH
        elif not self.landscape.noise.at(&plan.parent_x[0]):
            plan.start.width *= tuned.POLISH_WIDTH
        return True
