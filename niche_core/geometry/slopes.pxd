cimport cython

from niche_core.geometry.columns cimport Columns


@cython.final
cdef class Slopes:
    cdef Py_ssize_t size
    cdef Columns points          # lowest first
    cdef double[::1] height      # of each of those
    cdef Py_ssize_t[::1] row, spare
    cdef double[::1] unsorted

    # Take the rows whose cost is finite. Their height is `sign` times the cost.
    cdef void load(self, const double[:, ::1] x, const double[::1] cost, double sign) noexcept nogil
    # The row to which the height falls most steeply from (x, height), or -1 if none is lower.
    cdef Py_ssize_t steepest(self, const double* x, double height) noexcept nogil
