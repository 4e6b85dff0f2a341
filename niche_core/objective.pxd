cdef class Objective:
    # Whether the function would rather see a batch whole than in pieces.
    cdef bint wants_batches

    # Subclasses override one of these two. Both may be called from several threads at once.
    cdef double value(self, int dim, double* x) noexcept nogil
    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil

    # `evaluate` in pieces with a look at Ctrl-C between them. `done` counts the finished rows.
    cdef int evaluate_patiently(
        self, Py_ssize_t n, int dim, double* x, double* out, Py_ssize_t* done, double* due
    ) except -1 nogil
