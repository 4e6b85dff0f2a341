"""Points with costs, searchable for the nearest ones and the nearest better ones.

SciPy's tree would need the GIL, cannot grow and cannot prune by cost. Cells are halved at their
middle, so the shape of the tree does not depend on the order in which points come. Points that
are all known at once can be loaded instead, into a balanced tree that cannot grow.
"""

import numpy as np

from niche_core.state import grown

cimport cython
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport INFINITY, fabs

from niche_core.geometry cimport rows

cdef Py_ssize_t LEAF_SIZE = 12
cdef Py_ssize_t LOADED_LEAF_SIZE = 24


@cython.final
cdef class KDTree:
    def __init__(self, Cube cube, Py_ssize_t effort=PY_SSIZE_T_MAX, bint of_solutions=False):
        self.has_copies = of_solutions and cube.has_swaps
        self.cube = cube
        self.dim = dim = cube.dim
        self.effort = effort
        self.x = np.zeros((16, dim))
        self.cost = np.zeros(16)
        self.next_in_leaf = np.zeros(16, np.intp)
        self.axis = np.zeros(4, np.intp)
        self.first = np.zeros(4, np.intp)
        self.cut = np.zeros(4)
        self.least_cost = np.zeros(4)
        self.offset, self.low, self.wrapped = np.zeros((3, dim))
        self.high = np.ones(dim)
        self.clear()

    def extend(self, const double[:, ::1] x, const double[::1] cost):
        cdef Py_ssize_t i
        for i in range(len(x)):
            self.add(&x[i, 0], cost[i])

    def load(self, x, cost):
        """Replace all points by wrapped ones. The tree uses both arrays, and does not copy them."""
        cdef Py_ssize_t[::1] points = np.arange(len(x) + 1, dtype=np.intp)
        self.x, self.cost, self.next_in_leaf = x, cost, np.empty(len(x), np.intp)
        self.axis, self.first = np.empty((2, 4 + len(x) // 4), np.intp)
        self.cut, self.least_cost = np.empty((2, 4 + len(x) // 4))
        self.clear()
        self.size = len(x)
        self.divide(0, &points[0], self.size)
        self.sum_up_costs()

    def with_costs(self, cost):
        """Return a tree that shares the loaded points and their cells."""
        cdef KDTree twin = KDTree(self.cube, self.effort)
        twin.size, twin.x, twin.next_in_leaf = self.size, self.x, self.next_in_leaf
        twin.nodes, twin.axis, twin.first, twin.cut = self.nodes, self.axis, self.first, self.cut
        twin.cost, twin.least_cost = cost, np.empty(self.nodes)
        twin.sum_up_costs()
        return twin

    def query(self, const double[::1] x, Py_ssize_t k, double below, double reach2):
        """`nearest`, for Python."""
        cdef Py_ssize_t[::1] index = np.empty(k, np.intp)
        cdef double[::1] distance2 = np.empty(k)
        found = self.nearest(&x[0], k, below, reach2, &index[0], &distance2[0])
        return np.asarray(index)[:found], np.asarray(distance2)[:found]

    cdef void clear(self) noexcept nogil:
        self.size = 0
        self.nodes = 1
        self.axis[0] = self.first[0] = -1
        self.least_cost[0] = INFINITY

    cdef Py_ssize_t add(self, const double* x, double cost) except -1 nogil:
        cdef Py_ssize_t point = self.size, node = 0
        if point == self.cost.shape[0]:
            self.grow_points()
        x = self.cube.canonical(x, &self.wrapped[0])
        rows.copy_row(self.dim, x, &self.x[point, 0])
        self.cost[point] = cost
        self.size += 1
        while self.axis[node] >= 0:
            self.least_cost[node] = min(self.least_cost[node], cost)
            node = self.first[node] + (x[self.axis[node]] >= self.cut[node])
        self.link(node, point)
        # Coincident points cannot be split, so a crowded leaf is tried ever more rarely.
        cdef Py_ssize_t crowd = -1 - self.axis[node]
        if crowd % LEAF_SIZE == 0 and (crowd // LEAF_SIZE) & (crowd // LEAF_SIZE - 1) == 0:
            self.split(node)
        return point

    cdef void improve(self, Py_ssize_t point, double cost) noexcept nogil:
        cdef Py_ssize_t node = 0
        self.cost[point] = cost
        while True:
            self.least_cost[node] = min(self.least_cost[node], cost)
            if self.axis[node] < 0:
                return
            node = self.first[node] + (self.x[point, self.axis[node]] >= self.cut[node])

    cdef int divide(self, Py_ssize_t node, Py_ssize_t* points, Py_ssize_t count) except -1 nogil:
        """Cut along the axis on which three of the points differ most, beside the middle one."""
        cdef const double* x = &self.x[0, 0] if count else NULL
        cdef Py_ssize_t i, j, point, lower = 0, axis = -1, dim = self.dim
        cdef double a, b, c, low, high, middle, widest = 0, cut = 0
        for i in range(count // 3 if count > LOADED_LEAF_SIZE else 0):
            for j in range(dim):
                a, b = x[points[i] * dim + j], x[points[i + count // 3] * dim + j]
                c = x[points[count - 1 - i] * dim + j]
                low, high = min(a, b, c), max(a, b, c)
                middle = max(min(a, b), min(max(a, b), c))
                if high - low > widest:
                    axis, widest, cut = j, high - low, middle if middle > low else high
            if axis >= 0:
                break
        if axis < 0:
            self.axis[node], self.first[node] = -1 - count, points[0] if count else -1
            for i in range(count):
                self.next_in_leaf[points[i]] = points[i + 1] if i + 1 < count else -1
            return 0
        for i in range(count):  # without a branch, which would be a coin toss
            point, points[i] = points[i], points[lower]
            points[lower] = point
            lower += x[point * dim + axis] < cut
        cdef Py_ssize_t left = self.new_leaf()
        self.new_leaf()
        self.axis[node], self.first[node], self.cut[node] = axis, left, cut
        self.divide(left, points, lower)
        return self.divide(left + 1, points + lower, count - lower)

    cdef void sum_up_costs(self) noexcept nogil:
        cdef Py_ssize_t node, point
        cdef double least
        for node in range(self.nodes - 1, -1, -1):
            point, least = self.first[node], INFINITY
            if self.axis[node] >= 0:
                least, point = min(self.least_cost[point], self.least_cost[point + 1]), -1
            while point >= 0:
                least, point = min(least, self.cost[point]), self.next_in_leaf[point]
            self.least_cost[node] = least

    cdef void link(self, Py_ssize_t leaf, Py_ssize_t point) noexcept nogil:
        self.next_in_leaf[point] = self.first[leaf]
        self.first[leaf] = point
        self.axis[leaf] -= 1
        self.least_cost[leaf] = min(self.least_cost[leaf], self.cost[point])

    cdef Py_ssize_t new_leaf(self) except -1 nogil:
        if self.nodes == self.axis.shape[0]:
            self.grow_nodes()
        self.axis[self.nodes] = self.first[self.nodes] = -1
        self.least_cost[self.nodes] = INFINITY
        self.nodes += 1
        return self.nodes - 1

    cdef int split(self, Py_ssize_t leaf) except -1 nogil:
        cdef Py_ssize_t j, point, following, axis = -1
        cdef double low, high, widest = 1e-15, cut = 0
        for j in range(self.dim):
            low, high = INFINITY, -INFINITY
            point = self.first[leaf]
            while point >= 0:
                low, high = min(low, self.x[point, j]), max(high, self.x[point, j])
                point = self.next_in_leaf[point]
            if high - low > widest:
                axis, widest = j, high - low
        if axis < 0:
            return 0

        # Retrace the way down, to learn the cell's extent on that axis.
        cdef Py_ssize_t node = 0
        point = self.first[leaf]
        low, high = 0, 1
        while node != leaf:
            j = self.x[point, self.axis[node]] >= self.cut[node]
            if self.axis[node] == axis:
                low, high = (self.cut[node], high) if j else (low, self.cut[node])
            node = self.first[node] + j
        cut = (low + high) / 2

        cdef Py_ssize_t left = self.new_leaf()
        self.new_leaf()
        self.axis[leaf], self.first[leaf], self.cut[leaf] = axis, left, cut
        while point >= 0:
            following = self.next_in_leaf[point]
            self.link(left + (self.x[point, axis] >= cut), point)
            point = following
        if self.first[left] < 0 or self.first[left + 1] < 0:
            self.split(left + (self.first[left] < 0))
        return 0

    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach2,
        Py_ssize_t* index, double* distance2,
    ) noexcept nogil:
        x = self.cube.canonical(x, &self.wrapped[0])
        cdef Query query = Query(x, below, reach2, k, 0, self.effort, index, distance2)
        cdef Py_ssize_t point
        cdef double square
        if not self.has_copies:
            self.visit(0, 0, &query)
            return query.found
        for point in range(self.size):
            if self.cost[point] < below:
                square = self.cube.separation2(&self.x[point, 0], x)
                if square < query.reach2:
                    offer(&query, point, square)
        return query.found

    cdef void visit(self, Py_ssize_t node, double gap2, Query* query) noexcept nogil:
        """Search a cell at the squared distance `gap2` (Arya and Mount's running offsets)."""
        # `below` = +inf means no limit: failed evaluations are neighbours too.
        cdef bint any_cost = query.below == INFINITY
        if gap2 >= query.reach2 or query.effort <= 0:
            return
        if not any_cost and self.least_cost[node] >= query.below:
            return
        cdef Py_ssize_t axis = self.axis[node], point = self.first[node]
        cdef double distance2
        cdef const double* x
        if axis < 0:
            query.effort -= point >= 0
            while point >= 0 and query.reach2 > 0:
                if any_cost or self.cost[point] < query.below:
                    x = &self.x[point, 0]
                    if self.cube.is_flat:
                        distance2 = rows.distance2_below(self.dim, query.x, x, query.reach2)
                    else:
                        distance2 = self.cube.distance2(query.x, x)
                    if distance2 < query.reach2:
                        offer(query, point, distance2)
                point = self.next_in_leaf[point]
            return
        cdef double old = self.offset[axis], new = query.x[axis] - self.cut[node]
        if self.cube.is_circle[axis]:
            self.visit_arc(node, new >= 0, gap2, query)
            self.visit_arc(node, new < 0, gap2, query)
            return
        self.visit(self.first[node] + (new >= 0), gap2, query)
        gap2 += new * new - old * old
        if axis >= self.cube.movable or gap2 >= query.reach2:
            return
        self.offset[axis] = new
        self.visit(self.first[node] + (new < 0), gap2, query)
        self.offset[axis] = old

    cdef void visit_arc(
        self, Py_ssize_t node, bint is_upper, double gap2, Query* query
    ) noexcept nogil:
        """Search a child on a circle, either of whose ends may be the nearer."""
        cdef Py_ssize_t axis = self.axis[node]
        cdef double* end = &self.low[axis] if is_upper else &self.high[axis]
        cdef double old = self.offset[axis], former = end[0]
        end[0] = self.cut[node]
        cdef double half = (self.high[axis] - self.low[axis]) / 2
        cdef double new = fabs(self.cube.offset(axis, query.x[axis], self.low[axis] + half))
        self.offset[axis] = new = max(new - half, 0.0)
        self.visit(self.first[node] + is_upper, gap2 + (new * new - old * old), query)
        self.offset[axis], end[0] = old, former

    cdef int grow_points(self) except -1 with gil:
        self.x = grown(self.x, 2 * self.size)
        self.next_in_leaf = grown(self.next_in_leaf, 2 * self.size)
        self.cost = grown(self.cost, 2 * self.size)
        return 0

    cdef int grow_nodes(self) except -1 with gil:
        self.first = grown(self.first, 2 * self.nodes)
        self.cut = grown(self.cut, 2 * self.nodes)
        self.least_cost = grown(self.least_cost, 2 * self.nodes)
        self.axis = grown(self.axis, 2 * self.nodes)
        return 0
