cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from niche_core.geometry.cube cimport Cube
from niche_core.geometry.kdtree cimport KDTree
from niche_core.methods.auto.limits cimport Limits
from niche_core.methods.auto.outputs cimport Outputs


cpdef enum Mark:  # of a landmark
    NO_MARKS = 0
    UNEXAMINED = 1  # it has yet to be compared with its neighbours
    UNTRIED = 2     # a search may still start from it
    FRESH = 3       # both
    EVEN = 4        # it is one of the samples that are spread evenly over the box


@cython.final
cdef class Store:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef double[::1] wrapped  # scratch

    # The latest evaluations, in a ring. `index` leads from the hash of a point to its row.
    cdef public int64_t count
    cdef public double[:, ::1] x
    cdef public double[::1] cost
    cdef public int32_t[::1] index

    # By the number of an evaluation. A row of derivatives is the gradient; with residuals, Gauss
    # and Newton's Hessian follows it.
    cdef public Outputs residuals, derivatives
    cdef public Limits limits
    cdef public bint has_wrong_derivatives
    cdef public int64_t checks_of_derivatives

    # The evaluations that map the box, kept for longer. Their rows change when `thinnings` does.
    cdef public KDTree landmarks
    cdef public uint8_t[::1] marks
    cdef public int64_t thinnings, failures

    cdef int add(self, const double* x, double cost) except -1 nogil
    # Keep the outputs of the evaluation that is added next; see method.pxd.
    cdef int attach(
        self, const double* residuals, Py_ssize_t length, const double* derivatives
    ) except -1 nogil
    cdef bint has_outputs(self) noexcept nogil
    cdef int add_landmark(self, const double* x, double cost, int marks) except -1 nogil
    # The latest cost of exactly this point; +inf if it is not there, or failed.
    cdef double recall(self, const double* x) noexcept nogil
    # The number of the latest evaluation of exactly this point, or -1; and of a row of the ring.
    cdef int64_t find(self, const double* x) noexcept nogil
    cdef int64_t number_of(self, Py_ssize_t row) noexcept nogil
    # The cost of exactly this point, even if `recall` has lost it; and its limits, or NULL.
    cdef double cost_at(self, const double* x) noexcept nogil
    cdef const double* limits_at(self, const double* x) noexcept nogil
    # Write up to k rows of the ring that cost less than `below` and lie within `reach`, nearest
    # first, and return how many.
    cdef Py_ssize_t nearest(
        self, const double* x, Py_ssize_t k, double below, double reach,
        Py_ssize_t* rows, double* squares,
    ) noexcept nogil
    # Whether the landmarks nearest to x all failed, or broke an inequality.
    cdef bint is_barren(self, const double* x) noexcept nogil
    cdef bint has_landmark_near(self, const double* x, double reach, double below) noexcept nogil
    # Replace the costs of x that were lower than this one, for they did not repeat.
    cdef void correct(self, const double* x, double cost) noexcept nogil
    # The best point, or NULL.
    cdef const double* best(self, double* cost) noexcept nogil

    cdef Py_ssize_t size(self) noexcept nogil
    cdef Py_ssize_t slot_of(self, const double* x) noexcept nogil
    cdef int grow_ring(self) except -1 with gil
    cdef int make_room_for_landmarks(self) except -1 with gil
