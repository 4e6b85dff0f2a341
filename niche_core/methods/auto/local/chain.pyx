"""Local searches one after another, as table.py orders them."""

from functools import cache

import numpy as np

from niche_core.methods.auto.local import table
from niche_core.methods.auto.local.search import Reason

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

cimport niche_core.methods.auto.parameters as tuned
from niche_core.evaluations cimport NO_EVALUATION
from niche_core.geometry.rows cimport copy_row, distance2, dot
from niche_core.methods.auto.local.search cimport (
    BLOCKED, COLLAPSED, CONTINUES, CONVERGED, FLAT, HOPELESS, IDLING, LAGGING, NEAR, REASONS, ROUGH,
    SETTLED
)
from niche_core.methods.auto.local.start cimport SHARP, SOFT


@cache
def _successors(without):
    """The table as an array of indices, each list ended by -1."""
    kinds = list(table.SUCCESSORS)
    array = np.full((len(kinds) + 1, REASONS, len(kinds) + 1), -1, np.intp)
    for row, cells in enumerate([*table.SUCCESSORS.values(), table.FIRST]):
        for reason, choices in cells.items():
            choices = [kinds.index(kind) for kind in choices if kind.__name__ not in without]
            array[row, Reason[reason], :len(choices)] = choices
    return array


@cython.final
cdef class Chain:
    def __init__(self, Start start, Request request, Grid grid, Random random, store, without=()):
        self.dim = start.dim
        self.start = start
        self.request = request
        self.grid = grid
        self.random = random
        self.store = store
        self.successors = _successors(tuple(without))
        self.built = [None] * len(table.SUCCESSORS)
        self.build(self.current)
        self.claim_x = np.zeros(start.cube.dim)

    @property
    def searches(self):
        """All of them, as a part of the state."""
        for slot in range(len(self.built)):
            self.build(slot)
        return self.built

    cdef int build(self, Py_ssize_t slot) except -1 with gil:
        if self.slots[slot] == NULL:
            kind = [*table.SUCCESSORS][slot]
            self.built[slot] = kind(self.start, self.request, self.grid, self.random, self.store)
            self.slots[slot] = <PyObject*>self.built[slot]
        return 0

    def cited(self):
        return [self.claim, *[(<LocalSearch>search).evaluation for search in self.built if search]]

    cdef PyObject* search(self) noexcept nogil:
        return self.slots[self.current]

    cdef bint is_descent(self) noexcept nogil:
        return (<LocalSearch>self.search()).is_descent

    cdef bint is_model_based(self) noexcept nogil:
        return (<LocalSearch>self.search()).is_model_based

    cdef bint reads_store(self) noexcept nogil:
        return (<LocalSearch>self.search()).reads_store

    cdef bint is_borne_out(self) noexcept nogil:
        cdef bint is_left = self.reason in (NEAR, HOPELESS, LAGGING, IDLING)
        return (is_left or self.reason in (CONVERGED, SETTLED)) and self.is_model_based()

    cdef bint begin(self, int ground) except -1 nogil:
        self.current, self.reason = self.successors.shape[0] - 1, ground
        self.links = self.checks = 0
        self.is_checking = False
        return self.follow()

    cdef int advance(self) except -1 nogil:
        cdef int reason = (<LocalSearch>self.search()).advance()
        if self.is_checking and self.has_come_back():
            reason, self.start.bottom = CONVERGED, SHARP
        return CONTINUES if reason == CONTINUES else self.end(reason)

    cdef int end(self, int reason) noexcept nogil:
        self.start.is_rugged = reason == ROUGH or self.is_checking or self.start.is_fractal
        self.start.is_blocked = reason == BLOCKED
        (<LocalSearch>self.search()).hand_over(reason)
        self.way = sqrt(distance2(self.dim, &self.start.x[0], &self.request.best_x[0]))
        self.start.move_to_best(self.request)
        self.size = (<LocalSearch>self.search()).size
        self.precision = (<LocalSearch>self.search()).precision
        # Along a ridge it comes back elsewhere, at the same cost.
        cdef double tie = min(self.precision, self.claim_precision) / tuned.RELIEFS_TO_GO
        if self.is_checking and reason == COLLAPSED:
            if fabs(self.start.cost - self.claim_cost) <= tie:
                reason, self.start.bottom = CONVERGED, SOFT
        if self.is_checking and self.claim_cost <= self.start.cost:
            self.start.move_to(&self.claim_x[0], self.claim_cost, self.claim)
            self.size, self.precision = self.claim_size, self.claim_precision
        if self.is_checking and reason == CONVERGED:
            self.size = tuned.RETURN_SHARE * self.displacement
            self.precision = min(self.precision, self.claim_precision)
        self.is_checking, self.reason = False, reason
        return reason

    cdef bint follow(self) except -1 nogil:
        cdef bint needs_proof = self.reason in (SETTLED, COLLAPSED, FLAT)
        cdef bint is_lesser = self.start.cost > self.start.goal and not self.start.is_insistent
        cdef Py_ssize_t most_checks = 1 if self.start.is_fractal else tuned.MOST_CHECKS
        if needs_proof and is_lesser or self.links == tuned.MOST_LINKS:
            return False
        if self.reason == COLLAPSED:
            if self.checks == most_checks or self.start.noise:
                return False
            self.start.promise = INFINITY
        cdef Py_ssize_t successor = self.choose()
        if successor < 0:
            return False
        if self.reason == COLLAPSED:
            self.displace()
        self.current, self.previous_reason = successor, self.reason
        self.links += 1
        (<LocalSearch>self.search()).launch()
        return True

    cdef Py_ssize_t choose(self) except -2 nogil:
        cdef const Py_ssize_t* choice = &self.successors[self.current, self.reason, 0]
        while choice[0] >= 0:
            if self.slots[choice[0]] == NULL:
                self.build(choice[0])
            if self.can_use(<LocalSearch>self.slots[choice[0]]):
                break
            choice += 1
        return choice[0]

    cdef bint can_use(self, LocalSearch search) noexcept nogil:
        """Only among integers alone can a search meet an equality by chance."""
        if self.store.constraints.equalities and self.start.cube.continuous:
            return search.meets_equalities
        return search.suits()

    cdef void displace(self) noexcept nogil:
        """Start off the claimed point, or a search that finds nothing would seem to agree."""
        cdef Py_ssize_t j
        cdef double* x = &self.start.x[0]
        copy_row(self.start.cube.dim, x, &self.claim_x[0])
        self.claim_cost, self.claim_size = self.start.cost, self.size
        self.claim, self.claim_precision = self.start.evaluation, self.precision
        self.displacement = max(tuned.DISPLACEMENT, tuned.DISPLACED_SIZES * self.size)
        self.displacement = min(self.displacement, tuned.LARGEST_DISPLACEMENT)
        self.random.fill_normal(self.dim, x)
        cdef double scale = self.displacement / sqrt(dot(self.dim, x, x))
        for j in range(self.dim):
            x[j] = self.start.cube.clip(j, self.claim_x[j] + scale * x[j])
        self.start.cost, self.start.evaluation = INFINITY, NO_EVALUATION
        self.start.width = self.displacement / sqrt(self.dim)
        self.start.is_insistent = self.is_checking = True
        self.checks += 1

    cdef bint has_come_back(self) noexcept nogil:
        cdef double near = tuned.RETURN_SHARE * self.displacement
        if (<LocalSearch>self.search()).size > near or self.request.best == INFINITY:
            return False
        return distance2(self.dim, &self.request.best_x[0], &self.claim_x[0]) < near * near
