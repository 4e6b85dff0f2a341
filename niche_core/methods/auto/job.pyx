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
    BLOCKED, COLLAPSED, CONTINUES, ENCLOSED, FLAT, HOPELESS, IDLING, KNOWN, LAGGING, NEAR, ROUGH,
    SETTLED, SMOOTH, LocalSearch
)
from niche_core.methods.auto.local.start cimport SOFT
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.starts.plan cimport (
    BEGIN_AGAIN, COMPARE, COMPARISON, DESCEND, FINISH, FOLLOW, GUESS, IDLE, NOISE_TEST,
    PINNING, SEARCH, WAIT
)
from niche_core.methods.auto.store cimport NO_MARKS
from niche_core.methods.auto.trail cimport heads_for_known
from niche_core.optima cimport FORECAST, PROVEN


@cython.final
cdef class Job:
    def __init__(self, Landscape landscape, random, without, record):
        self.dim, self.cube, self.landscape = landscape.dim, landscape.cube, landscape
        self.archive, self.store, self.scales = landscape.archive, landscape.store, landscape.scales
        self.plan, self.request, self.record = Plan(self.cube), Request(self.cube), record
        self.start = self.plan.start
        self.start.xtol[:] = landscape.xtol
        self.chain = Chain(self.start, self.request, landscape.grid, random, self.store, without)
        self.hill_test = HillTest(self.request)
        self.sieve = Sieve(self.archive, self.hill_test)
        self.screening = Screening(landscape, self.plan, self.hill_test, self.sieve, random)
        self.proof = Proof(landscape, self.plan, self.hill_test, self.chain, record)
        self.trail, self.pace = Trail(self.store), Pace()
        self.origin, self.wrapped = np.zeros((2, self.dim))

    def cited(self):
        own = [self.start.evaluation, self.request.best_evaluation, self.plan.lowest_evaluation]
        return [*own, *self.chain.cited()] if self.plan.stage != IDLE else []

    cdef int begin(self) except -1 nogil:
        self.request.set_labels(&self.start.x[0])
        self.plan.first_radius = self.start.radius
        self.restarts, self.proof.tested_cost, self.has_left_parent = 0, INFINITY, False
        self.start.rival = -INFINITY if self.plan.replaces_parent else self.plan.parent_cost
        return self.go_on(self.screening.begin())

    cdef Py_ssize_t unasked(self) noexcept nogil:
        return self.request.unasked

    cdef Py_ssize_t ask(self, double* x) noexcept nogil:
        cdef Py_ssize_t row = self.request.next_row()
        cdef double* point = &self.request.x[row, 0]
        self.request.take(row)
        self.landscape.grid.snap(point)
        copy_row(self.dim, self.cube.canonical(point, &self.wrapped[0]), x)
        self.plan.spent += 1
        return row

    cdef int tell(
        self, Py_ssize_t row, const double* x, double cost, int64_t evaluation
    ) except -1 nogil:
        cdef const double* anchor = &self.request.anchor[0]
        cdef int losses = self.request.losses[row]
        cdef bint is_guess = self.plan.stage == GUESS
        if not self.cube.agree_from(self.cube.movable, x, anchor):
            self.landscape.adopt(evaluation)  # the caller has used another choice
            return self.lose(row)
        self.landscape.grid.note(&self.request.x[row, 0], x, anchor)
        if cost == INFINITY and self.plan.stage > PINNING:
            if self.landscape.retries_failure(losses):
                return self.lose(row)
        self.landscape.recoveries += losses == 1 and cost < INFINITY
        if cost >= INFEASIBLE or is_guess:
            self.store.add_landmark(x, cost, evaluation, NO_MARKS)
        if cost < self.plan.lowest:
            self.plan.lowest, self.plan.lowest_evaluation = cost, evaluation
        self.request.answer(row, x, cost, evaluation)
        return 0 if self.request.unanswered else self.go_on(self.advance())

    cdef int lose(self, Py_ssize_t row) except -1 nogil:
        if self.plan.stage == GUESS:  # which is not to be guessed again
            self.store.add_landmark(&self.start.x[0], INFINITY, NO_EVALUATION, NO_MARKS)
            return self.finish()
        self.request.lose(row)
        return 0 if self.request.unanswered else self.go_on(self.advance())

    cdef int go_on(self, int step) except -1 nogil:
        """Take steps until a point must be evaluated, or the job is over."""
        while step != FINISH:
            if step == WAIT:
                self.recall()
                if self.request.unanswered:
                    return 0
            step = self.advance() if step == WAIT else self.take(step)
        return self.finish()

    cdef int advance(self) except -1 nogil:
        if self.plan.stage != SEARCH:
            return self.screening.advance() if self.plan.stage < SEARCH else self.proof.advance()
        return self.after_step()

    cdef int take(self, int step) except -1 nogil:
        if step == DESCEND:
            return self.descend(self.plan.ground)
        if step != BEGIN_AGAIN:
            return self.follow() if step == FOLLOW else self.proof.compare()
        if self.restarts == tuned.MOST_RESTARTS:
            return FINISH
        self.restarts += 1
        self.plan.evidence, self.proof.tested_cost = -1, INFINITY
        self.start.width, self.start.radius = self.first_width, self.plan.first_radius
        self.start.part_size = 0
        self.start.is_fractal, self.start.promise = False, INFINITY
        return self.descend(SMOOTH)

    cdef void recall(self) noexcept nogil:
        """Answer the points that have been evaluated before."""
        cdef Py_ssize_t row, known
        if self.plan.stage == NOISE_TEST or self.landscape.noise.is_present:
            return
        if self.is_modelling() and (self.store.has_vectors() or self.store.constraints.length):
            if self.cube.distance2(&self.request.x[0, 0], &self.request.anchor[0]) == 0:
                return  # it asks again for vectors that the table no longer has
        for row in range(self.request.size):
            if (known := self.store.recall(&self.request.x[row, 0])) >= 0:
                self.request.take(row)
                self.request.answer(
                    row, &self.request.x[row, 0], self.store.evaluations.cost[known],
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
        self.first_width = self.start.width
        self.landscape.brief(self.plan, &self.start.x[0])
        if self.screening.may_pin():
            self.landscape.idlers.mark(&self.start.x[0], &self.start.is_pinned[0])
        self.trail.begin(&self.start.x[0])
        self.pace.begin(self.plan.spent)
        self.plan.stage = SEARCH
        if self.cube.movable == 0:  # there are only choices, so each point stands alone
            self.plan.evidence, self.plan.radius, self.plan.precision = PROVEN, 0, 0
            return COMPARE if self.start.cost < INFEASIBLE else FINISH
        return WAIT if self.chain.begin(ground) else FINISH

    cdef int after_step(self) except -1 nogil:
        self.landscape.brief(self.plan, &self.request.anchor[0])
        cdef int reason = self.chain.advance()
        self.scales.has_few_digits = self.start.has_few_digits
        if self.request.best <= self.plan.target:
            reason = self.chain.end(NEAR) if reason == CONTINUES else reason
            self.report(reason)
            self.plan.evidence, self.plan.precision = FORECAST, 0
            return FINISH
        if reason != CONTINUES:
            return self.after_search(reason)
        if self.has_come_inside():
            return self.after_search(self.chain.end(BLOCKED))
        if self.plan.replaces_parent and not self.has_left_parent:
            self.watch_polishing()
        if (reason := self.judge_pace()) != CONTINUES:
            return self.after_search(self.chain.end(reason))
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
        if is_known and may_leave and not self.plan.holds_course:
            return self.after_search(self.chain.end(KNOWN))
        return WAIT

    cdef int judge_pace(self) noexcept nogil:
        """End a search whose pace promises too little for its cost, whatever the ground."""
        if self.chain.is_checking or self.plan.holds_course or self.start.noise:
            return CONTINUES
        if self.store.constraints.length:
            return CONTINUES  # its best feasible point says nothing of the progress outside
        cdef double window = tuned.PACE_WINDOW * (self.dim + 1)
        window *= (<LocalSearch>self.chain.search()).patience
        self.pace.note(self.request.best, self.plan.spent, window)
        # Polishing that has left a lesser optimum behind is a descent like any other.
        if self.has_left_parent or not self.start.is_insistent:
            if self.request.best - self.pace.promise > self.start.goal:
                return LAGGING
        if not self.pace.promise < self.scales.negligible():
            return CONTINUES
        if not self.start.is_insistent:
            return IDLING
        # On jitter, a direct search gains less than its own points differ.
        cdef double precision = (<LocalSearch>self.chain.search()).precision
        cdef bint is_at_floor = self.pace.promise < precision / 2
        is_at_floor &= not self.chain.is_model_based()
        return HOPELESS if is_at_floor else CONTINUES

    cdef void watch_polishing(self) noexcept nogil:
        """A slope is known as soon as it is left, though its valley may take the whole run."""
        cdef double square = self.cube.distance2(&self.request.best_x[0], &self.plan.parent_x[0])
        cdef double foreseen = tuned.SLOPE_LENGTH + 2 * self.plan.first_radius
        if square > foreseen**2 and not self.start.noise:
            self.has_left_parent = True
            self.archive.note_forecast(True)

    cdef bint has_come_inside(self) noexcept nogil:
        """Beyond a safety limit there are no values to model, but from here on there are."""
        if self.is_modelling() or self.chain.is_checking or self.start.noise:
            return False
        cdef bint has_entered = self.request.best < INFEASIBLE <= self.start.cost
        return has_entered and self.store.constraints.are_smooth()

    cdef int after_search(self, int reason) except -1 nogil:
        self.report(reason)
        self.note_ground(reason)
        if self.chain.previous_reason == SETTLED and self.chain.way > tuned.SLOPE_LENGTH:
            self.archive.note_forecast(True)
        if self.is_modelling() and reason in (NEAR, COLLAPSED, IDLING):
            self.landscape.idlers.suspect(self.start.hessian)
        if self.start.cost >= INFEASIBLE or self.plan.is_scouting and reason == ROUGH:
            return FINISH
        if reason in (FLAT, ENCLOSED) and self.is_mere_step():
            return FINISH
        self.plan.radius, self.plan.precision = self.chain.size, self.chain.precision
        if reason == IDLING or reason == LAGGING:
            self.plan.precision = min(self.pace.promise, self.start.spread)
            self.plan.radius = min(self.plan.radius, tuned.NEAR_ENOUGH)
        if reason in (SETTLED, FLAT) or reason == COLLAPSED and not self.is_modelling():
            if entry.prove_by_tie(self.landscape, self.plan, self.chain.precision):
                # The ground is smooth, and yet a model could not tell where its optimum lies.
                if reason == SETTLED and self.chain.previous_reason == ROUGH:
                    self.start.bottom = SOFT
                return COMPARE
        if reason == ROUGH and self.proof.tested_cost == INFINITY and not self.proof.knows_noise():
            return self.proof.test_for_noise()
        return FOLLOW

    cdef void note_ground(self, int reason) noexcept nogil:
        """A model also ends as rough in a flat valley, so the search after it has the say."""
        cdef bint lags, is_kink = self.chain.is_model_based() and reason in (ROUGH, COLLAPSED)
        if self.plan.is_scouting or reason == KNOWN and self.is_modelling():
            return
        if self.is_modelling():
            self.scales.note_descent(reason == COLLAPSED and self.is_at_kink())
        elif is_kink and self.plan.replaces_parent:
            self.scales.note_descent(True)
        elif self.chain.is_descent():
            # Where evaluations are many, a population may do better than a descent that lags.
            lags = reason == LAGGING and self.landscape.effort.has_long_descents()
            self.scales.note_descent(reason == ROUGH or lags)

    cdef bint is_at_kink(self) noexcept nogil:
        """Whether a model has collapsed on ground that is still steep, unlike a bowl's bottom."""
        cdef double gentle = tuned.KINK_RELIEF * self.start.spread * self.chain.size
        return self.chain.precision > gentle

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
        # Roughness that is too fine to matter is a solver's jitter, and nothing lies below it.
        if reason == ROUGH and self.start.is_fractal:
            if self.start.promise < self.scales.negligible():
                return self.proof.begin()
        # A collapsed search is proven by a second one, which may leave too little for other optima.
        if reason != COLLAPSED or self.start.is_insistent or (
            self.landscape.effort.affords_proof(self.plan.spent)
        ):
            if self.chain.follow():
                self.pace.begin(self.plan.spent)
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
        self.plan.stage = IDLE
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
