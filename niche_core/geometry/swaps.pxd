# Parts that can swap places without changing the function. A point then has many *copies*.

cimport cython
from libc.stdint cimport uint8_t


cdef enum:
    MOST_PARTS = 32  # in one family


@cython.final
cdef class Swaps:
    cdef Py_ssize_t dim, movable, families
    cdef const uint8_t[::1] is_circle
    # Each family has so many parts of so many axes, which are listed part by part from `first` on.
    cdef Py_ssize_t[::1] parts, size, first, axes
    # Written by `match`: the copy has on each axis what the point has on the axis given here.
    cdef Py_ssize_t[::1] source

    # Find the copy of a point that lies nearest to another.
    cdef void match(self, const double* point, const double* near) noexcept nogil
    # Put the parts of each family in order, so that all copies become one.
    cdef void sort(self, double* x) noexcept nogil

    cdef double part_distance2(
        self, const double* a, const Py_ssize_t* one, const double* b, const Py_ssize_t* other,
        Py_ssize_t size,
    ) noexcept nogil
