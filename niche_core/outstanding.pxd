cimport cython
from libc.stdint cimport int64_t, uint8_t


@cython.final
cdef class Outstanding:
    cdef public Py_ssize_t used, count  # rows written; rows still open
    cdef public int64_t[::1] id, ticket
    cdef public uint8_t[::1] open
    cdef public double[:, ::1] unit, x  # in the cube, and exactly as they were handed out

    cdef int reserve(self, Py_ssize_t n) except -1
    cdef void commit(self, Py_ssize_t n, int64_t first_id) noexcept nogil
    cdef Py_ssize_t find(self, int64_t id) noexcept nogil
    cdef int take(
        self, Py_ssize_t n, const int64_t* id, int64_t* ticket, double* unit, double* x
    ) except -1
