"""Exact nearest neighbours: by a tree in few dimensions, by vector code in many."""

cimport cython
from libc.math cimport INFINITY

from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport offer

# Above this, a tree opens most of its leaves anyway.
MOST_TREE_DIMENSIONS = 6


@cython.final
cdef class Neighbours:
    def __init__(self, Py_ssize_t capacity, Cube cube):
        self.uses_tree = cube.dim <= MOST_TREE_DIMENSIONS
        self.tree = KDTree(cube)
        self.columns = Columns(0 if self.uses_tree else capacity, cube)

    cdef void clear(self) noexcept nogil:
        self.size = 0
        self.tree.clear()

    cdef int add(self, const double* x) except -1 nogil:
        if self.uses_tree:
            self.tree.add(x, 0)
        else:
            self.columns.put(self.size, x)
        self.size += 1
        return 0

    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double reach2, Py_ssize_t* index, double* distance2
    ) noexcept nogil:
        if self.uses_tree:
            return self.tree.nearest(x, k, INFINITY, reach2, index, distance2)
        cdef Query query = Query(x, INFINITY, reach2, k, 0, 0, index, distance2)
        cdef Py_ssize_t i
        self.columns.measure(self.size, x)
        for i in range(self.size):
            if self.columns.distance2[i] < query.reach2:
                offer(&query, i, self.columns.distance2[i])
        return query.found
