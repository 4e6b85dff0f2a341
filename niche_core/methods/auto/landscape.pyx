"""All that is known about the function. Moves and jobs read it; local searches do not."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport REFUSED
from niche_core.methods.auto cimport valleys
from niche_core.methods.auto.local.search cimport SMOOTH
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.store cimport FRESH
from niche_core.optima cimport CITED, LEVEL, SAMPLED, Finding

cdef enum:
    ONSET = 6  # a power that keeps an urgency near 0 until it is almost due


@cython.final
cdef class Landscape:
    def __init__(self, setup, Py_ssize_t moves):
        self.dim, self.cube = setup.dim, setup.box.cube
        self.store = Store(setup.evaluations)
        self.scales = Scales(self.dim, setup.gap)
        self.archive = Archive(self.cube, self.scales, moves)
        self.noise = Noise(self.cube, setup.noise)
        self.grid, self.idlers = Grid(setup.box), Idlers(self.cube)
        self.effort = Effort(self.dim, setup.budget)
        self.discovery = DiscoveryRate(self.dim)
        self.x0 = np.zeros((0, self.dim)) if setup.x0 is None else setup.x0
        self.grid.take_hints(self.x0)
        self.xtol = np.zeros(self.dim) if setup.xtol is None else setup.xtol
        self.tolerance = min(self.xtol[:self.cube.movable], default=0)

    def inherit(self, optima, double noise):
        """Take over a table of optima, and the undeclared noise at the best point."""
        cdef const double[::1] x
        cdef const int64_t[::1] evaluations
        cdef Py_ssize_t row
        listed_valleys = set(optima["valley"][optima["listed"]].tolist())
        if noise:
            self.note_noise(noise)
            self.noise.inherit(self.scales.best_x, noise)
        for optimum in optima[optima["noise"] > 0][::-1]:
            self.noise.inherit(optimum["x"], optimum["noise"])
        for optimum in optima[optima["evidence"] != <int>SAMPLED]:
            x, evaluations, cost = optimum["x"], optimum["evaluations"], optimum["cost"]
            finding = Finding(optimum["evidence"], optimum["radius"], optimum["precision"])
            row = self.archive.add(&x[0], cost, finding, &evaluations[0], CITED)
            self.archive.weight[row] = optimum["weight"]
            self.note_optimum(row)
            # Without the row that stood for it, a valley must be found anew.
            if optimum["valley"] and optimum["valley"] in listed_valleys:
                valleys.inherit(self.archive, row, optimum)

    cdef Py_ssize_t note(self, int64_t evaluation, int role, bint is_own) except -1 nogil:
        cdef Py_ssize_t row = self.store.meet(evaluation, role)
        cdef double cost = self.store.evaluations.cost[row]
        if cost < self.scales.best and not self.scales.best_is_estimate:
            self.scales.set_best(&self.store.evaluations.unit[row, 0], cost, evaluation)
        self.scales.note_range(cost)
        self.effort.note(is_own, self.store.evaluations.status[row] == REFUSED)
        return row

    cdef int note_repeats(
        self, const double* x, int64_t evaluation, double mean, double deviation, double freedom
    ) except -1 nogil:
        cdef Py_ssize_t row
        self.note_noise(deviation)
        self.noise.note(x, deviation, freedom)
        self.store.correct(evaluation, mean)
        row = self.archive.row_of(evaluation)
        if row >= 0 and deviation == 0 and self.archive.tree.cost[row] < mean:
            self.archive.remove(row)
        if deviation or self.scales.best < self.store.cost_of(self.scales.best_evaluation):
            self.find_best()
        if not self.noise.is_present and self.scales.best < mean:
            self.adopt(self.scales.best_evaluation)  # it may be a wrong reading too
        return 0

    cdef void note_noise(self, double deviation) noexcept nogil:
        cdef Py_ssize_t row
        if self.is_loud(deviation, 1) and not self.is_noisy():
            for row in range(self.archive.tree.size):
                if self.archive.evidence[row] < LEVEL:
                    self.archive.remove(row)  # it may have been luck

    cdef void brief(self, Plan plan, const double* x) noexcept nogil:
        # Faint noise is left to polishing, which a search on a model leaves its end to anyway.
        cdef bint is_finding = not plan.replaces_parent and not plan.is_scouting
        is_finding &= plan.lot < self.effort.modelled_share() and plan.ground == SMOOTH
        plan.start.goal, plan.start.spread = self.scales.wanted(), self.scales.spread()
        plan.start.noise, plan.start.has_few_digits = self.noise.at(x), self.scales.has_few_digits
        if is_finding and not self.is_loud(plan.start.noise, plan.first_radius):
            plan.start.noise = 0
        plan.start.uses_models = plan.lot < self.effort.modelled_share() and not plan.is_scouting
        plan.start.models_vectors = self.effort.uses_models() or self.effort.is_early()
        plan.start.models_vectors &= not plan.is_scouting or self.store.constraints.length > 0
        plan.start.has_walls = self.scales.has_walls()
        plan.start.in_flight, plan.start.rounds = self.effort.width(), self.effort.rounds
        plan.start.record = self.scales.best if plan.holds_course else -INFINITY

    cdef bint is_loud(self, double noise, double radius) noexcept nogil:
        cdef double closeness = min(tuned.NEAR_SHARE * radius / tuned.NEAR_ENOUGH, 1.0)
        return noise > tuned.FAINT * self.scales.spread() * closeness**2

    cdef bint is_noisy(self) noexcept nogil:
        return self.noise.is_present and self.is_loud(self.noise.loudest(), 1)

    cdef double urgency(self, bint is_pressing) noexcept nogil:
        """Debts wait while new optima are coming fast, and are paid when the search may end."""
        if self.effort.is_open_ended() and self.discovery.has_dried_up(self.effort.absorbed):
            return tuned.CLOSING_URGENCY
        if self.effort.is_time_to_finish(self.discovery, is_pressing and not self.tolerance):
            return tuned.CLOSING_URGENCY
        # The first proof shows whether the ends of searches can be believed.
        cdef double plenty = tuned.PLENTY if self.archive.proven_cost < INFINITY else tuned.TRIAL
        cdef double ripe = min(self.discovery.descents / plenty, 1.0)
        cdef double dry = min(self.discovery.dryness(self.effort.absorbed) / tuned.DRY_ENOUGH, 1.0)
        cdef double most = tuned.CLOSING_URGENCY if is_pressing else tuned.URGENCY
        return max(tuned.URGENCY * ripe**ONSET, most * dry**ONSET)

    cdef bint seeks_lower(self) noexcept nogil:
        cdef bint is_dear = self.effort.uses_models() and self.effort.is_early()
        return not (is_dear or self.archive.is_level_shared)

    cdef double ripples(self) noexcept nogil:
        cdef double lesser = max(self.archive.tree.size - 2 * self.discovery.finds, 0)
        return lesser / (lesser + tuned.FEW_RIPPLES)

    cdef int adopt(self, int64_t evaluation) except -1 nogil:
        cdef Py_ssize_t row = self.store.evaluations.row_of(evaluation)
        if row < 0:
            return 0
        cdef const double* x = &self.store.evaluations.unit[row, 0]
        cdef double cost = self.store.evaluations.cost[row]
        cdef double as_good = cost + least_rise(cost, self.noise.at(x)) + self.scales.tie()
        if not self.archive.has_near(x, INFINITY, as_good):
            self.store.add_landmark(x, cost, evaluation, FRESH)
        return 0

    cdef void note_optimum(self, Py_ssize_t row) noexcept nogil:
        cdef double cost = self.archive.tree.cost[row]
        cdef double precision = self.archive.cost_error(row)
        if self.archive.evidence[row] >= LEVEL and cost < self.archive.proven_cost:
            self.archive.proven_cost, self.archive.proven_precision = cost, precision
        if self.noise.is_present:
            self.find_best()
        elif cost <= self.scales.best:
            self.scales.cost_error = precision

    cdef void find_best(self) noexcept nogil:
        cdef Py_ssize_t optimum = self.archive.best()
        self.scales.best_is_estimate = self.noise.is_present and optimum >= 0
        cdef Py_ssize_t row = -1 if self.scales.best_is_estimate else self.store.best()
        cdef double cost = self.store.evaluations.cost[row] if row >= 0 else INFINITY
        if optimum >= 0 and self.archive.tree.cost[optimum] <= cost:
            self.scales.set_best(
                &self.archive.tree.x[optimum, 0], self.archive.tree.cost[optimum],
                self.archive.evaluations[optimum, 0],
            )
        elif row >= 0:
            self.scales.set_best(
                &self.store.evaluations.unit[row, 0], cost, self.store.evaluations.number[row]
            )
        self.scales.cost_error = tuned.TIE_OF_NOISE * self.noise.at(&self.scales.best_x[0])

    cdef bint retries_failure(self, int earlier) noexcept nogil:
        """Retries that recover show that failures are accidents, and pay for more retries."""
        if earlier:
            return self.recoveries * tuned.RETRIES_A_RECOVERY >= self.retries
        self.failures += 1
        cdef double credit = tuned.FREE_RETRIES + tuned.INTO_BARREN * self.failures
        if self.retries >= credit + tuned.RETRIES_A_RECOVERY * self.recoveries:
            return False
        self.retries += 1
        return True
