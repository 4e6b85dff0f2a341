# Flat valleys: optima that are one solution, because the cost does not change between them.
#
# `Trace` shows that an optimum lies in one, and along which axes. Any other that ties with it, and
# agrees on the remaining axes, is *presumed* to lie in it too, until a walk has tested that.

from libc.stdint cimport int64_t

from niche_core.methods.auto.archive cimport Archive
from niche_core.optima cimport Finding


# The nearest row that is known to lie in a valley other than `own`, and that x may share; or -1.
cdef Py_ssize_t nearest(
    Archive archive, const double* x, double cost, Finding finding, int64_t own
) noexcept nogil
# The row to which to walk from one in a valley, or -1. At first that is the nearest; once its own
# valley is known or has been tried, the nearest in another.
cdef Py_ssize_t next_goal(Archive archive, Py_ssize_t row) noexcept nogil
# How far the cost of another point of a row's valley may differ from the row's.
cdef double tie(Archive archive, Py_ssize_t row) noexcept nogil

# Give a new row the valley of the one that it replaces (or -1), or else presume one.
cdef void place(Archive archive, Py_ssize_t row, Py_ssize_t replaced) noexcept nogil
# Make a valley of a row whose flat axes have been set.
cdef void found(Archive archive, Py_ssize_t row) noexcept nogil
# The evaluation by which all wanted optima had been found, if a row's valley counts as one.
cdef int64_t last_distinct_find(Archive archive, Py_ssize_t row) noexcept nogil
# A walk from one row has reached another; or has not.
cdef void join(Archive archive, Py_ssize_t row, Py_ssize_t other) noexcept nogil
cdef void refute(Archive archive, Py_ssize_t row) noexcept nogil
cdef int inherit(Archive archive, Py_ssize_t row, optimum) except -1
