from libc.stdint cimport int64_t


cdef class Outputs:
    # A row for each of the latest evaluations that had one. Long rows are kept for fewer.
    cdef Py_ssize_t fewest
    cdef public Py_ssize_t length, capacity  # of a row; in rows. Both are 0 before the first.
    cdef public double[::1] numbers
    cdef public int64_t[::1] owner  # 1 + the number of the evaluation in each row
    cdef public int64_t latest      # ... and in the row that was written last

    # Where to write the row of an evaluation.
    cdef double* put(self, int64_t evaluation, Py_ssize_t length) except NULL nogil
    # Its row, or NULL.
    cdef const double* get(self, int64_t evaluation) noexcept nogil
    # Whether it has one, and that does not begin with NaN.
    cdef bint has_numbers(self, int64_t evaluation) noexcept nogil

    cdef int grow(self, Py_ssize_t rows) except -1 with gil
