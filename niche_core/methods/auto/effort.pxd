# Every switch on the budget, on the rounds that are left and on the dimension. Each is a place
# where a small change in the problem can change the method, so they are kept together.
#
# A *round* is the time in which the caller evaluates all the points that are out at once.

cimport cython
from libc.stdint cimport int64_t

cimport niche_core.methods.auto.parameters as tuned
from niche_core.methods.auto.discovery cimport DiscoveryRate


cdef enum:
    MOST_SLOPES = 64  # the dimensions up to which residuals are modelled; it sizes C arrays


cdef inline bint can_model_values(Py_ssize_t dim) noexcept nogil:
    return dim <= tuned.MODELLED_UP_TO


cdef inline bint can_model_residuals(Py_ssize_t dim) noexcept nogil:
    return dim <= MOST_SLOPES


cdef inline bint can_use_simplex(Py_ssize_t dim) noexcept nogil:
    return dim <= tuned.SIMPLEX_UP_TO


cdef inline bint can_cover_evenly(Py_ssize_t dim) noexcept nogil:
    return dim <= tuned.EVEN_UP_TO


cdef inline bint has_stencil_corners(Py_ssize_t dim) noexcept nogil:
    return dim <= tuned.CORNERS_UP_TO


cdef inline bint has_frame_corners(Py_ssize_t dim) noexcept nogil:
    return dim <= tuned.FRAME_CORNERS_UP_TO


cdef inline Py_ssize_t lanes_for(
    double appetite, double most, Py_ssize_t in_flight, double rounds
) noexcept nogil:
    """The points a round with which a search that needs so many evaluations will end in time."""
    rounds = max(tuned.ROUNDS_SHARE * rounds - tuned.ROUNDS_LAG, 1.0)
    return <Py_ssize_t>min(1 + appetite / rounds, most, max(tuned.LANE_SHARE * in_flight, 1.0))


@cython.final
cdef class Effort:
    cdef Py_ssize_t dim
    cdef double budget
    cdef double modelled  # the evaluations before which it thinks

    # The most points that the caller has had out at once: in this round, and in the one before.
    cdef public Py_ssize_t peak, last_peak
    cdef public Py_ssize_t returned     # in this round
    cdef public int64_t absorbed        # evaluations of any kind
    cdef public int64_t refused, told   # of those: points that cost nothing; its own, and paid for
    cdef public double unasked, rounds  # that are left of the budget

    cdef void expect(self, Py_ssize_t in_flight, double unasked) noexcept nogil
    cdef void note(self, bint is_own, bint is_refused) noexcept nogil
    cdef Py_ssize_t width(self) noexcept nogil

    # Whether evaluations or rounds are so few that it pays to think about each.
    cdef bint uses_models(self) noexcept nogil
    # The share of the descents that model the values. Finite differences are the steadier where a
    # model cannot hold two points for each term of a quadratic, but they take more rounds.
    cdef double modelled_share(self) noexcept nogil
    # Whether it is the beginning, when residuals and constraints are modelled on any budget.
    cdef bint is_early(self) noexcept nogil
    # Whether evaluations are many, and a descent takes so many that hill tests along its way pay.
    cdef bint has_long_descents(self) noexcept nogil
    # Whether a round is too dear to be spent on one probe; and whether a new search would not end.
    cdef bint is_hurried(self) noexcept nogil
    cdef bint is_too_late_to_start(self) noexcept nogil
    # Whether there is no budget.
    cdef bint is_open_ended(self) noexcept nogil
    # Whether it is the last chance to see that the function has changed.
    cdef bint is_last_check(self) noexcept nogil

    cdef Py_ssize_t most_jobs(self, Py_ssize_t slots) noexcept nogil
    # The samples of the first round; and of a later one that would have so many.
    cdef Py_ssize_t first_samples(self) noexcept nogil
    cdef Py_ssize_t samples(self, Py_ssize_t wanted) noexcept nogil
    # Whether a job that has spent so much may search once more, for a proof.
    cdef bint affords_proof(self, double spent) noexcept nogil
    # Whether what is left is needed to finish what has been found.
    cdef bint is_time_to_finish(self, DiscoveryRate discovery, bint is_pressing) noexcept nogil

    cdef double evaluations_left(self) noexcept nogil
