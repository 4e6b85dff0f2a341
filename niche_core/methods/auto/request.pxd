cimport cython


cdef enum Outcome:
    CONTINUES  # the request holds the next points
    CONVERGED
    LEVEL      # the ground was flat from the start
    HOPELESS   # it has closed in on an optimum that is clearly not a wanted one
    KNOWN      # it is heading for an optimum of the archive
    BLOCKED    # it keeps running into points that fail or are infeasible
    ROUGH      # the ground is not smooth enough for it
    BOWL       # the ground has become smooth, so a descent would be quicker


@cython.final
cdef class Request:
    # The points that a search needs evaluated before it can go on, and its best point so far.
    cdef Py_ssize_t dim
    cdef public Py_ssize_t size, asked, answered
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public double[::1] best_x
    cdef public double best

    cdef int open(self, Py_ssize_t size) except -1 nogil
    cdef int repeat(self, const double* x, Py_ssize_t times) except -1 nogil
    cdef Py_ssize_t unasked(self) noexcept nogil
    # Of the costs that are values: their mean, or +inf; and their standard deviation, or 0.
    cdef double mean(self) noexcept nogil
    cdef double deviation(self) noexcept nogil
    cdef void answer(self, Py_ssize_t row, const double* x, double cost) noexcept nogil
    cdef void set_best(self, const double* x, double cost) noexcept nogil
    cdef int grow(self, Py_ssize_t size) except -1 with gil
