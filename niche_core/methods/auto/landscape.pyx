"""All that is known about the function. Moves and jobs read it; local searches do not."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.archive cimport LEVEL
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.store cimport FRESH


@cython.final
cdef class Landscape:
    def __init__(self, setup, Py_ssize_t moves):
        self.dim, self.cube = setup.dim, setup.box.cube
        self.budget = setup.budget or INFINITY
        self.store = Store(self.cube)
        self.scales = Scales(self.dim, setup.gap)
        self.archive = Archive(self.cube, self.scales, moves)
        self.noise = Noise(self.cube, setup.noise)
        self.grid = Grid(setup.box)
        self.pace = Pace(self.dim, setup.budget)
        self.harvest = Harvest(self.dim)
        self.x0 = np.zeros((0, self.dim)) if setup.x0 is None else setup.x0
        self.xtol = np.zeros(self.dim) if setup.xtol is None else setup.xtol
        self.tolerance = min(self.xtol[:self.cube.movable], default=0)

    def forget(self, x, cost):
        """Return false if another evaluation has said the same."""
        if not self.store.forget(x, cost):
            return False
        self.archive.forget(x, cost)
        self.scales.forget(cost)
        if cost == self.scales.best:
            self.scales.best = INFINITY
            self.find_best()
        return True

    cdef int note(self, const double* x, double cost) except -1 nogil:
        if cost < self.scales.best and not self.scales.best_is_estimate:
            self.scales.set_best(x, cost)
        self.scales.note_range(cost)
        return self.store.add(x, cost)

    cdef int note_repeats(
        self, const double* x, double mean, double deviation, double freedom
    ) except -1 nogil:
        cdef Py_ssize_t row
        if deviation and not self.noise.is_present:
            for row in range(self.archive.tree.size):
                if self.archive.evidence[row] < LEVEL:
                    self.archive.remove(row)  # it may have been luck
        self.noise.note(x, deviation, freedom)
        self.store.correct(x, mean)
        row = self.archive.row_at(x)
        if row >= 0 and deviation == 0 and self.archive.tree.cost[row] < mean:
            self.archive.remove(row)
        if deviation or self.cube.distance2(x, &self.scales.best_x[0]) == 0:
            self.find_best()
        if not self.noise.is_present and self.scales.best < mean:
            self.adopt(&self.scales.best_x[0], self.scales.best)  # it may be a wrong reading too
        return 0

    cdef double evaluations_left(self) noexcept nogil:
        return self.budget - self.store.count + self.unpaid

    cdef bint is_worth_modelling(self) noexcept nogil:
        """Ripples catch a model, so rough ground goes to CMA-ES if that has the time to end."""
        cdef bint is_rough = self.scales.roughness > tuned.MODELLED_ROUGHNESS
        cdef bint has_time = self.pace.rounds > tuned.ROUGH_ROUNDS * self.dim
        return self.pace.is_dear() and not (is_rough and has_time)

    cdef bint is_ample(self) noexcept nogil:
        return not self.pace.is_dear()

    cdef bint seeks_lower(self) noexcept nogil:
        return self.is_ample() and not self.archive.is_level_shared

    cdef bint has_long_descents(self) noexcept nogil:
        return self.is_ample() and self.dim >= tuned.LONG_DESCENTS_FROM

    cdef double ripples(self) noexcept nogil:
        cdef double lesser = max(self.archive.tree.size - 2 * self.harvest.finds, 0)
        return lesser / (lesser + tuned.FEW_RIPPLES)

    cdef bint has_unfinished(self, int move) noexcept nogil:
        cdef Py_ssize_t row
        cdef double wanted = self.scales.wanted()
        for row in range(self.archive.tree.size):
            if self.archive.evidence[row] < LEVEL and self.archive.effort[row, move] == 0:
                if self.archive.floor(row) <= wanted:
                    return True
        return False

    cdef int adopt(self, const double* x, double cost) except -1 nogil:
        cdef double as_good = cost + least_rise(cost, self.noise.at(x)) + self.scales.tie()
        if not self.archive.has_near(x, INFINITY, as_good):
            self.store.add_landmark(x, cost, FRESH)
        return 0

    cdef void note_optimum(self, Py_ssize_t row) noexcept nogil:
        cdef double cost = self.archive.tree.cost[row]
        cdef double precision = self.archive.blur(row)
        if self.archive.evidence[row] >= LEVEL and cost < self.archive.proven_cost:
            self.archive.proven_cost, self.archive.proven_precision = cost, precision
        if self.noise.is_present:
            self.find_best()
        elif cost <= self.scales.best:
            self.scales.blur = precision

    cdef void find_best(self) noexcept nogil:
        cdef Py_ssize_t row = self.archive.best()
        cdef double cost = INFINITY
        cdef const double* x = NULL
        self.scales.best_is_estimate = self.noise.is_present and row >= 0
        if not self.scales.best_is_estimate:
            x = self.store.best(&cost)
        if row >= 0 and self.archive.tree.cost[row] <= cost:
            x, cost = &self.archive.tree.x[row, 0], self.archive.tree.cost[row]
        if x != NULL:
            self.scales.set_best(x, cost)
            self.scales.blur = tuned.TIE_OF_NOISE * self.noise.at(x)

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
