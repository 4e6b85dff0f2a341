"""`auto`: hand out the points of running jobs, and start new jobs by the moves that are paying.

A serial caller has one job at a time. With more points in flight, more jobs run side by side, and
samples fill the gaps. When rounds are few, each job first gets the spare points with which it will
end in time.

A ticket names a job and a row of its request, or the number of a sample.
"""

import numpy as np

from niche_core.methods.auto import coverage, listing

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.method cimport NO_TICKET, Method
from niche_core.methods.auto.archive cimport FORECAST, INHERITED, Finding
from niche_core.methods.auto.job cimport GUESS, IDLE, Job
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.starts.portfolio cimport SAMPLING, Portfolio
from niche_core.methods.auto.starts.sampler cimport RECENT_SAMPLES
from niche_core.methods.auto.store cimport EVEN, FRESH
from niche_core.methods.auto.witness cimport Witness

from niche_core.methods.auto.starts.portfolio import MOVES  # isort: skip

cdef enum:
    MOST_JOBS = 256
    WITNESS = MOST_JOBS - 1       # the ticket of its points, in place of the last job
    FIRST_SAMPLE = NO_TICKET - 1  # their tickets count down from here


@cython.final
cdef class Auto(Method):
    cdef public Landscape landscape
    cdef public Portfolio portfolio
    cdef public Witness witness
    cdef public list jobs
    cdef public bint has_observations
    cdef object without, record
    cdef PyObject* slots[MOST_JOBS]  # the jobs again, where they can be reached without the GIL
    cdef Py_ssize_t job_count

    def __init__(self, setup, *, without=(), record=None):
        """For benchmarks: `without` names moves and searches to leave out; see record.py."""
        super().__init__(setup)
        self.without, self.record = without, record
        self.landscape = Landscape(setup, len(MOVES))
        self.portfolio = Portfolio(self.landscape, self.random, setup.budget, without)
        self.witness, self.jobs = Witness(self.landscape), []

    def resize(self, count):
        while self.job_count < min(count, MOST_JOBS):
            job = Job(self.landscape, self.random, self.without, self.record)
            self.jobs.append(job)
            self.slots[self.job_count] = <PyObject*>job
            self.job_count += 1

    cdef int add_job(self) except -1 with gil:
        self.resize(self.job_count + 1)
        return 0

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil:
        self.landscape.pace.expect(in_flight, unasked)

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        cdef Py_ssize_t slot = self.ready_slot()
        if slot < 0:
            return max(self.portfolio.sampler.due, 1)
        return (<Job>self.slots[slot]).unasked()

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, slot
        for i in range(n):
            slot = WITNESS if self.witness.is_due() else self.ready_slot()
            if slot == WITNESS:
                ticket[i] = WITNESS
                self.witness.ask(x)
            elif slot < 0:
                ticket[i] = FIRST_SAMPLE - self.draw_sample(x)
            else:
                ticket[i] = (<Job>self.slots[slot]).ask(x) * MOST_JOBS + slot
                self.portfolio.charge((<Job>self.slots[slot]).plan.move)
            x += self.dim
        return 0

    cdef int64_t draw_sample(self, double* x) noexcept nogil:
        cdef int64_t number = self.portfolio.sampler.drawn
        self.portfolio.sampler.draw(x)
        self.landscape.grid.snap(x)
        copy_row(self.dim, x, &self.portfolio.sampler.recent[number % RECENT_SAMPLES, 0])
        self.portfolio.sampler.drawn += 1
        self.portfolio.charge(SAMPLING)
        return number

    cdef Py_ssize_t ready_slot(self) except -2 nogil:
        """Return the slot of a job with a point to evaluate, or -1 if it is a sample's turn."""
        cdef Py_ssize_t slot, idle = self.job_count
        for slot in range(self.job_count):
            if (<Job>self.slots[slot]).stage == IDLE:
                idle = min(idle, slot)
            elif (<Job>self.slots[slot]).unasked():
                return slot
        slot = self.slot_with_spare(True)
        # A search that began now would not end, so those under way get all that they can use.
        if slot < 0 and (self.landscape.pace.rounds < tuned.LAST_START or idle == self.most_jobs()):
            slot = self.slot_with_spare(False)
        if slot >= 0 or self.portfolio.sampler.due or idle == self.most_jobs():
            return slot
        if self.landscape.store.count < tuned.FIRST_RETURNS * self.portfolio.sampler.first_round:
            if not self.has_observations:
                return -1
        if idle == self.job_count:
            self.add_job()
        return idle if self.start(<Job>self.slots[idle]) else -1

    cdef Py_ssize_t most_jobs(self) noexcept nogil:
        return WITNESS if self.dim <= tuned.MODELLED_UP_TO else tuned.MOST_LARGE_JOBS

    cdef Py_ssize_t slot_with_spare(self, bint is_urgent) except -2 nogil:
        """Add a spare point to the emptiest request that could use one; or return -1."""
        cdef Py_ssize_t slot, emptiest = -1
        cdef double fullness, least = 1
        for slot in range(self.job_count * (self.landscape.pace.width() > 1)):
            fullness = (<Job>self.slots[slot]).fullness(is_urgent)
            if fullness < least:
                emptiest, least = slot, fullness
        if emptiest >= 0:
            (<Job>self.slots[emptiest]).add_spare()
        return emptiest

    cdef bint start(self, Job job) except -1 nogil:
        while job.stage == IDLE:
            if not self.portfolio.plan(job.plan):
                return False
            if not (job.plan.is_guess and self.is_being_tried(&job.start.x[0])):
                job.begin()
            self.settle_if_over(job)
        return True

    cdef bint is_being_tried(self, const double* x) noexcept nogil:
        """Whether another job is waiting on the same guess."""
        cdef const double* guess
        cdef Py_ssize_t slot
        for slot in range(self.job_count):
            if (<Job>self.slots[slot]).stage == GUESS:
                guess = &(<Job>self.slots[slot]).start.x[0]
                if self.cube.distance2(x, guess) < tuned.SAME_GUESS**2:
                    return True
        return False

    cdef void settle_if_over(self, Job job) noexcept nogil:
        if job.stage == IDLE:
            self.portfolio.settle(job.plan)

    cdef int absorb(
        self, Py_ssize_t n, const double* x, const double* cost, const int64_t* ticket
    ) except -1 nogil:
        cdef Py_ssize_t i, slot
        cdef bint is_copy
        for i in range(n):
            # A copy of an observation would crowd out the true neighbours of its twin.
            is_copy = ticket[i] == NO_TICKET and cost[i] < INFINITY
            is_copy = is_copy and self.landscape.store.recall(x) == cost[i]
            self.landscape.note(x, cost[i])
            if ticket[i] != NO_TICKET:
                self.landscape.pace.note_told()
            if ticket[i] == WITNESS:
                self.witness.tell(cost[i])
            elif ticket[i] >= 0:
                slot = ticket[i] % MOST_JOBS
                (<Job>self.slots[slot]).tell(ticket[i] // MOST_JOBS, x, cost[i])
                self.settle_if_over(<Job>self.slots[slot])
            elif not is_copy:
                self.absorb_sample(x, cost[i], ticket[i])
            x += self.dim
        return 0

    cdef int attach(
        self, const double* residuals, Py_ssize_t length, const double* derivatives
    ) except -1 nogil:
        return self.landscape.store.attach(residuals, length, derivatives)

    cdef int attach_limits(
        self, double cost, const double* limits, Py_ssize_t length, Py_ssize_t equalities
    ) except -1 nogil:
        return self.landscape.store.limits.attach(
            self.landscape.store.count, cost, limits, length, equalities
        )

    cdef void note_unpaid(self) noexcept nogil:
        self.landscape.unpaid += 1
        self.landscape.pace.told -= 1

    cdef int absorb_sample(self, const double* x, double cost, int64_t ticket) except -1 nogil:
        cdef int64_t number = FIRST_SAMPLE - ticket
        if ticket == NO_TICKET:
            self.has_observations = True
            self.portfolio.note_observation(x, cost)
        elif self.portfolio.sampler.drawn - number <= RECENT_SAMPLES:
            self.landscape.grid.note(
                &self.portfolio.sampler.recent[number % RECENT_SAMPLES, 0], x, NULL
            )
        cdef const double* limits = self.landscape.store.limits.get(self.landscape.store.count - 1)
        cdef bint has_equalities = limits != NULL and self.landscape.store.limits.equalities
        self.landscape.scales.has_infeasible_samples |= INFEASIBLE <= cost < INFINITY
        self.landscape.scales.note_range(cost if limits == NULL else limits[0])
        self.landscape.scales.note_sample(limits[0] if has_equalities else cost)
        return self.landscape.store.add_landmark(x, cost, FRESH | EVEN * (ticket != NO_TICKET))

    cdef int release(self, int64_t ticket) except -1 nogil:
        if ticket == WITNESS:
            self.witness.tell(INFINITY)
        elif ticket >= 0:
            (<Job>self.slots[ticket % MOST_JOBS]).lose(ticket // MOST_JOBS)
            self.settle_if_over(<Job>self.slots[ticket % MOST_JOBS])
        return 0

    def optima(self):
        is_sampling = self.landscape.store.count <= 2 * self.portfolio.sampler.drawn
        is_sampling &= self.landscape.archive.tree.size == 0
        return listing.optima(self.landscape, self.jobs, self.has_observations or is_sampling)

    def candidates(self):
        return self.optima()

    def coverage(self, listed):
        return coverage.estimate(self.landscape, listed)

    def kept(self):
        return listing.kept(self.landscape, self.jobs)

    def inherit(self, const double[:, ::1] x, cost, converged, is_complete):
        cdef Py_ssize_t i
        self.has_observations &= not is_complete
        for i in np.argsort(cost, kind="stable"):
            finding = Finding(INHERITED if converged[i] else FORECAST, tuned.INHERITED_RADIUS, 0)
            self.landscape.note_optimum(self.landscape.archive.add(&x[i, 0], cost[i], finding))

    def forget(self, x, double cost):
        cdef Job job
        self.note_unpaid()
        if not self.landscape.forget(x, cost):
            return True
        if self.witness.cost == cost:
            self.witness.cost = INFINITY
        for job in self.jobs:
            if job.stage != IDLE:
                job.forget(cost)
                self.settle_if_over(job)
        self.portfolio.forget(cost)

    def suspects_change(self):
        return self.witness.has_seen_change

    def suspected_noise(self):
        return self.landscape.noise.suspected(self.landscape.scales.best_x)

    cdef bint has_dried_up(self) noexcept nogil:
        if not self.landscape.harvest.has_dried_up(self.landscape.store.count):
            return False
        return self.portfolio.has_finished()

    def suspects_gradient(self):
        return self.landscape.store.has_wrong_derivatives
