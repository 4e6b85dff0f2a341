"""Find out whether an optimum lies in a flat valley, and which others share that valley.

Each stride is a job that steps aside and descends again. From a lone optimum, that leads back. In a
valley, it ends elsewhere at the same cost, and further strides can walk to another optimum.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport int64_t, uint8_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.geometry.rows cimport copy_row, distance2, dot
from niche_core.methods.auto cimport valleys
from niche_core.methods.auto.local.start cimport SHARP, SOFT
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.plan cimport Plan
from niche_core.optima cimport COMBINED, DETERMINED, IDLE, LEVEL

cdef enum:
    RESTING
    STRIDING     # in any direction, to see whether the descent leads back
    FOLLOWING    # in the direction that was left of that; a blunt bottom soon ends
    CONFIRMING   # with a short stride, since on a fine lattice every long one lands on an optimum
    WALKING      # to `goal`

cdef enum:
    JUDGED = 64  # rows of each kind, among which the next walk is chosen
    MOST_TRACES = 2


@cython.final
cdef class Trace(Move):
    cdef public int phase
    cdef public int64_t origin, destination  # the evaluations of two optima
    cdef public double[::1] position, heading, goal
    cdef public uint8_t[::1] flat
    cdef public double cost, tie, radius     # of the origin
    cdef public double stride, longest
    cdef public Py_ssize_t walks

    def __init__(self, *parts):
        super().__init__(*parts)
        self.position, self.heading, self.goal = np.zeros((3, self.dim))
        self.flat = np.zeros(self.dim, np.uint8)

    cdef double claim(self) noexcept nogil:
        if self.phase != RESTING and not self.running:
            return INFINITY
        if self.archive.valleys == 0:
            return tuned.LEAST_CLAIM
        # A search that stops by itself should not be held up by walks that it does not owe.
        return tuned.HOP_CLAIM if self.landscape.effort.is_open_ended() else tuned.VALLEY_CLAIM

    cdef double urgency(self) noexcept nogil:
        """At once, for a valley spares the finishing of all its other points."""
        return tuned.CLOSING_URGENCY

    cdef bint is_owing(self) noexcept nogil:
        """A surface offers walks without end, so only the first few are owed."""
        cdef Py_ssize_t goal
        cdef double wanted = self.scales.wanted()
        if self.phase != RESTING or self.next_stride(wanted, True) >= 0:
            return True
        return self.walks < tuned.OWED_WALKS and self.next_walk(wanted, &goal) >= 0

    cdef Py_ssize_t next_stride(self, double below, bint only_suspects) noexcept nogil:
        """Once there is one valley, every optimum that is not known to be sharp is a suspect."""
        cdef Py_ssize_t row, chosen = -1
        cdef int bottom
        only_suspects &= self.archive.valleys == 0
        for row in range(self.archive.tree.size if self.cube.movable else 0):
            # A stride may happen to lie across the valley, so a soft optimum gets a second.
            if self.archive.traces[row] > (self.archive.bottom[row] == SOFT):
                continue
            if self.archive.evidence[row] < LEVEL:
                continue
            if self.archive.tree.cost[row] > below or self.archive.valley[row]:
                continue
            bottom = self.archive.bottom[row]
            if bottom == SOFT or bottom != SHARP and not only_suspects:
                chosen, below = row, self.archive.tree.cost[row]
        return chosen

    cdef Py_ssize_t next_walk(self, double below, Py_ssize_t* goal) noexcept nogil:
        """First between two valleys that may be one. Then from a presumed row.

        The furthest may lie on another branch, and any other on a valley that runs alongside.
        """
        cdef Py_ssize_t turn, row, other, chosen = -1, size = self.archive.tree.size
        cdef Py_ssize_t[2] judged = [0, 0]
        cdef double merit, most = 0
        cdef bint is_presumed
        for turn in range(size if self.archive.valleys else 0):
            row = (turn + self.walks * (JUDGED + 1)) % size
            is_presumed = self.archive.is_presumed[row]
            if self.archive.valley[row] == 0 or self.archive.tree.cost[row] > below:
                continue
            if self.archive.traces[row] >= MOST_TRACES or judged[is_presumed] == JUDGED:
                continue
            judged[is_presumed] += 1
            other = valleys.next_goal(self.archive, row)
            merit = self.archive.apart(row, other) if other >= 0 else 0
            if merit and not is_presumed:
                merit = 1 / merit
            elif merit < tuned.STRIDE:
                continue  # a walk so short would mostly measure the errors of its ends
            elif merit and self.archive.valleys > 1 and self.is_best(row):
                merit = INFINITY  # it stands for its valley, which would lose its row by a mistake
            elif merit and self.walks % 2:
                merit = 1  # the first in turn
            if merit > most:
                chosen, goal[0], most = row, other, merit
        return chosen

    cdef bint is_best(self, Py_ssize_t row) noexcept nogil:
        return self.archive.tree.cost[row] <= self.scales.best

    cdef bint propose(self, Plan plan) except -1 nogil:
        if self.running or self.phase == RESTING and not self.set_out():
            return False
        cdef Py_ssize_t j
        cdef double share = self.stride / sqrt(dot(self.dim, &self.heading[0], &self.heading[0]))
        for j in range(self.dim):
            self.x[j] = self.cube.clip(j, self.position[j] + share * self.heading[j])
        plan.guess(&self.x[0], INFEASIBLE)
        plan.start.width, plan.start.radius = tuned.STRIDE_WIDTH * self.stride, self.stride / 2
        plan.start.is_insistent = plan.is_scouting = True
        if not self.landscape.noise.is_present:
            plan.target = self.cost + self.tie
            plan.leeway = tuned.WALKING_LEEWAY if self.phase == WALKING else 0
        return True

    cdef bint set_out(self) noexcept nogil:
        cdef Py_ssize_t row, goal, turn
        cdef double below
        for turn in range(2):
            below = INFEASIBLE if turn else self.scales.wanted()
            if (row := self.next_stride(below, True)) >= 0:
                return self.begin_stride(row)
            if (row := self.next_walk(below, &goal)) >= 0:
                return self.begin_walk(row, goal)
        row = self.next_stride(self.scales.wanted(), False)
        return row >= 0 and self.begin_stride(row)

    cdef void stand_at(self, Py_ssize_t row) noexcept nogil:
        self.archive.traces[row] += 1
        self.origin, self.cost = self.archive.evaluations[row, 0], self.archive.tree.cost[row]
        self.tie, self.radius = valleys.tie(self.archive, row), self.archive.radius[row]
        copy_row(self.dim, &self.archive.tree.x[row, 0], &self.position[0])

    cdef bint begin_stride(self, Py_ssize_t row) noexcept nogil:
        """Every axis moves by a fair share, so that an idle one is sure to show."""
        cdef Py_ssize_t j
        cdef double way, side = min(max(tuned.STRIDE, 4 * self.archive.radius[row]), tuned.WIDEST)
        self.stand_at(row)
        self.heading[:] = 0
        for j in range(self.cube.movable):
            way = self.random.uniform() - 0.5
            way = side * (way + copysign(0.5, way))
            self.heading[j] = -way if self.cube.overshoot(j, self.position[j] + way) else way
        self.phase, self.stride = STRIDING, sqrt(dot(self.dim, &self.heading[0], &self.heading[0]))
        return True

    cdef bint begin_walk(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
        cdef Py_ssize_t j
        self.stand_at(row)
        self.destination = self.archive.evaluations[other, 0]
        self.cost = self.archive.tree.cost[other]
        self.tie = valleys.tie(self.archive, other)
        cdef const double* goal = &self.archive.tree.x[other, 0]
        goal = self.cube.nearest_copy(goal, &self.position[0])
        for j in range(self.dim):
            self.goal[j] = self.cube.image(j, goal[j], self.position[j])
            self.heading[j] = self.goal[j] - self.position[j]
        self.longest = min(self.way_from(&self.position[0]) / 3, tuned.LONGEST_STRIDE)
        self.phase, self.stride = WALKING, self.longest
        self.walks += 1
        return True

    cdef void review(self, Plan plan) noexcept nogil:
        if plan.move != self.number:
            # A stream of equal optima may be a valley, so each pays for some tracing.
            self.reward += tuned.TRACING_TAX * (plan.reward == 1)
            return
        cdef Py_ssize_t row = self.archive.row_of(self.origin)
        cdef double tie = self.tie + tuned.TIE_OF_NOISE * plan.start.noise
        tie += min(tuned.VALLEY_PRECISIONS * plan.precision, self.scales.tie())
        # The goal of a walk may be unfinished, and so lie a shade above the valley's floor.
        cdef double floor = self.cost - tie - self.scales.tie() * (self.phase == WALKING)
        cdef bint is_level = plan.evidence >= 0 and (
            floor <= plan.start.cost <= max(self.cost + tie, plan.target)
        )
        if row < 0:
            self.phase = RESTING
        elif self.phase == WALKING:
            self.phase = self.after_walking(row, &plan.start.x[0], is_level)
        else:
            self.phase = self.after_stride(row, plan) if is_level else RESTING

    cdef int after_stride(self, Py_ssize_t row, Plan plan) noexcept nogil:
        cdef Py_ssize_t j
        cdef const double* end = &plan.start.x[0]
        cdef double blur, moved, way = sqrt(distance2(self.dim, &self.position[0], end))
        cdef bint is_blurred = plan.start.noise or self.landscape.tolerance
        cdef bint is_idle, has_moved = False
        is_blurred |= self.landscape.grid.coarse_axes(end, self.cube.movable) > 0
        if self.phase != STRIDING:
            if not self.stride / 2 < way < self.furthest():
                return RESTING
            if self.phase == CONFIRMING or is_blurred:
                return self.found_valley(row)
            self.stride *= tuned.SHORT_STRIDE
            return CONFIRMING
        if not 2 * self.radius < way < self.furthest():
            return RESTING
        for j in range(self.dim):
            blur = 1.5 * self.landscape.grid.resolution(end, j)
            blur = max(blur, self.landscape.xtol[j], self.radius if plan.start.noise else 0.0)
            blur, moved = max(blur, tuned.LEAST_MOVE * way), end[j] - self.position[j]
            is_idle = fabs(moved - self.heading[j]) < blur  # the descent has left it as it was
            self.flat[j] = DETERMINED if fabs(moved) <= blur else IDLE if is_idle else COMBINED
            self.heading[j] = moved
            has_moved |= self.flat[j] != DETERMINED
        if not has_moved or way < tuned.SHORT_STRIDE * self.stride:
            return RESTING
        self.turn_from_walls(self.stride / way)
        return FOLLOWING

    cdef void turn_from_walls(self, double steps) noexcept nogil:
        """An idle axis can turn alone; the others only together."""
        cdef Py_ssize_t j
        cdef bint is_blocked = False
        for j in range(self.dim):
            if self.cube.overshoot(j, self.position[j] + steps * self.heading[j]):
                is_blocked |= self.flat[j] == COMBINED
                self.heading[j] *= -1 if self.flat[j] == IDLE else 1
        for j in range(self.dim if is_blocked else 0):
            self.heading[j] *= 1 if self.flat[j] == IDLE else -1

    cdef int found_valley(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            self.archive.flat[row, j] = self.flat[j]
        self.archive.traces[row] = 1
        valleys.found(self.archive, row)
        self.landscape.discovery.recall_news(valleys.last_distinct_find(self.archive, row))
        return RESTING

    cdef int after_walking(self, Py_ssize_t row, const double* end, bint is_level) noexcept nogil:
        """The next stride leads between the goal and straight on, to follow a bend."""
        cdef Py_ssize_t j, other = self.archive.row_of(self.destination)
        cdef double left = self.way_from(end)
        cdef double way = sqrt(distance2(self.dim, &self.position[0], end))
        cdef double progress = self.way_from(&self.position[0]) - left
        if other < 0:
            return RESTING
        if is_level and progress < 0 and self.stride > self.longest / 4:
            # The descent has slid backwards, which shows the way that the valley runs.
            for j in range(self.dim):
                self.heading[j] = self.position[j] - end[j]
            self.stride /= 2
            return WALKING
        if not is_level or progress <= tuned.LEAST_PROGRESS * self.stride or way > self.furthest():
            self.give_up(row, other)
            return RESTING
        if left < self.longest / 4:
            valleys.join(self.archive, row, other)
            return RESTING
        for j in range(self.dim):
            self.heading[j] = (end[j] - self.position[j]) / way + (self.goal[j] - end[j]) / left
        copy_row(self.dim, end, &self.position[0])
        self.stride = min(self.longest, tuned.LAST_STRIDE * left)
        return WALKING

    cdef double furthest(self) noexcept nogil:
        """A descent may slide along a valley. Further off, it has gone on to another basin."""
        return self.stride * (1 if self.landscape.is_noisy() else tuned.STEPS_TO_GO)

    cdef void give_up(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
        """A presumed row may still lie in a second valley, which is further off."""
        if not self.archive.is_presumed[row]:
            self.archive.traces[row] = MOST_TRACES
            return
        self.archive.valley[row] = self.archive.valley[other]
        if self.archive.traces[row] >= MOST_TRACES or valleys.next_goal(self.archive, row) < 0:
            valleys.refute(self.archive, row)

    cdef double way_from(self, const double* x) noexcept nogil:
        return sqrt(distance2(self.dim, x, &self.goal[0]))
