cdef class Objective:
    # Whether the function would rather see a batch whole than in pieces.
    cdef bint wants_batches

    # Subclasses override one of these two. Both may be called from several threads at once.
    cdef double value(self, int dim, double* x) noexcept nogil
    cdef int evaluate(self, Py_ssize_t n, int dim, double* x, double* out) except -1 nogil
    # Only for one that gives vectors: m residuals, or one value; and unless `jac` is NULL, a row of
    # derivatives for each. What the function leaves unwritten is NaN.
    cdef int evaluate_vectors(
        self, int dim, double* x, int m, double* out, double* jac
    ) except -1 nogil


cpdef int raise_if_swallowed() except -1 nogil


cdef inline Py_ssize_t next_piece(Py_ssize_t rows, double seconds) noexcept nogil:
    """A look at the clock costs two cheap evaluations, so quick functions get more rows a look."""
    return min(16 * rows, 256) if seconds < 1e-3 else max(rows // 16, 1)
