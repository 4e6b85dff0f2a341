"""All that is known about the function. Moves and jobs read it; local searches do not."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport REFUSED
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.store cimport FRESH
from niche_core.optima cimport CITED, LEVEL, SAMPLED, Finding


@cython.final
cdef class Landscape:
    def __init__(self, setup, Py_ssize_t moves):
        self.dim, self.cube = setup.dim, setup.box.cube
        self.store = Store(setup.evaluations)
        self.scales = Scales(self.dim, setup.gap)
        self.archive = Archive(self.cube, self.scales, moves)
        self.noise = Noise(self.cube, setup.noise)
        self.grid = Grid(setup.box)
        self.effort = Effort(self.dim, setup.budget)
        self.discovery = DiscoveryRate(self.dim)
        self.x0 = np.zeros((0, self.dim)) if setup.x0 is None else setup.x0
        self.xtol = np.zeros(self.dim) if setup.xtol is None else setup.xtol
        self.tolerance = min(self.xtol[:self.cube.movable], default=0)

    def inherit(self, optima, double noise):
        """Take over a table of optima, and the undeclared noise at the best point."""
        cdef const double[::1] x
        cdef const int64_t[::1] evaluations
        cdef Py_ssize_t row
        if noise:
            self.noise.inherit(self.scales.best_x, noise)
        for optimum in optima[optima["noise"] > 0][::-1]:
            self.noise.inherit(optimum["x"], optimum["noise"])
        for optimum in optima[optima["evidence"] != <int>SAMPLED]:
            x, evaluations, cost = optimum["x"], optimum["evaluations"], optimum["cost"]
            finding = Finding(optimum["evidence"], optimum["radius"], optimum["precision"])
            row = self.archive.add(&x[0], cost, finding, &evaluations[0], CITED)
            self.archive.weight[row] = optimum["weight"]
            self.note_optimum(row)
            if optimum["link"] and self.archive.link_at(cost) == 0:
                ridge = optima["cost"][optima["link"] == optimum["link"]]
                slack = np.ptp(ridge) + least_rise(cost, 0) + finding.precision
                self.archive.note_ridge(cost, slack, optimum["link"])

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
        if deviation and not self.noise.is_present:
            for row in range(self.archive.tree.size):
                if self.archive.evidence[row] < LEVEL:
                    self.archive.remove(row)  # it may have been luck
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

    cdef void brief(self, Plan plan, const double* x) noexcept nogil:
        plan.start.goal, plan.start.spread = self.scales.wanted(), self.scales.spread()
        plan.start.noise, plan.start.has_few_digits = self.noise.at(x), self.scales.has_few_digits
        plan.start.uses_models = self.is_worth_modelling() and not plan.is_scouting
        plan.start.models_vectors = plan.start.uses_models or self.effort.is_early()
        plan.start.in_flight, plan.start.rounds = self.effort.width(), self.effort.rounds
        plan.start.record = self.scales.best if plan.holds_course else -INFINITY

    cdef bint is_worth_modelling(self) noexcept nogil:
        return self.effort.models_ground(self.scales.roughness)

    cdef bint seeks_lower(self) noexcept nogil:
        return not (self.effort.uses_models() or self.archive.is_level_shared)

    cdef double ripples(self) noexcept nogil:
        cdef double lesser = max(self.archive.tree.size - 2 * self.discovery.finds, 0)
        return lesser / (lesser + tuned.FEW_RIPPLES)

    cdef bint has_unfinished(self, int move) noexcept nogil:
        cdef Py_ssize_t row
        cdef double wanted = self.scales.wanted()
        for row in range(self.archive.tree.size):
            if self.archive.evidence[row] < LEVEL and self.archive.effort[row, move] == 0:
                if self.archive.floor(row) <= wanted:
                    return True
        return False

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
        cdef double credit = tuned.FREE_RETRIES + tuned.RETRY_SHARE * self.failures
        if self.retries >= credit + tuned.RETRIES_A_RECOVERY * self.recoveries:
            return False
        self.retries += 1
        return True
