"""Finish an optimum that was left unfinished; under noise, refine any.

Finishing waits while new optima are coming fast, and has a bounded share until the search may end.
It also tests the forecasts on which searches are left early. Where those turn out to be slopes, as
along a curved valley, lesser optima get more of the evaluations.
"""

cimport cython
from libc.math cimport sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.methods.auto.local.search cimport ROUGH
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.optima cimport INHERITED, LEVEL, RUGGED


@cython.final
cdef class Polish(Move):
    cdef public bint is_pressing  # some wanted value may be off by more than is negligible

    cdef double claim(self) noexcept nogil:
        cdef double need = 1 if self.landscape.is_noisy() else self.archive.doubt
        cdef double claim = tuned.LEAST_CLAIM + tuned.USUAL_CLAIM * need
        if self.landscape.effort.uses_models() and not self.landscape.is_noisy():
            claim *= min(self.landscape.urgency(False) / tuned.URGENCY, 1.0)
        return claim + self.late_claim() * (self.archive.tree.size <= tuned.FEW_OPTIMA)

    cdef double price(self) noexcept nogil:
        return Move.price(self) / 2

    cdef double urgency(self) noexcept nogil:
        return self.landscape.urgency(self.is_pressing)

    cdef bint is_owing(self) noexcept nogil:
        if self.running:
            return True
        if self.landscape.is_noisy():
            return False
        # Once nothing new is coming, there is time for a few lesser optima too.
        cdef bint is_dry = self.landscape.discovery.has_dried_up(self.landscape.effort.absorbed)
        is_dry &= self.archive.tree.size <= tuned.FEW_OPTIMA
        return self.has_unfinished(INFEASIBLE if is_dry else self.scales.wanted())

    cdef bint has_unfinished(self, double below) noexcept nogil:
        cdef Py_ssize_t row
        cdef bint has_any = False
        self.is_pressing = False
        for row in range(self.archive.tree.size if self.scales.spread() > 0 else 0):
            if self.archive.evidence[row] < LEVEL and self.archive.floor(row) <= below:
                if self.appeal(row, self.archive.floor(row) > self.scales.wanted()):
                    has_any = True
                    self.is_pressing = self.archive.precision[row] >= self.scales.negligible()
                    if self.is_pressing:
                        break
        return has_any

    cdef double appeal(self, Py_ssize_t row, double excess) noexcept nogil:
        cdef double effort = self.archive.effort[row, self.number]
        cdef int evidence = self.archive.evidence[row]
        if self.landscape.is_noisy():
            if self.archive.radius[row] < self.landscape.tolerance * sqrt(self.archive.weight[row]):
                return 0
            effort = self.archive.weight[row] + effort * self.freshness(row)
            return 1 / effort / (1 + tuned.FUSSINESS * excess) ** 2
        if effort or evidence >= LEVEL or self.archive.valley[row]:
            return 0
        if excess == 0 or evidence == INHERITED:  # best first, and above any lesser one
            excess = (self.archive.tree.cost[row] - self.scales.best) / self.scales.spread()
            return self.dim + 1 / (1 + excess)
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
