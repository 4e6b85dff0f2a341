"""The copies of a point, where parts can swap places. The contract is in swaps.pxd."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, isnan, rint

PARTS_LIMIT = MOST_PARTS


@cython.final
cdef class Swaps:
    def __init__(self, families, is_circle, Py_ssize_t movable):
        """Each family is a list of parts, and each part a list of axes."""
        self.dim, self.movable, self.families = len(is_circle), movable, len(families)
        self.is_circle, self.source = is_circle, np.arange(self.dim, dtype=np.intp)
        self.parts, self.size = np.array([np.shape(each) for each in families], np.intp).T.copy()
        self.first = np.cumsum([0, *map(np.size, families)], dtype=np.intp)
        self.axes = np.concatenate([np.ravel(each) for each in families], dtype=np.intp)

    cdef double part_distance2(
        self, const double* a, const Py_ssize_t* one, const double* b, const Py_ssize_t* other,
        Py_ssize_t size,
    ) noexcept nogil:
        cdef Py_ssize_t j
        cdef double way, total = 0
        for j in range(size):
            way = a[one[j]] - b[other[j]]
            way = way - rint(way) if self.is_circle[one[j]] else way
            # Labels that differ are further apart than anything else.
            total += self.dim if isnan(way) or way and one[j] >= self.movable else way * way
        return total

    cdef void match(self, const double* point, const double* near) noexcept nogil:
        cdef double[MOST_PARTS][MOST_PARTS] cost
        cdef Py_ssize_t[MOST_PARTS + 1] owner
        cdef Py_ssize_t family, part, place, j, count, size
        cdef const Py_ssize_t* axes
        for family in range(self.families):
            count, size = self.parts[family], self.size[family]
            axes = &self.axes[self.first[family]]
            for part in range(count):
                for place in range(count):
                    cost[part][place] = self.part_distance2(
                        point, axes + part * size, near, axes + place * size, size
                    )
            _assign(count, &cost[0][0], owner)
            for place in range(count):
                for j in range(size):
                    self.source[axes[place * size + j]] = axes[owner[place] * size + j]

    cdef void sort(self, double* x) noexcept nogil:
        cdef Py_ssize_t family, part, place, j, size
        cdef const Py_ssize_t* axes
        for family in range(self.families):
            size = self.size[family]
            for part in range(1, self.parts[family]):
                for place in range(part - 1, -1, -1):
                    axes = &self.axes[self.first[family] + place * size]
                    if x[axes[0]] <= x[axes[size]]:
                        break
                    for j in range(size):
                        x[axes[j]], x[axes[size + j]] = x[axes[size + j]], x[axes[j]]


cdef void _assign(Py_ssize_t count, const double* cost, Py_ssize_t* owner) noexcept nogil:
    """Give each column a row, at the least total cost, by the Hungarian method.

    Rows are added one by one along a shortest augmenting path, which begins at the spare column.
    """
    cdef double[MOST_PARTS + 1] row_price, column_price, slack
    cdef Py_ssize_t[MOST_PARTS + 1] previous
    cdef bint[MOST_PARTS + 1] is_reached
    cdef Py_ssize_t new, row, column, other, nearest, spare = count
    cdef double reduced
    for column in range(count + 1):
        row_price[column], column_price[column], owner[column] = 0, 0, -1
    for new in range(count):
        for column in range(count + 1):
            slack[column], is_reached[column] = INFINITY, False
        column, owner[spare] = spare, new
        while owner[column] >= 0:
            row, is_reached[column], nearest = owner[column], True, spare
            for other in range(count):
                if is_reached[other]:
                    continue
                reduced = cost[row * MOST_PARTS + other] - row_price[row] - column_price[other]
                if reduced < slack[other]:
                    slack[other], previous[other] = reduced, column
                nearest = other if slack[other] < slack[nearest] else nearest
            reduced = slack[nearest]
            for other in range(count + 1):
                if is_reached[other]:
                    row_price[owner[other]] += reduced
                    column_price[other] -= reduced
                else:
                    slack[other] -= reduced
            column = nearest
        while column != spare:
            owner[column] = owner[previous[column]]
            column = previous[column]
