"""Under loud noise, choose the points and list the optima from a regression of all the readings.

It wraps `auto` or the tracker, which see every reading too. They lead while noise is faint or
unknown, and again once the landscape proves too intricate or the readings too cheap for one model.
"""

import numpy as np

from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression import pool
from niche_core.methods.regression.design import Design, exploring_share
from niche_core.methods.regression.history import History

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from niche_core.cost cimport INFEASIBLE
from niche_core.evaluations cimport COUNTS, REFUSED, Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.method cimport NO_TICKET, Method
from niche_core.methods.auto.effort cimport Effort, can_model_values
from niche_core.methods.regression.noise_test cimport NoiseTest
from niche_core.optima cimport FORECAST
from niche_core.random cimport Random
from niche_core.wrapper cimport Wrapper

cdef enum:
    WATCHING, LEADING, RETIRED
cdef enum:
    FLYING = 64  # the latest points in flight, which a design allows for

cdef int64_t FIRST_TICKET = 2**62  # above any of the inner method's
cdef int64_t REPEAT = FIRST_TICKET - 1


@cython.final
cdef class Regression(Wrapper):
    cdef bint drifts, is_declared
    cdef double modelled  # the readings that are worth a model
    cdef public NoiseTest noise_test
    cdef public object history
    cdef public int phase
    cdef public double unasked
    cdef public int64_t readings, next_look  # all so far; at which the loudness is judged again
    cdef public int64_t finds, last_news     # the most basins so far, and the readings then

    # The points that are planned, the next one last; and those in flight, in a ring.
    cdef public double[:, ::1] queue, flying
    cdef public uint8_t[::1] is_flying
    cdef public int64_t asked, retreats

    def __init__(self, setup, Method inner, bint drifts):
        super().__init__(setup, inner)
        self.random.key ^= 0x9E3779B97F4A7C15
        self.drifts, self.is_declared = drifts, setup.noise > 0
        self.modelled, self.unasked = Effort(self.dim, setup.budget).modelled, INFINITY
        self.noise_test = NoiseTest(setup.evaluations, setup.noise)
        self.history = History(setup, drifts)
        self.phase = WATCHING if can_model_values(self.dim) else RETIRED
        self.queue = self.flying = np.zeros((0, self.dim))
        self.is_flying = np.zeros(FLYING, np.uint8)

    # Who leads.

    cdef bint leads(self) except -1 nogil:
        if self.phase != WATCHING or self.readings < self.next_look:
            return self.phase == LEADING
        if not (self.noise_test.noise or self.noise_test.has_noisy_limits):
            return False
        with gil:
            return self.noise_test.is_loud()

    cdef bint prepare(self, Py_ssize_t wanted) except -1 nogil:
        """Have points planned, unless the inner method leads."""
        if not self.leads():
            if self.readings >= self.next_look:
                self.next_look = self.readings + 1 + self.readings // 8
            return False
        if self.queue.shape[0] == 0:
            with gil:
                self.plan(wanted)
        return self.phase == LEADING

    def plan(self, Py_ssize_t wanted):
        assessment = self.history.assess(self.evaluations.count, self.noise_test.noise)
        if assessment is None:
            self.phase = WATCHING
            return
        unread = np.zeros((0, self.dim))
        if self.has_outgrown(assessment):
            table, is_near = self.on_readings(assessment.table)
            unread = assessment.table["x"][table["converged"] & ~is_near]
            if len(unread) == 0:
                return self.retire(table, assessment.findings[0])
        count = tuned.LATE_ROUND * self.readings
        if self.readings < assessment.size or self.drifts:
            count = tuned.ROUND * min(self.readings, assessment.size)
        count = max(int(min(1 + count, tuned.LARGEST_ROUND, self.unasked)), wanted)
        if self.flying.shape[0] == 0:
            self.flying = np.zeros((FLYING, self.dim))
        flying = np.asarray(self.flying)[np.asarray(self.is_flying) > 0]
        design = Design(assessment.basins, flying, Random(self.random.key + self.asked + 1))
        points = design.choose(count, exploring_share(self.readings, self.unasked, self.dim))
        finds = assessment.sure_finds()
        self.history.keep(assessment)
        self.phase, self.queue = LEADING, np.concatenate([unread, points])[::-1].copy()
        if finds > self.finds:
            self.finds, self.last_news = finds, self.readings

    def has_outgrown(self, assessment):
        if assessment.has_noisy_limits():
            return False  # descents would take a lucky reading of one for true
        if self.readings >= self.modelled or not self.noise_test.is_loud(tuned.STILL_LOUD):
            return True
        is_ample = self.unasked > tuned.DESCENTS_NEED * assessment.size
        return self.readings >= assessment.size and is_ample and not assessment.is_resolved()

    def on_readings(self, estimates):
        """Move each to its nearest reading, as the inner method needs. Say which were near."""
        table, inputs = estimates.copy(), self.history.inputs()
        rows = np.flatnonzero(self.evaluations.column("cost") < INFEASIBLE)
        rows = rows[self.evaluations.column("status")[rows] == <int>COUNTS]
        unit, is_near = self.evaluations.column("unit")[rows], np.zeros(len(table), bool)
        for k, optimum in enumerate(table):
            ways = inputs.distances(unit, optimum["x"].copy())
            optimum["x"], is_near[k] = unit[ways.argmin()], ways.min() <= optimum["radius"]
            optimum["evaluations"] = 0
            optimum["evaluations"][0] = self.evaluations.column("number")[rows[ways.argmin()]]
        return table, is_near

    def retire(self, table, noise):
        table = table[np.sort(np.unique(table["evaluations"][:, 0], return_index=True)[1])]
        table["evidence"][~table["converged"]] = <int>FORECAST
        weight = self.readings / (tuned.READINGS_A_DESCENT * max(len(table), 1))
        table["weight"][table["converged"]] = max(weight, 1)
        noise = 0 if self.is_declared else noise
        self.inner.inherit(table, self.inner.findings() | {"noise": noise})
        self.phase = RETIRED

    # What the readings show.

    def horizon(self):
        return self.history.horizon(self.queue.shape[0] or np.any(self.is_flying))

    def conclusions(self):
        return self.leads() and self.history.conclusions(self.horizon(), self.noise_test.noise)

    def optima(self):
        return (self.conclusions() or [self.inner.optima()])[0]

    def candidates(self):
        return (self.conclusions() or [self.inner.candidates()])[0]

    def findings(self):
        findings = self.inner.findings() | {
            "seen_noise": 0.0 if self.is_declared else self.noise_test.noise,
            "has_noisy_limits": self.noise_test.has_noisy_limits,
            "has_outgrown_regression": self.phase == RETIRED,
        }
        if conclusions := self.conclusions():
            _, noise, findings["changes"] = conclusions
            findings["noise"] = noise if findings["seen_noise"] else 0.0
        return findings

    def assessment(self):
        return self.leads() and self.history.assess(self.horizon(), self.noise_test.noise)

    def estimates(self, listed):
        return (self.assessment() or self.inner).estimates(listed)

    def coverage(self, listed):
        return (not self.drifts and self.assessment() or self.inner).coverage(listed)

    def inherit(self, optima, findings):
        if not (self.is_declared or self.drifts):
            seen = findings.get("noise") or findings.get("seen_noise")
            self.noise_test.noise = seen or self.noise_test.noise
        self.noise_test.has_noisy_limits |= findings.get("has_noisy_limits", False)
        if findings.get("has_outgrown_regression"):
            self.phase = RETIRED
        is_estimate = (optima["evaluations"][:, 0] == 0) & (optima["evaluations"][:, 1] > 0)
        self.history.places = optima["x"][optima["listed"]][:tuned.MOST_BASINS].copy()
        self.inner.inherit(optima[~is_estimate], findings)

    def forget_refusals(self):
        self.history.forget_refusals()
        self.inner.forget_refusals()

    def cited(self):
        own = np.concatenate([self.noise_test.repeats, self.history.cited()])
        return np.concatenate([own[own > 0], self.inner.cited()])

    # Points.

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        self.unasked = unasked
        self.inner.expect(in_flight, unasked)

    cdef bint has_dried_up(self) noexcept nogil:
        if self.phase != LEADING:
            return self.inner.has_dried_up()
        with gil:
            return self.readings > max(pool.capacity(self.dim), tuned.DROUGHT * self.last_news)

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        if self.noise_test.is_due:
            return 1
        return self.queue.shape[0] if self.prepare(1) else self.inner.natural_batch()

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, row
        for i in range(n):
            if self.noise_test.is_due:
                row = self.evaluations.row_of(self.noise_test.repeats[0])
                self.noise_test.is_due = False
                copy_row(self.dim, &self.evaluations.unit[row, 0], x)
                ticket[i] = REPEAT
            elif not self.prepare(n - i):
                return self.inner.propose(n - i, x, ticket + i)
            else:
                row = self.queue.shape[0] - 1
                copy_row(self.dim, &self.queue[row, 0], x)
                copy_row(self.dim, x, &self.flying[self.asked % FLYING, 0])
                self.is_flying[self.asked % FLYING], ticket[i] = True, FIRST_TICKET + self.asked
                self.queue, self.asked = self.queue[:row], self.asked + 1
            x += self.dim
        return 0

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, row
        cdef int64_t inner_ticket
        cdef bint is_refused
        for i in range(rows.count):
            row = self.evaluations.row_of(rows.first + i)
            is_refused = self.evaluations.status[row] == REFUSED
            if row >= self.evaluations.met and not is_refused:
                self.readings += 1
                if self.phase == WATCHING and not self.drifts:
                    self.noise_test.watch(row, self.readings, ticket[i] == REPEAT)
                    self.next_look = 0 if ticket[i] == REPEAT else self.next_look
            inner_ticket = ticket[i]
            if ticket[i] >= REPEAT:
                inner_ticket = NO_TICKET
                if not (self.noise_test.is_due and ticket[i] == REPEAT):
                    self.release(ticket[i])
                self.retreats = self.retreats + 1 if is_refused else 0
                if is_refused and self.phase == LEADING:
                    with gil:
                        self.retreat(np.array(self.evaluations.unit[row]))
            self.inner.absorb(
                Rows(1, rows.first + i, rows.x + i * self.dim, rows.cost + i), &inner_ticket
            )
        return 0

    cdef int release(self, int64_t ticket) except -1 nogil:
        if ticket < REPEAT:
            return self.inner.release(ticket)
        if ticket == REPEAT:
            self.noise_test.give_up()
        elif ticket - FIRST_TICKET >= self.asked - FLYING:
            self.is_flying[(ticket - FIRST_TICKET) % FLYING] = False
        return 0

    def retreat(self, refused):
        """A refusal is free, but a fit is not. So try nearer to a point that was allowed."""
        cdef Py_ssize_t turn = (self.retreats - 1) % (3 * tuned.RETREATS + 1)
        value, status, unit = [
            self.evaluations.column(name)[:self.evaluations.met]
            for name in ("value", "status", "unit")
        ]
        inputs, unit = self.history.inputs(), unit[np.isfinite(value) & (status == <int>COUNTS)]
        if turn < 3 * tuned.RETREATS and len(unit):
            is_near = turn < tuned.RETREATS
            safe = unit[inputs.distances(unit, refused).argmin() if is_near else len(unit) - 1]
            halfway = inputs.admitted(safe + inputs.offsets(refused, safe) / 2)
            self.queue = np.concatenate([self.queue, halfway])
