cimport cython
from libc.stdint cimport int64_t, uint8_t

from niche_core.evaluations cimport Evaluations
from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.constraints cimport Constraints


cpdef enum Mark:  # of a landmark
    NO_MARKS = 0
    UNEXAMINED = 1  # it has yet to be compared with its neighbours
    UNTRIED = 2     # a search may still start from it
    FRESH = 3       # both
    EVEN = 4        # it is one of the samples that are spread evenly over the box

cdef enum Field:  # that a model needs of an evaluation
    COST, RESIDUALS, CONSTRAINTS


@cython.final
cdef class Store:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Evaluations evaluations
    cdef public int64_t latest  # the evaluation that was absorbed last
    cdef public int64_t forgotten  # refusals up to this evaluation no longer hold
    cdef public Constraints constraints
    cdef public bint has_wrong_derivatives
    cdef public int64_t checks_of_derivatives
    # For a system of equations: the sum of the logarithms of each one's sizes, over the samples.
    cdef public double[::1] log_sizes
    cdef public int64_t sized
    cdef public bint has_root
    cdef double[::1] wrapped, slopes  # scratch

    # The evaluations that map the box, which it cites. Their order changes when `thinnings` does.
    cdef public KDTree landmarks
    cdef public int64_t[::1] evaluation
    cdef public uint8_t[::1] marks
    cdef public int64_t thinnings, failures

    # Take note of an evaluation, and return its row in the table.
    cdef Py_ssize_t meet(self, int64_t evaluation, int role) except -1 nogil
    # The recent rows are those from this one up to `evaluations.met`.
    cdef Py_ssize_t first_recent(self) noexcept nogil
    # The row of the latest reading at exactly this point; -1 if there is none, or it failed.
    cdef Py_ssize_t recall(self, const double* x) noexcept nogil
    # +inf if the evaluation has no row.
    cdef double cost_of(self, int64_t evaluation) noexcept nogil
    cdef bint has(self, Py_ssize_t row, Field field) noexcept nogil
    cdef bint has_vectors(self) noexcept nogil
    # Whether the residuals are no more than the variables; and differ in size by decades.
    cdef bint has_equations(self) noexcept nogil
    cdef bint has_unlike_equations(self) noexcept nogil
    # The gradient of the cost along the cube's axes, and then any Hessian of Gauss and Newton; or
    # NULL. They are valid until the next call.
    cdef const double* derivatives_of(self, int64_t evaluation) noexcept nogil
    # Write up to k recent rows that cost less than `below` and lie within `reach`, nearest first,
    # and return how many.
    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach,
        Py_ssize_t* rows, double* squares,
    ) noexcept nogil
    # The row of least cost, or -1.
    cdef Py_ssize_t best(self) noexcept nogil
    # Raise to this cost the readings at the point of an evaluation, for they did not repeat.
    cdef void correct(self, int64_t evaluation, double cost) noexcept nogil

    cdef int add_landmark(
        self, const double* x, double cost, int64_t evaluation, int marks
    ) except -1 nogil
    # Whether the landmarks nearest to x all failed, or broke an inequality.
    cdef bint is_barren(self, const double* x) noexcept nogil
    cdef bint has_landmark_near(self, const double* x, double reach, double below) noexcept nogil

    cdef void note_sizes(self, const double* residuals) noexcept nogil
    cdef int make_room_for_landmarks(self) except -1 with gil
