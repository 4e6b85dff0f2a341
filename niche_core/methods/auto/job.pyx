"""One way from a move's plan to the archive. The stages are listed in job.pxd."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row
from niche_core.methods.auto cimport entry
from niche_core.methods.auto.archive cimport Evidence
from niche_core.methods.auto.basins cimport heads_for_known, same_within
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, CONVERGED, ENCLOSED, FLAT, KNOWN, NEAR, ROUGH, SETTLED,
    SMOOTH, STALLED, LocalSearch
)
from niche_core.methods.auto.repeats cimport Repeats, summarise
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.store cimport FRESH, NO_MARKS


@cython.final
cdef class Job:
    def __init__(self, Landscape landscape, random, without, record):
        self.dim, self.cube = landscape.dim, landscape.cube
        self.landscape = landscape
        self.archive, self.store = landscape.archive, landscape.store
        self.scales, self.noise = landscape.scales, landscape.noise
        self.record, self.is_recorded = record, record is not None
        self.plan = Plan(self.cube)
        self.start = self.plan.start
        self.start.xtol[:] = landscape.xtol
        self.request = Request(self.cube)
        self.chain = Chain(self.start, self.request, landscape.grid, random, self.store, without)
        self.hill_test = HillTest(self.request)
        self.checkpoint = Checkpoint(landscape.archive, without)
        self.trail = Trail(landscape.store)
        self.origin, self.lowest_x, self.wrapped = np.zeros((3, self.dim))

    cdef int begin(self) except -1 nogil:
        self.request.set_labels(&self.start.x[0])
        self.checkpoint.reset(&self.start.x[0])
        self.restarts = 0
        self.lowest = self.tested_cost = INFINITY
        self.start.rival = -INFINITY if self.plan.replaces_parent else self.plan.parent_cost
        if self.plan.is_guess:
            self.stage, self.request.best = GUESS, INFINITY
            self.request.open(1, &self.start.x[0])
        else:
            self.screen()
        return self.go_on(True)

    cdef PyObject* open_request(self) noexcept nogil:
        if self.checkpoint.is_open:
            return <PyObject*>self.checkpoint.request
        return <PyObject*>self.request

    cdef Py_ssize_t unasked(self) noexcept nogil:
        return (<Request>self.open_request()).unasked

    cdef Py_ssize_t ask(self, double* x) noexcept nogil:
        self.plan.spent += 1
        return self.take(<Request>self.open_request(), x)

    cdef Py_ssize_t take(self, Request request, double* x) noexcept nogil:
        cdef Py_ssize_t row = request.next_row()
        request.take(row)
        self.landscape.grid.snap(&request.x[row, 0])
        copy_row(self.dim, self.cube.canonical(&request.x[row, 0], &self.wrapped[0]), x)
        return row

    cdef int tell(self, Py_ssize_t row, const double* x, double cost) except -1 nogil:
        return self.answer(<Request>self.open_request(), row, x, cost)

    cdef int answer(
        self, Request request, Py_ssize_t row, const double* x, double cost
    ) except -1 nogil:
        cdef int losses = request.losses[row]
        if not self.cube.agree_from(self.cube.movable, x, &request.anchor[0]):
            self.landscape.adopt(x, cost)  # the caller has used another choice
            return self.lose(row)
        self.landscape.grid.note(&request.x[row, 0], x, &request.anchor[0])
        if cost == INFINITY and self.stage != GUESS and self.landscape.retries_failure(losses):
            return self.lose(row)
        self.landscape.recoveries += losses == 1 and cost < INFINITY
        if cost >= INFEASIBLE or self.stage == GUESS:
            self.store.add_landmark(x, cost, NO_MARKS)
        if cost < self.lowest:
            self.lowest = cost
            copy_row(self.dim, x, &self.lowest_x[0])
        request.answer(row, x, cost)
        return self.go_on(False)

    cdef int lose(self, Py_ssize_t row) except -1 nogil:
        if self.stage == GUESS:
            self.store.add_landmark(&self.start.x[0], INFINITY, NO_MARKS)  # not to be guessed again
            return self.finish()
        (<Request>self.open_request()).lose(row)
        return self.go_on(False)

    cdef int forget(self, double cost) except -1 nogil:
        cdef Py_ssize_t row
        cdef bint is_misled = self.start.cost == cost
        for row in range(self.request.size * (self.stage == SEARCH)):
            is_misled |= cost in (self.request.cost[row], self.request.best, self.lowest)
        if self.lowest == cost:
            self.lowest = INFINITY
        if self.stage in (IDLE, GUESS) or not is_misled:
            return 0
        self.stage = MISLED
        self.request.drop_unasked()
        self.checkpoint.request.drop_unasked()
        return self.go_on(False)

    cdef int go_on(self, bint is_new_request) except -1 nogil:
        """Advance until a point must be evaluated, or the job is over."""
        while self.stage != IDLE:
            if is_new_request:
                self.recall(<Request>self.open_request())
            if (<Request>self.open_request()).unanswered:
                break
            self.advance()
            is_new_request = True
        return 0

    cdef void recall(self, Request request) noexcept nogil:
        cdef Py_ssize_t row
        cdef double cost
        if self.stage == NOISE_TEST or self.noise.is_present:
            return
        if self.is_modelling() and self.store.has_outputs():
            if self.cube.distance2(&request.x[0, 0], &request.anchor[0]) == 0:
                return  # it asks again for outputs that the store no longer has
        for row in range(request.size):
            cost = self.store.recall(&request.x[row, 0])
            if cost < INFINITY:
                request.take(row)
                request.answer(row, &request.x[row, 0], cost)

    cdef int advance(self) except -1 nogil:
        if self.stage == SEARCH:
            return self.after_checkpoint() if self.checkpoint.is_open else self.after_step()
        if self.stage == SIFTING:
            return self.after_sifting()
        if self.stage == GUESS:
            return self.after_guess()
        if self.stage == MISLED:
            return self.give_up()
        if self.stage == SCREENING:
            return self.after_screening()
        return self.after_probe() if self.stage == COMPARISON else self.after_repeats()

    cdef void brief(self, const double* x) noexcept nogil:
        """Bring what the searches are told up to date, for the ground around x."""
        self.start.goal, self.start.spread = self.scales.wanted(), self.scales.spread()
        self.start.noise = self.noise.at(x)
        self.start.has_few_digits = self.scales.has_few_digits
        self.start.is_dear = self.landscape.is_worth_modelling() and not self.plan.is_scouting
        self.start.in_flight = self.landscape.pace.width()
        self.start.rounds = self.landscape.pace.rounds
        self.start.record = self.scales.best if self.plan.holds_course else -INFINITY

    cdef bint is_modelling(self) noexcept nogil:
        return self.stage == SEARCH and self.chain.reads_store()

    cdef double fullness(self, bint is_urgent) noexcept nogil:
        if not self.is_modelling():
            return 1
        self.start.in_flight = self.landscape.pace.width()
        self.start.rounds = self.landscape.pace.rounds
        if is_urgent:
            return <double>self.request.size / (<LocalSearch>self.chain.search()).lanes()
        return <double>self.request.size / (<LocalSearch>self.chain.search()).most_lanes()

    cdef int add_spare(self) except -1 nogil:
        return (<LocalSearch>self.chain.search()).add_spare()

    cdef double remaining_way(self) noexcept nogil:
        if self.plan.is_scouting or self.stage not in (SEARCH, COMPARISON):
            return INFINITY
        if self.stage == COMPARISON or self.chain.is_checking:
            return 0
        return (<LocalSearch>self.chain.search()).remaining_way()

    # Before the searches.

    cdef int after_guess(self) except -1 nogil:
        self.start.move_to(&self.request.x[0, 0], self.request.cost[0])
        self.brief(&self.start.x[0])
        # No guess meets an equality.
        cdef bint lacks_bar = self.plan.bar == INFEASIBLE and self.store.limits.equalities
        if not self.start.cost < (INFINITY if lacks_bar else self.plan.bar):
            return self.finish()
        cdef bint is_sharp = self.archive.proven_precision <= tuned.TIE * self.start.spread
        if is_sharp and entry.prove_by_tie(self.landscape, self.plan, 0):
            self.plan.radius = tuned.FINEST_STEP
            return self.compare()
        cdef double excess = max(self.start.cost - self.plan.parent_cost, 0.0) / self.start.spread
        if self.plan.narrows:
            self.start.width *= min(1.0, max(tuned.LEAST_NARROWED, sqrt(excess)))
        cdef double mesh = self.landscape.harvest.mesh
        if self.plan.sifts and self.start.cost < INFEASIBLE and not self.start.noise:
            if self.checkpoint.sift(&self.start.x[0], self.start.cost, mesh):
                self.stage = SIFTING
                return 0
        return self.screen()

    cdef int after_sifting(self) except -1 nogil:
        cdef bint is_known = self.checkpoint.advance()
        if self.checkpoint.is_open:
            return 0
        self.landscape.harvest.note_sifting(not is_known)
        self.checkpoint.due += self.plan.spent
        return self.finish() if is_known else self.screen()

    cdef int screen(self) except -1 nogil:
        """A lower landmark has been searched from, or will be, or drains to one that has."""
        cdef const double* x = &self.start.x[0]
        cdef const double* end
        cdef double distance, cost
        cdef Py_ssize_t row
        self.brief(x)
        cdef double rise = least_rise(self.start.cost, self.start.noise)
        cdef bint is_hurried = self.landscape.pace.is_hurried() and self.start.is_dear
        if not self.plan.screens or is_hurried or self.store.limits.equalities:
            return self.search(self.plan.ground)
        row = self.archive.nearest(x, self.start.cost + rise, &distance)
        if row < 0:
            return self.search(self.plan.ground)
        if distance <= min(self.archive.radius[row], tuned.SAME_POINT):
            return self.finish()
        end, cost = &self.archive.tree.x[row, 0], self.archive.tree.cost[row]
        cdef double lower = self.start.cost - rise
        if self.store.landmarks.nearest(x, 1, lower, distance**2, &row, &distance):
            end, cost = &self.store.landmarks.x[row, 0], self.store.landmarks.cost[row]
        cdef double noise = min(self.start.noise, self.noise.at(end))
        self.stage = SCREENING
        self.hill_test.begin(x, self.start.cost, end, cost, tuned.CLEAR_OF_NOISE * noise)
        return self.hill_test.probe(tuned.SCREENING_PROBES)

    cdef int after_screening(self) except -1 nogil:
        cdef double known = self.hill_test.end_cost
        if self.hill_test.met_hill():
            return self.search(self.plan.ground)
        if self.request.best < known - least_rise(known, self.start.noise):
            self.start.move_to(&self.request.best_x[0], self.request.best)
            return self.search(self.plan.ground)
        return 0 if self.hill_test.probe(tuned.SCREENING_PROBES) else self.finish()

    # The searches.

    cdef int search(self, int ground) except -1 nogil:
        copy_row(self.dim, &self.start.x[0], &self.origin[0])
        self.first_cost = self.start.cost
        self.first_width, self.first_radius = self.start.width, self.start.radius
        self.brief(&self.start.x[0])
        self.trail.begin(&self.start.x[0])
        self.stage = SEARCH
        if self.cube.movable == 0:  # there are only choices, so each point stands alone
            self.plan.evidence, self.plan.radius, self.plan.precision = Evidence.PROVEN, 0, 0
            return self.compare() if self.start.cost < INFEASIBLE else self.finish()
        return 0 if self.chain.begin(ground) else self.finish()

    cdef int after_step(self) except -1 nogil:
        self.brief(&self.request.anchor[0])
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
            (<LocalSearch>self.chain.search()).narrow_forecast(self.landscape.harvest.haste())
        cdef bint is_known = heads_for_known(
            self.archive, <LocalSearch>self.chain.search(), &self.origin[0]
        )
        if self.is_modelling():
            is_known |= self.trail.leads_into_another(<LocalSearch>self.chain.search())
        elif self.chain.is_model_based() and not self.start.noise:
            is_known |= self.trail.joins_another(&self.request.best_x[0], self.request.best)
        if not may_leave or self.plan.holds_course:
            return 0
        if is_known:
            return self.after_search(self.chain.end(KNOWN))
        # The best point of a population is no sign of where it will end.
        if self.plan.has_checkpoints and self.chain.is_model_based() and not self.is_modelling():
            if self.landscape.has_long_descents() and not self.start.noise:
                self.checkpoint.check(self.request, self.plan.spent)
        return 0

    cdef int after_checkpoint(self) except -1 nogil:
        if not self.checkpoint.advance():
            return 0
        self.chain.end(KNOWN)
        if self.is_recorded:
            self.report(KNOWN)
        return self.follow()

    cdef bint has_come_inside(self) noexcept nogil:
        """Beyond a safety limit there are no values to model, but from here on there are."""
        if self.is_modelling() or self.chain.is_checking or self.start.noise:
            return False
        return self.request.best < INFEASIBLE <= self.start.cost and self.store.limits.are_smooth()

    cdef int after_search(self, int reason) except -1 nogil:
        if self.is_recorded:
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
            return self.finish()
        if reason in (FLAT, ENCLOSED) and self.is_mere_step():
            return self.finish()
        self.plan.radius, self.plan.precision = self.chain.size, self.chain.precision
        if reason in (SETTLED, FLAT) or reason == COLLAPSED and not self.is_modelling():
            if entry.prove_by_tie(self.landscape, self.plan, self.chain.precision):
                return self.compare()
        if reason == ROUGH and self.tested_cost == INFINITY and not self.start.noise:
            self.is_final_test = False
            return self.repeat(NOISE_TEST, 1)
        return self.follow()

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
        self.stage = SEARCH
        cdef int reason = self.chain.reason
        if not (reason == COLLAPSED and self.is_too_dear()) and self.chain.follow():
            return 0
        if reason == KNOWN or reason == BLOCKED:
            self.store.add_landmark(&self.start.x[0], self.start.cost, NO_MARKS)
            return self.finish()
        # The steps of a smooth descent bear out its end. Any other might be one wrong reading.
        self.is_final_test = True
        if self.start.noise and not self.noise.was_measured_near(&self.start.x[0]):
            return self.repeat(NOISE_TEST, tuned.REPEATS)
        if self.chain.is_borne_out() or self.start.noise or self.start.cost == self.tested_cost:
            return self.conclude()
        return self.repeat(NOISE_TEST, 1)

    cdef bint is_too_dear(self) noexcept nogil:
        """Whether searching once more, for a proof, would leave too little for other optima."""
        cdef double spare = tuned.CHECK_SHARE * self.landscape.evaluations_left()
        if self.landscape.is_ample():
            spare = min(spare, tuned.AMPLE_CHECK_SHARE * self.store.count)
        cdef double most = max(tuned.DEAR_SEARCH * self.dim, spare)
        return self.plan.spent > most and not self.start.is_insistent

    cdef int conclude(self) except -1 nogil:
        cdef int reason = self.chain.reason
        if reason == CONVERGED or reason == ENCLOSED:
            self.plan.evidence = Evidence.PROVEN if reason == CONVERGED else Evidence.LEVEL
        elif reason == NEAR or reason == COLLAPSED and self.chain.reads_store():
            self.plan.evidence = Evidence.MODELLED
        elif reason in (STALLED, SMOOTH, FLAT):
            self.plan.evidence = Evidence.STALLED
        else:
            self.plan.evidence = Evidence.RUGGED if self.start.is_rugged else Evidence.FORECAST
        return self.compare()

    # Repeats.

    cdef int repeat(self, int stage, Py_ssize_t times) except -1 nogil:
        self.stage = stage
        return self.request.open(times, &self.start.x[0])

    cdef int after_repeats(self) except -1 nogil:
        cdef Repeats seen = summarise(self.request)
        cdef double assumed = self.start.noise
        if seen.count == 0:
            seen.mean = self.start.cost
        if self.request.size == 1 and fabs(seen.mean - self.start.cost) > least_rise(seen.mean, 0):
            return self.repeat(NOISE_TEST, tuned.REPEATS)
        if self.request.size > 1 and seen.count:
            self.landscape.note_repeats(&self.start.x[0], seen.mean, seen.deviation, seen.count - 1)
            self.brief(&self.start.x[0])
            self.lowest = INFINITY
        cdef double noise = self.start.noise
        cdef bint holds = fabs(seen.mean - self.start.cost) <= least_rise(seen.mean, noise)
        holds &= assumed / tuned.LOUDER <= noise <= assumed * tuned.LOUDER
        if self.is_recorded:
            self.report(CONVERGED if holds else ROUGH)
        if noise or not holds:
            self.start.cost = seen.mean
        self.tested_cost = self.start.cost
        if holds and self.stage == ESTIMATE:
            return self.enter()
        if holds:
            return self.conclude() if self.is_final_test else self.follow()
        # The searches went by a wrong value, or by the wrong noise.
        if self.restarts == tuned.MOST_RESTARTS:
            return self.finish()
        self.restarts += 1
        self.plan.evidence, self.tested_cost = -1, INFINITY
        self.start.width, self.start.radius = self.first_width, self.first_radius
        self.start.is_fractal, self.start.promise = False, INFINITY
        return self.search(SMOOTH)

    # After the searches.

    cdef int compare(self) except -1 nogil:
        """See whether the end shares its basin with the nearest optimum."""
        cdef const double* x = &self.start.x[0]
        if self.plan.is_scouting:
            return self.finish()
        if self.stage != COMPARISON:
            self.below = INFINITY
            self.store.add_landmark(x, self.start.cost, NO_MARKS)
            if self.plan.replaces_parent:
                entry.retire_parent(self.landscape, self.plan)
        cdef double distance, noise = self.start.noise, margin = 0
        cdef Py_ssize_t other = self.archive.nearest(x, self.below, &distance)
        if other < 0:
            return self.after_comparison(False)
        cdef const double* end = &self.archive.tree.x[other, 0]
        noise = max(noise, self.noise.at(end))
        if self.plan.evidence == Evidence.PROVEN == self.archive.evidence[other]:
            margin = max(self.plan.precision, self.archive.precision[other])
        elif <int>Evidence.MODELLED in (self.plan.evidence, self.archive.evidence[other]):
            margin = 0  # a tie is far too coarse in generous bounds, and polishing compares again
        elif distance < tuned.SAME_RUGGED_POINT:
            margin = self.scales.tie()  # a flat top may ripple with rounding
        self.hill_test.begin(
            x, self.start.cost, end, self.archive.tree.cost[other],
            margin + tuned.CLEAR_OF_NOISE * noise,
        )
        if distance <= same_within(self.archive, other, self.plan.finding(), noise > 0):
            return self.after_comparison(True)
        if self.store.limits.equalities:  # which no probe would meet
            if self.plan.evidence == Evidence.PROVEN == self.archive.evidence[other]:
                return self.after_comparison(False)
            return self.after_comparison(distance < tuned.SAME_ON_EQUALITY)
        self.stage = COMPARISON
        return self.hill_test.probe(tuned.COMPARISON_PROBES)

    cdef int after_probe(self) except -1 nogil:
        cdef bint is_apart = self.hill_test.met_hill()
        if not is_apart and self.hill_test.probe(tuned.COMPARISON_PROBES):
            return 0
        # Another job may have changed the archive while the probes were out.
        cdef double distance
        cdef Py_ssize_t other = self.archive.nearest(&self.start.x[0], self.below, &distance)
        if other < 0 or self.cube.distance2(&self.archive.tree.x[other, 0], &self.hill_test.end[0]):
            return self.compare()
        # A lesser optimum nearby must not hide an equal one further across a wide bottom.
        cdef double as_good = self.start.cost + self.scales.tie()
        if is_apart and self.plan.evidence >= Evidence.LEVEL and self.hill_test.end_cost > as_good:
            self.below = as_good
            return self.compare()
        return self.after_comparison(not is_apart)

    cdef int after_comparison(self, bint has_twin) except -1 nogil:
        """Under noise, average the end with its twin, and measure it."""
        cdef Py_ssize_t j, twin
        cdef double share, known = self.hill_test.end_cost
        self.has_twin = has_twin
        if not self.start.noise:
            return self.enter()
        if has_twin and self.start.cost > known - least_rise(known, self.start.noise):
            twin = self.archive.row_at(&self.hill_test.end[0])
            if not self.plan.replaces_parent or twin < 0:
                return self.finish()
            if self.plan.evidence == Evidence.PROVEN == self.archive.evidence[twin]:
                share = 1 - 1 / (1 + self.archive.weight[twin])
                for j in range(self.dim):
                    self.start.x[j] += share * self.cube.offset(
                        j, self.hill_test.end[j], self.start.x[j]
                    )
        return self.repeat(ESTIMATE, tuned.REPEATS)

    cdef int enter(self) except -1 nogil:
        cdef double distance
        if self.stage == ESTIMATE:
            self.start.move_to(&self.request.x[0, 0], self.start.cost)
        cdef Py_ssize_t twin = self.archive.nearest(&self.start.x[0], self.below, &distance)
        # Under noise, another job may have entered this optimum while the repeats were out.
        if not self.has_twin and not (self.start.noise and distance < self.plan.radius):
            twin = -1
        entry.enter(self.landscape, self.plan, twin)
        return self.finish()

    cdef int give_up(self) except -1 nogil:
        """Leave the parent as it was, and the nearest sound point for another job."""
        cdef double square
        cdef Py_ssize_t row = self.archive.row_at(&self.plan.parent_x[0])
        if row >= 0 and self.plan.replaces_parent:
            self.archive.effort[row, self.plan.move] = 0
        elif self.store.nearest(&self.request.anchor[0], 1, INFEASIBLE, INFINITY, &row, &square):
            self.store.add_landmark(&self.store.x[row, 0], self.store.cost[row], FRESH)
        self.plan.parent_cost, self.plan.replaces_parent, self.plan.evidence = -INFINITY, False, -1
        self.plan.is_scouting = True
        return self.finish()

    cdef int finish(self) except -1 nogil:
        cdef double distance
        cdef Py_ssize_t row
        if self.is_recorded:
            self.report(CONTINUES)
        if self.plan.replaces_parent and self.plan.evidence < 0:
            entry.retire_parent(self.landscape, self.plan)
        self.stage, self.checkpoint.is_open = IDLE, False
        if self.plan.spent:
            self.landscape.harvest.note(self.plan, self.store.count)
        if self.plan.parent_cost > -INFINITY:
            row = self.archive.nearest(&self.plan.parent_x[0], INFINITY, &distance)
            if row >= 0:
                self.archive.effort[row, self.plan.move] += self.plan.spent
        elif self.plan.spent and not self.plan.is_scouting:
            distance = sqrt(self.cube.distance2(&self.origin[0], &self.start.x[0]))
            self.landscape.harvest.note_blind_start(
                self.plan.evidence >= 0 and not self.has_twin, distance
            )
        # A record that no search has taken up, such as a probe's, waits for one among the samples.
        if self.lowest <= self.scales.best - tuned.CLEAR_OF_NOISE * self.start.noise:
            self.landscape.adopt(&self.lowest_x[0], self.lowest)
        return 0

    cdef int report(self, int reason) except -1 with gil:
        self.record(self, reason)
        return 0
