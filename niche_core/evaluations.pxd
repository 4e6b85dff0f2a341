# The table of evaluations. Each is one row with all its fields, and has a number that it keeps for
# good. Every other part refers to an evaluation by that number.
#
# Rows are in order of number. To bound the memory, the engine now and then evicts those that are
# neither recent nor cited. So a row is valid for one call only, and a number may have no row.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from niche_core.box cimport Box


cdef enum:
    NO_EVALUATION = 0  # numbers count from 1
    LATEST = 4096      # rows that stay whether or not they are cited

cpdef enum Status:
    COUNTS
    HIDDEN   # it lies outside today's bounds. Its `unit` is NaN, so it is near to nothing.
    REFUSED  # a test forbade the point, so it has no value and has used no budget

cpdef enum Role:
    GIVEN   # the method did not choose the point, or has not said why it did
    SAMPLE  # one of those that are spread over the box
    STEP    # of a local search

# Evaluations with consecutive numbers, as a method gets them.
cdef struct Rows:
    Py_ssize_t count
    int64_t first
    const double* x
    const double* cost

# The vectors of some points, one after another. A count is that of one point, and may be 0.
cdef struct Outputs:
    Py_ssize_t residual_count, derivative_count
    double* residuals
    double* derivatives


@cython.final
cdef class Vectors:
    # One field of the evaluations that have it. The first of them fixes the length.
    cdef readonly Py_ssize_t length
    cdef Py_ssize_t size, limit, fewest
    cdef list arrays  # the next two again
    cdef int64_t[::1] owner
    cdef double[:, ::1] numbers

    # The vector of an evaluation, or NULL.
    cdef const double* of(self, int64_t evaluation) noexcept nogil
    cdef int append(self, int64_t evaluation, Py_ssize_t length, const double* v) except -1 nogil
    cdef int grow(self, Py_ssize_t rows, Py_ssize_t length) except -1 with gil


@cython.final
cdef class Evaluations:
    cdef Box box
    cdef double sign
    cdef dict arrays                # the columns again, by name
    cdef Py_ssize_t size, limit     # in rows; beyond the limit, it is time to evict
    cdef public int64_t count       # the last number that was given out

    # As the caller told them. The id of an observation is minus its number; 0 is not known.
    cdef int64_t[::1] number, id
    cdef double[:, ::1] x
    cdef double[::1] value, violation
    # The derivatives are the gradient of the value; with residuals, Gauss and Newton's Hessian
    # follows it.
    cdef readonly Vectors residuals, derivatives, inequality, equality
    cdef readonly dict info  # JSON text, by number
    cdef Py_ssize_t info_bytes, info_limit

    # As a method sees them. A cost is that of the value, unless repeats have corrected it.
    cdef double[:, ::1] unit
    cdef double[::1] cost
    cdef uint8_t[::1] status, role
    cdef readonly int64_t corrections

    # The rows that the method has met come first. A hash table leads from a point to the last.
    cdef Py_ssize_t met
    cdef uint32_t[::1] key
    cdef int32_t[::1] index

    # The row of an evaluation, or -1.
    cdef Py_ssize_t row_of(self, int64_t evaluation) noexcept nogil
    cdef bint is_full(self) noexcept nogil
    # Make room for n rows after the last. Their points and ids are written there; then `commit`
    # numbers and prices them. `violation` may be NULL.
    cdef int reserve(self, Py_ssize_t n) except -1 nogil
    cdef void commit(
        self, Py_ssize_t n, const double* value, const double* violation
    ) noexcept nogil
    # Give a committed row the vectors of point i, unless it has failed.
    cdef int add_vectors(self, Py_ssize_t row, Outputs outputs, Py_ssize_t i) except -1 nogil
    cdef Rows rows(self, Py_ssize_t row, Py_ssize_t n) noexcept nogil

    # A method that looks things up meets each evaluation as it absorbs it, so that it never sees
    # the rest of a batch too early. Return the row.
    cdef Py_ssize_t meet(self, int64_t evaluation, int role) except -1 nogil
    # The row of the latest that it has met at exactly this point of the cube, or -1.
    cdef Py_ssize_t reading_at(self, const double* unit) noexcept nogil
    # Raise to this cost the lower readings at the point of a row. Return the first one's number.
    cdef int64_t correct(self, Py_ssize_t row, double cost) noexcept nogil

    cdef Py_ssize_t slot_of(self, const double* unit, uint32_t key) noexcept nogil
    cdef int grow(self, Py_ssize_t rows) except -1 with gil
    cdef int rebuild_index(self) except -1 with gil
