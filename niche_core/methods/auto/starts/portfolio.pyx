"""Share the evaluations among the moves, in proportion to their claims plus recent rewards.

Each move is charged its usual price before it starts. With a small budget, moves that need many
evaluations are therefore never chosen. A move that owes something, such as the finishing of an
optimum, also gets a share of all the claims together.
"""

import numpy as np

from niche_core.methods.auto.starts.deepen import Deepen
from niche_core.methods.auto.starts.flank import Flank
from niche_core.methods.auto.starts.hop import Hop
from niche_core.methods.auto.starts.lattice import Leap, Slide
from niche_core.methods.auto.starts.polish import Polish
from niche_core.methods.auto.starts.redraw import Redraw, Scan
from niche_core.methods.auto.starts.roam import Roam
from niche_core.methods.auto.starts.switch import Switch
from niche_core.methods.auto.starts.trace import Trace
from niche_core.methods.auto.starts.widen import Widen

cimport cython
from libc.math cimport INFINITY

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.starts.given cimport Given
from niche_core.methods.auto.starts.move cimport Move
from niche_core.methods.auto.starts.prospect cimport Prospect
from niche_core.methods.auto.starts.sample cimport Sample

MOVES = (
    Sample, Given, Polish, Prospect, Roam, Hop, Redraw, Scan, Flank, Leap, Slide, Widen, Deepen,
    Trace, Switch,
)


@cython.final
cdef class Portfolio:
    def __init__(self, Landscape landscape, random, without):
        self.dim, self.count = landscape.dim, len(MOVES)
        self.landscape = landscape
        self.sampler = Sampler(landscape.store, landscape.effort, random)
        self.moves = [kind(number, landscape, random) for number, kind in enumerate(MOVES)]
        for slot, move in enumerate(self.moves):
            self.slots[slot] = <PyObject*>move
        self.is_used = np.array([kind.__name__ not in without for kind in MOVES], np.uint8)
        cdef Sample sample = self.moves[<int>SAMPLING]
        sample.sampler, sample.spent = self.sampler, -self.sampler.due
        (<Prospect>self.moves[MOVES.index(Prospect)]).sampler = self.sampler
        if len(landscape.x0):
            self.sampler.due = 0

    cdef bint plan(self, Plan plan) except -1 nogil:
        while not self.sampler.due:
            plan.reset(self.choose())
            plan.lot = self.sampler.random.uniform()
            if (<Move>self.slots[plan.move]).propose(plan):
                (<Move>self.slots[plan.move]).book(0, 0, 1)
                return True
            if not self.sampler.due:
                self.charge_idle_turn(plan.move)
                (<Move>self.slots[plan.move]).owes = False
        return False

    cdef bint has_finished(self) noexcept nogil:
        cdef int number
        for number in range(self.count):
            if self.is_used[number] and (<Move>self.slots[number]).is_owing():
                (<Move>self.slots[number]).owes = True
                return False
        return True

    cdef int choose(self) noexcept nogil:
        cdef int number, chosen = SAMPLING
        cdef double[MOST_MOVES] claim
        cdef double merit, most = 0, total = 0
        for number in range(self.count):
            claim[number] = (<Move>self.slots[number]).claim() + (<Move>self.slots[number]).reward
            if claim[number] == INFINITY and self.is_used[number]:
                return number
            total += claim[number] if self.is_used[number] else 0
        for number in range(self.count):
            if (<Move>self.slots[number]).owes:
                claim[number] += total * (<Move>self.slots[number]).urgency()
            merit = claim[number] / _outlay(<Move>self.slots[number])
            if merit > most and self.is_used[number]:
                chosen, most = number, merit
        return chosen

    cdef void charge(self, int number) noexcept nogil:
        (<Move>self.slots[number]).book(1, 0, 0)
        self.evaluations += 1
        if self.evaluations < self.next_fading:
            return
        self.next_fading += <int64_t>max(
            tuned.FADING_SHARE * self.evaluations, tuned.FADING_A_DIMENSION * self.dim
        )
        for number in range(self.count):
            (<Move>self.slots[number]).fade()

    cdef void note_observation(self, Py_ssize_t row) noexcept nogil:
        (<Given>self.slots[<int>GIVING]).note_observation(row)
        if self.sampler.due:
            self.sampler.due -= 1
        else:
            (<Move>self.slots[<int>SAMPLING]).book(-tuned.OBSERVATION_CREDIT, 0, 0)

    cdef void settle(self, Plan plan) noexcept nogil:
        cdef int number
        # Debts also fall due with time, but a large archive is too dear to look through so often.
        cdef bint is_small = self.landscape.archive.tree.size <= tuned.FEW_OPTIMA
        (<Move>self.slots[plan.move]).book(0, plan.reward, -1)
        if plan.spent == 0:
            self.charge_idle_turn(plan.move)
        for number in range(self.count):
            (<Move>self.slots[number]).review(plan)
            (<Move>self.slots[number]).tally(plan)
            if is_small or plan.evidence >= 0 or plan.move == number:
                (<Move>self.slots[number]).owes = (<Move>self.slots[number]).is_owing()

    cdef void charge_idle_turn(self, int number) noexcept nogil:
        """A move with nothing to offer pays too, or it would be asked again at once."""
        cdef double price = tuned.IDLE_SHARE * (<Move>self.slots[number]).price()
        (<Move>self.slots[number]).book(max(tuned.LEAST_IDLE_PRICE, price), 0, 0)


cdef inline double _outlay(Move move) noexcept nogil:
    return max(move.spent, 0.0) + (1 + move.running) * move.price()
