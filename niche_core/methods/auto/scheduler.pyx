"""`auto`: hand out the points of running jobs, and start new jobs by the moves that are paying.

A serial caller has one job at a time. With more points in flight, more jobs run side by side, and
samples fill the gaps. A ticket names a job and a row of its request.
"""

import numpy as np

from niche_core.geometry.basins import survey
from niche_core.methods.auto import listing

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport distance2
from niche_core.method cimport NO_TICKET, Method
from niche_core.methods.auto.accounts cimport Accounts
from niche_core.methods.auto.archive cimport FINISHED, SAMPLE, TRACE, Archive
from niche_core.methods.auto.explorer cimport Explorer
from niche_core.methods.auto.job cimport (
    CONFIRMING, DESCENDING, EVOLVING, IDLE, TRYING, TUMBLING, Job
)
from niche_core.methods.auto.moves cimport Moves
from niche_core.methods.auto.yardstick cimport Yardstick

cdef enum:
    MOST_JOBS = 64
    SAMPLE_TICKET = -2

cdef double SAME_GUESS = 1e-4
# An unfinished point is listed only this far from a better row, and replaces worse ones this near.
CLEARANCE = 0.05
UNFINISHED_RADIUS = 2e-3


@cython.final
cdef class Auto(Method):
    cdef public Yardstick yardstick
    cdef public Archive archive
    cdef public Explorer explorer
    cdef public Accounts accounts
    cdef public list jobs
    cdef public bint has_observations
    cdef Moves moves
    cdef object without
    cdef PyObject* slots[MOST_JOBS]  # the jobs again, where they can be reached without the GIL
    cdef Py_ssize_t job_count

    def __init__(self, setting, *, without=()):
        """`without` names parts to leave out, for measuring what each is worth."""
        super().__init__(setting)
        self.without = without
        self.yardstick = Yardstick(setting)
        self.archive = Archive(self.yardstick)
        self.explorer = Explorer(self.yardstick, self.random, setting.budget)
        self.accounts = Accounts(self.yardstick, without, self.explorer.due)
        self.moves = Moves(self.yardstick, self.archive, self.explorer, self.random)
        self.jobs = []

    def resize(self, count):
        while self.job_count < min(count, MOST_JOBS):
            job = Job(self.yardstick, self.archive, self.explorer, self.random, self.without)
            self.jobs.append(job)
            self.slots[self.job_count] = <PyObject*>job
            self.job_count += 1

    cdef int add_job(self) except -1 with gil:
        self.resize(self.job_count + 1)
        return 0

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        cdef Py_ssize_t slot = self.ready_slot()
        return (<Job>self.slots[slot]).request.unasked() if slot >= 0 else max(self.explorer.due, 1)

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, slot
        for i in range(n):
            slot = self.ready_slot()
            if slot < 0:
                self.explorer.draw(x)
                self.accounts.charge(SAMPLE)
                ticket[i] = SAMPLE_TICKET
            else:
                ticket[i] = self.hand_out(<Job>self.slots[slot], x) * MOST_JOBS + slot
            x += self.dim
        return 0

    cdef Py_ssize_t hand_out(self, Job job, double* x) noexcept nogil:
        cdef Py_ssize_t j, row = job.request.asked
        for j in range(self.dim):
            x[j] = job.request.x[row, j] = self.yardstick.box.snap(j, job.request.x[row, j])
        job.request.asked += 1
        job.spent += 1
        self.accounts.charge(job.move)
        return row

    cdef Py_ssize_t ready_slot(self) except -2 nogil:
        """Return the slot of a job with a point to evaluate, or -1 if it is a sample's turn."""
        cdef Py_ssize_t slot, idle = self.job_count
        for slot in range(self.job_count):
            if (<Job>self.slots[slot]).stage == IDLE:
                idle = min(idle, slot)
            elif (<Job>self.slots[slot]).request.unasked():
                return slot
        if self.explorer.due or idle == MOST_JOBS:
            return -1
        if idle == self.job_count:
            self.add_job()
        return idle if self.start(<Job>self.slots[idle]) else -1

    cdef bint start(self, Job job) except -1 nogil:
        cdef int move
        while job.stage == IDLE:
            move = self.accounts.choose()
            if move == SAMPLE and self.explorer.waiting_count == 0:
                self.explorer.begin_round()
                return False
            self.moves.start(job, move)
            if job.stage == TRYING and self.is_being_tried(job):
                job.stage = IDLE
            if job.stage == IDLE:
                self.accounts.charge_idle_turn(move)
        self.accounts.running[job.move] += 1
        return True

    cdef bint is_being_tried(self, Job job) noexcept nogil:
        """Whether another job is waiting on the same guess."""
        cdef Py_ssize_t slot
        cdef const double* other
        for slot in range(self.job_count):
            if self.slots[slot] != <PyObject*>job and (<Job>self.slots[slot]).stage == TRYING:
                other = &(<Job>self.slots[slot]).request.x[0, 0]
                if distance2(self.dim, other, &job.request.x[0, 0]) < SAME_GUESS**2:
                    return True
        return False

    cdef int absorb(
        self, Py_ssize_t n, const double* x, const double* cost, const int64_t* ticket
    ) except -1 nogil:
        cdef Py_ssize_t i, slot
        for i in range(n):
            self.yardstick.note(x, cost[i])
            if ticket[i] >= 0:
                slot = ticket[i] % MOST_JOBS
                self.answer(<Job>self.slots[slot], ticket[i] // MOST_JOBS, x, cost[i])
            else:
                self.yardstick.note_sample(cost[i])
                self.explorer.add(x, cost[i], True)
                if ticket[i] == NO_TICKET:  # an observation stands in for a sample
                    self.has_observations = True
                    self.explorer.due = max(self.explorer.due - 1, 0)
            x += self.dim
        return 0

    cdef int release(self, int64_t ticket) except -1 nogil:
        if ticket < 0:
            return 0
        return self.answer(<Job>self.slots[ticket % MOST_JOBS], ticket // MOST_JOBS, NULL, INFINITY)

    cdef int answer(self, Job job, Py_ssize_t row, const double* x, double cost) except -1 nogil:
        """Give a job the cost of a row. If x is NULL, the point was cancelled."""
        if x == NULL:
            x, job.spoiled = &job.request.x[row, 0], True
        elif cost >= INFEASIBLE and job.stage != TRYING:
            self.explorer.add(x, cost, False)  # so that other moves keep away
        self.yardstick.note_rounding(&job.request.x[row, 0], x)
        job.request.answer(row, x, cost)
        if job.request.answered == job.request.size:
            job.advance()
            if job.stage == IDLE:
                self.accounts.settle(job.move, job.reward)
        return 0

    def optima(self):
        rows = self._rows()
        if self.has_observations or self.archive.tree.size == 0:
            rows = self._with_unexamined(rows)
        for ridge in range(self.archive.ridges):
            rows = listing.without_ridge(
                rows, self.archive.ridge_cost[ridge], self.archive.ridge_link[ridge],
                self.yardstick.tie(),
            )
        return rows

    def candidates(self):
        return self.optima()

    def kept(self):
        parts = [self._rows()[:2], self.explorer.rows()]
        for job in self.jobs:
            if job.stage != IDLE and job.request.best < INFINITY:
                parts.append(([job.request.best_x], [job.request.best]))
        return tuple(np.concatenate(column) for column in zip(*parts))

    def suspected_noise(self):
        return 0.0 if self.yardstick.noise_is_declared else self.yardstick.noise

    def _rows(self):
        """The archive, with the searches that are closing in and the best point so far."""
        cdef Job job
        order = self.archive.rows()
        rows = listing.Rows(
            np.asarray(self.archive.tree.x)[order],
            np.asarray(self.archive.tree.cost)[order],
            np.asarray(self.archive.marks)[order] & FINISHED > 0,
        )
        for job in self.jobs:
            if job.request.best >= INFEASIBLE or self.yardstick.noise:
                continue
            if job.request.best in rows.cost:
                continue  # on a plateau that is listed
            radius = max(self._remaining_way(job), UNFINISHED_RADIUS)
            if radius < CLEARANCE:
                x = np.asarray(job.request.best_x)
                rows = listing.with_unfinished(rows, x, job.request.best, radius, CLEARANCE)
        if self.yardstick.best < min(rows.cost, default=INFEASIBLE):
            x = np.asarray(self.yardstick.best_x)
            rows = listing.with_unfinished(rows, x, self.yardstick.best, UNFINISHED_RADIUS, 0)
        return rows

    def _with_unexamined(self, rows):
        """Add the basins that show in samples from which no search has started yet.

        Old data may hold optima that the budget never reaches. They are judged as a swarm's are.
        """
        waiting = np.asarray(self.explorer.waiting)[:self.explorer.waiting_count]
        samples, sample_cost = self.explorer.rows()
        others = np.setdiff1d(np.arange(len(samples)), waiting)
        x = np.concatenate([rows.x, samples[waiting], samples[others]])
        listed = np.nextafter(rows.cost, -np.inf)  # so that a listed row wins a tie
        cost = np.concatenate([listed, sample_cost[waiting], sample_cost[others]])
        noise = self.yardstick.noise
        leaders, _ = survey(x, cost, len(rows.x) + len(waiting), True, noise)
        for row in leaders[leaders >= len(rows.x)]:
            is_tied = cost[row] <= self.yardstick.best + self.yardstick.tie() and not noise
            clearance = UNFINISHED_RADIUS if is_tied else CLEARANCE
            if not (noise and self.archive.tree.size):  # a lucky sample must not beat an estimate
                rows = listing.with_unfinished(rows, x[row], cost[row], 0, clearance)
        return rows

    cdef double _remaining_way(self, Job job):
        """How far a job's best point may be from its optimum; infinity until it closes in."""
        if job.move == TRACE:
            return INFINITY
        if job.stage == DESCENDING and job.descent.stencils > 2:
            if job.descent.gain < 1e-5 * self.yardstick.spread() and not job.descent.step_was_cut:
                return 30 * job.descent.step_length()
        if job.stage == TUMBLING and job.simplex.size < job.simplex.first_size / 30:
            return 10 * job.simplex.size
        if job.stage == EVOLVING and job.evolution.reach() < job.evolution.first_sigma / 30:
            return 10 * job.evolution.reach() * sqrt(self.dim)
        return 0 if job.stage == CONFIRMING else INFINITY
