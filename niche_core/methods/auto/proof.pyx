"""From the end of a search to the archive: is its value true, what shows it, and is it new?"""

cimport cython
from libc.math cimport INFINITY, fabs, hypot, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core cimport equivalence, optima
from niche_core.cost cimport INFEASIBLE
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.methods.auto cimport entry
from niche_core.methods.auto.local.search cimport (
    COLLAPSED, CONVERGED, ENCLOSED, FLAT, IDLING, LAGGING, NEAR, ROUGH, SMOOTH, STALLED
)
from niche_core.methods.auto.local.start cimport SHARP
from niche_core.methods.auto.scales cimport least_rise
from niche_core.methods.auto.starts.plan cimport (
    BEGIN_AGAIN, COMPARISON, ESTIMATE, FINISH, FOLLOW, NOISE_TEST, WAIT
)
from niche_core.methods.auto.store cimport NO_MARKS


cdef struct Repeats:
    Py_ssize_t count
    double mean, deviation
    int64_t evaluations[optima.CITED]


@cython.final
cdef class Proof:
    def __init__(self, Landscape landscape, Plan plan, HillTest hill_test, Chain chain, record):
        self.landscape, self.archive = landscape, landscape.archive
        self.plan, self.start, self.chain = plan, plan.start, chain
        self.request, self.hill_test, self.record = hill_test.request, hill_test, record

    cdef int test_for_noise(self) except -1 nogil:
        self.is_final_test = False
        return self.repeat(NOISE_TEST, 1)

    cdef int begin(self) except -1 nogil:
        """The steps of a smooth descent bear out its end. Any other might be one wrong reading."""
        self.is_final_test = True
        if self.chain.is_borne_out() or self.knows_noise() or self.start.cost == self.tested_cost:
            return self.conclude()
        return self.repeat(NOISE_TEST, 1)

    cdef bint knows_noise(self) noexcept nogil:
        return self.landscape.noise.at(&self.start.x[0]) > 0

    cdef int advance(self) except -1 nogil:
        return self.after_probe() if self.plan.stage == COMPARISON else self.after_repeats()

    cdef int repeat(self, int stage, Py_ssize_t times) except -1 nogil:
        self.plan.stage = stage
        self.request.open(times, &self.start.x[0])
        return WAIT

    cdef int after_repeats(self) except -1 nogil:
        cdef Repeats seen = _summarise(self.request)
        cdef double assumed = self.start.noise
        if seen.count == 0:
            seen.mean, seen.evaluations[0] = self.start.cost, self.start.evaluation
        if self.request.size == 1 and fabs(seen.mean - self.start.cost) > least_rise(seen.mean, 0):
            return self.repeat(NOISE_TEST, tuned.REPEATS)
        if self.request.size > 1 and seen.count:
            self.landscape.note_repeats(
                &self.start.x[0], self.start.evaluation or seen.evaluations[0], seen.mean,
                seen.deviation, seen.count - 1,
            )
            self.landscape.brief(self.plan, &self.start.x[0])
            self.plan.lowest, self.plan.lowest_evaluation = INFINITY, NO_EVALUATION
        cdef double noise = self.landscape.noise.at(&self.start.x[0])
        cdef bint holds = fabs(seen.mean - self.start.cost) <= least_rise(seen.mean, noise)
        holds &= assumed / tuned.LOUDER <= self.start.noise <= assumed * tuned.LOUDER
        if self.record is not None:
            with gil:
                self.record(self.plan, self.chain, CONVERGED if holds else ROUGH)
        if noise or not holds:
            self.start.cost, self.start.evaluation = seen.mean, seen.evaluations[0]
        self.tested_cost = self.start.cost
        if not holds:
            return BEGIN_AGAIN  # the searches went by a wrong value, or by the wrong noise
        if self.plan.stage == ESTIMATE:
            self.start.move_to(&self.request.x[0, 0], self.start.cost, seen.evaluations[0])
            return self.enter(seen.evaluations, max(seen.count, 1))
        return self.conclude() if self.is_final_test else FOLLOW

    cdef int conclude(self) except -1 nogil:
        cdef int reason = self.chain.reason
        if reason == CONVERGED or reason == ENCLOSED:
            self.plan.evidence = optima.PROVEN if reason == CONVERGED else optima.LEVEL
        elif reason in (NEAR, IDLING) or reason == COLLAPSED and self.chain.reads_store():
            self.plan.evidence = optima.MODELLED
        elif reason in (STALLED, LAGGING, SMOOTH, FLAT):
            self.plan.evidence = optima.STALLED
        else:
            self.plan.evidence = optima.RUGGED if self.start.is_rugged else optima.FORECAST
        return self.compare()

    cdef int compare(self) except -1 nogil:
        cdef const double* x = &self.start.x[0]
        if self.plan.is_scouting:
            return FINISH
        if self.plan.stage != COMPARISON:
            self.below = INFINITY
            self.landscape.store.add_landmark(x, self.start.cost, self.start.evaluation, NO_MARKS)
            if self.plan.replaces_parent and not self.start.noise:
                entry.retire_parent(self.landscape, self.plan)
        cdef double distance, jitter
        cdef Py_ssize_t other = self.archive.nearest(x, self.below, &distance)
        if other < 0:
            return self.after_comparison(False)
        cdef const double* end = &self.archive.tree.x[other, 0]
        cdef double noise = max(self.start.noise, self.landscape.noise.at(end))
        cdef optima.Finding own = self.plan.finding(), known = self.archive.finding(other)
        cdef bint has_slopes = self.archive.has_slopes() and self.archive.bottom[other] != SHARP
        cdef equivalence.Ground ground = equivalence.Ground(
            noise > 0 and self.start.noise > 0, has_slopes,
            self.landscape.store.constraints.equalities > 0, self.landscape.scales.tie(),
        )
        cdef double margin = equivalence.least_hill(distance, own, known, ground)
        if min(own.evidence, known.evidence) < optima.LEVEL:
            # Jitter is no hill. It is no higher than what the searches could not resolve.
            jitter = max(own.precision, known.precision)
            margin = max(margin, min(jitter, self.landscape.scales.negligible()))
        self.rival = self.archive.evaluations[other, 0]
        self.hill_test.begin(
            x, self.start.cost, end, self.archive.tree.cost[other],
            margin + tuned.CLEAR_OF_NOISE * noise,
        )
        cdef equivalence.Verdict verdict = equivalence.judge_ends(distance, own, known, ground)
        if verdict != equivalence.UNDECIDED:
            return self.after_comparison(verdict == equivalence.SAME)
        self.plan.stage = COMPARISON
        self.hill_test.probe(tuned.COMPARISON_PROBES)
        return WAIT

    cdef int after_probe(self) except -1 nogil:
        cdef bint is_apart = self.hill_test.met_hill()
        if not is_apart and self.hill_test.probe(tuned.COMPARISON_PROBES):
            return WAIT
        # Another job may have changed the archive while the probes were out.
        cdef double distance
        cdef Py_ssize_t other = self.archive.nearest(&self.start.x[0], self.below, &distance)
        if other < 0 or self.archive.evaluations[other, 0] != self.rival:
            return self.compare()
        # A lesser optimum nearby must not hide an equal one further across a wide bottom.
        cdef double as_good = self.start.cost + self.landscape.scales.tie()
        as_good += self.landscape.scales.negligible()
        cdef bint has_settled = self.plan.evidence >= optima.MODELLED
        if is_apart and has_settled and self.hill_test.end_cost > as_good:
            self.below = as_good
            return self.compare()
        return self.after_comparison(not is_apart)

    cdef int after_comparison(self, bint has_twin) except -1 nogil:
        """Under loud noise, average the end with its twin, and measure it."""
        cdef Py_ssize_t j, twin
        cdef double share, known = self.hill_test.end_cost
        self.plan.has_twin = has_twin
        if not (self.start.noise and self.landscape.is_loud(self.start.noise, 1)):
            return self.enter(&self.start.evaluation, 1)
        if has_twin and self.start.cost > known - least_rise(known, self.start.noise):
            twin = self.archive.row_of(self.rival)
            if not self.plan.replaces_parent or twin < 0:
                return FINISH
            if self.plan.evidence == optima.PROVEN == self.archive.evidence[twin]:
                share = 1 - 1 / (1 + self.archive.weight[twin])
                self.start.evaluation = NO_EVALUATION
                for j in range(self.start.cube.dim):
                    self.start.x[j] += share * self.start.cube.offset(
                        j, self.hill_test.end[j], self.start.x[j]
                    )
        return self.repeat(ESTIMATE, tuned.REPEATS)

    cdef int enter(self, const int64_t* evaluations, Py_ssize_t count) except -1 nogil:
        cdef double distance
        cdef Py_ssize_t twin = self.archive.nearest(&self.start.x[0], self.below, &distance)
        # Under noise, another job may have entered this optimum while the repeats were out.
        cdef bint has_come = self.start.noise and equivalence.is_at_optimum(
            distance, self.plan.radius, True
        )
        twin = twin if self.plan.has_twin or has_come else -1
        if twin < 0 and self.plan.replaces_parent and self.start.noise:
            entry.retire_parent(self.landscape, self.plan)  # only now, lest luck unseat it
        entry.enter(self.landscape, self.plan, evaluations, count, twin)
        return FINISH


cdef Repeats _summarise(Request request) noexcept nogil:
    """Failures are left out, and so is one wild reading."""
    cdef Repeats rest, whole = _without(request, -1)
    cdef Py_ssize_t row, wildest = -1
    cdef double most = 0
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and fabs(request.cost[row] - whole.mean) > most:
            wildest, most = row, fabs(request.cost[row] - whole.mean)
    if wildest < 0 or whole.count < tuned.REPEATS // 2:
        return whole
    rest = _without(request, wildest)
    return rest if fabs(request.cost[wildest] - rest.mean) > tuned.WILD * rest.deviation else whole


cdef Repeats _without(Request request, Py_ssize_t skipped) noexcept nogil:
    cdef Py_ssize_t row
    cdef Repeats seen
    seen.count, seen.mean, seen.deviation = 0, 0, 0
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and row != skipped:
            seen.evaluations[seen.count % optima.CITED] = request.evaluation[row]
            seen.count += 1
            seen.mean += (request.cost[row] - seen.mean) / seen.count
    for row in range(request.size):
        if request.cost[row] < INFEASIBLE and row != skipped:
            seen.deviation = hypot(seen.deviation, request.cost[row] - seen.mean)
    seen.deviation = seen.deviation / sqrt(seen.count - 1) if seen.count > 1 else 0
    if not least_rise(seen.mean, 0) < seen.deviation < INFEASIBLE:
        seen.deviation = 0
    return seen
