"""Whether a start is worth a search: a few evaluations that may save a whole descent."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.equivalence cimport is_at_optimum
from niche_core.methods.auto cimport draws, scan
from niche_core.methods.auto.entry cimport prove_by_tie
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.starts.plan cimport (
    COMPARE, DESCEND, DRAWS, FINISH, GUESS, PINNING, SCAN, SCREENING, SIFTING, WAIT
)
from niche_core.methods.auto.store cimport NO_MARKS
from niche_core.optima cimport FORECAST


@cython.final
cdef class Screening:
    def __init__(self, Landscape landscape, Plan plan, HillTest hill_test, Sieve sieve, random):
        self.landscape, self.plan, self.start = landscape, plan, plan.start
        self.request, self.hill_test = hill_test.request, hill_test
        self.sieve, self.random = sieve, random

    cdef int begin(self) except -1 nogil:
        if self.plan.draws and not self.plan.is_guess:
            self.plan.stage, self.request.best = SCAN, INFINITY
            scan.begin(self.plan, self.request, self.random)
            return WAIT
        if not self.plan.is_guess:
            if not self.may_pin() or self.landscape.effort.is_hurried():
                return self.screen()
            self.plan.stage = PINNING
            self.request.open(1, &self.start.x[0])
            self.landscape.idlers.pin(&self.request.x[0, 0], True)
            return WAIT
        if self.may_pin():
            self.landscape.idlers.pin(&self.start.x[0], False)
        self.plan.stage, self.request.best = DRAWS if self.plan.draws > 1 else GUESS, INFINITY
        draws.begin(self.landscape, self.plan, self.request, self.random)
        return WAIT

    cdef int advance(self) except -1 nogil:
        if self.plan.stage == SCAN:
            return self.after_scan()
        if self.plan.stage == PINNING:
            return self.after_pinning()
        if self.plan.stage == GUESS:
            return self.after_guess(0)
        if self.plan.stage == DRAWS:
            return self.after_draws()
        return self.after_sifting() if self.plan.stage == SIFTING else self.after_probe()

    cdef int after_draws(self) except -1 nogil:
        cdef Py_ssize_t row = draws.choose(self.plan, self.request)
        self.request.take_as_best(row)
        if self.request.best < INFEASIBLE:  # the others are landmarks already
            self.landscape.store.add_landmark(
                &self.request.best_x[0], self.request.best, self.request.best_evaluation, NO_MARKS
            )
        return self.after_guess(row)

    cdef int after_guess(self, Py_ssize_t row) except -1 nogil:
        self.start.move_to(
            &self.request.x[row, 0], self.request.cost[row], self.request.evaluation[row]
        )
        self.landscape.brief(self.plan, &self.start.x[0])
        cdef double bar = self.plan.bar
        if bar == INFEASIBLE and self.landscape.store.constraints.equalities:
            bar = INFINITY  # no guess meets an equality
        if not self.start.cost < bar:
            return FINISH
        if self.plan.target > -INFINITY:
            self.plan.target += self.plan.leeway * max(self.start.cost - self.plan.target, 0.0)
            if self.start.cost <= self.plan.target:
                self.plan.evidence, self.plan.precision = FORECAST, 0
                return FINISH
            return DESCEND
        cdef double error = self.landscape.archive.proven_precision
        if error <= tuned.TIE * self.start.spread and prove_by_tie(self.landscape, self.plan, 0):
            self.plan.radius = tuned.FINEST_STEP
            return COMPARE
        cdef double excess = max(self.start.cost - self.plan.parent_cost, 0.0) / self.start.spread
        if self.plan.narrows:
            self.start.width *= min(1.0, max(tuned.LEAST_NARROWED, sqrt(excess)))
        cdef double mesh = self.landscape.discovery.mesh
        if self.plan.sifts and self.start.cost < INFEASIBLE and not self.start.noise:
            if self.sieve.begin(&self.start.x[0], self.start.cost, mesh):
                self.plan.stage = SIFTING
                return WAIT
        return self.screen()

    cdef bint may_pin(self) noexcept nogil:
        if self.start.is_insistent or self.landscape.store.constraints.length:
            return False
        if not (self.plan.is_guess or self.start.cost < INFEASIBLE) or self.landscape.is_noisy():
            return False
        return self.landscape.idlers.suspected or self.landscape.idlers.confirmed

    cdef int after_pinning(self) except -1 nogil:
        cdef const double* x = &self.request.x[0, 0]
        cdef double cost = self.request.cost[0]
        cdef double slack = tuned.TIE * (self.start.cost - self.landscape.scales.best)
        slack += least_rise(self.start.cost, self.landscape.noise.at(x))
        cdef bint is_unchanged = fabs(cost - self.start.cost) <= slack
        self.landscape.idlers.judge(x, is_unchanged)
        if is_unchanged:
            self.start.move_to(x, cost, self.request.evaluation[0])
        return self.screen()

    cdef int after_scan(self) except -1 nogil:
        self.landscape.brief(self.plan, &self.start.x[0])
        return DESCEND if scan.choose(self.landscape, self.plan, self.request) else FINISH

    cdef int after_sifting(self) except -1 nogil:
        if self.sieve.advance():
            return WAIT
        self.landscape.discovery.note_sifting(self.sieve.has_passed)
        return self.screen() if self.sieve.has_passed else FINISH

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
