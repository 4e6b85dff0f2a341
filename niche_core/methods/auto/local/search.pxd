# The contract of a local search.
#
# A search reads its `start`, and puts the points that it needs in its `request`. They may be
# answered in any order, or lost. Once all are answered, `advance` opens the next request or gives
# the reason for ending. The result is the request's best point.
#
# When rounds are few, a search may be asked to add spare points to a request, and so to learn more.

from libc.stdint cimport int64_t

from niche_core.geometry.cube cimport Cube
from niche_core.methods.auto.grid cimport Grid
from niche_core.methods.auto.local.request cimport Request
from niche_core.methods.auto.local.start cimport Start
from niche_core.methods.auto.store cimport Store
from niche_core.random cimport Random


cpdef enum Reason:
    CONTINUES  # the request holds the next points
    CONVERGED  # it has shown that its point is an optimum
    SETTLED    # its model offers no more gain, but the model is untested
    NEAR       # its model puts an optimum close by; finishing it can wait
    COLLAPSED  # its steps have shrunk to nothing, which they also do in a sharp valley
    ENCLOSED   # its point lies on a plateau with nothing lower around the rim
    FLAT       # the ground has become level
    HOPELESS   # it is closing in on an optimum that is clearly not a wanted one
    LAGGING    # at its pace, it will not come down to a wanted cost
    IDLING     # at its pace, it will gain too little to matter; finishing it can wait
    KNOWN      # it is heading for an optimum that has been found
    STALLED    # it is still descending, but too slowly
    BLOCKED    # it keeps running into points that fail or are infeasible
    ROUGH      # the ground is not smooth enough for it
    SMOOTH     # the ground has become such that a descent would be quicker
    REASONS


cdef class LocalSearch:
    cdef Py_ssize_t dim
    cdef Cube cube
    cdef Start start
    cdef Request request
    cdef Grid grid
    cdef Random random
    cdef Store store

    # For a search that reads the store: the evaluation at which it stands.
    cdef public int64_t evaluation

    # How far off its best point may be, in position and in cost. Valid once it has ended, and for a
    # search that can collapse, all along.
    cdef public double size, precision

    # Its forecast: it will end within `aim_radius` of `aim`, at a cost of at most `aim_cost`. A
    # search that wanders also counts as bound for an optimum when only the share `approach` of the
    # way there is left. With both at 0, there is no forecast.
    cdef public double[::1] aim
    cdef public double aim_radius, aim_cost, approach

    # Whether its steps follow a model of smooth ground, so that they bear out its best point.
    cdef bint is_model_based
    # Whether it is one of those that are tried first, whose failure shows the ground to be rough.
    cdef bint is_descent
    # Whether it takes from the store what it can use, so that all it asks for must be evaluated.
    cdef bint reads_store
    # How much longer than a descent it is watched, before its pace is judged.
    cdef double patience
    # Whether it can find points that meet an equality.
    cdef bint meets_equalities

    # Whether it can work from `start`.
    cdef bint suits(self) noexcept nogil
    # Open the first request.
    cdef int begin(self) except -1 nogil
    # Go on, now that the request is answered, and return a Reason.
    cdef int advance(self) except -1 nogil
    # Write what it has learnt of the ground into `start`.
    cdef void hand_over(self, int reason) noexcept nogil
    # How far its best point may be from its optimum while it runs; infinity until it closes in.
    cdef double remaining_way(self) noexcept nogil

    # The evaluations that it usually needs, and the most that it can use in a round.
    cdef double appetite(self) noexcept nogil
    cdef Py_ssize_t most_lanes(self) noexcept nogil
    # The points a round with which it will end in time.
    cdef Py_ssize_t lanes(self) noexcept nogil
    # Add a spare point to the request, which has fewer than `most_lanes`.
    cdef int add_spare(self) except -1 nogil

    # How close a search that can end as NEAR should come, along an axis.
    cdef double tolerance(self, Py_ssize_t axis) noexcept nogil
    # Whether the start has a value, and neither noise nor a grid rules out a close look.
    cdef bint has_fine_values(self) noexcept nogil
    cdef int launch(self) except -1 nogil
    cdef void forecast(self, const double* aim, double radius, double cost) noexcept nogil
    cdef void narrow_forecast(self, double share) noexcept nogil
    # Whether a direct search has come close enough, at such a size and relief of its costs.
    cdef bint is_close_enough(self, double size, double relief) noexcept nogil
    # By how much a cost misses the goal; never above 0 for an insistent search.
    cdef double excess(self, double cost) noexcept nogil
