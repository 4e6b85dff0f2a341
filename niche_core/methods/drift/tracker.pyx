"""`auto` with `drift`: share the evaluations between following known optima and scouting for more.

Each optimum has a track. While the function stands still, tracks are only checked now and then.
Once one has changed, all are due for a visit. A ticket names a track and a row of its request.
"""

import numpy as np

from niche_core.optima import best_first, table_of

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

cimport niche_core.methods.drift.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.equivalence cimport is_one_track
from niche_core.evaluations cimport GIVEN, SAMPLE, STEP, Rows
from niche_core.geometry.rows cimport copy_row
from niche_core.method cimport NO_TICKET, Method
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.drift.outlook cimport Outlook
from niche_core.methods.drift.track cimport CHECKING, FREE, RESTING, Track
from niche_core.optima cimport FORECAST, PROVEN, SAMPLED

cdef enum:
    SLOTS = 128  # for tracks and scouts together
    SAMPLING = NO_TICKET - 1  # the ticket of a sample


@cython.final
cdef class Tracker(Method):
    cdef public Grid grid
    cdef public Outlook outlook
    cdef public list tracks
    cdef public int64_t now, changed_at  # in evaluations told
    cdef public double credit            # evaluations that following may spend before scouting
    cdef public double samples_due
    cdef public Py_ssize_t fruitless_scouts
    cdef double noise, gap, tolerance
    cdef const double[:, ::1] x0
    cdef double[:, ::1] optima_x  # scratch
    cdef PyObject* slots[SLOTS]   # the tracks again, where they can be reached without the GIL
    cdef Py_ssize_t count

    def __init__(self, setup):
        super().__init__(setup)
        self.grid, self.outlook, self.tracks = Grid(setup.box), Outlook(self.cube), []
        self.noise, self.gap = setup.noise, setup.gap or 0
        self.tolerance = 0 if setup.xtol is None else min(setup.xtol[:self.cube.movable], default=0)
        self.x0 = np.zeros((0, self.dim)) if setup.x0 is None else setup.x0
        self.optima_x = np.zeros((SLOTS, self.dim))
        self.samples_due = tuned.FIRST_SAMPLES * (self.dim + 1)

    def resize(self, count):
        while self.count < min(count, SLOTS):
            track = Track(self.grid, self.random, self.noise, self.tolerance)
            self.tracks.append(track)
            self.slots[self.count] = <PyObject*>track
            self.count += 1

    cdef Py_ssize_t natural_batch(self) except -1 nogil:
        cdef Py_ssize_t slot = self.ready_slot()
        return 1 if slot < 0 else (<Track>self.slots[slot]).request.unasked

    cdef int propose(self, Py_ssize_t n, double* x, int64_t* ticket) except -1 nogil:
        cdef Py_ssize_t i, slot
        for i in range(n):
            slot = self.ready_slot()
            if slot < 0:
                self.random.fill_uniform(self.dim, x)
                self.grid.snap(x)
                ticket[i] = SAMPLING
                self.samples_due = max(self.samples_due - 1, 0.0)
            else:
                ticket[i] = self.ask(<Track>self.slots[slot], x) * SLOTS + slot
            self.charge(slot >= 0 and (<Track>self.slots[slot]).is_listed)
            x += self.dim
        return 0

    cdef Py_ssize_t ask(self, Track track, double* x) noexcept nogil:
        cdef Py_ssize_t j, row = track.request.next_row()
        track.request.take(row)
        self.grid.snap(&track.request.x[row, 0])
        for j in range(self.dim):
            x[j] = self.cube.wrapped(j, track.request.x[row, j])
        return row

    # Whose turn it is.

    cdef void charge(self, bint is_following) noexcept nogil:
        cdef double most = 2 * self.dim + 2  # one visit
        cdef double dryness = 1 - 1 / (1 + self.fruitless_scouts / tuned.FRUITLESS_SCOUTS)
        self.credit += tuned.FOLLOW_SHARE + dryness * (tuned.MOST_FOLLOW_SHARE - tuned.FOLLOW_SHARE)
        self.credit = max(min(self.credit - is_following, most), -most)

    cdef Py_ssize_t ready_slot(self) except -2 nogil:
        """Return the slot of a track with a point to evaluate, or -1 if it is a sample's turn."""
        cdef Py_ssize_t slot, scout = -1
        for slot in range(self.count):
            if (<Track>self.slots[slot]).request.unasked:
                return slot
            if _is_waiting_scout(<Track>self.slots[slot]):
                scout = slot
        slot = self.most_overdue()
        if slot < 0:
            slot = scout if scout >= 0 or self.samples_due >= 1 else self.new_scout()
        if slot >= 0:
            self.visit(<Track>self.slots[slot])
        return slot

    cdef Py_ssize_t most_overdue(self) noexcept nogil:
        cdef Py_ssize_t slot, chosen = -1, listed = 0
        cdef double need, most = 0, best = INFINITY
        for slot in range(self.count):
            if (<Track>self.slots[slot]).is_listed:
                listed += 1
                best = min(best, (<Track>self.slots[slot]).cost)
        if listed == 0:
            return -1
        cdef double wanted = best + self.gap + tuned.TIE * max(self.outlook.typical() - best, 0.0)
        for slot in range(self.count):
            need = self.need(<Track>self.slots[slot], listed)
            need *= 1 if (<Track>self.slots[slot]).cost <= wanted else tuned.LESSER_WEIGHT
            if need > most:
                chosen, most = slot, need
        return chosen

    cdef double need(self, Track track, Py_ssize_t listed) noexcept nogil:
        cdef double age = 1 + self.now - track.visited_at
        if track.phase != RESTING or not track.is_listed:
            return 0
        if track.is_sharp:
            return age if not self.is_current(track) or age * tuned.CHECK_SHARE > listed else 0
        if not track.is_settled and track.misses < tuned.URGENT_VISITS:
            return age + 2 * self.dim * listed
        return age if self.credit > 0 else 0

    cdef bint is_current(self, Track track) noexcept nogil:
        return not (track.is_sharp and track.visited_at < self.changed_at)

    cdef int visit(self, Track track) except -1 nogil:
        """A cost from before a change would look like an optimum, so a listing rests on none."""
        cdef bint may_have_changed = track.is_listed or track.holds or self.changed_at or self.noise
        cdef bint is_time = track.misses % tuned.SCOUT_REPEATS == tuned.SCOUT_REPEATS - 1
        cdef bint is_old = track.visited_at < self.now or track.holds and not track.is_listed
        return track.visit(may_have_changed and is_old or is_time)

    cdef Py_ssize_t new_scout(self) except -2 nogil:
        cdef Py_ssize_t slot, row, count = 0
        cdef double clearance
        for slot in range(self.count):
            if (<Track>self.slots[slot]).phase != FREE:
                copy_row(self.dim, &(<Track>self.slots[slot]).x[0], &self.optima_x[count, 0])
                count += 1
        row = self.outlook.take(self.optima_x, count, &clearance) if count < SLOTS else -1
        self.samples_due += tuned.SAMPLES * (self.dim + 1)
        if row < 0:
            return -1
        clearance *= tuned.FIRST_FRAME / sqrt(self.dim)
        slot = self.begin(
            &self.outlook.x[row, 0], self.outlook.cost[row], self.outlook.evaluation[row], clearance
        )
        (<Track>self.slots[slot]).visited_at = 0
        return slot

    cdef Py_ssize_t begin(
        self, const double* x, double cost, int64_t evaluation, double width
    ) except -2 nogil:
        """Return the slot of a new scout, or -1 if all are taken."""
        cdef Py_ssize_t slot = 0
        while slot < self.count and (<Track>self.slots[slot]).phase != FREE:
            slot += 1
        if slot == SLOTS:
            return -1
        if slot == self.count:
            with gil:
                self.resize(slot + 1)
        (<Track>self.slots[slot]).begin(x, cost, evaluation, width)
        (<Track>self.slots[slot]).visited_at = self.now
        return slot

    # What comes back.

    cdef int absorb(self, Rows rows, const int64_t* ticket) except -1 nogil:
        cdef const double* x = rows.x
        cdef Py_ssize_t i, row
        cdef int role
        for i in range(rows.count):
            role = STEP if ticket[i] >= 0 else GIVEN if ticket[i] == NO_TICKET else SAMPLE
            row = self.evaluations.meet(rows.first + i, role)
            self.now += 1
            if role == STEP:
                self.tell(<Track>self.slots[ticket[i] % SLOTS], ticket[i] // SLOTS, row)
            elif self.evaluations.role[row] == STEP:
                pass  # of an earlier method's track
            elif role == GIVEN and rows.cost[i] < INFINITY and self.is_given(x):
                self.begin(x, rows.cost[i], rows.first + i, tuned.GIVEN_FRAME)
            else:
                self.outlook.add(x, rows.cost[i], rows.first + i, True)
                self.samples_due = max(self.samples_due - (role == GIVEN), 0.0)
            x += self.dim
        return 0

    cdef bint is_given(self, const double* x) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.x0.shape[0]):
            if self.cube.distance2(x, &self.x0[row, 0]) == 0:
                return True
        return False

    cdef int tell(self, Track track, Py_ssize_t row, Py_ssize_t told) except -1 nogil:
        """Answer a row of its request with a row of the table."""
        cdef const double* x = &self.evaluations.unit[told, 0]
        if self.cube.agree_from(self.cube.movable, x, &track.x[0]):
            self.grid.note(&track.request.x[row, 0], x, &track.request.anchor[0])
            track.request.answer(row, x, self.evaluations.cost[told], self.evaluations.number[told])
        else:
            track.request.lose(row)
        return self.go_on(track)

    cdef int release(self, int64_t ticket) except -1 nogil:
        if ticket >= 0:
            (<Track>self.slots[ticket % SLOTS]).request.lose(ticket // SLOTS)
            self.go_on(<Track>self.slots[ticket % SLOTS])
        return 0

    cdef int go_on(self, Track track) except -1 nogil:
        if track.request.unanswered:
            return 0
        cdef bint was_listed = track.is_listed, was_checked = track.phase == CHECKING
        track.advance()
        if track.phase != RESTING:
            return 0
        track.visited_at = self.now
        if track.change and (was_checked or not track.is_sharp):
            self.changed_at = self.now
        if not was_listed:
            self.outlook.add(&track.x[0], track.cost, track.evaluation, False)
        if track.misses > tuned.PATIENCE or self.has_joined_another(track, was_listed):
            track.phase, track.is_listed = FREE, False
            self.fruitless_scouts += not was_listed
        elif track.is_listed and not was_listed:
            self.fruitless_scouts //= 2
            self.drop_worst_if_full()
        return 0

    cdef bint has_joined_another(self, Track track, bint was_listed) noexcept nogil:
        cdef Py_ssize_t slot
        for slot in range(self.count):
            if self.slots[slot] != <PyObject*>track and (<Track>self.slots[slot]).is_listed:
                if _are_one(track, <Track>self.slots[slot], was_listed):
                    return True
        return False

    cdef void drop_worst_if_full(self) noexcept nogil:
        cdef Py_ssize_t slot, worst = -1, listed = 0
        cdef double most = -INFINITY
        for slot in range(self.count):
            listed += (<Track>self.slots[slot]).is_listed
            if (<Track>self.slots[slot]).is_listed and (<Track>self.slots[slot]).phase == RESTING:
                if (<Track>self.slots[slot]).cost > most:
                    worst, most = slot, (<Track>self.slots[slot]).cost
        if listed > tuned.MOST_TRACKS:
            (<Track>self.slots[worst]).phase, (<Track>self.slots[worst]).is_listed = FREE, False

    # From Python.

    def optima(self):
        """The listed tracks. Until there is one, the best recent point stands in."""
        cdef Track track
        rows = [
            table_of(
                np.asarray(track.x)[None], track.cost, track.evaluation, radius=track.size(),
                evidence=<int>(PROVEN if track.is_settled else FORECAST),
                converged=track.is_settled and self.is_current(track),
            )
            for track in self.tracks
            if track.is_listed and track.cost < INFEASIBLE
        ]
        if rows:
            return best_first(*rows)
        x, cost = np.asarray(self.outlook.x), np.asarray(self.outlook.cost)
        best = [cost.argmin()] if cost.min() < INFEASIBLE else []
        return table_of(x[best], cost[best], np.asarray(self.outlook.evaluation)[best])

    def findings(self):
        return {"has_moved": self.changed_at > 0}

    def inherit(self, optima, findings):
        cdef const double[::1] x
        cdef Py_ssize_t slot
        self.changed_at = self.now if findings.get("has_moved", True) else 0
        for optimum in optima[optima["evidence"] != <int>SAMPLED][:tuned.MOST_TRACKS]:
            x, width = optimum["x"], max(optimum["radius"], tuned.AFTER_JUMP)
            if (slot := self.begin(&x[0], optimum["cost"], optimum["evaluations"][0], width)) >= 0:
                (<Track>self.slots[slot]).is_listed = True
                (<Track>self.slots[slot]).is_settled = optimum["converged"]

    def cited(self):
        cdef Track track
        own = [[track.evaluation, track.request.best_evaluation] for track in self.tracks]
        return np.concatenate([np.array(own, np.int64).ravel(), self.outlook.evaluation])


cdef inline bint _is_waiting_scout(Track track) noexcept nogil:
    return track.phase == RESTING and not track.is_listed


cdef bint _are_one(Track track, Track other, bint was_listed) noexcept nogil:
    cdef double distance = sqrt(track.cube.separation2(&track.x[0], &other.x[0]))
    cdef double frames = min(other.size(), tuned.RESOLVED)
    if track.is_settled and other.is_settled:
        frames = track.size() + other.size()
    cdef bint is_descending = not was_listed and other.cost <= track.cost
    return is_one_track(distance, frames, track.stride if is_descending else 0)
