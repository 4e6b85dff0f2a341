"""The ways in which `auto` looks up evaluations.

Most evaluations crowd around optima, where a tree would be hundreds of levels deep. So the recent
rows of the table are scanned. Samples, guesses, failures and the ends of searches are *landmarks*:
they go into a tree, since the moves query them all the time.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, log

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE
from niche_core.evaluations cimport HIDDEN, LATEST, REFUSED, STEP
from niche_core.geometry.kdtree cimport Query, offer

cdef enum:
    FIRST_ROWS = 16
    BARREN_NEIGHBOURS = 2


@cython.final
cdef class Store:
    def __init__(self, Evaluations evaluations):
        self.evaluations, self.cube = evaluations, evaluations.box.cube
        self.dim = dim = self.cube.dim
        self.wrapped, self.slopes = np.zeros(dim), np.zeros(dim + dim * dim)
        self.log_sizes = np.zeros(dim)
        self.constraints = Constraints(evaluations)
        self.landmarks = KDTree(self.cube, tuned.TREE_EFFORT)
        self.evaluation, self.marks = np.zeros(FIRST_ROWS, np.int64), np.zeros(FIRST_ROWS, np.uint8)

    def landmark_rows(self):
        """Return views of their evaluations, points, costs and marks."""
        columns = [self.evaluation, self.landmarks.x, self.landmarks.cost, self.marks]
        return [np.asarray(column)[:self.landmarks.size] for column in columns]

    def forget_refusals(self):
        evaluation, _, cost, _ = self.landmark_rows()
        rows = self.evaluations.rows_of(evaluation)
        stays = (rows < 0) | (self.evaluations.column("status")[rows] != <int>REFUSED)
        self.forgotten, self.failures = self.latest, (cost[stays] >= INFEASIBLE).sum()
        self.keep_landmarks(np.flatnonzero(stays), len(self.marks))

    def keep_landmarks(self, rows, size):
        evaluation, x, cost, marks = self.landmark_rows()
        if len(rows) < len(cost):
            self.landmarks.clear()
            self.landmarks.extend(x.take(rows, axis=0), cost[rows])
            self.thinnings += 1
        self.evaluation, self.marks = grown(evaluation[rows], size), grown(marks[rows], size)

    cdef Py_ssize_t meet(self, int64_t evaluation, int role) except -1 nogil:
        self.latest = evaluation
        self.constraints.note(evaluation)
        if role != STEP and self.has_equations():
            self.note_sizes(self.evaluations.residuals.of(evaluation))
        return self.evaluations.meet(evaluation, role)

    cdef Py_ssize_t first_recent(self) noexcept nogil:
        return max(self.evaluations.met - LATEST, 0)

    cdef Py_ssize_t recall(self, const double* x) noexcept nogil:
        cdef Py_ssize_t row = self.evaluations.reading_at(self.cube.canonical(x, &self.wrapped[0]))
        if row < 0 or self.evaluations.cost[row] == INFINITY:
            return -1
        cdef bint is_refusal = self.evaluations.status[row] == REFUSED
        return -1 if is_refusal and self.evaluations.number[row] <= self.forgotten else row

    cdef double cost_of(self, int64_t evaluation) noexcept nogil:
        cdef Py_ssize_t row = self.evaluations.row_of(evaluation)
        return self.evaluations.cost[row] if row >= 0 else INFINITY

    cdef bint has(self, Py_ssize_t row, Field field) noexcept nogil:
        if field == CONSTRAINTS:
            return self.constraints.are_known(self.evaluations.number[row])
        if row < 0 or self.evaluations.cost[row] >= INFEASIBLE:
            return False
        return field == COST or self.evaluations.residuals.of(self.evaluations.number[row]) != NULL

    cdef bint has_vectors(self) noexcept nogil:
        return self.evaluations.residuals.length or self.evaluations.derivatives.length

    cdef bint has_equations(self) noexcept nogil:
        return 0 < self.evaluations.residuals.length <= self.cube.continuous

    cdef void note_sizes(self, const double* residuals) noexcept nogil:
        cdef Py_ssize_t i, count = self.evaluations.residuals.length
        for i in range(count):
            if residuals == NULL or not 0 < fabs(residuals[i]) < INFINITY:
                return
        self.sized += 1
        for i in range(count):
            self.log_sizes[i] += log(fabs(residuals[i]))

    cdef bint has_unlike_equations(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double least = INFINITY, most = -INFINITY
        for i in range(self.evaluations.residuals.length if self.has_equations() else 0):
            least, most = min(least, self.log_sizes[i]), max(most, self.log_sizes[i])
        return most - least > self.sized * log(tuned.UNLIKE_SIZES)

    cdef const double* derivatives_of(self, int64_t evaluation) noexcept nogil:
        cdef const double* told = self.evaluations.derivatives.of(evaluation)
        cdef Py_ssize_t i, j, row = self.evaluations.row_of(evaluation), d = self.dim
        if told == NULL or not self.has(row, COST):
            return NULL
        cdef const Py_ssize_t* free = &self.evaluations.box.free[0]
        cdef Py_ssize_t variables = self.evaluations.box.dim
        cdef double* stretch = &self.wrapped[0]
        for j in range(d):
            stretch[j] = self.evaluations.box.stretch_at(j, self.evaluations.unit[row, j])
            self.slopes[j] = self.evaluations.sign * stretch[j] * told[free[j]]
            if not isfinite(self.slopes[j]):
                return NULL
        if self.evaluations.residuals.length:
            for i in range(d):
                for j in range(d):
                    self.slopes[d + i * d + j] = (
                        stretch[i] * stretch[j] * told[(1 + free[i]) * variables + free[j]]
                    )
        return &self.slopes[0]

    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach,
        Py_ssize_t* rows, double* squares,
    ) noexcept nogil:
        cdef Query query = Query(x, below, reach * reach, k, 0, 0, rows, squares)
        cdef const double* cost = &self.evaluations.cost[0]
        cdef const double* unit = &self.evaluations.unit[0, 0]
        cdef Py_ssize_t row
        cdef double square
        for row in range(self.first_recent(), self.evaluations.met):
            if cost[row] < below:
                square = self.cube.distance2(x, unit + row * self.dim)
                if square < query.reach2:
                    offer(&query, row, square)
        return query.found

    cdef Py_ssize_t best(self) noexcept nogil:
        """Of equals the latest, so that a repeat stands for the reading that it has refuted."""
        cdef Py_ssize_t row, best = -1
        cdef double least = INFINITY
        for row in range(self.evaluations.met - 1, -1, -1):
            if self.evaluations.cost[row] < least and self.evaluations.status[row] != HIDDEN:
                best, least = row, self.evaluations.cost[row]
        return best

    cdef void correct(self, int64_t evaluation, double cost) noexcept nogil:
        cdef Py_ssize_t landmark, row = self.evaluations.row_of(evaluation)
        if row < 0:
            return
        cdef int64_t first = self.evaluations.correct(row, cost)
        for landmark in range(self.landmarks.size):
            if self.evaluation[landmark] >= first and self.landmarks.cost[landmark] < cost:
                if self.cost_of(self.evaluation[landmark]) == cost:
                    self.landmarks.cost[landmark] = cost

    cdef int add_landmark(
        self, const double* x, double cost, int64_t evaluation, int marks
    ) except -1 nogil:
        if self.landmarks.size == self.marks.shape[0]:
            self.make_room_for_landmarks()
        cdef Py_ssize_t landmark = self.landmarks.add(x, cost)
        self.evaluation[landmark] = evaluation
        self.marks[landmark] = marks if cost < INFINITY else marks & EVEN
        self.failures += cost >= INFEASIBLE
        return 0

    cdef bint is_barren(self, const double* x) noexcept nogil:
        cdef Py_ssize_t[BARREN_NEIGHBOURS] rows
        cdef double[BARREN_NEIGHBOURS] squares
        if self.failures == 0 or self.landmarks.least_cost[0] >= INFEASIBLE:
            return False
        cdef Py_ssize_t i, found = self.landmarks.nearest(
            x, BARREN_NEIGHBOURS, INFINITY, INFINITY, rows, squares
        )
        cdef double barren = INFINITY if self.constraints.equalities else INFEASIBLE
        for i in range(found):
            if self.landmarks.cost[rows[i]] < barren:
                return False
        return found == BARREN_NEIGHBOURS

    cdef bint has_landmark_near(self, const double* x, double reach, double below) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square
        return self.landmarks.nearest(x, 1, below, reach * reach, &row, &square)

    cdef int make_room_for_landmarks(self) except -1 with gil:
        """Grow; or, when full, keep the best quarter and the newest quarter."""
        cost = self.landmark_rows()[2]
        rows, size = np.arange(len(cost)), 4 * len(cost)
        if size > tuned.MOST_LANDMARKS:
            size = len(cost)
            bar = np.partition(cost, size // 4)[size // 4]
            is_kept = cost < bar
            is_kept[np.flatnonzero(cost == bar)[:size // 4 - is_kept.sum()]] = True
            rows = rows[is_kept | (rows >= size * 3 // 4)]
        self.keep_landmarks(rows, size)
        return 0
