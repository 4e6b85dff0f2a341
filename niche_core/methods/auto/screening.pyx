"""Whether a start is worth a search: a few evaluations that may save a whole descent."""

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.equivalence cimport is_at_optimum
from niche_core.methods.auto.entry cimport prove_by_tie
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.starts.plan cimport (
    COMPARE, DESCEND, FINISH, GUESS, SCREENING, SIFTING, WAIT
)


@cython.final
cdef class Screening:
    def __init__(self, Landscape landscape, Plan plan, HillTest hill_test, Checkpoint checkpoint):
        self.landscape, self.plan, self.start = landscape, plan, plan.start
        self.request, self.hill_test, self.checkpoint = hill_test.request, hill_test, checkpoint

    cdef int begin(self) except -1 nogil:
        if not self.plan.is_guess:
            return self.screen()
        self.plan.stage, self.request.best = GUESS, INFINITY
        self.request.open(1, &self.start.x[0])
        return WAIT

    cdef int advance(self) except -1 nogil:
        if self.plan.stage == GUESS:
            return self.after_guess()
        return self.after_sifting() if self.plan.stage == SIFTING else self.after_probe()

    cdef int after_guess(self) except -1 nogil:
        self.start.move_to(&self.request.x[0, 0], self.request.cost[0], self.request.evaluation[0])
        self.landscape.brief(self.plan, &self.start.x[0])
        cdef double bar = self.plan.bar
        if bar == INFEASIBLE and self.landscape.store.constraints.equalities:
            bar = INFINITY  # no guess meets an equality
        if not self.start.cost < bar:
            return FINISH
        cdef double error = self.landscape.archive.proven_precision
        if error <= tuned.TIE * self.start.spread and prove_by_tie(self.landscape, self.plan, 0):
            self.plan.radius = tuned.FINEST_STEP
            return COMPARE
        cdef double excess = max(self.start.cost - self.plan.parent_cost, 0.0) / self.start.spread
        if self.plan.narrows:
            self.start.width *= min(1.0, max(tuned.LEAST_NARROWED, sqrt(excess)))
        cdef double mesh = self.landscape.discovery.mesh
        if self.plan.sifts and self.start.cost < INFEASIBLE and not self.start.noise:
            if self.checkpoint.sift(&self.start.x[0], self.start.cost, mesh):
                self.plan.stage = SIFTING
                return WAIT
        return self.screen()

    cdef int after_sifting(self) except -1 nogil:
        cdef bint is_known = self.checkpoint.advance()
        if self.checkpoint.is_open:
            return WAIT
        self.landscape.discovery.note_sifting(not is_known)
        self.checkpoint.due += self.plan.spent
        return FINISH if is_known else self.screen()

    cdef int screen(self) except -1 nogil:
        """A lower landmark has been searched from, or will be, or drains to one that has."""
        cdef const double* x = &self.start.x[0]
        cdef double distance
        self.landscape.brief(self.plan, x)
        cdef double rise = least_rise(self.start.cost, self.start.noise)
        cdef bint is_hurried = self.landscape.effort.is_hurried() and self.start.uses_models
        if not self.plan.screens or is_hurried or self.landscape.store.constraints.equalities:
            return DESCEND
        cdef Py_ssize_t row = self.landscape.archive.nearest(x, self.start.cost + rise, &distance)
        if row < 0:
            return DESCEND
        if is_at_optimum(distance, self.landscape.archive.radius[row], False):
            return FINISH
        cdef const double* end = &self.landscape.archive.tree.x[row, 0]
        cdef double cost = self.landscape.archive.tree.cost[row], lower = self.start.cost - rise
        if self.landscape.store.landmarks.nearest(x, 1, lower, distance**2, &row, &distance):
            end = &self.landscape.store.landmarks.x[row, 0]
            cost = self.landscape.store.landmarks.cost[row]
        cdef double noise = min(self.start.noise, self.landscape.noise.at(end))
        self.plan.stage = SCREENING
        self.hill_test.begin(x, self.start.cost, end, cost, tuned.CLEAR_OF_NOISE * noise)
        self.hill_test.probe(tuned.SCREENING_PROBES)
        return WAIT

    cdef int after_probe(self) except -1 nogil:
        cdef double known = self.hill_test.end_cost
        if self.hill_test.met_hill():
            return DESCEND
        if self.request.best < known - least_rise(known, self.start.noise):
            if self.request.best < self.start.cost:
                self.start.move_to_best(self.request)
            return DESCEND
        return WAIT if self.hill_test.probe(tuned.SCREENING_PROBES) else FINISH
