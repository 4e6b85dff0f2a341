"""Every evaluation, in bounded memory.

Most evaluations crowd around optima, where a tree would be hundreds of levels deep. They go into a
ring, which is scanned. Samples, guesses, failures and the ends of searches are landmarks too: they
go into a tree, since the moves query them all the time.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

cimport niche_core.methods.auto.parameters as tuned
from niche_core.cost cimport INFEASIBLE, Bits
from niche_core.geometry.kdtree cimport Search, offer
from niche_core.geometry.rows cimport add_scaled, copy_row
from niche_core.random cimport hash64

cdef enum:
    FIRST_ROWS = 16
    SLOT_BITS = 13
    BARREN_NEIGHBOURS = 2


@cython.final
cdef class Store:
    def __init__(self, Cube cube):
        self.cube = cube
        self.dim = dim = cube.dim
        self.wrapped = np.zeros(dim)
        self.x = np.zeros((FIRST_ROWS, dim))
        self.cost = np.full(FIRST_ROWS, INFINITY)
        self.index = np.zeros(1 << SLOT_BITS, np.int32)
        self.residuals, self.derivatives = Outputs(2 * dim + 4), Outputs(4)
        self.limits = Limits(2 * dim + 4)
        self.landmarks = KDTree(cube, tuned.TREE_EFFORT)
        self.marks = np.zeros(FIRST_ROWS, np.uint8)

    def landmark_rows(self):
        size = self.landmarks.size
        return np.array(self.landmarks.x[:size]), np.array(self.landmarks.cost[:size])

    def latest_rows(self):
        x, cost = np.asarray(self.x[:self.size()]), np.asarray(self.cost[:self.size()])
        is_kept = ~np.isnan(x[:, 0])
        return x[is_kept], cost[is_kept]

    def forget(self, x, cost):
        """Drop one evaluation. Return false if the point has had the same cost again."""
        cdef Py_ssize_t row
        rows = self.cube.rows_of(x, cost, self.x[:self.size()], self.cost[:self.size()])
        for row in rows[:1]:
            self.x[row, :], self.cost[row] = NAN, INFINITY
            for outputs in (self.residuals, self.derivatives, self.limits):
                outputs.forget(self.number_of(row))
        if len(rows) > 1:
            return False
        rows = self.cube.rows_of(x, cost, *self.landmark_rows())
        if len(rows):
            self.keep_landmarks(np.delete(np.arange(self.landmarks.size), rows))
        return True

    def keep_landmarks(self, rows):
        x, cost = self.landmark_rows()
        self.marks = grown(np.asarray(self.marks)[rows], len(self.marks))
        self.landmarks.clear()
        self.landmarks.extend(x[rows], cost[rows])
        self.thinnings += 1

    cdef inline Py_ssize_t size(self) noexcept nogil:
        return min(self.count, tuned.LATEST_EVALUATIONS)

    cdef int add(self, const double* x, double cost) except -1 nogil:
        cdef Py_ssize_t row = self.count % tuned.LATEST_EVALUATIONS
        if row == self.cost.shape[0]:
            self.grow_ring()
        copy_row(self.dim, x, &self.x[row, 0])
        self.cost[row] = cost
        self.index[self.slot_of(x)] = row
        self.count += 1
        return 0

    cdef double recall(self, const double* x) noexcept nogil:
        x = self.cube.canonical(x, &self.wrapped[0])
        cdef Py_ssize_t row = self.index[self.slot_of(x)]
        return INFINITY if memcmp(x, &self.x[row, 0], self.x.strides[0]) else self.cost[row]

    cdef int attach(
        self, const double* residuals, Py_ssize_t length, const double* derivatives
    ) except -1 nogil:
        cdef Py_ssize_t i, j, d = self.dim
        cdef double* row
        if length:
            memcpy(self.residuals.put(self.count, length), residuals, length * sizeof(double))
        if derivatives == NULL or self.has_wrong_derivatives:
            return 0
        row = self.derivatives.put(self.count, d + d * d if length else d)
        if length == 0:
            copy_row(d, derivatives, row)
            return 0
        memset(row, 0, (d + d * d) * sizeof(double))
        for i in range(length):
            add_scaled(d, 2 * residuals[i], derivatives, row)
            for j in range(d):
                add_scaled(d, 2 * derivatives[j], derivatives, row + d + j * d)
            derivatives += d
        return 0

    cdef bint has_outputs(self) noexcept nogil:
        return self.residuals.length or self.derivatives.length or self.limits.length

    cdef int64_t find(self, const double* x) noexcept nogil:
        x = self.cube.canonical(x, &self.wrapped[0])
        cdef Py_ssize_t row = self.index[self.slot_of(x)]
        cdef int64_t number
        if memcmp(x, &self.x[row, 0], self.x.strides[0]) == 0:
            return self.number_of(row)
        for number in range(self.count - 1, self.count - 1 - self.size(), -1):  # a shared slot
            if memcmp(x, &self.x[number % tuned.LATEST_EVALUATIONS, 0], self.x.strides[0]) == 0:
                return number
        return -1

    cdef double cost_at(self, const double* x) noexcept nogil:
        cdef int64_t number = self.find(x)
        return self.cost[number % tuned.LATEST_EVALUATIONS] if number >= 0 else INFINITY

    cdef const double* limits_at(self, const double* x) noexcept nogil:
        """The latest evaluation of x has none if it was answered from memory."""
        cdef int64_t number, latest = self.find(x)
        cdef const double* limits
        x = self.cube.canonical(x, &self.wrapped[0])
        for number in range(latest, self.count - 1 - self.size(), -1):
            if memcmp(x, &self.x[number % tuned.LATEST_EVALUATIONS, 0], self.x.strides[0]) == 0:
                limits = self.limits.get(number)
                if limits != NULL:
                    return limits
        return NULL

    cdef int64_t number_of(self, Py_ssize_t row) noexcept nogil:
        return self.count - 1 - (self.count - 1 - row) % tuned.LATEST_EVALUATIONS

    cdef inline Py_ssize_t slot_of(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        cdef Bits coordinate
        cdef uint64_t key = 0
        for j in range(self.dim):
            coordinate.real = x[j]
            key += coordinate.whole * (2 * j + 1) ^ coordinate.whole >> (j % 32 + 1)
        return hash64(key, 1) >> (64 - SLOT_BITS)

    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach,
        Py_ssize_t* rows, double* squares,
    ) noexcept nogil:
        cdef Search search = Search(x, below, reach * reach, k, 0, 0, rows, squares)
        cdef const double* cost = &self.cost[0]
        cdef Py_ssize_t row
        cdef double square
        for row in range(self.size()):
            if cost[row] < below:
                square = self.cube.distance2(x, &self.x[row, 0])
                if square < search.reach2:
                    offer(&search, row, square)
        return search.found

    cdef int add_landmark(self, const double* x, double cost, int marks) except -1 nogil:
        if self.landmarks.size == self.marks.shape[0]:
            self.make_room_for_landmarks()
        self.marks[self.landmarks.add(x, cost)] = marks if cost < INFINITY else marks & EVEN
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
        for i in range(found):
            if self.landmarks.cost[rows[i]] < (INFINITY if self.limits.equalities else INFEASIBLE):
                return False
        return found == BARREN_NEIGHBOURS

    cdef bint has_landmark_near(self, const double* x, double reach, double below) noexcept nogil:
        cdef Py_ssize_t row
        cdef double square
        return self.landmarks.nearest(x, 1, below, reach * reach, &row, &square)

    cdef void correct(self, const double* x, double cost) noexcept nogil:
        x = self.cube.canonical(x, &self.wrapped[0])
        _raise_costs(self.x, self.cost, self.size(), x, cost)
        _raise_costs(self.landmarks.x, self.landmarks.cost, self.landmarks.size, x, cost)

    cdef const double* best(self, double* cost) noexcept nogil:
        cdef const double* x = NULL
        cdef Py_ssize_t row
        cost[0] = INFINITY
        for row in range(self.size()):
            if self.cost[row] < cost[0]:
                x, cost[0] = &self.x[row, 0], self.cost[row]
        for row in range(self.landmarks.size):
            if self.landmarks.cost[row] < cost[0]:
                x, cost[0] = &self.landmarks.x[row, 0], self.landmarks.cost[row]
        return x

    cdef int grow_ring(self) except -1 with gil:
        rows = min(4 * self.count, tuned.LATEST_EVALUATIONS)
        self.x, self.cost = grown(self.x, rows), grown(self.cost, rows)
        return 0

    cdef int make_room_for_landmarks(self) except -1 with gil:
        """Grow; or, when full, keep the best quarter and the newest quarter."""
        cdef Py_ssize_t size = self.landmarks.size
        if size < tuned.MOST_LANDMARKS:
            self.marks = grown(self.marks, 4 * size)
            return 0
        cost = self.landmark_rows()[1]
        best, newest = np.argsort(cost, kind="stable")[:size // 4], np.arange(size * 3 // 4, size)
        self.keep_landmarks(np.union1d(best, newest))
        return 0


cdef void _raise_costs(
    const double[:, ::1] points, double[::1] costs, Py_ssize_t rows, const double* x, double cost
) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(rows):
        if costs[row] < cost and memcmp(x, &points[row, 0], points.strides[0]) == 0:
            costs[row] = cost
