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
from niche_core.evaluations cimport GIVEN, SAMPLE, STEP, Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.method cimport NO_TICKET, Method
from niche_core.methods.auto.change_detector cimport ChangeDetector
from niche_core.methods.auto.job cimport Job
from niche_core.methods.auto.landscape cimport Landscape
from niche_core.methods.auto.starts.plan cimport GUESS, IDLE
from niche_core.methods.auto.starts.portfolio cimport SAMPLING, Portfolio
from niche_core.methods.auto.starts.sampler cimport RECENT_SAMPLES
from niche_core.methods.auto.store cimport EVEN, FRESH

from niche_core.methods.auto.starts.portfolio import MOVES  # isort: skip

cdef enum:
    MOST_JOBS = 256
    DETECTOR = MOST_JOBS - 1      # the ticket of its points, in place of the last job
    FIRST_SAMPLE = NO_TICKET - 1  # their tickets count down from here

# Among the findings: what each part has learnt, and a successor would have to learn again.
LESSONS = {
    "archive": ["doubt"],
    "discovery": [
        "finds", "last_news", "fruitless_starts", "descent_price", "descents", "blind_starts",
        "discoveries", "weighted_discoveries", "reach",
    ],
    "effort": ["absorbed", "refused", "told"],
    "scales": ["roughness", "has_few_digits"],
}


@cython.final
cdef class Auto(Method):
    cdef public Landscape landscape
    cdef public Portfolio portfolio
    cdef public ChangeDetector detector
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
        self.portfolio = Portfolio(self.landscape, self.random, without)
        self.detector, self.jobs = ChangeDetector(self.landscape), []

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
        self.landscape.effort.expect(in_flight, unasked)

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        cdef Py_ssize_t slot = self.ready_slot()
        if slot < 0:
            return max(self.portfolio.sampler.due, 1)
        return (<Job>self.slots[slot]).unasked()

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, slot
        for i in range(n):
            slot = DETECTOR if self.detector.is_due() else self.ready_slot()
            if slot == DETECTOR:
                ticket[i] = DETECTOR
                self.detector.ask(x)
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
            if (<Job>self.slots[slot]).plan.stage == IDLE:
                idle = min(idle, slot)
            elif (<Job>self.slots[slot]).unasked():
                return slot
        slot = self.slot_with_spare(True)
        # A search that began now would not end, so those under way get all that they can use.
        cdef bint is_full = idle == self.landscape.effort.most_jobs(DETECTOR)
        if slot < 0 and (is_full or self.landscape.effort.is_too_late_to_start()):
            slot = self.slot_with_spare(False)
        if slot >= 0 or self.portfolio.sampler.due or is_full:
            return slot
        cdef double first_returns = tuned.FIRST_RETURNS * self.portfolio.sampler.first_round
        if self.landscape.effort.absorbed < first_returns and not self.has_observations:
            return -1
        if idle == self.job_count:
            self.add_job()
        return idle if self.start(<Job>self.slots[idle]) else -1

    cdef Py_ssize_t slot_with_spare(self, bint is_urgent) except -2 nogil:
        """Add a spare point to the emptiest request that could use one; or return -1."""
        cdef Py_ssize_t slot, emptiest = -1
        cdef double fullness, least = 1
        if self.landscape.effort.width() == 1:
            return -1
        for slot in range(self.job_count):
            fullness = (<Job>self.slots[slot]).fullness(is_urgent)
            if fullness < least:
                emptiest, least = slot, fullness
        if emptiest >= 0:
            (<Job>self.slots[emptiest]).add_spare()
        return emptiest

    cdef bint start(self, Job job) except -1 nogil:
        while job.plan.stage == IDLE:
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
            if (<Job>self.slots[slot]).plan.stage == GUESS:
                guess = &(<Job>self.slots[slot]).start.x[0]
                if self.cube.distance2(x, guess) < tuned.GUESS_SPACING**2:
                    return True
        return False

    cdef void settle_if_over(self, Job job) noexcept nogil:
        if job.plan.stage == IDLE:
            self.portfolio.settle(job.plan)

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef const double* x = rows.x
        cdef Py_ssize_t i, slot, row, earlier
        cdef int role
        for i in range(rows.count):
            role = STEP if ticket[i] >= 0 else GIVEN if ticket[i] == NO_TICKET else SAMPLE
            earlier = self.landscape.store.recall(x) if role == GIVEN else -1
            row = self.landscape.note(rows.first + i, role, role != GIVEN)
            if ticket[i] == DETECTOR:
                self.detector.tell(rows.cost[i])
            elif role == STEP:
                slot = ticket[i] % MOST_JOBS
                (<Job>self.slots[slot]).tell(
                    ticket[i] // MOST_JOBS, x, rows.cost[i], rows.first + i
                )
                self.settle_if_over(<Job>self.slots[slot])
            # A copy of an observation would crowd out the true neighbours of its twin.
            elif earlier < 0 or self.evaluations.cost[earlier] != rows.cost[i]:
                self.absorb_sample(x, row, ticket[i])
            x += self.dim
        return 0

    cdef int absorb_sample(self, const double* x, Py_ssize_t row, int64_t ticket) except -1 nogil:
        """Without a ticket, it is an observation or an evaluation of an earlier method."""
        cdef int64_t number = FIRST_SAMPLE - ticket, evaluation = self.evaluations.number[row]
        cdef double cost = self.evaluations.cost[row]
        cdef bint is_given
        cdef int role = self.evaluations.role[row] if ticket == NO_TICKET else SAMPLE
        if ticket == NO_TICKET:
            is_given = self.evaluations.id[row] <= self.landscape.x0.shape[0]
            self.has_observations |= is_given
            self.portfolio.note_observation(row)
            self.portfolio.sampler.drawn += role == SAMPLE
            if role == GIVEN and not is_given:
                self.portfolio.sampler.note_stop()
        elif self.portfolio.sampler.drawn - number <= RECENT_SAMPLES:
            self.landscape.grid.note(
                &self.portfolio.sampler.recent[number % RECENT_SAMPLES, 0], x, NULL
            )
        cdef const double* outputs = self.landscape.store.constraints.of(evaluation)
        cdef bint has_equalities = outputs != NULL and self.landscape.store.constraints.equalities
        if role != STEP:
            self.landscape.scales.has_infeasible_samples |= INFEASIBLE <= cost < INFINITY
            self.landscape.scales.note_range(cost if outputs == NULL else outputs[0])
            self.landscape.scales.note_sample(outputs[0] if has_equalities else cost)
        cdef int marks = FRESH | EVEN if role == SAMPLE else FRESH
        return self.landscape.store.add_landmark(x, cost, evaluation, marks)

    cdef int release(self, int64_t ticket) except -1 nogil:
        if ticket == DETECTOR:
            self.detector.tell(INFINITY)
        elif ticket >= 0:
            (<Job>self.slots[ticket % MOST_JOBS]).lose(ticket // MOST_JOBS)
            self.settle_if_over(<Job>self.slots[ticket % MOST_JOBS])
        return 0

    cdef bint has_dried_up(self) noexcept nogil:
        if not self.landscape.discovery.has_dried_up(self.landscape.effort.absorbed):
            return False
        return self.portfolio.has_finished()

    def optima(self):
        spread = self.portfolio.sampler.drawn + self.portfolio.sampler.stops
        is_sampling = self.landscape.effort.absorbed <= 2 * spread
        is_sampling &= self.landscape.archive.tree.size == 0
        return listing.optima(self.landscape, self.jobs, self.has_observations or is_sampling)

    def coverage(self, listed):
        return coverage.estimate(self.landscape, listed)

    def findings(self):
        findings = {
            "noise": self.landscape.noise.suspected(self.landscape.scales.best_x),
            "changes": self.detector.has_seen_change,
            "wrong_derivatives": self.landscape.store.has_wrong_derivatives,
            "has_unexamined": self.has_observations,
        }
        for part, names in LESSONS.items():
            findings |= {name: getattr(getattr(self.landscape, part), name) for name in names}
        return findings

    def inherit(self, optima, findings):
        for part, names in LESSONS.items():
            for name in findings.keys() & names:
                setattr(getattr(self.landscape, part), name, findings[name])
        self.detector.has_seen_change = findings.get("changes", False)
        self.landscape.store.has_wrong_derivatives = findings.get("wrong_derivatives", False)
        self.has_observations = findings.get("has_unexamined", True)
        self.landscape.inherit(optima, findings.get("noise", 0))

    def forget_refusals(self):
        self.landscape.store.forget_refusals()

    def cited(self):
        optima = np.asarray(self.landscape.archive.evaluations)[self.landscape.archive.rows()]
        working = [number for job in self.jobs for number in job.cited()]
        best = np.array([self.landscape.scales.best_evaluation, *working], np.int64)
        return np.concatenate([best, optima[optima > 0], self.landscape.store.landmark_rows()[0]])
