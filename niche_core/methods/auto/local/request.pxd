cimport cython
from libc.stdint cimport int64_t, uint8_t

from niche_core.geometry.cube cimport Cube


@cython.final
cdef class Request:
    # The points that a search needs evaluated before it can go on, and its best point so far.
    cdef Cube cube
    cdef Py_ssize_t dim  # that a search writes; the labels after them are set once
    cdef public Py_ssize_t size, unasked, unanswered, cursor
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public int64_t[::1] evaluation
    cdef public uint8_t[::1] is_asked, losses
    cdef public double[::1] anchor
    cdef public double[::1] best_x
    cdef public double best
    cdef public int64_t best_evaluation

    cdef void set_labels(self, const double* x) noexcept nogil
    # Begin anew with copies of `anchor`, for the search to change.
    cdef int open(self, Py_ssize_t size, const double* anchor) except -1 nogil
    # Add a copy of the anchor to a request that is not yet answered, and return its row.
    cdef Py_ssize_t append(self) except -1 nogil
    # The next row to ask for. It stays the next until it is taken.
    cdef Py_ssize_t next_row(self) noexcept nogil
    cdef void take(self, Py_ssize_t row) noexcept nogil
    # The cost of a row that was taken, and the point as it was really used.
    cdef void answer(
        self, Py_ssize_t row, const double* x, double cost, int64_t evaluation
    ) noexcept nogil
    # A row that was taken will get no answer. It is offered again, a little nearer to the anchor,
    # until it has been lost so often that it counts as a failure.
    cdef void lose(self, Py_ssize_t row) noexcept nogil
    # Give up the rows that have not been taken.
    cdef void drop_unasked(self) noexcept nogil
    cdef void set_best(self, const double* x, double cost, int64_t evaluation) noexcept nogil
    cdef void take_as_best(self, Py_ssize_t row) noexcept nogil
    cdef int grow(self, Py_ssize_t size) except -1 with gil
