"""One attempt at an optimum. It has the start screened, runs the searches, and hands the end over.

The stages and the steps between them are listed in starts/plan.pxd.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto cimport entry
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, ENCLOSED, FLAT, KNOWN, ROUGH, SETTLED, SMOOTH, STALLED,
    LocalSearch
)
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.starts.plan cimport (
    BEGIN_AGAIN, COMPARE, COMPARISON, DESCEND, FINISH, FOLLOW, GUESS, IDLE, NOISE_TEST, SEARCH, WAIT
)
from niche_core.methods.auto.store cimport NO_MARKS
from niche_core.methods.auto.trail cimport heads_for_known
from niche_core.optima cimport PROVEN


@cython.final
cdef class Job:
    def __init__(self, Landscape landscape, random, without, record):
        self.dim, self.cube, self.landscape = landscape.dim, landscape.cube, landscape
        self.archive, self.store, self.scales = landscape.archive, landscape.store, landscape.scales
        self.plan, self.request, self.record = Plan(self.cube), Request(self.cube), record
        self.start = self.plan.start
        self.start.xtol[:] = landscape.xtol
        self.chain = Chain(self.start, self.request, landscape.grid, random, self.store, without)
        self.hill_test, self.checkpoint = HillTest(self.request), Checkpoint(self.archive, without)
        self.screening = Screening(landscape, self.plan, self.hill_test, self.checkpoint)
        self.proof = Proof(landscape, self.plan, self.hill_test, self.chain, record)
        self.trail = Trail(self.store)
        self.origin, self.wrapped = np.zeros((2, self.dim))

    def cited(self):
        own = [self.start.evaluation, self.request.best_evaluation, self.plan.lowest_evaluation]
        return [*own, *self.chain.cited()] if self.plan.stage != IDLE else []

    cdef int begin(self) except -1 nogil:
        self.request.set_labels(&self.start.x[0])
        self.checkpoint.reset(&self.start.x[0])
        self.restarts, self.proof.tested_cost = 0, INFINITY
        self.start.rival = -INFINITY if self.plan.replaces_parent else self.plan.parent_cost
        return self.go_on(self.screening.begin())

    cdef PyObject* open_request(self) noexcept nogil:
        if self.checkpoint.is_open:
            return <PyObject*>self.checkpoint.request
        return <PyObject*>self.request

    cdef Py_ssize_t unasked(self) noexcept nogil:
        return (<Request>self.open_request()).unasked

    cdef Py_ssize_t ask(self, double* x) noexcept nogil:
        cdef PyObject* request = self.open_request()
        cdef Py_ssize_t row = (<Request>request).next_row()
        cdef double* point = &(<Request>request).x[row, 0]
        (<Request>request).take(row)
        self.landscape.grid.snap(point)
        copy_row(self.dim, self.cube.canonical(point, &self.wrapped[0]), x)
        self.plan.spent += 1
        return row

    cdef int tell(
        self, Py_ssize_t row, const double* x, double cost, int64_t evaluation
    ) except -1 nogil:
        cdef PyObject* request = self.open_request()
        cdef const double* anchor = &(<Request>request).anchor[0]
        cdef int losses = (<Request>request).losses[row]
        cdef bint is_guess = self.plan.stage == GUESS
        if not self.cube.agree_from(self.cube.movable, x, anchor):
            self.landscape.adopt(evaluation)  # the caller has used another choice
            return self.lose(row)
        self.landscape.grid.note(&(<Request>request).x[row, 0], x, anchor)
        if cost == INFINITY and not is_guess and self.landscape.retries_failure(losses):
            return self.lose(row)
        self.landscape.recoveries += losses == 1 and cost < INFINITY
        if cost >= INFEASIBLE or is_guess:
            self.store.add_landmark(x, cost, evaluation, NO_MARKS)
        if cost < self.plan.lowest:
            self.plan.lowest, self.plan.lowest_evaluation = cost, evaluation
        (<Request>request).answer(row, x, cost, evaluation)
        return 0 if (<Request>request).unanswered else self.go_on(self.advance())

    cdef int lose(self, Py_ssize_t row) except -1 nogil:
        if self.plan.stage == GUESS:  # which is not to be guessed again
            self.store.add_landmark(&self.start.x[0], INFINITY, NO_EVALUATION, NO_MARKS)
            return self.finish()
        (<Request>self.open_request()).lose(row)
        return 0 if (<Request>self.open_request()).unanswered else self.go_on(self.advance())

    cdef int go_on(self, int step) except -1 nogil:
        """Take steps until a point must be evaluated, or the job is over."""
        while step != FINISH:
            if step == WAIT:
                self.recall(<Request>self.open_request())
                if (<Request>self.open_request()).unanswered:
                    return 0
            step = self.advance() if step == WAIT else self.take(step)
        return self.finish()

    cdef int advance(self) except -1 nogil:
        if self.plan.stage != SEARCH:
            return self.screening.advance() if self.plan.stage < SEARCH else self.proof.advance()
        if not self.checkpoint.is_open:
            return self.after_step()
        if not self.checkpoint.advance():
            return WAIT
        self.report(self.chain.end(KNOWN))
        return FOLLOW

    cdef int take(self, int step) except -1 nogil:
        if step == DESCEND:
            return self.descend(self.plan.ground)
        if step != BEGIN_AGAIN:
            return self.follow() if step == FOLLOW else self.proof.compare()
        if self.restarts == tuned.MOST_RESTARTS:
            return FINISH
        self.restarts += 1
        self.plan.evidence, self.proof.tested_cost = -1, INFINITY
        self.start.width, self.start.radius = self.first_width, self.first_radius
        self.start.is_fractal, self.start.promise = False, INFINITY
        return self.descend(SMOOTH)

    cdef void recall(self, Request request) noexcept nogil:
        """Answer the points that have been evaluated before."""
        cdef Py_ssize_t row, known
        if self.plan.stage == NOISE_TEST or self.landscape.noise.is_present:
            return
        if self.is_modelling() and (self.store.has_vectors() or self.store.constraints.length):
            if self.cube.distance2(&request.x[0, 0], &request.anchor[0]) == 0:
                return  # it asks again for vectors that the table no longer has
        for row in range(request.size):
            if (known := self.store.recall(&request.x[row, 0])) >= 0:
                request.take(row)
                request.answer(
                    row, &request.x[row, 0], self.store.evaluations.cost[known],
                    self.store.evaluations.number[known],
                )

    cdef bint is_modelling(self) noexcept nogil:
        return self.plan.stage == SEARCH and self.chain.reads_store()

    cdef double fullness(self, bint is_urgent) noexcept nogil:
        if not self.is_modelling():
            return 1
        self.start.in_flight = self.landscape.effort.width()
        self.start.rounds = self.landscape.effort.rounds
        if is_urgent:
            return <double>self.request.size / (<LocalSearch>self.chain.search()).lanes()
        return <double>self.request.size / (<LocalSearch>self.chain.search()).most_lanes()

    cdef int add_spare(self) except -1 nogil:
        return (<LocalSearch>self.chain.search()).add_spare()

    cdef double remaining_way(self) noexcept nogil:
        if self.plan.is_scouting or self.plan.stage not in (SEARCH, COMPARISON):
            return INFINITY
        if self.plan.stage == COMPARISON or self.chain.is_checking:
            return 0
        return (<LocalSearch>self.chain.search()).remaining_way()

    # The searches.

    cdef int descend(self, int ground) except -1 nogil:
        copy_row(self.dim, &self.start.x[0], &self.origin[0])
        self.first_cost = self.start.cost
        self.first_width, self.first_radius = self.start.width, self.start.radius
        self.landscape.brief(self.plan, &self.start.x[0])
        self.trail.begin(&self.start.x[0])
        self.plan.stage = SEARCH
        if self.cube.movable == 0:  # there are only choices, so each point stands alone
            self.plan.evidence, self.plan.radius, self.plan.precision = PROVEN, 0, 0
            return COMPARE if self.start.cost < INFEASIBLE else FINISH
        return WAIT if self.chain.begin(ground) else FINISH

    cdef int after_step(self) except -1 nogil:
        self.landscape.brief(self.plan, &self.request.anchor[0])
        cdef int reason = self.chain.advance()
        self.scales.has_few_digits = self.start.has_few_digits
        if reason != CONTINUES:
            return self.after_search(reason)
        if self.has_come_inside():
            return self.after_search(self.chain.end(BLOCKED))
        # A search that must finish may still find that it has left its start for a known optimum.
        cdef bint may_leave = not self.start.is_insistent or (
            self.plan.replaces_parent and not (self.chain.is_checking or self.start.noise)
            and self.request.best < self.plan.parent_cost
        )
        if self.is_modelling():
            (<LocalSearch>self.chain.search()).narrow_forecast(self.landscape.discovery.haste())
        cdef bint is_known = heads_for_known(
            self.archive, <LocalSearch>self.chain.search(), &self.origin[0]
        )
        if self.is_modelling():
            is_known |= self.trail.leads_into_another(<LocalSearch>self.chain.search())
        elif self.chain.is_model_based() and not self.start.noise:
            is_known |= self.trail.joins_another(self.request)
        if not may_leave or self.plan.holds_course:
            return WAIT
        if is_known:
            return self.after_search(self.chain.end(KNOWN))
        # The best point of a population is no sign of where it will end.
        if self.plan.has_checkpoints and self.chain.is_model_based() and not self.is_modelling():
            if self.landscape.effort.has_long_descents() and not self.start.noise:
                self.checkpoint.check(self.request, self.plan.spent)
        return WAIT

    cdef bint has_come_inside(self) noexcept nogil:
        """Beyond a safety limit there are no values to model, but from here on there are."""
        if self.is_modelling() or self.chain.is_checking or self.start.noise:
            return False
        cdef bint has_entered = self.request.best < INFEASIBLE <= self.start.cost
        return has_entered and self.store.constraints.are_smooth()

    cdef int after_search(self, int reason) except -1 nogil:
        self.report(reason)
        if self.chain.is_descent() and not self.plan.is_scouting:
            self.scales.note_descent(reason == ROUGH or reason == COLLAPSED and self.is_at_kink())
        if self.chain.previous_reason == SETTLED and self.chain.way > tuned.SLOPE_LENGTH:
            self.archive.note_forecast(True)
        elif self.plan.replaces_parent and self.is_modelling() and reason == STALLED:
            self.archive.note_forecast(True)  # known now, though the valley may take the whole run
        if self.start.bowl:
            self.scales.bowl = self.start.bowl
        if self.start.cost >= INFEASIBLE or self.plan.is_scouting and reason == ROUGH:
            return FINISH
        if reason in (FLAT, ENCLOSED) and self.is_mere_step():
            return FINISH
        self.plan.radius, self.plan.precision = self.chain.size, self.chain.precision
        if reason in (SETTLED, FLAT) or reason == COLLAPSED and not self.is_modelling():
            if entry.prove_by_tie(self.landscape, self.plan, self.chain.precision):
                return COMPARE
        if reason == ROUGH and self.proof.tested_cost == INFINITY and not self.start.noise:
            return self.proof.test_for_noise()
        return FOLLOW

    cdef bint is_at_kink(self) noexcept nogil:
        """Whether a model has collapsed on ground that is still steep, unlike a bowl's bottom."""
        cdef double gentle = tuned.KINK_RELIEF * self.start.spread * self.chain.size
        return self.is_modelling() and self.chain.precision > gentle

    cdef bint is_mere_step(self) noexcept nogil:
        """Whether a plateau is no optimum: the search began on it, or a lower one is beside."""
        cdef Py_ssize_t row
        cdef double square, cost = self.start.cost
        if cost == self.first_cost and not self.start.is_insistent:
            if cost > self.scales.best or self.start.spread == 0:
                return True
        return self.store.nearest(
            &self.start.x[0], 1, cost - least_rise(cost, self.start.noise),
            tuned.BESIDE * self.chain.size, &row, &square,
        )

    cdef int follow(self) except -1 nogil:
        cdef int reason = self.chain.reason
        self.plan.stage = SEARCH
        # A collapsed search is proven by a second one, which may leave too little for other optima.
        if reason != COLLAPSED or self.start.is_insistent or (
            self.landscape.effort.affords_proof(self.plan.spent)
        ):
            if self.chain.follow():
                return WAIT
        if reason != KNOWN and reason != BLOCKED:
            return self.proof.begin()
        self.store.add_landmark(&self.start.x[0], self.start.cost, self.start.evaluation, NO_MARKS)
        return FINISH

    cdef int finish(self) except -1 nogil:
        cdef double distance
        cdef Py_ssize_t row
        self.report(CONTINUES)
        if self.plan.replaces_parent and self.plan.evidence < 0:
            entry.retire_parent(self.landscape, self.plan)
        self.plan.stage, self.checkpoint.is_open = IDLE, False
        if self.plan.spent:
            self.landscape.discovery.note(self.plan, self.landscape.effort.absorbed)
        if self.plan.parent_cost > -INFINITY:
            row = self.archive.nearest(&self.plan.parent_x[0], INFINITY, &distance)
            if row >= 0:
                self.archive.effort[row, self.plan.move] += self.plan.spent
        elif self.plan.spent and not self.plan.is_scouting:
            distance = sqrt(self.cube.distance2(&self.origin[0], &self.start.x[0]))
            self.landscape.discovery.note_blind_start(
                self.plan.evidence >= 0 and not self.plan.has_twin, distance
            )
        # A record that no search has taken up, such as a probe's, waits for one among the samples.
        if self.plan.lowest <= self.scales.best - tuned.CLEAR_OF_NOISE * self.start.noise:
            self.landscape.adopt(self.plan.lowest_evaluation)
        return 0

    cdef int report(self, int reason) except -1 nogil:
        if self.record is not None:
            with gil:
                self.record(self.plan, self.chain, reason)
        return 0
