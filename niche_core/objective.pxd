cdef class Objective:
    # Whether the function would rather see a batch whole than in pieces.
    cdef bint wants_batches

    # Subclasses override one of these two. Both may be called from several threads at once.
    cdef double value(self, int dim, double* x) noexcept nogil
    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil

    # Evaluate at least one of n > 0 rows, and more until the monotonic clock passes `deadline`.
    # Return how many.
    cdef Py_ssize_t evaluate_until(
        self, Py_ssize_t n, int dim, double* x, double* out, double deadline
    ) except -1 nogil
